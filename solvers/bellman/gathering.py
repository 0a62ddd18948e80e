"""Copies of rows, laid out so that sweeps read memory in order.

A sweep over a large process spends most of its time waiting for memory. Where the same rows will be swept several
times, it pays to copy them once into the order in which they are read.
"""

import attrs
import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from ...mdp.numerics.arrays import Array, Sparse, frozen, rows_of, unsigned
from ...mdp.pairs.structure import backward_order
from ...mdp.process import SMDP
from .kernels import gather_rows

# With fewer entries than this, 32 bits number them, even when SciPy reads the numbers as signed.
NARROW_INDEX_ENTRIES = 2**31
# With more of a policy's rows changed than this, copying them all afresh is quicker.
OVERWRITTEN_SHARE = 0.05


def gathered_rows(matrix: Sparse, rows: Array, precision: DTypeLike = float) -> tuple[Array, Array, Array]:
    """The `indptr`, `indices` and `data` of these rows, as kernels take them: read-only, with unsigned indices."""
    indptr, indices, data = rows_of(matrix)
    starts = indptr.take(rows)
    lengths = indptr[1:].take(rows) - starts
    new_indptr = np.zeros(len(rows) + 1, np.uint32 if matrix.nnz < NARROW_INDEX_ENTRIES else np.uint64)
    np.cumsum(lengths, out=new_indptr[1:])
    entry_count = int(new_indptr[-1])
    new_indices = np.empty(entry_count, np.uint32)
    new_data = np.empty(entry_count, precision)
    gather_rows.spread(entry_count, len(rows), starts, indices, data, new_indptr, new_indices, new_data)
    return frozen(new_indptr), frozen(new_indices), frozen(new_data)


class PolicyRows:
    """The rows of one policy after another, in single precision. Successive policies share most of theirs."""

    def __init__(self, matrix: Sparse) -> None:
        self._matrix = matrix
        self._pairs = np.zeros(0, np.int64)
        self._rows: tuple[Array, Array, Array]

    def of(self, pairs: Array) -> tuple[Array, Array, Array]:
        """As `gathered_rows`. The arrays of the last call may be written over."""
        if len(self._pairs) != len(pairs) or not self._overwritten(pairs):
            self._rows = gathered_rows(self._matrix, pairs, np.float32)
        self._pairs = pairs
        return self._rows

    def _overwritten(self, pairs: Array) -> bool:
        """Put the changed rows in the old ones' places, if they are few and each has the same length."""
        changed = np.flatnonzero(pairs != self._pairs)
        if len(changed) > OVERWRITTEN_SHARE * len(pairs):
            return False
        matrix, (indptr, indices, data) = self._matrix, self._rows
        sources, targets = matrix.indptr[pairs[changed]], indptr[changed].astype(np.int64)
        lengths = matrix.indptr[pairs[changed] + 1] - sources
        if (lengths != indptr[changed + 1] - targets).any():
            return False
        within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        sources, targets = np.repeat(sources, lengths) + within, np.repeat(targets, lengths) + within
        for own, given in (indices, matrix.indices), (data, matrix.data):
            assert own.base is not None  # the writable array behind the read-only view
            own.base[targets] = given[sources]
        return True


@attrs.frozen(eq=False)
class Renumbering:
    """A copy of a process with its states numbered in sweep order, and the way back to the original.

    Attributes
    ----------
    process : SMDP
        The copy, without labels or quantities.
    new_states : array
        For each state of the original, its number in the copy.
    old_pairs : array
        For each pair of the copy, its number in the original.
    """

    process: SMDP
    new_states: Array
    old_pairs: Array


def renumbered(process: SMDP) -> Renumbering | None:
    """A copy in sweep order, if the process has such an order and it is scattered in memory. Otherwise None."""
    order = backward_order(process)
    # The user's own functions refer to the original state and pair numbers.
    tied_to_numbers = process.continuous is not None or callable(process.discounting)
    if order is None or tied_to_numbers or not process.structure.get("scattered"):
        return None
    count = process.state_count
    old_states = order.view(np.int64)
    new_states = np.empty(count, np.int64)
    new_states[old_states] = np.arange(count)

    old_first_pair = process.first_pair.take(old_states)
    action_counts = process.first_pair[1:].take(old_states) - old_first_pair
    first_pair = np.r_[0, np.cumsum(action_counts)]
    old_pairs = np.repeat(old_first_pair - first_pair[:-1], action_counts) + np.arange(process.pair_count)

    indptr, old_columns, data = gathered_rows(process.transition, old_pairs)
    columns = new_states.astype(np.int32).take(old_columns)
    signed_indptr = indptr.view(f"i{indptr.itemsize}")
    constant_sojourn = process.sojourn.strides == (0,)
    copy = SMDP(
        first_pair=frozen(first_pair),
        cost=frozen(process.cost.take(old_pairs)),
        sojourn=process.sojourn if constant_sojourn else frozen(process.sojourn.take(old_pairs)),
        transition=sparse.csr_array((data, columns, signed_indptr), process.transition.shape),
        states=range(count),
        discounting=process.discounting,
        maximise=process.maximise,
        start=int(new_states[process.start]),
        structure={"order": unsigned(np.arange(count)), "separate": False},
    )
    return Renumbering(copy, new_states, old_pairs)
