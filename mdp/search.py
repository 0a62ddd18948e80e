"""The global search over a continuous action's parameter."""

from collections.abc import Callable, Hashable

import attrs
import numpy as np

from .continuous import ContinuousActions, Effects, Prices
from .errors import InputError
from .numerics.arrays import Array
from .numerics.roots import local_minima
from .process import SMDP


@attrs.frozen(eq=False)
class SearchedAction(ContinuousActions):
    """A continuous action that the core searches globally.

    `describe(state numbers, parameters)` gives the effects. `grid` spans the parameter's range, finely enough to
    separate its local optima.
    """

    describe: Callable[[Array, Array], Effects]
    grid: Array = attrs.field(converter=np.unique)
    _first_pair: Array | None = None

    def on(self, process: SMDP, action: Hashable) -> SMDP:
        """A copy of `process` in which the action of this name is continuous, in every state that has it."""
        pairs = [pair for pair in range(process.pair_count) if process.action_label(pair) == action]
        if not pairs:
            raise InputError(f"no state has an action {action!r}")
        middle = float(self.grid[len(self.grid) // 2])
        settings = [(process.states[int(process.state_of(pair))], action, middle) for pair in pairs]
        return attrs.evolve(self, first_pair=process.first_pair).attach(process, settings)

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        assert self._first_pair is not None
        return self.describe(np.searchsorted(self._first_pair, pairs, side="right") - 1, parameters)

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        assert prices.process.parameters is not None
        pairs = np.flatnonzero(~np.isnan(prices.process.parameters))
        found = [searched_settings(self, prices, int(pair), self.grid) for pair in pairs]
        return np.repeat(pairs, [len(settings) for settings in found]), np.concatenate(found)


def searched_settings(actions: ContinuousActions, prices: Prices, pair: int, grid: Array) -> Array:
    def residual(parameters: Array) -> Array:
        pairs = np.full(len(parameters), pair)
        return prices.residuals(pairs, actions.effects(pairs, parameters))[0]

    return local_minima(residual, grid.astype(float))
