"""The checks that every process must pass. Each error names the state and the action."""

import attrs
import numpy as np
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import Array, Sparse, compact, entry_rows, rows_of
from ..numerics.kernels import scan_rows
from ..pairs.discounting import check_discounting
from ..pairs.structure import closed_pairs
from ..pairs.table import PairTable, Table

# Wide enough for single precision, and for thirds typed to six places.
ROW_SUM_TOLERANCE = 2e-6
# Rows this near to 1 differ only by the rounding of their sum, so rescaling them is not worth a copy.
ROW_SUM_ROUNDING = 1e-14
# The most pairs that a message names: enough to find a cycle by, and still a readable line.
NAMED_PAIRS = 6


def checked(process: Table) -> Table:
    """The process, with rounding taken out of its rows. Raises InputError if it is not a valid one."""
    _refuse_states_without_actions(process)
    _refuse_repeated_actions(process)
    sojourn = compact(process.sojourn)
    for name, amounts in {"cost": process.cost, "sojourn": sojourn, **process.quantities}.items():
        refuse_pairs(process, ~np.isfinite(amounts), amounts, f"has {name}", "give a finite number")
    refuse_pairs(process, sojourn < 0, sojourn, "has sojourn", "give zero or more")
    if not callable(process.discounting):
        check_discounting(process.discounting)
    process = attrs.evolve(process, transition=_normalised_transition(process))
    if not sojourn.all():
        refuse_instant_cycles(process)
    return process


def refuse_pairs(process: PairTable, bad: Array, amounts: Array, fault: str, remedy: str) -> None:
    """Raise for the first pair that is marked `bad`, quoting its amount."""
    if bad.any():
        pair = int(bad.argmax())
        raise InputError(f"{process.pair_name(pair)} {fault} {amounts[pair]:.10g}; {remedy}")


def _refuse_states_without_actions(process: PairTable) -> None:
    if process.state_count == 0:
        raise InputError("the process has no states; give at least one state with an action")
    idle = np.flatnonzero(process.first_pair[1:] == process.first_pair[:-1])
    if len(idle):
        raise InputError(
            f"state {process.states[int(idle[0])]!r} has no action; give it one, even if that only stays put"
        )


def _refuse_repeated_actions(process: PairTable) -> None:
    codes = process.action_codes
    if codes is None:
        return
    # Action codes usually rise within each state. They cannot then repeat, so no sort is needed.
    rising = codes[1:] > codes[:-1]
    last_pairs = process.first_pair[1:-1] - 1
    rising[last_pairs] = True
    if rising.all():
        return
    states = process.pair_states
    order = np.lexsort((codes, states))
    repeated = (np.diff(codes[order]) == 0) & (np.diff(states) == 0)
    if repeated.any():
        raise InputError(f"{process.pair_name(order[repeated.argmax()])} is listed twice; rename or remove one")


def check_sparse_form(matrix: Sparse) -> None:
    """Raise InputError unless a sparse matrix can be indexed safely."""
    try:
        matrix.check_format()
    except ValueError as error:
        raise InputError(f"a sparse matrix of rates or probabilities is malformed: {error}") from None


def _normalised_transition(process: PairTable) -> Sparse:
    """The transition matrix in canonical form, with rows that sum to 1.

    SciPy's graph routines take a stored zero for an edge, and may never return if an entry is repeated.
    """
    matrix = process.transition
    if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
        raise InputError("the sparse transition matrix is malformed: its row pointers fall")
    scans = scan_rows.spread(matrix.nnz, matrix.shape[0], *rows_of(matrix))
    sum_errors, least_entries, largest_columns, rising = zip(*scans, strict=True)
    if max(largest_columns) >= process.state_count:
        raise InputError(f"the sparse transition matrix has a column outside its {process.state_count} states")
    if max(sum_errors) <= ROW_SUM_ROUNDING and min(least_entries) > 0 and all(rising):
        matrix.has_canonical_format = True
        return matrix

    rows = entry_rows(matrix)
    negative_or_nan = np.flatnonzero(~(matrix.data >= 0))
    if len(negative_or_nan):
        entry = negative_or_nan[0]
        raise InputError(
            f"{process.pair_name(rows[entry])} has probability {matrix.data[entry]:.10g}; give numbers from 0 to 1"
        )
    sums = np.bincount(rows, matrix.data, matrix.shape[0])
    far_from_one = abs(sums - 1) > ROW_SUM_TOLERANCE
    refuse_pairs(process, far_from_one, sums, "has probabilities that sum to", "make them sum to 1")
    matrix = sparse.csr_array((matrix.data / sums[rows], matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def refuse_instant_cycles(process: PairTable) -> None:
    """Raise InputError if a policy could take actions of zero sojourn for ever: its cost rate has no meaning."""
    trapped = closed_pairs(process, np.flatnonzero(process.sojourn == 0))
    if len(trapped):
        names = ", ".join(process.pair_name(pair) for pair in _pairs_on_cycles(process, trapped)[:NAMED_PAIRS])
        raise InputError(f"time can stand still in a cycle of zero-sojourn actions ({names}); give one a duration")


def _pairs_on_cycles(process: PairTable, pairs: Array) -> Array:
    """Those of `pairs` that lie on a cycle of them, and do not merely lead to one."""
    from scipy.sparse.csgraph import connected_components

    steps = process.transition[pairs].tocoo()
    origins = process.state_of(pairs)[steps.row]
    graph = sparse.coo_array((steps.data, (origins, steps.col)), (process.state_count, process.state_count))
    _, component = connected_components(graph, connection="strong")
    on_cycle = component[origins] == component[steps.col]
    return np.asarray(pairs[np.unique(steps.row[on_cycle])])
