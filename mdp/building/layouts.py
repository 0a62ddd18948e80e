"""Processes from arrays, in the layouts that users already have."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import Array, Sparse, frozen
from ..pairs.labels import Labels, ListedLabels
from ..process import SMDP, Discounting
from .checks import checked

# Below this many entries a copy is free, and shields the process from later edits to the caller's arrays.
COPIED_ENTRIES = 100_000


def from_pairs(
    state: Any,
    cost: Any,
    transition: Any,
    sojourn: Any,
    action: Any,
    states: Sequence[Hashable] | None,
    quantities: Mapping[str, Any],
    discounting: Discounting,
    maximise: bool,
) -> SMDP:
    matrix = _matrix(transition)
    pair_count, state_count = matrix.shape
    labels, state = _numbered_states(state, states, pair_count, state_count)
    order = None if (state[1:] >= state[:-1]).all() else np.argsort(state, kind="stable")

    def per_pair(name: str, given: Any) -> Array:
        amounts = _floats(name, given)
        if amounts.ndim == 0:
            return np.broadcast_to(amounts.copy(), pair_count)
        if amounts.shape != (pair_count,):
            raise InputError(f"{name} has shape {amounts.shape}, but transition has {pair_count} rows; give one each")
        if order is not None:
            return frozen(amounts[order])
        return frozen(amounts.copy() if pair_count < COPIED_ENTRIES else amounts)

    codes, names = _coded_actions(action, pair_count)
    if order is not None:
        state, matrix, codes = state[order], matrix[order], None if codes is None else codes[order]
        if callable(discounting):
            discounting = _Reordered(discounting, order)
    cost = per_pair("cost", cost)
    return checked(
        SMDP(
            first_pair=frozen(_first_pairs(state, state_count), np.int64),
            cost=frozen(-cost if maximise else cost),
            sojourn=per_pair("sojourn", sojourn),
            transition=matrix,
            states=labels,
            action_codes=codes,
            action_names=names,
            quantities={name: per_pair(name, amounts) for name, amounts in quantities.items()},
            discounting=discounting,
            maximise=maximise,
        )
    )


def _first_pairs(state: Array, count: int) -> Array:
    starts = np.flatnonzero(state[1:] != state[:-1]) + 1
    if len(starts) == count - 1 and len(state):
        return np.concatenate([[0], starts, [len(state)]])
    return np.searchsorted(state, np.arange(count + 1))


class _Reordered:
    """A discounting function for rows that have since been sorted by state."""

    def __init__(self, function: Any, order: Array) -> None:
        self._function, self._order = function, order

    def __call__(self, factor: float) -> Any:
        given = self._function(factor)
        given = sparse.csr_array(given) if sparse.issparse(given) else np.asarray(given)
        return given[self._order] if given.shape[:1] == self._order.shape else given


def _floats(name: str, given: Any) -> Array:
    try:
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None


def _matrix(transition: Any) -> Sparse:
    if not sparse.issparse(transition):
        transition = _floats("transition", transition)
    if transition.ndim != 2:
        raise InputError(f"transition has shape {transition.shape}; give a row for each pair, a column for each state")
    matrix = sparse.csr_array(transition, dtype=float)
    return matrix.copy() if matrix.nnz < COPIED_ENTRIES else matrix


def _numbered_states(state: Any, states: Any, pair_count: int, state_count: int) -> tuple[Labels, Array]:
    labels: Labels = range(state_count)
    if states is not None:
        if not len(states) == len(set(states)) == state_count:
            raise InputError(f"states needs {state_count} different labels, one for each column of transition")
        labels, known = ListedLabels(states), set(states)
        if not all(isinstance(one, int | np.integer) for one in state) or known.issuperset(state):
            state = [labels.index(one) for one in state]
    numbers = np.asarray(state)
    if numbers.shape != (pair_count,):
        raise InputError(f"state has shape {numbers.shape}, but transition has {pair_count} rows; give one each")
    if numbers.dtype.kind not in "iu":
        if numbers.dtype.kind != "f" or (numbers != np.round(numbers)).any():
            raise InputError("state must hold whole numbers; to use labels, list them in column order as `states`")
        numbers = numbers.astype(np.int64)
    if pair_count and not 0 <= numbers.min() <= numbers.max() < state_count:
        stray = numbers.min() if numbers.min() < 0 else numbers.max()
        raise InputError(f"state {stray} is out of range: transition has columns 0 to {state_count - 1}")
    return labels, numbers


def _coded_actions(action: Any, pair_count: int) -> tuple[Array | None, tuple[Hashable, ...] | None]:
    if action is None:
        return None, None
    if len(action) != pair_count:
        raise InputError(f"action has {len(action)} entries, but transition has {pair_count} rows; give one each")
    if isinstance(action, np.ndarray):
        if action.dtype.kind in "iu":
            return action.astype(np.int64), None
        action = action.tolist()
    if all(type(one) is int for one in action):
        return np.array(action, np.int64), None
    codes: dict[Hashable, int] = {}
    return np.array([codes.setdefault(one, len(codes)) for one in action]), tuple(codes)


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
