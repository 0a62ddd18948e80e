"""Global search over the parameter of a continuous action, for models that cannot list their candidate settings.

At a gain g, the settings a that may be best are the local minima of the residual

    c(a) - g t(a) + expected change in value

where c is the `cost` and t the `sojourn`. `SearchedAction` finds them from the effects alone. `SlopedAction` finds
them, to full precision, from the sign of the residual's derivative. Both leave the choice among them to the solver.
"""

from collections.abc import Callable, Hashable
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .continuous_actions import ContinuousActions, Effects, Prices, with_charges
from .errors import InputError
from .numerics.arrays import Array
from .numerics.roots import local_minima, slope_minima
from .process import SMDP


def _sorted_distinct(grid: ArrayLike) -> Array:
    return np.unique(np.asarray(grid))


@attrs.frozen(eq=False)
class SearchedAction(ContinuousActions):
    """A continuous action that the core searches globally, from its effects alone.

    The lowest few local optima on the grid are each refined between their neighbours, so the answer need not be a
    point of the grid.

    Parameters
    ----------
    describe : callable
        From an array of state numbers and a matching array of settings, to their `Effects`.
    grid : array_like
        Settings that span the parameter's range, close enough together to separate its local optima.
    first_pair : array, optional
        Leave it out. `on` takes it from the process, to find the state of each pair.

    Examples
    --------
    An order costs 8, and the stock that lasts a time t costs t^2 / 2 to hold.

    >>> from sojourn.mdp import SMDP, Effects, SearchedAction
    >>> from sojourn.solvers import solve
    >>> process = SMDP.from_pairs(["empty"], [1.0], [[1.0]], action=["order"], states=["empty"])
    >>> orders = SearchedAction(lambda states, t: Effects(cost=8 + t**2 / 2, sojourn=t), [0.1, 1, 10, 100])
    >>> round(solve(orders.on(process, "order")).parameter("empty"), 4)
    4.0
    """

    describe: Callable[[Array, Array], Effects]
    grid: Array = attrs.field(converter=_sorted_distinct)
    _first_pair: Array | None = None

    heeds_charges = True

    def on(self, process: SMDP, action: Hashable) -> SMDP:
        """Make an action continuous, in every state that has it.

        Parameters
        ----------
        process : SMDP
            A process that has the action. Its amounts there are replaced by those that `describe` gives.
        action : hashable
            The action's name.

        Returns
        -------
        SMDP
            A copy of `process`, with the action set to the middle of the grid.

        Raises
        ------
        InputError
            If no state has the action.
        """
        pairs = [pair for pair in range(process.pair_count) if process.action_label(pair) == action]
        if not pairs:
            raise InputError(f"no state has an action {action!r}")
        middle = float(self.grid[len(self.grid) // 2])
        settings = [(process.states[int(process.state_of(pair))], action, middle) for pair in pairs]
        return attrs.evolve(self, first_pair=process.first_pair).attach(process, settings)

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        """What `describe` gives for the states of these pairs."""
        assert self._first_pair is not None
        states = np.searchsorted(self._first_pair, pairs, side="right") - 1
        return self.describe(states, parameters)

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        """The lowest local minima of each continuous pair's residual."""
        assert prices.process.parameters is not None
        pairs = np.flatnonzero(~np.isnan(prices.process.parameters))
        found = [searched_settings(self, prices, int(pair), self.grid) for pair in pairs]
        return np.repeat(pairs, [len(settings) for settings in found]), np.concatenate(found)


def searched_settings(actions: ContinuousActions, prices: Prices, pair: int, grid: Array) -> Array:
    """The settings of one pair, within the span of `grid`, at which its residual has its lowest local minima."""

    def residual(parameters: Array) -> Array:
        pairs = np.full(len(parameters), pair)
        effects = with_charges(prices.process, pairs, actions.effects(pairs, parameters), prices.charges)
        residuals, _ = prices.residuals(pairs, effects)
        return residuals

    return local_minima(residual, grid.astype(float))


class SlopedAction(ContinuousActions):
    """A continuous action that states its slope, so that the core can find where that rises through zero.

    Attributes
    ----------
    grid : array
        Rising settings, close enough together to separate the local optima.
    slope_depends_on_gain : bool
        Set it false where the sojourn is the same at every setting. One search then serves every gain.
    """

    grid: Array
    slope_depends_on_gain = True

    def slope(self, parameters: Array, gain: float, /) -> Array:
        """Anything with the sign of the derivative of cost - gain * sojourn, at each setting."""
        raise NotImplementedError

    def local_optima(self, gain: float) -> Array:
        """Every setting within the span of the grid at which cost - gain * sojourn has a local minimum."""
        if self.slope_depends_on_gain:
            return self._search_slope(gain)
        return self._optima_at_any_gain

    @cached_property
    def _optima_at_any_gain(self) -> Array:
        return self._search_slope(0.0)

    def _search_slope(self, gain: float) -> Array:
        return slope_minima(lambda parameters: self.slope(parameters, gain), self.grid)
