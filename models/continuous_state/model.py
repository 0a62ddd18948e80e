"""`ContinuousStateModel`, the base class of models whose state is one real number."""

from abc import abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar, Literal

import attrs

from ...mdp import SMDP, Effects, InputError
from ...mdp.continuous_state.grid import Grid
from ...mdp.continuous_state.process import ContinuousStateProcess
from ...mdp.numerics.arrays import Array
from ..base import Model, Solve
from ..keys import finite, key, positive_probability
from .result import BandedResult


@attrs.frozen(kw_only=True, eq=False, slots=False)
class ContinuousStateModel(Model):
    """A model whose state is one number, such as wear. Its grid is chosen for it, and is part of the error bound.

    Subclass it as you would `Model`, but write `span` and `actions` in place of `process`. `solve` refines the grid
    where the error arises. Its result has `bands`, a list of (from, to, action), and `action(level)` for any level.
    The criterion is the long-run cost per unit time, unless `solve` is given another.

    The grid's error is judged from two levels inside each cell, so it can miss a narrow spike in a cost that lies
    wholly between them. It does not cover outcomes beyond the span, which count as the nearer end.

    Parameters
    ----------
    grid_tolerance : float, default 1e-4
        The error that the grid may leave, as a share of the cost.

    Attributes
    ----------
    start : float
        The first level, 0 by default. To change it, set a class attribute or write a property.
    discounting : "fixed", "exponential" or None
        How sojourns are distributed, as in `SMDP.from_pairs`. It is a class attribute, and matters under a discount.

    Examples
    --------
    A filter clogs by an exponential amount each week, and the loss in a week equals the clogging. When should it be
    cleaned?

    >>> import attrs
    >>> import numpy as np
    >>> from scipy import stats
    >>> from sojourn.mdp import Effects
    >>> from sojourn.models import ContinuousStateModel, keys
    >>> from sojourn.solvers import solve
    >>> @attrs.frozen(kw_only=True)
    ... class Filter(ContinuousStateModel):
    ...     cleaning_cost: float = keys.key("costs.cleaning", "the cost of cleaning", 12, keys.positive)
    ...
    ...     def span(self):
    ...         return 0, 20
    ...
    ...     def actions(self, levels, grid):
    ...         clogged = grid.spread(stats.expon(loc=levels[:, None]).cdf)
    ...         cleaning = np.where(levels > 0, self.cleaning_cost, np.inf)
    ...         return {"run": Effects(levels, 1, clogged), "clean": Effects(cleaning, 0, grid.at(0))}
    >>> result = solve(Filter(cleaning_cost=12))
    >>> round(result.cost_rate, 2), result.action(3.9), result.action(4.1)
    (4.0, 'run', 'clean')
    """

    grid_tolerance: float = key(
        "grid_tolerance", "the grid's error, as a share of the cost", 1e-4, positive_probability, default=1e-4
    )

    start: ClassVar[float] = 0.0
    discounting: ClassVar[Literal["fixed", "exponential"] | None] = None

    @abstractmethod
    def span(self) -> tuple[float, float]:
        """The lowest level and the highest. An outcome beyond either counts as that end."""

    @abstractmethod
    def actions(self, levels: Array, grid: Grid) -> Mapping[Hashable, Effects]:
        """What each action does at each of many levels.

        Parameters
        ----------
        levels : ndarray
            Levels within the span, in no order.
        grid : Grid
            Turns next levels into transition rows, which may be weighted and added:

            - `grid.at(next_levels)`, where they are certain. One number serves for all levels.
            - `grid.spread(cdf, total=1)`, where `cdf(y)` gives the probability of a next level up to each y, as
              [level, y]. Give a `total` for each level if the rest of the probability goes elsewhere.
            - `grid.spread_exactly(shortfall, total=1)`, from E[(y - next level)+] at each y in `grid.points`. It is
              quicker, and better for very narrow distributions.

        Returns
        -------
        mapping
            From each action's name to its `sojourn.mdp.Effects`: the cost, sojourn, transition rows and quantities
            at each level. An infinite cost rules the action out at that level.
        """

    def process(self) -> SMDP:
        """The process on the first, coarse grid. That on the grid chosen is the result's `solution.process`."""
        described = self._continuous_process()
        return described.process(described.even_grid())

    def answer(self, solve: Solve) -> BandedResult:
        """Have the process solved on ever finer grids. `sojourn.solvers.solve` calls this."""
        return self._banded(solve(self._continuous_process(), **self.stated_criterion.arguments()))

    # Any stands for a `GridSolution`, which is what `solve` returns for a continuous state.
    def _banded(self, found: Any) -> BandedResult:
        return BandedResult(
            model=self, solution=found.solution, grid=found.points, grid_error=found.error, grid_settled=found.settled
        )

    def _continuous_process(self) -> ContinuousStateProcess:
        low, high = (finite("an end of the span", end) for end in self.span())
        start = finite("start", self.start)
        if not (low <= start <= high and low < high):
            raise InputError(
                f"the span is {low:g} to {high:g} and start is {start:g}; give a rising span that holds the start"
            )
        return ContinuousStateProcess(self.actions, low, high, start, self.discounting, self.grid_tolerance)
