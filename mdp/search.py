"""The global search over a continuous action's parameter."""

from collections.abc import Callable, Hashable

import attrs
import numpy as np

from .arrays import EPSILON, Array
from .continuous import ContinuousActions, Effects, Prices
from .errors import InputError
from .process import SMDP

REFINED_MINIMA = 6
ZOOM_POINTS = 17
ZOOMS = 9


def upward_roots(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where `function` rises through zero in each bracket. Entry i of its argument belongs to bracket i."""
    at_low, at_high = function(low), function(high)
    moved_high = np.zeros(len(low))
    for step in range(200):
        if ((high - low <= 4 * EPSILON * abs(high)) | (at_high == 0)).all():
            break
        with np.errstate(all="ignore"):
            trial = low - at_low * (high - low) / (at_high - at_low)
        margin = 2 * EPSILON * abs(high)
        trial = np.minimum(np.maximum(trial, low + margin), high - margin)
        # The Illinois rule, with a bisection now and then for functions that jump.
        trial = np.where((trial > low) & (trial < high) & (step % 4 != 3), trial, (low + high) / 2)
        found = function(trial)
        above = found >= 0
        at_low = np.where(above, np.where(moved_high > 0, at_low / 2, at_low), found)
        at_high = np.where(above, found, np.where(moved_high < 0, at_high / 2, at_high))
        low, high, moved_high = np.where(above, low, trial), np.where(above, trial, high), np.where(above, 1, -1)
    return high


def local_minima(function: Callable[[Array], Array], grid: Array) -> Array:
    """The few lowest local minima of `function` on `grid`, each refined between its neighbours."""
    heights = function(grid)
    padded = np.r_[np.inf, heights, np.inf]
    dips = np.flatnonzero((heights <= padded[:-2]) & (heights <= padded[2:]))
    dips = dips[np.argsort(heights[dips], kind="stable")[:REFINED_MINIMA]]
    low, high = grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, len(grid) - 1)]
    rows = np.arange(len(dips))
    for _ in range(ZOOMS):
        points = np.linspace(low, high, ZOOM_POINTS, axis=1)
        best = function(points.ravel()).reshape(points.shape).argmin(axis=1)
        low, high = points[rows, np.maximum(best - 1, 0)], points[rows, np.minimum(best + 1, ZOOM_POINTS - 1)]
    return np.concatenate([grid[dips], points[rows, best]])


def slope_minima(slope: Callable[[Array], Array], grid: Array) -> Array:
    """Every local minimum, to full precision, of a function whose derivative has the sign of `slope`."""
    rising = slope(grid) >= 0
    turns = np.flatnonzero(~rising[:-1] & rising[1:])
    inner = upward_roots(slope, grid[turns], grid[turns + 1]) if len(turns) else grid[:0]
    return np.concatenate([grid[:1][rising[:1]], inner, grid[-1:][~rising[-1:]]])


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
