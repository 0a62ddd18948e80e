"""Age replacement where each mode of failure has its own cost.

With F_m(T) the probability of failing in mode m before age T, at the cost c_m, replacing at T costs in the long run

    (c_p S(T) + sum of c_m F_m(T)) / E[min(life, T)]
"""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ....mdp import SMDP
from ....mdp.numerics.arrays import TINY, Array
from ...lifetimes.competing import CompetingRisks
from ..closing_date import SteppedLife
from ..discount_and_limit import discount_rate_key, failure_limit_key
from ..result import TimedResult
from ..timing import TimedModel
from .cost_rates import Renewal


class _ModeRenewal(Renewal):
    """The cycle, with each failure at the cost of its mode."""

    accuracy = 1e-11  # a sum of integrals

    def __init__(
        self, life: CompetingRisks, preventive_cost: float, failure_costs: Array, discount_rate: float
    ) -> None:
        super().__init__(life, preventive_cost, np.nan, discount_rate)  # every use of one cost is overridden
        self._modes, self._failure_costs = life, failure_costs

    def failure_spending(self, ages: Array) -> Array:
        """The expected cost of a failure before each age."""
        return np.tensordot(self._failure_costs, self._modes.mode_chances(ages), axes=1)

    def risk(self, ages: Array) -> Array:
        """Each mode's hazard times what its failure costs beyond a preventive replacement, summed."""
        return np.asarray((self._failure_costs - self._preventive_cost) @ self._modes.mode_hazards(ages))

    def mean_failure_cost(self, ages: Array, step: float) -> Array:
        """The modes' costs, weighted by their hazards over the step that begins at each age."""
        hazards = np.array([mode.hazard_over(ages, step) for mode in self._modes.modes]) + TINY
        return np.asarray(self._failure_costs @ hazards / hazards.sum(axis=0))


@attrs.frozen(kw_only=True, eq=False, slots=False)
class CompetingAgeReplacement(TimedModel[TimedResult]):
    """Replace at a fixed age or at failure, whose whole cost is the entry of `failure_costs` for its mode."""

    lifetime: CompetingRisks
    preventive_cost: float
    failure_costs: Array
    discount_rate: float = discount_rate_key()
    max_failure_rate: float | None = failure_limit_key()

    @cached_property
    def timing(self) -> Renewal:
        """The cycle as a function of the replacement age."""
        return _ModeRenewal(self.lifetime, self.preventive_cost, self.failure_costs, self.discount_rate)

    def process(self) -> SMDP:
        """The process with one state, whose actions are "run to failure" and "replace" at a continuous age."""
        return self.timing.process(self.lifetime.mean)

    def _result(self, **fields: Any) -> TimedResult:
        return TimedResult(**fields)

    def _stepped_life(self, duration: float, level: int) -> SteppedLife:
        return self.timing.stepped_life(duration, level)
