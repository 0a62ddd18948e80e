"""The result of a model with a continuous state: the optimal action in each interval (band) of the state."""

from bisect import bisect_right
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import attrs

from ...mdp.continuous_state.process import actions_by_level
from ...mdp.numerics.arrays import Array
from ...mdp.solution import randomised_states
from ..base import Result
from ..formatting import Table, Units, number, solutions
from ..formatting.criterion_words import limit_tables
from ..keys import finite

LEVEL_DIGITS = 6  # enough to tell the ends of a cell apart


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class BandedResult(Result):
    """The best action in each band of levels, with a bound on the error that includes the grid's.

    Attributes
    ----------
    grid : ndarray
        The points of the grid that was chosen.
    grid_error : float
        The part of `error_bound` that is due to the grid.
    grid_settled : bool
        Whether that is within the model's `grid_tolerance`.
    """

    grid: Array
    grid_error: float
    grid_settled: bool

    @property
    def converged(self) -> bool:
        """Whether both the solver and the grid reached their tolerances."""
        return bool(self.solution.converged and self.grid_settled)

    @property
    def error_bound(self) -> float:
        """A bound on the error in the cost rate, or else in the value of the first level. It includes the grid's."""
        return float(self.solution.error_bound + self.grid_error)

    @cached_property
    def bands(self) -> list[tuple[float, float, Any]]:
        """The policy, as the lowest level, the highest level and the action of each band, in rising order.

        Where the policy randomises it is the likeliest action, and over a finite horizon that of the first stage.
        """
        levels, actions, switches = actions_by_level(self.solution)
        edges = [levels[0], *(levels[switches] + levels[switches + 1]) / 2, levels[-1]]
        firsts = [0, *(switches + 1)]
        return [(float(edges[band]), float(edges[band + 1]), actions[first]) for band, first in enumerate(firsts)]

    def action(self, level: float) -> Hashable:
        """The best action at any level. Beyond the grid it is that of the nearer end."""
        edges = [low for low, _, _ in self.bands[1:]]
        action: Hashable = self.bands[bisect_right(edges, finite("level", level))][2]
        return action

    def facts(self) -> dict[str, Any]:
        """The cost rate or else the first level's value, the bands, and the size of the grid."""
        if self.cost_rate is None:
            cost = {"value": self.total_cost, "total_cost": self.total_cost}
        else:
            cost = {"cost_rate": self.cost_rate}
        bands = [{"from": low, "to": high, "action": str(action)} for low, high, action in self.bands]
        facts: dict[str, Any] = {**cost, "bands": bands, "grid_points": len(self.grid)}
        for level in self.grid[randomised_states(self.solution)].tolist():
            low, high = self._cell(level)
            chances = {str(action): chance for action, chance in self.solution.chances(level).items()}
            facts.setdefault("random_choices", []).append({"from": low, "to": high, "chances": chances})
        return facts

    def _cell(self, level: Any) -> tuple[float, float]:
        """The levels that are nearest to this point of the grid."""
        place = int(self.grid.searchsorted(level))
        below, above = self.grid[max(place - 1, 0)], self.grid[min(place + 1, len(self.grid) - 1)]
        return float(below + level) / 2, float(above + level) / 2

    def _cell_in_words(self, level: Any) -> str:
        return " to ".join(number(end, LEVEL_DIGITS) for end in self._cell(level))

    def evidence(self) -> str:
        """The solver, the bound on the error, and the grid that it allows for."""
        return f"{super().evidence()} That includes the error of a grid of {len(self.grid):,} points."

    def tables(self, units: Units) -> list[Table]:
        """The bands, any limits, and the long-run rates of named quantities."""
        solution = self.solution
        rows = [(number(low), number(high), str(action)) for low, high, action in self.bands]
        note = "" if solution.schedule is None else "This holds at the start, and may change as the end nears."
        return [
            Table("Policy", rows, ("From", "To", "Action"), note),
            *limit_tables(solution, units, self._cell_in_words),
            *solutions.rate_tables(solution, units),
        ]
