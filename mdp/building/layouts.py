"""Processes from arrays, in the layouts that users already have."""

from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import Array, Sparse
from ..process import SMDP, Discounting
from .rows import _floats, from_pairs


def from_arrays(
    cost: Any, transition: Any, sojourn: Any, layout: str | None, discounting: Discounting, maximise: bool
) -> SMDP:
    if layout not in (None, "quantecon", "mdptoolbox"):
        raise InputError(f"layout is {layout!r}; give 'quantecon' or 'mdptoolbox'")
    rows, layout = _rows_by_state(transition, layout)
    state_count = rows.shape[1]
    shape = state_count, rows.shape[0] // state_count
    if _is_sparse_list(cost) or np.ndim(cost) == 3:  # an amount for each step
        steps = _rows_by_state(cost, layout)[0]
        if steps.shape != rows.shape:
            raise InputError("a cost for each step must have the same shape as transition")
        cost = rows.multiply(steps).sum(axis=1).reshape(shape)

    def table(name: str, given: Any) -> Array:
        amounts = _floats(name, given.toarray() if sparse.issparse(given) else given)
        if amounts.shape not in ((), shape[:1], shape):
            raise InputError(f"{name} has shape {amounts.shape}; give {shape}, for states and actions")
        return np.broadcast_to(amounts[:, None] if amounts.ndim == 1 else amounts, shape).ravel()

    cost = table("cost", cost)
    if not maximise and (cost == -np.inf).any():
        raise InputError("cost holds -inf, which marks a closed action among rewards; pass maximise=True")
    open_ = np.flatnonzero(cost != (-np.inf if maximise else np.inf))
    state, action = np.divmod(open_, shape[1])
    sojourn = sojourn if np.ndim(sojourn) == 0 else table("sojourn", sojourn)[open_]
    return from_pairs(state, cost[open_], rows[open_], sojourn, action, None, {}, discounting, maximise)


def _is_sparse_list(given: Any) -> bool:
    listed = isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.dtype == object)
    return listed and any(sparse.issparse(one) for one in given)


def _rows_by_state(transition: Any, layout: str | None) -> tuple[Sparse, str]:
    """One row for each state and action, states outermost."""
    if _is_sparse_list(transition):
        blocks = [sparse.csr_array(block, dtype=float) for block in transition]
        size = blocks[0].shape[0]
        if any(block.shape != (size, size) for block in blocks):
            raise InputError(f"each action's transition matrix must be {size} by {size}, as the first has {size} rows")
        by_state = (np.arange(size)[:, None] + size * np.arange(len(blocks))).ravel()
        return sparse.vstack(blocks, format="csr")[by_state], "mdptoolbox"
    if sparse.issparse(transition):
        raise InputError("for one sparse matrix with a row for each state and action, use SMDP.from_pairs")
    cube = _floats("transition", transition)
    axes = {"quantecon": 0, "mdptoolbox": 1}
    fitting = [name for name, axis in axes.items() if cube.ndim == 3 and cube.shape[axis] == cube.shape[2] > 0]
    if layout is None and len(fitting) == 2 and len(cube) > 1:
        raise InputError(
            f"transition has shape {cube.shape}, which fits both layouts; pass layout='quantecon' for "
            "[state, action, next] or layout='mdptoolbox' for [action, state, next]"
        )
    if not fitting or layout not in (None, *fitting):
        raise InputError(f"transition has shape {cube.shape}; give [state, action, next] or [action, state, next]")
    layout = layout or fitting[0]
    return sparse.csr_array(np.moveaxis(cube, axes[layout], 0).reshape(-1, cube.shape[2])), layout
