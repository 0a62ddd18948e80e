"""The rule for a unit that is repaired when it fails, and is then as it was before.

With H the expected failures by each age, c_r the cost of a repair and c_p that of a new unit, replacing at T costs

    (c_p + c_r H(T)) / T

per unit time. If failures come ever faster, never replacing costs without bound. Otherwise it is best, and since its
long-run rate may be a limit of zero that no unit lives to see, the cost given is that of the ages in the records.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...mdp.numerics.arrays import Array
from ...models import Lifetime, MinimalRepair, OpportunityReplacement, Weibull
from .base import Figures
from .rules import AgeRule


class RepairRule(AgeRule):
    """Periodic replacement with minimal repair. A "life" is the time to the next failure.

    Each of `modes` is a power law with its entry of `repair_costs`, and `lifetime` is their joint life.
    """

    def __init__(
        self,
        lifetime: Lifetime,
        modes: Sequence[Weibull],
        repair_costs: Array,
        preventive_cost: float,
        oldest: float,
    ) -> None:
        self.lifetime, self._modes, self._repair_costs, self._oldest = lifetime, modes, repair_costs, oldest
        self.model = OpportunityReplacement(
            lifetime=lifetime,
            preventive_cost=preventive_cost,
            failure_cost=preventive_cost,  # never paid, since no failure forces a replacement
            opportunity_rate=np.inf,
            repair=MinimalRepair(cost=self._mean_repair_cost),
        )

    def _mean_repair_cost(self, ages: Array) -> Array:
        hazards = np.array([mode.finite_hazard(ages) for mode in self._modes]) + np.finfo(float).tiny
        return np.tensordot(self._repair_costs, hazards / hazards.sum(axis=0), axes=1)

    def _failures_per_time(self, until: float) -> Array:
        return np.array([-float(mode.log_survival(until)) / until for mode in self._modes])

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs. No replacement follows a failure."""
        worsens = max(mode.shape for mode in self._modes) > 1
        if worsens and (age := self.result.replacement_age) is not None:
            cost, error, converged = self.result.cost_rate, self.result.error_bound, self.result.converged
            return Figures(cost, error, converged, 0.0, age, np.inf, cost, age)
        cost = float(self._repair_costs @ self._failures_per_time(self._oldest))
        return Figures(cost, 0.0, True, 0.0, self._oldest, cost, cost, None)

    def mode_rates(self) -> Array:
        """Each mode's failures per unit time, under the rule and with no replacement; NaN where that has no limit."""
        followed = self._failures_per_time(self.figures.mean_cycle)
        never = followed if self.figures.replacement_age is None else np.full(len(followed), np.nan)
        return np.array([followed, never])
