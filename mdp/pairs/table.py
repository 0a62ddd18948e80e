"""The table of state-action pairs: the arrays of a process, and the look-ups between numbers and labels."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, TypeVar, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, suggestion
from ..numerics.arrays import Array, Sparse
from .accrual import Accrual
from .discounting import Discounting
from .labels import Labels


@attrs.frozen(eq=False, repr=False, kw_only=True)
class PairTable:
    """A row for each state-action pair, sorted by state. `SMDP` extends it, and describes each field.

    States and pairs are numbered from 0. The pairs of state `s` are the rows `first_pair[s]:first_pair[s + 1]` of
    `cost`, `sojourn` and `transition`. Code that only builds, checks or reads those arrays depends on this class.
    """

    first_pair: Array
    cost: Array  # rewards are stored negated
    sojourn: Array
    transition: Sparse
    states: Labels
    action_codes: Array | None = None
    action_names: tuple[Hashable, ...] | None = None
    quantities: Mapping[str, Array] = attrs.field(factory=dict)
    discounting: Discounting = None
    accrual: Accrual | None = None
    parameters: Array | None = None
    maximise: bool = False
    start: int = 0
    structure: dict[str, Any] = attrs.field(factory=dict)

    @property
    def state_count(self) -> int:
        """The number of states."""
        return len(self.first_pair) - 1

    @property
    def pair_count(self) -> int:
        """The number of state-action pairs."""
        return len(self.cost)

    @property
    def pair_states(self) -> Array:
        """The state number of every pair."""
        return np.repeat(np.arange(self.state_count), np.diff(self.first_pair))

    @property
    def has_numbered_actions(self) -> bool:
        """Whether the actions were given whole numbers of their own, and not names or no labels at all."""
        return self.action_codes is not None and self.action_names is None

    def pairs_in(self, state: int) -> range:
        """The pair numbers of the state with this number."""
        return range(self.first_pair[state], self.first_pair[state + 1])

    @overload
    def state_of(self, pairs: int) -> int: ...
    @overload
    def state_of(self, pairs: Array) -> Array: ...
    def state_of(self, pairs: int | Array) -> int | Array:
        """The state numbers of these pairs: an array for an array, and an integer for one pair."""
        states: Array = np.searchsorted(self.first_pair, pairs, side="right") - 1
        return states

    def action_numbers(self, pairs: Array) -> Array:
        """For one pair in each state: the action's own number if it has one, or else its place in its state."""
        if self.has_numbered_actions:
            assert self.action_codes is not None
            return np.asarray(self.action_codes[pairs])
        return np.asarray(pairs - self.first_pair[:-1])

    def action_label(self, pair: int) -> Hashable:
        """The name or number of a pair's action. An action without a label is known by its place in its state."""
        if self.action_codes is None:
            return int(pair - self.first_pair[self.state_of(pair)])
        code = int(self.action_codes[pair])
        if self.action_names is None:
            return code
        return self.action_names[code]

    def pair_of(self, state: int, action: Hashable) -> int:
        """The pair number for a state's number and an action's label.

        Raises
        ------
        InputError
            If that state has no such action.
        """
        pairs = {self.action_label(pair): pair for pair in self.pairs_in(state)}
        if action not in pairs:
            raise InputError(f"state {self.states[state]!r} has no action {action!r}; {suggestion(action, pairs)}")
        return pairs[action]

    def pair_name(self, pair: int) -> str:
        """A pair as messages name it, such as "action 'run' in state 'worn'"."""
        return f"action {self.action_label(pair)!r} in state {self.states[int(self.state_of(pair))]!r}"

    def amounts(self, quantity: str | ArrayLike) -> Array:
        """A quantity as an array with an entry for each pair.

        Parameters
        ----------
        quantity : str or array_like
            A name in `quantities`, or one finite number for each pair.

        Raises
        ------
        InputError
            If the name is unknown, or the array does not fit.
        """
        if isinstance(quantity, str):
            if quantity not in self.quantities:
                raise InputError(f"there is no quantity {quantity!r}; {suggestion(quantity, self.quantities)}")
            return self.quantities[quantity]
        amounts = np.asarray(quantity, dtype=float)
        if amounts.shape != self.cost.shape or not np.isfinite(amounts).all():
            raise InputError(f"a quantity needs one finite number for each of the {self.pair_count} pairs")
        return amounts


# Builders and checks give back the same subclass that they were given.
Table = TypeVar("Table", bound=PairTable)
