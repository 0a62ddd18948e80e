"""What every process must satisfy, with errors that name the state and the action."""

import attrs
import numpy as np
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import Array, Sparse, compact, entry_rows, rows_of
from ..numerics.kernels import scan_rows
from ..pairs.structure import closed_pairs
from ..process import SMDP

# Wide enough for single precision, and for thirds typed to six places.
ROW_SUM_TOLERANCE = 2e-6


def checked(process: SMDP) -> SMDP:
    """The process, with rounding taken out of its rows. Raises InputError if it is not a valid one."""
    if process.state_count == 0:
        raise InputError("the process has no states; give at least one state with an action")
    idle = np.flatnonzero(process.first_pair[1:] == process.first_pair[:-1])
    if len(idle):
        raise InputError(
            f"state {process.states[int(idle[0])]!r} has no action; give it one, even if that only stays put"
        )
    _refuse_repeats(process)
    sojourn = compact(process.sojourn)
    for name, amounts in {"cost": process.cost, "sojourn": sojourn, **process.quantities}.items():
        _refuse(process, ~np.isfinite(amounts), amounts, f"has {name}", "give a finite number")
    _refuse(process, sojourn < 0, sojourn, "has sojourn", "give zero or more")
    if not callable(process.discounting) and process.discounting not in (None, "fixed", "exponential"):
        raise InputError(f"discounting is {process.discounting!r}; give 'fixed', 'exponential' or a function")
    process = attrs.evolve(process, transition=_probabilities(process))
    if not sojourn.all():
        refuse_instant_cycles(process)
    return process


def _refuse(process: SMDP, bad: Array, amounts: Array, fault: str, remedy: str) -> None:
    if bad.any():
        pair = int(bad.argmax())
        raise InputError(f"{process.pair_name(pair)} {fault} {amounts[pair]:.10g}; {remedy}")


def _refuse_repeats(process: SMDP) -> None:
    codes = process.action_codes
    if codes is None:
        return
    rising = codes[1:] > codes[:-1]
    rising[process.first_pair[1:-1] - 1] = True
    if rising.all():
        return
    states = process.pair_states
    order = np.lexsort((codes, states))
    repeated = (np.diff(codes[order]) == 0) & (np.diff(states) == 0)
    if repeated.any():
        raise InputError(f"{process.pair_name(order[repeated.argmax()])} is listed twice; rename or remove one")


def _probabilities(process: SMDP) -> Sparse:
    matrix = process.transition
    if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
        raise InputError("the sparse transition matrix is malformed: its row pointers fall")
    worst, least, column = zip(*scan_rows.spread(matrix.nnz, matrix.shape[0], *rows_of(matrix)), strict=True)
    if max(column) >= process.state_count:
        raise InputError(f"the sparse transition matrix has a column outside its {process.state_count} states")
    if max(worst) <= 1e-14 and min(least) > 0:
        return matrix
    rows = entry_rows(matrix)
    negative = np.flatnonzero(~(matrix.data >= 0))
    if len(negative):
        raise InputError(
            f"{process.pair_name(rows[negative[0]])} has probability {matrix.data[negative[0]]:.10g}; "
            "give numbers from 0 to 1"
        )
    sums = np.bincount(rows, matrix.data, matrix.shape[0])
    _refuse(process, abs(sums - 1) > ROW_SUM_TOLERANCE, sums, "has probabilities that sum to", "make them sum to 1")
    matrix = sparse.csr_array((matrix.data / sums[rows], matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
    matrix.eliminate_zeros()
    return matrix


def refuse_instant_cycles(process: SMDP) -> None:
    trapped = closed_pairs(process, np.flatnonzero(process.sojourn == 0))
    if len(trapped):
        from scipy.sparse.csgraph import connected_components

        states = process.state_of(trapped)
        steps = process.transition[trapped].tocoo()
        graph = sparse.coo_array((steps.data, (states[steps.row], steps.col)), (process.state_count,) * 2)
        group = connected_components(graph, connection="strong")[1]
        looping = np.unique(steps.row[group[states[steps.row]] == group[steps.col]])
        names = ", ".join(process.pair_name(pair) for pair in trapped[looping[:6]])
        raise InputError(f"time can stand still in a cycle of zero-sojourn actions ({names}); give one a duration")
