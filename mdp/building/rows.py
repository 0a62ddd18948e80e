"""Building a process from a row for each state-action pair. The other builders all call this one."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import Array, Sparse, compact, frozen
from ..pairs.discounting import Discounting
from ..pairs.labels import Labels, ListedLabels
from ..pairs.table import Table
from .checks import check_sparse_form, checked
from .rates import in_continuous_time

# Below this many entries a copy is free, and shields the process from later edits to the caller's arrays.
COPIED_ENTRIES = 100_000


def from_pairs(
    table_class: type[Table],
    state: ArrayLike | Sequence[Hashable],
    cost: ArrayLike,
    transition: ArrayLike | Sparse,
    sojourn: ArrayLike,
    *,
    action: ArrayLike | Sequence[Hashable] | None = None,
    states: Sequence[Hashable] | None = None,
    quantities: Mapping[str, ArrayLike] | None = None,
    discounting: Discounting = None,
    maximise: bool = False,
    by_rates: ArrayLike = False,
    cost_per_time: ArrayLike = 0.0,
    quantities_per_time: Mapping[str, ArrayLike] | None = None,
) -> Table:
    """A checked `table_class` with these rows, sorted by state. `SMDP.from_pairs` describes the arguments.

    `by_rates` marks the rows of `transition` that hold rates, and not probabilities.
    """
    matrix = _transition_matrix(transition)
    pair_count, state_count = matrix.shape
    labels = _state_labels(states, state_count)
    pair_states = _state_numbers(state, labels, pair_count)
    codes, names = _coded_actions(action, pair_count)

    order = None
    if (pair_states[1:] < pair_states[:-1]).any():
        order = np.argsort(pair_states, kind="stable")
        pair_states = pair_states[order]
        matrix = matrix[order]
        if codes is not None:
            codes = codes[order]
        if callable(discounting):
            discounting = _ReorderedDiscounting(discounting, order)

    costs = _per_pair("cost", cost, pair_count, order)
    if quantities is None:
        quantities = {}
    table = table_class(
        first_pair=frozen(_first_pairs(pair_states, state_count), np.int64),
        cost=frozen(-costs if maximise else costs),
        sojourn=_per_pair("sojourn", sojourn, pair_count, order),
        transition=matrix,
        states=labels,
        action_codes=codes,
        action_names=names,
        quantities={name: _per_pair(name, amounts, pair_count, order) for name, amounts in quantities.items()},
        discounting=discounting,
        maximise=maximise,
    )
    per_time = _per_pair("cost_per_time", cost_per_time, pair_count, order)
    if np.any(by_rates) or compact(per_time).any() or quantities_per_time:
        accruing = {name: _per_pair(name, one, pair_count, order) for name, one in (quantities_per_time or {}).items()}
        marks = _per_pair("by_rates", by_rates, pair_count, order) != 0
        table = in_continuous_time(table, marks, -per_time if maximise else per_time, accruing)
    return checked(table)


def joined_rows(
    transition: ArrayLike | Sparse | None,
    rates: ArrayLike | Sparse | None,
    sojourn: ArrayLike,
    discounting: Discounting,
) -> tuple[ArrayLike | Sparse, ArrayLike]:
    """The `transition` and `by_rates` of `from_pairs`, from a user's probabilities, rates or both."""
    if rates is None:
        if transition is None:
            raise InputError("there are no next states; give transition or rates")
        return transition, False
    matrix = _transition_matrix(rates, "rates")
    if transition is None:
        if (float_array("sojourn", sojourn) != 1).any() or discounting not in (None, "exponential"):
            raise InputError("rates make each sojourn exponential, and fix its mean; leave out sojourn and discounting")
        return matrix, True
    chances = _transition_matrix(transition)
    if chances.shape != matrix.shape:
        raise InputError(f"rates has shape {matrix.shape}, but transition has {chances.shape}; give both the same")
    check_sparse_form(matrix)
    check_sparse_form(chances)
    by_rates = abs(chances).sum(axis=1) == 0
    both = ~by_rates & (abs(matrix).sum(axis=1) != 0)
    if both.any():
        raise InputError(f"row {both.argmax()} has both probabilities and rates; make it zero in one of the two")
    return chances + matrix, by_rates


def float_array(name: str, given: object) -> Array:
    """The argument called `name` as an array of floats, copied only if it must be."""
    try:
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None


def _per_pair(name: str, given: ArrayLike, pair_count: int, order: Array | None) -> Array:
    """A read-only amount for each pair, in `order` if there is one. A single number is stored once."""
    amounts = float_array(name, given)
    if amounts.ndim == 0:
        return np.broadcast_to(amounts.copy(), pair_count)
    if amounts.shape != (pair_count,):
        raise InputError(f"{name} has shape {amounts.shape}, but transition has {pair_count} rows; give one each")
    if order is not None:
        return frozen(amounts[order])
    return frozen(amounts.copy() if pair_count < COPIED_ENTRIES else amounts)


def _transition_matrix(transition: Any, name: str = "transition") -> Sparse:
    if not sparse.issparse(transition):
        transition = float_array(name, transition)
    if transition.ndim != 2:
        raise InputError(f"{name} has shape {transition.shape}; give a row for each pair, a column for each state")
    matrix = sparse.csr_array(transition, dtype=float)
    return matrix.copy() if matrix.nnz < COPIED_ENTRIES else matrix


def _state_labels(states: Sequence[Hashable] | None, state_count: int) -> Labels:
    if states is None:
        return range(state_count)
    if not len(states) == len(set(states)) == state_count:
        raise InputError(f"states needs {state_count} different labels, one for each column of transition")
    return ListedLabels(states)


def _state_numbers(state: Any, labels: Labels, pair_count: int) -> Array:
    """Each row's state as a column number, whether it was given as one or as a label."""
    if isinstance(labels, ListedLabels):
        # Whole numbers are labels if all of them are listed as such, and column numbers otherwise.
        whole_numbers = all(isinstance(one, int | np.integer) for one in state)
        if not whole_numbers or all(one in labels for one in state):
            state = [labels.index(one) for one in state]
    numbers = np.asarray(state)
    if numbers.shape != (pair_count,):
        raise InputError(f"state has shape {numbers.shape}, but transition has {pair_count} rows; give one each")
    if numbers.dtype.kind not in "iu":
        if numbers.dtype.kind != "f" or (numbers != np.round(numbers)).any():
            raise InputError("state must hold whole numbers; to use labels, list them in column order as `states`")
        numbers = numbers.astype(np.int64)
    if pair_count and not 0 <= numbers.min() <= numbers.max() < len(labels):
        stray = numbers.min() if numbers.min() < 0 else numbers.max()
        raise InputError(f"state {stray} is out of range: transition has columns 0 to {len(labels) - 1}")
    return numbers


def _coded_actions(action: Any, pair_count: int) -> tuple[Array | None, tuple[Hashable, ...] | None]:
    """The `action_codes` and `action_names` of a table. Whole numbers are their own codes, and need no names."""
    if action is None:
        return None, None
    if len(action) != pair_count:
        raise InputError(f"action has {len(action)} entries, but transition has {pair_count} rows; give one each")
    if isinstance(action, np.ndarray):
        if action.dtype.kind in "iu":
            return action.astype(np.int64), None
        action = action.tolist()
    if all(type(one) is int for one in action):  # not isinstance: True and False are names
        return np.array(action, np.int64), None
    code_of: dict[Hashable, int] = {}
    codes = [code_of.setdefault(one, len(code_of)) for one in action]
    return np.array(codes), tuple(code_of)


def _first_pairs(pair_states: Array, state_count: int) -> Array:
    """Where each state's rows begin among the sorted rows, and then the number of rows."""
    starts = np.flatnonzero(pair_states[1:] != pair_states[:-1]) + 1
    if len(starts) == state_count - 1 and len(pair_states):  # every state has a row, so no search is needed
        return np.concatenate([[0], starts, [len(pair_states)]])
    return np.searchsorted(pair_states, np.arange(state_count + 1))


@attrs.frozen(eq=False)
class _ReorderedDiscounting:
    """A discounting function for rows that have since been sorted by state."""

    function: Callable[[float], Any]
    order: Array

    def __call__(self, factor: float) -> Any:
        given = self.function(factor)
        given = sparse.csr_array(given) if sparse.issparse(given) else np.asarray(given)
        if given.shape[:1] != self.order.shape:
            return given  # refused where it is used, with its shape in the message
        return given[self.order]
