"""The semi-Markov decision process, stored as state-action pairs."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, suggestion
from .numerics.arrays import Array, Sparse
from .pairs.labels import Labels

if TYPE_CHECKING:
    from .building.exploration import Action
    from .continuous import ContinuousActions

Discounting = Literal["fixed", "exponential"] | Callable[[float], Any] | None


@attrs.frozen(eq=False, repr=False, kw_only=True)
class SMDP:
    """States, the actions open in each, and what each action costs, how long it lasts and where it leads.

    Build one with `from_pairs`, `from_arrays` or `explore`, which check it. The pairs of state s are the rows
    `first_pair[s]:first_pair[s + 1]` of `cost`, `sojourn` and `transition`.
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
    continuous: ContinuousActions | None = None
    parameters: Array | None = None  # the present setting of each continuous action, NaN elsewhere
    maximise: bool = False
    start: int = 0
    # Facts about the graph, found on demand and shared by copies that have the same transitions.
    structure: dict[str, Any] = attrs.field(factory=dict)

    @classmethod
    def from_pairs(
        cls,
        state: ArrayLike | Sequence[Hashable],
        cost: ArrayLike,
        transition: Any,
        sojourn: ArrayLike = 1.0,
        *,
        action: ArrayLike | Sequence[Hashable] | None = None,
        states: Sequence[Hashable] | None = None,
        quantities: Mapping[str, ArrayLike] | None = None,
        discounting: Discounting = None,
        maximise: bool = False,
    ) -> SMDP:
        """Row i is one state-action pair: its state, expected cost, next-state row and expected sojourn.

        `states` labels the columns of `transition`, and `action` the rows. `quantities` holds other amounts
        for each pair, such as failures. With `maximise`, `cost` holds rewards.

        `discounting` matters only under a discount, and only if sojourns differ from one time unit. It is
        "fixed" or "exponential" for sojourns of that kind, or a function from the discount factor to each
        pair's E[factor ** sojourn]: a vector, or a matrix that splits it by next state.

        Large arrays are shared, not copied: leave them unchanged while the process is in use.
        """
        from .building.rows import from_pairs

        return from_pairs(state, cost, transition, sojourn, action, states, quantities or {}, discounting, maximise)

    @classmethod
    def from_arrays(
        cls,
        cost: Any,
        transition: Any,
        sojourn: ArrayLike = 1.0,
        *,
        layout: Literal["quantecon", "mdptoolbox"] | None = None,
        discounting: Discounting = None,
        maximise: bool = False,
    ) -> SMDP:
        """From `cost[state, action]`, where an infinitely bad entry marks an action that is not open.

        `transition` is indexed [state, action, next] (layout "quantecon"), or [action][state, next], dense or
        sparse (layout "mdptoolbox"). Both libraries hold rewards: pass `maximise=True` with their arrays.
        """
        from .building.layouts import from_arrays

        return from_arrays(cost, transition, sojourn, layout, discounting, maximise)

    @classmethod
    def explore(
        cls,
        start: Hashable,
        actions: Callable[[Any], Iterable[Action]],
        *,
        max_states: int = 200_000,
        maximise: bool = False,
    ) -> SMDP:
        """Find every state that can be reached from `start`, given a function from a state to its actions."""
        from .building.exploration import explore

        return explore([start], actions, max_states, maximise)

    @property
    def state_count(self) -> int:
        return len(self.first_pair) - 1

    @property
    def pair_count(self) -> int:
        return len(self.cost)

    @property
    def pair_states(self) -> Array:
        return np.repeat(np.arange(self.state_count), np.diff(self.first_pair))

    def state_of(self, pairs: Any) -> Any:
        return np.searchsorted(self.first_pair, pairs, side="right") - 1

    def action_numbers(self, pairs: Array) -> Array:
        """For one pair in each state: the action's own number if it has one, or else its place in its state."""
        if self.action_codes is not None and self.action_names is None:
            return np.asarray(self.action_codes[pairs])
        return np.asarray(pairs - self.first_pair[:-1])

    def action_label(self, pair: int) -> Any:
        if self.action_codes is None:
            return int(pair - self.first_pair[self.state_of(pair)])
        code = int(self.action_codes[pair])
        return code if self.action_names is None else self.action_names[code]

    def pair_of(self, state: int, action: Any) -> int:
        pairs = {self.action_label(pair): pair for pair in range(*self.first_pair[state : state + 2])}
        if action not in pairs:
            raise InputError(f"state {self.states[state]!r} has no action {action!r}; {suggestion(action, pairs)}")
        return pairs[action]

    def pair_name(self, pair: int) -> str:
        return f"action {self.action_label(pair)!r} in state {self.states[int(self.state_of(pair))]!r}"

    def amounts(self, quantity: str | ArrayLike) -> Array:
        """A named quantity, or any array with an entry for each pair."""
        if isinstance(quantity, str):
            if quantity not in self.quantities:
                raise InputError(f"there is no quantity {quantity!r}; {suggestion(quantity, self.quantities)}")
            return self.quantities[quantity]
        amounts = np.asarray(quantity, dtype=float)
        if amounts.shape != self.cost.shape or not np.isfinite(amounts).all():
            raise InputError(f"a quantity needs one finite number for each of the {self.pair_count} pairs")
        return amounts

    def to_networkx(self) -> Any:
        """A MultiDiGraph with one edge, keyed by action, for each possible step."""
        from .pairs.graphs import pairs_graph

        return pairs_graph(self, np.arange(self.pair_count))

    def __repr__(self) -> str:
        return f"SMDP({self.state_count} states, {self.pair_count} state-action pairs)"
