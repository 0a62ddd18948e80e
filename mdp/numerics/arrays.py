"""Array types, and the few array helpers that several modules share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy import sparse

from .compiled import Kernel

Array = NDArray[Any]
Sparse: TypeAlias = sparse.csr_array

EPSILON = float(np.finfo(float).eps)
# Stands in for a divisor of zero: below any real amount, yet with a finite reciprocal.
TINY = 1e-300
# A weight this small changes no sum, and dropping it keeps products clear of slow subnormal numbers.
NEGLIGIBLE_DECAY = 1e-200
# Numba is already loaded to check a matrix this large, and a compiled loop is then several times quicker than NumPy.
COMPILED_ENTRIES = 100_000


def frozen(array: ArrayLike, dtype: DTypeLike | None = None) -> Array:
    """A contiguous read-only view. The caller's own array stays writable."""
    view: Array = np.ascontiguousarray(array, dtype=dtype).view()
    view.flags.writeable = False
    return view


def compact(array: Array) -> Array:
    """A broadcast constant as a single element, which is how kernels take it; other arrays as they are."""
    is_broadcast = array.strides == (0,)
    return frozen(array[:1] if is_broadcast else array)


def unsigned(array: Array) -> Array:
    """Indices as kernels take them: unsigned ones compile without a test for wrapping around."""
    return frozen(array).view(f"u{array.itemsize}")


def rows_of(matrix: Sparse) -> tuple[Array, Array, Array]:
    """The `indptr`, `indices` and `data` of a matrix, as kernels take them."""
    return unsigned(matrix.indptr), unsigned(matrix.indices), frozen(matrix.data)


def entry_rows(matrix: Sparse) -> Array:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def expected_change(matrix: Sparse, origin: Array, values: Array) -> tuple[Array, Array]:
    """For each row, the expected change in `values` on leaving its `origin` state, and the expected size of it.

    Summing differences keeps a 1e-9 probability of moving from being lost in the rounding of the probability of
    staying.
    """
    if matrix.nnz > COMPILED_ENTRIES:
        change, size = np.empty((2, matrix.shape[0]))
        _sum_changes(matrix.nnz, *rows_of(matrix), frozen(values[origin], float), frozen(values, float), change, size)
        return change, size
    rows = entry_rows(matrix)
    change = matrix.data * (values[matrix.indices] - values[origin][rows])
    return np.bincount(rows, change, matrix.shape[0]), np.bincount(rows, np.abs(change), matrix.shape[0])


@Kernel
def _sum_changes(
    indptr: Array, indices: Array, data: Array, own: Array, values: Array, change: Array, size: Array
) -> None:
    for row in range(len(own)):
        total = total_size = 0.0
        for entry in range(indptr[row], indptr[row + 1]):
            step = data[entry] * (values[indices[entry]] - own[row])
            total += step
            total_size += abs(step)
        change[row], size[row] = total, total_size


def largest_size(values: Array) -> float:
    """The largest absolute value, without a copy of the array."""
    return max(float(values.max()), -float(values.min()))


def least_in_groups(keys: Array, first: Array) -> Array:
    """The position of the first least key in each group. Group i is `first[i]:first[i + 1]`."""
    least = np.repeat(np.minimum.reduceat(keys, first[:-1]), np.diff(first))
    # Keys above their group's least get a position past the end, so that they are never the first.
    positions = np.where(keys <= least, np.arange(len(keys)), len(keys))
    return np.minimum.reduceat(positions, first[:-1])


def decayed_sums(amounts: Array, decay: Array) -> Array:
    """`sums[i] = amounts[i] + decay[i] * sums[i + 1]`, by doubling, which neither overflows nor loops over rows."""
    # Before each pass, sums[i] covers `reach` amounts from i on, and decay[i] is the weight of the next one.
    sums = amounts.copy()
    reach = 1
    while len(decay) and decay.any():
        sums[:-reach] += decay * sums[reach:]
        decay = decay[:-reach] * decay[reach:]
        decay[decay < NEGLIGIBLE_DECAY] = 0
        reach *= 2
    return sums


def floats(values: object) -> Array:
    """A new array of floats."""
    return np.array(values, float)
