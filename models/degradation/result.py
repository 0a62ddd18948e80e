"""The answer of the wear model: a limit on the wear, and a schedule of inspections."""

from typing import Any

import attrs

from ..continuous_state.result import BandedResult
from ..formatting import Table, Units, number, percent

REPLACE = "replace"  # every other action is named by its interval


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class WearResult(BandedResult):
    """The wear at which to replace, and when to inspect next below it. `solve` returns one for `WearReplacement`.

    `action(wear)` gives what to do after an inspection: the time until the next, or "replace". `bands` lists the same
    as (from, to, action). `error_bound` includes `grid_error`, the error of the points in `grid`.

    Examples
    --------
    >>> from sojourn.models import WearReplacement
    >>> from sojourn.solvers import solve
    >>> result = solve(WearReplacement(
    ...     drift=0.5, volatility=0.5, failure_level=20, inspection_interval=[4, 20],
    ...     preventive_cost=10, failure_cost=80, inspection_cost=1,
    ... ))
    >>> result.action(0), result.action(12), result.action(19)
    (20.0, 4.0, 'replace')
    """

    @property
    def wear_limit(self) -> float | None:
        """The least wear at which an inspection leads to replacement. None if it is best to run to failure."""
        return next((low for low, _, action in self.bands if action == REPLACE), None)

    @property
    def mean_cycle(self) -> float:
        """The mean time between replacements of either kind."""
        return 1 / float(self.solution.rate("replacements"))

    @property
    def failure_probability(self) -> float:
        """The share of units that fail."""
        return float(self.solution.rate("failures")) * self.mean_cycle

    @property
    def inspections_per_cycle(self) -> float:
        """The mean number of inspections of one unit."""
        return float(self.solution.rate("inspections")) * self.mean_cycle

    def facts(self) -> dict[str, Any]:
        """The cost rate, the limit, the schedule and what a unit's life is like, as JSON values."""
        schedule = [
            {"from": low if band else None, "to": high, "next_inspection": None if action == REPLACE else action}
            for band, (low, high, action) in enumerate(self.bands)
        ]
        return {
            "cost_rate": self.cost_rate,
            "wear_limit": self.wear_limit,
            "schedule": schedule,
            "failure_probability": self.failure_probability,
            "mean_cycle": self.mean_cycle,
            "inspections_per_cycle": self.inspections_per_cycle,
            "grid_points": len(self.grid),
        }

    def headline(self, units: Units) -> str:
        """When to inspect and when to replace, and what that costs."""
        intervals = {action for _, _, action in self.bands} - {REPLACE}
        inspect = f"every {units.age(min(intervals))}" if len(intervals) == 1 else "as scheduled"
        replacing = [action == REPLACE for _, _, action in self.bands]
        if not any(replacing):
            replace = "only at failure"
        elif any(replacing[:-1]):
            replace = "in the bands of wear shown"
        else:
            replace = f"at a wear of {number(self.wear_limit)} or more"
        return f"Inspect {inspect}, and replace {replace}. That costs {units.rate(self.cost_rate)}."

    def tables(self, units: Units) -> list[Table]:
        """The schedule, and what a unit's life is like under it."""
        schedule = []
        for band, (low, high, action) in enumerate(self.bands):
            wear = f"{number(low)} to {number(high)}" if band else f"under {number(high)}"
            schedule.append((wear, "replace" if action == REPLACE else f"inspect after {units.age(action)}"))
        life = [
            ("Units that fail", percent(self.failure_probability)),
            ("Mean time between replacements", units.age(self.mean_cycle)),
            ("Inspections of each unit", number(self.inspections_per_cycle)),
        ]
        return [Table("Schedule", schedule, ("Wear found", "Action")), Table("Under this policy", life)]
