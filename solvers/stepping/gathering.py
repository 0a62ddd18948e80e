"""Copies of rows, laid out so that sweeps read memory in order."""

import attrs
import numpy as np
from scipy import sparse

from ...mdp.numerics.arrays import Array, Sparse, frozen, rows_of, unsigned
from ...mdp.pairs.structure import backward_order
from ...mdp.process import SMDP
from .kernels import gather_rows


def gathered_rows(matrix: Sparse, rows: Array) -> tuple[Array, Array, Array]:
    """These rows as kernels take them, with compact indices."""
    indptr, indices, data = rows_of(matrix)
    starts, new_indptr = indptr.take(rows), np.zeros(len(rows) + 1, np.uint32 if matrix.nnz < 2**31 else np.uint64)
    np.cumsum(indptr[1:].take(rows) - starts, out=new_indptr[1:])
    count = int(new_indptr[-1])
    new = new_indptr, np.empty(count, np.uint32), np.empty(count)
    gather_rows.spread(count, len(rows), starts, indices, data, *new)
    return frozen(new[0]), frozen(new[1]), frozen(new[2])


@attrs.frozen(eq=False)
class Renumbering:
    """A bare copy of a process, with its states numbered in sweep order."""

    process: SMDP
    new_states: Array  # by old state
    old_pairs: Array  # by new pair


def renumbered(process: SMDP) -> Renumbering | None:
    """None unless the process has a sweep order that would leap about in memory."""
    order = backward_order(process)
    tied_to_numbers = process.continuous is not None or callable(process.discounting)
    if order is None or tied_to_numbers or not process.structure.get("scattered"):
        return None
    order, count = order.view(np.int64), len(order)
    rank = np.empty(count, np.int64)
    rank[order] = np.arange(count)
    starts = process.first_pair.take(order)
    sizes = process.first_pair[1:].take(order) - starts
    first_pair = np.r_[0, np.cumsum(sizes)]
    pairs = np.repeat(starts - first_pair[:-1], sizes) + np.arange(process.pair_count)
    indptr, indices, data = gathered_rows(process.transition, pairs)
    rows = data, rank.astype(np.int32).take(indices), indptr.view(f"i{indptr.itemsize}")
    copy = SMDP(
        first_pair=frozen(first_pair),
        cost=frozen(process.cost.take(pairs)),
        sojourn=process.sojourn if process.sojourn.strides == (0,) else frozen(process.sojourn.take(pairs)),
        transition=sparse.csr_array(rows, process.transition.shape),
        states=range(count),
        discounting=process.discounting,
        maximise=process.maximise,
        start=int(rank[process.start]),
        structure={"order": unsigned(np.arange(count)), "separate": False},
    )
    return Renumbering(copy, rank, pairs)
