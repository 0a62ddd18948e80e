"""Processes from a row for each state-action pair."""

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
