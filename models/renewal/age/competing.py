"""Age replacement where each mode of failure has its own cost.

With F_m(T) the chance of failing in mode m before age T, at the cost c_m, replacing at T costs in the long run

    (c_p S(T) + sum of c_m F_m(T)) / E[min(life, T)]
"""

from functools import cached_property

import attrs
import numpy as np

from ....mdp import SMDP, Effects
from ....mdp.numerics.arrays import Array
from ...lifetimes.competing import CompetingRisks
from ..timing import TimedModel, Timing


class _ModeRenewal(Timing):
    """The cycle, with each failure at the cost of its mode."""

    accuracy = 1e-11  # a sum of integrals

    def __init__(self, lifetime: CompetingRisks, preventive_cost: float, failure_costs: Array) -> None:
        self._lifetime, self._preventive_cost, self._failure_costs = lifetime, preventive_cost, failure_costs
        self.grid = lifetime.grid

    def cycle(self, ages: Array) -> Effects:
        """The expected cost and length of a cycle for each T."""
        life, ages = self._lifetime, np.minimum(ages, self.grid[-1])
        cost = self._preventive_cost * life.survival(ages) + self._failure_costs @ life.mode_chances(ages)
        return Effects(cost, life.time_alive(ages), quantities={"failures": life.failure_chance(ages)})

    def slope(self, ages: Array, gain: float) -> Array:
        """What waiting risks per unit time, less the gain."""
        return np.asarray((self._failure_costs - self._preventive_cost) @ self._lifetime.mode_hazards(ages) - gain)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class CompetingAgeReplacement(TimedModel):
    """Replace at a fixed age or at failure, whose whole cost is the entry of `failure_costs` for its mode."""

    lifetime: CompetingRisks
    preventive_cost: float
    failure_costs: Array

    @cached_property
    def timing(self) -> Timing:
        """The cycle as a function of the replacement age."""
        return _ModeRenewal(self.lifetime, self.preventive_cost, self.failure_costs)

    def process(self) -> SMDP:
        """The process with one state, whose actions are "run to failure" and "replace" at a continuous age."""
        return self.timing.process(self.lifetime.mean)
