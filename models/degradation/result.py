"""The result of the degradation model: the degradation at which to replace, and the inspection schedule."""

from functools import cached_property
from itertools import groupby
from typing import Any

import attrs

from ...mdp import Solution
from ...mdp.solution import randomised_states
from ..continuous_state.result import BandedResult
from ..formatting import Table, Units, number, percent
from ..formatting.criterion_words import probability_in_words
from ..renewal.discount_and_limit import FAILURES, LimitCost
from ..renewal.result import ReplacementResult

REPLACE = "replace"  # every other action is named by its interval


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class WearResult(BandedResult, ReplacementResult):
    """The wear at which to replace, and when to inspect next below it. `solve` returns one for `WearReplacement`.

    `action(wear)` gives what to do after an inspection: the time until the next, or "replace". `bands` lists the same
    as (from, to, action). `error_bound` includes `grid_error`, the error of the points in `grid`.

    Attributes
    ----------
    discount_rate : float
        The continuous discount rate, or zero. If there is one, `cost_rate` is that rate times `present_value`.
    limit : LimitCost or None
        The limit on failures, if there is one, and what it costs.
    undiscounted : Solution or None
        The same policy on the process with no discount, from which the long-run figures come.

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

    limit: LimitCost | None = None
    undiscounted: Solution | None = None

    @cached_property
    def bands(self) -> list[tuple[float, float, Any]]:
        """The policy, as the lowest wear, the highest wear and the action of each band, in rising order.

        A constraint on failures may make the solution randomise at a point of the grid. That point stands for a range
        of wear, which is divided among the actions in the same proportions, so the policy need not randomise.
        """
        if not len(randomised_states(self.solution)):
            return super().bands
        pieces: list[tuple[float, float, Any]] = []
        for level in self.grid.tolist():
            low, high = self._cell(level)
            width = high - low
            chances = self.solution.chances(level) if level else {self.solution.action(level): 1.0}
            for action in sorted(chances, key=lambda action: bool(pieces) and action != pieces[-1][2]):
                pieces.append((low, low := low + chances[action] * width, action))
        runs = [list(run) for _, run in groupby(pieces, key=lambda piece: piece[2])]
        return [(run[0][0], run[-1][1], run[0][2]) for run in runs]

    @property
    def first_intervals(self) -> dict[Any, float]:
        """If a constraint makes a new unit's first interval random, the probability of each. Otherwise it is empty."""
        chances = self.solution.chances(0.0)
        return chances if len(chances) > 1 else {}

    @cached_property
    def shadow_prices(self) -> dict[str, float]:
        """Under a constraint, how much the cost rate falls for each further failure allowed per unit time."""
        return {} if self.limit is None else {FAILURES: self.limit.shadow_price or 0.0}

    def _long_run_rate(self, quantity: str) -> float:
        return float((self.undiscounted or self.solution).rate(quantity))

    @property
    def failure_rate(self) -> float:
        """The long-run number of failures per unit time. It is never discounted."""
        return self._long_run_rate(FAILURES)

    @property
    def wear_limit(self) -> float | None:
        """The least wear at which an inspection leads to replacement. None if it is best to run to failure."""
        return next((low for low, _, action in self.bands if action == REPLACE), None)

    @property
    def mean_cycle(self) -> float:
        """The mean time between replacements of either kind."""
        return 1 / self._long_run_rate("replacements")

    @property
    def failure_probability(self) -> float:
        """The share of units that fail."""
        return self.failure_rate * self.mean_cycle

    @property
    def inspections_per_cycle(self) -> float:
        """The mean number of inspections of one unit."""
        return self._long_run_rate("inspections") * self.mean_cycle

    def facts(self) -> dict[str, Any]:
        """The cost rate, the replacement threshold, the schedule and the figures of a cycle, as JSON values."""
        schedule = [
            {"from": low if band else None, "to": high, "next_inspection": None if action == REPLACE else action}
            for band, (low, high, action) in enumerate(self.bands)
        ]
        facts = {
            "cost_rate": self.cost_rate,
            "wear_limit": self.wear_limit,
            "schedule": schedule,
            "failure_probability": self.failure_probability,
            "mean_cycle": self.mean_cycle,
            "inspections_per_cycle": self.inspections_per_cycle,
            "grid_points": len(self.grid),
            **self._present_value_facts,
        }
        if self.first_intervals:
            facts["first_intervals"] = [{"after": one, "chance": p} for one, p in self.first_intervals.items()]
        return facts if self.limit is None else facts | self.limit.facts()

    def headline(self, units: Units) -> str:
        """When to inspect and when to replace, and what that costs."""
        headline = super().headline(units)
        return headline if self.limit is None else f"{headline} {self.limit.sentence(units)}"

    def _verdict(self, units: Units) -> str:
        intervals = {*self.first_intervals, *(action for _, _, action in self.bands)} - {REPLACE}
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
        """The inspection schedule, and the figures of a replacement cycle under it."""
        schedule = [
            (
                "none: a new unit",
                f"inspect after {units.age(interval)}, with probability {probability_in_words(chance)}",
            )
            for interval, chance in self.first_intervals.items()
        ]
        for band, (low, high, action) in enumerate(self.bands):
            wear = f"{number(low)} to {number(high)}" if band else f"under {number(high)}"
            schedule.append((wear, "replace" if action == REPLACE else f"inspect after {units.age(action)}"))
        life = [
            ("Units that fail", percent(self.failure_probability)),
            ("Mean time between replacements", units.age(self.mean_cycle)),
            ("Inspections of each unit", number(self.inspections_per_cycle)),
        ]
        if self.limit is not None:
            life += self.limit.rows(units)
        return [Table("Schedule", schedule, ("Wear found", "Action")), Table("Under this policy", life)]
