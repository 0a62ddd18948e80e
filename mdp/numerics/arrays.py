"""Array types, and the few array helpers that several modules share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Sparse = Any  # a scipy.sparse.csr_array; SciPy ships no types

EPSILON = float(np.finfo(float).eps)


def frozen(array: Any, dtype: Any = None) -> Array:
    """A contiguous read-only view. The caller's own array stays writable."""
    view: Array = np.ascontiguousarray(array, dtype=dtype).view()
    view.flags.writeable = False
    return view


def compact(array: Array) -> Array:
    """A broadcast constant as a single element, which is how kernels take it; other arrays as they are."""
    return frozen(array[:1] if array.strides == (0,) else array)


def unsigned(array: Array) -> Array:
    """Indices as kernels take them: unsigned ones compile without a test for wrapping around."""
    return frozen(array).view(f"u{array.itemsize}")


def rows_of(matrix: Sparse) -> tuple[Array, Array, Array]:
    return unsigned(matrix.indptr), unsigned(matrix.indices), frozen(matrix.data)


def entry_rows(matrix: Sparse) -> Array:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def expected_change(matrix: Sparse, origin: Array, values: Array) -> tuple[Array, Array]:
    """For each row, the expected change in `values` on leaving its `origin` state, and the expected size of it.

    Summing differences keeps a 1e-9 chance of moving from drowning in the rounding of the chance of staying.
    """
    rows = entry_rows(matrix)
    change = matrix.data * (values[matrix.indices] - values[origin][rows])
    return np.bincount(rows, change, matrix.shape[0]), np.bincount(rows, np.abs(change), matrix.shape[0])


def least_in_groups(keys: Array, first: Array) -> Array:
    """The position of the first least key in each group. Group i is `first[i]:first[i + 1]`."""
    least = np.repeat(np.minimum.reduceat(keys, first[:-1]), np.diff(first))
    return np.minimum.reduceat(np.where(keys <= least, np.arange(len(keys)), len(keys)), first[:-1])


def decayed_sums(amounts: Array, decay: Array) -> Array:
    """`sums[i] = amounts[i] + decay[i] * sums[i + 1]`, by doubling, which neither overflows nor loops over rows."""
    sums, reach = amounts.copy(), 1
    while len(decay) and decay.any():
        sums[:-reach] += decay * sums[reach:]
        decay, reach = decay[:-reach] * decay[reach:], 2 * reach
        decay[decay < 1e-200] = 0
    return sums


def floats(values: object) -> Array:
    return np.array(values, float)
