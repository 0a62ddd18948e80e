"""Periodic replacement with minimal repair: a unit that fails is repaired, and is then as it was before.

With H the expected failures by each age, c_r the cost of a repair and c_p that of a new unit, replacing at T costs

    (c_p + c_r H(T)) / T

per unit time. If failures come ever faster, never replacing costs without bound. Otherwise it is best, and since its
long-run rate may be a limit of zero that no unit lives to see, the cost given is that of the ages in the records.
"""

from functools import cached_property
from typing import ClassVar

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models import MinimalRepair, OpportunityReplacement, TimedResult
from ...records.survival.hazards_estimate import HazardsEstimate
from ...solvers import solve
from ..rules.base import Figures
from ..rules.costs import Costs
from .age import AgeModel, AgeRule, ReplacementAge

PLANNED_CYCLES = 10  # a plan follows a unit for this many times the age at which it is replaced


class MinimalRepairModel(AgeModel):
    """A power law for each class and mode. A remaining life is the time to the next failure."""

    titles: ClassVar = {}  # repaired records turn the Weibull candidates into power laws
    repaired = True

    def best_rule(self, costs: Costs) -> "RepairRule":
        """The best replacement age of each class."""
        repair_costs = costs.of_modes(self.mode_names)
        step = self.replacement_step(costs)
        rules = [
            _Period(self.estimate, one, costs.preventive_cost, repair_costs, step) for one in range(len(self.lives))
        ]
        return RepairRule(self, costs, rules)


class _Period(ReplacementAge):
    """The best age for one class. Each of its modes has its own entry of `repair_costs`."""

    def __init__(
        self,
        estimate: HazardsEstimate,
        unit_class: int,
        preventive_cost: float,
        repair_costs: Array,
        step: float | None,
    ) -> None:
        super().__init__(estimate.lifetime(unit_class), preventive_cost, repair_costs, step)
        self._modes, self._oldest = estimate.mode_lives(unit_class), estimate.oldest

    @cached_property
    def model(self) -> OpportunityReplacement:
        return OpportunityReplacement(
            lifetime=self.lifetime,
            preventive_cost=self.preventive_cost,
            failure_cost=self.preventive_cost,  # never paid, since no failure forces a replacement
            opportunity_rate=np.inf,
            repair=MinimalRepair(cost=self._mean_repair_cost),
        )

    def _mean_repair_cost(self, ages: Array) -> Array:
        hazards = np.array([mode.finite_hazard(ages) for mode in self._modes]) + np.finfo(float).tiny
        return np.tensordot(self.failure_costs, hazards / hazards.sum(axis=0), axes=1)

    def _failures_per_time(self, until: float) -> Array:
        return np.array([-float(mode.log_survival(until)) / until for mode in self._modes])

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs. No replacement follows a failure."""
        worsens = max(mode.shape for mode in self._modes) > 1
        result: TimedResult | None = solve(self.model) if worsens else None
        if result is not None and (age := result.replacement_age) is not None:
            cost, error, converged = result.cost_rate, result.error_bound, result.converged
            figures = self._at_inspections(Figures(cost, error, converged, 0.0, age, np.inf, cost, age))
            return attrs.evolve(figures, failure_share=0.0)
        cost = float(self.failure_costs @ self._failures_per_time(self._oldest))
        return Figures(cost, 0.0, True, 0.0, self._oldest, cost, cost, None)

    def mode_rates(self) -> Array:
        """Each mode's failures per unit time, under the rule and with no replacement; NaN where that has no limit."""
        followed = self._failures_per_time(self.figures.mean_cycle)
        never = followed if self.figures.replacement_age is None else np.full(len(followed), np.nan)
        return np.array([followed, never])


class RepairRule(AgeRule):
    """Each class has its own replacement age, and its failures until then are repaired."""

    never = "Repair on failure"

    def _one_age(self, never: float) -> tuple[float | None, float]:
        if never < np.inf:
            return None, never  # failures come no faster with age, in any class
        return super()._one_age(never)

    @property
    def failure_rate(self) -> float:
        """The repairs of one unit per unit time."""
        return float(self.estimate.shares @ [rule.mode_rates()[0].sum() for rule in self.rules])

    def last_age(self, unit_class: int) -> float:
        """Several times the age at which the class is replaced."""
        return PLANNED_CYCLES * self.rules[unit_class].figures.mean_cycle
