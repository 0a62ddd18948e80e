"""The cost rate of age replacement under each criterion of Coolen-Schrijner and Coolen (2006).

A unit with life X is replaced at failure for c_f (`failure_cost`), or at age T for c_p (`preventive_cost`). With
S(T) the probability that it is `alive` at T, and F(T) that it has `failed`, the renewal criterion is

    (c_p S(T) + c_f F(T)) / E[min(X, T)]

The criterion over k `cycles` is the expected ratio of their cost to their length. Since 1/s is the integral of
exp(-us) over u > 0 (`laplace`), that is the integral over u of

    k (c_f A + c_p B) (A + B)^(k - 1)

where A (`by_failure`) and B (`by_plan`) are E[exp(-u length)] over the cycles that end in each way.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....mdp import Effects, InputError
from ....mdp.numerics.arrays import TINY, Array
from ...lifetimes.base import Lifetime
from ...lifetimes.quadrature import Cumulative
from ..closing_date import SteppedLife, age_steps, life_by_age
from ..timing import Timing

# The step in log u. The trapezoid rule's error is about exp(-pi^2 / LOG_STEP).
LOG_STEP = 0.25
# The integral starts where u times the mean length of k cycles is this, so what it omits is below rounding.
LEAST_EXPONENT = 1e-15
# It ends where u times the earliest age is this, so exp(-uT) is below rounding for every T.
GREATEST_EXPONENT = 40
# A lifetime's `early_power` is computed, so it may pass a whole number by this much in error.
POWER_ERROR = 1e-9


class Renewal(Timing):
    """Expected cost over expected length, each discounted at the continuous `discount_rate` if that is not zero.

    A cycle's expected discount is 1 - rate * length, so the ratio is the rate times the present value of all cycles.
    """

    def __init__(
        self, lifetime: Lifetime, preventive_cost: float, failure_cost: float, discount_rate: float = 0.0
    ) -> None:
        self._lifetime = lifetime
        self._preventive_cost = preventive_cost
        self._failure_cost = failure_cost
        self._discount_rate = discount_rate
        self.grid = lifetime.grid

    def failure_spending(self, ages: Array) -> Array:
        """The expected cost of a failure before each age."""
        return np.asarray(self._failure_cost * self._lifetime.failure_chance(ages))

    def risk(self, ages: Array) -> Array:
        """The hazard times what a failure costs beyond a preventive replacement."""
        return np.asarray((self._failure_cost - self._preventive_cost) * self._lifetime.finite_hazard(ages))

    @cached_property
    def _discounted_integrals(self) -> Cumulative:
        """Those of the survival function and of `failure_spending`."""

        def integrands(ages: Array) -> Array:
            amounts = np.stack([self._lifetime.survival(ages), self.failure_spending(ages)])
            return np.asarray(np.exp(-self._discount_rate * ages) * amounts)

        return Cumulative(integrands, self.grid)

    def cycle(self, ages: Array) -> Effects:
        """The expected cost and length of a cycle for each T."""
        ages = np.minimum(ages, self.grid[-1])
        alive, failed = _alive_and_failed(self._lifetime, ages)
        cost = self._preventive_cost * alive + self.failure_spending(ages)
        rate = self._discount_rate
        if not rate:
            return Effects(cost, self._lifetime.time_alive(ages), quantities={"failures": failed})
        # By parts: the cost as if it all fell at T, and the interest on a failure's cost from then until T.
        time_alive, earlier_spending = self._discounted_integrals(ages)
        return Effects(np.exp(-rate * ages) * cost + rate * earlier_spending, time_alive)

    def slope(self, ages: Array, gain: float) -> Array:
        """The marginal cost of delaying replacement: `risk`, less the interest saved and the gain."""
        return self.risk(ages) - self._discount_rate * self._preventive_cost - gain

    def stepped_life(self, duration: float, level: int) -> SteppedLife:
        """The unit on a grid of time, for a closing date."""
        step, ages = age_steps(self._lifetime, duration, level)
        failing = -np.expm1(-self._lifetime.hazard_over(ages, step))
        running_cost = failing * self.mean_failure_cost(ages, step)
        return life_by_age(step, failing[:, None], running_cost[:, None], self._preventive_cost)

    def mean_failure_cost(self, ages: Array, step: float) -> Array | float:
        """The mean cost of a failure in the step that begins at each age."""
        return self._failure_cost


class _Transforms(NamedTuple):
    """The parts of the k-cycle integrand, with a row for each u and a column for each T."""

    decay: Array  # exp(-uT)
    cost: Array  # c_f A + c_p B
    log_total: Array  # log(A + B)


class FiniteCycles(Timing):
    """The expected ratio of cost to length over k cycles, as a cost with a sojourn of one."""

    accuracy = 1e-11  # a sum of some hundreds of integrals
    slope_depends_on_gain = False

    def __init__(self, lifetime: Lifetime, preventive_cost: float, failure_cost: float, cycles: int) -> None:
        if cycles * lifetime.early_power <= 1 + POWER_ERROR:
            noun = "cycles" if cycles > 1 else "cycle"
            raise InputError(
                f"the cost over {cycles} {noun} is infinite for this lifetime, because very early "
                f"failures are too likely; give cycles above {1 / lifetime.early_power:.4g}, or leave it out"
            )
        self._lifetime = lifetime
        self._preventive_cost = preventive_cost
        self._failure_cost = failure_cost
        self._cycles = cycles
        self.grid = lifetime.grid
        least = LEAST_EXPONENT / (cycles * lifetime.mean)
        greatest = GREATEST_EXPONENT / self.grid[0]
        self._laplace = np.exp(np.arange(np.log(least), np.log(greatest), LOG_STEP))[:, None]
        self._decayed_times = Cumulative(self._decayed_probabilities, self.grid)

    def _decayed_probabilities(self, ages: Array) -> Array:
        """exp(-ut) S(t) and exp(-ut) F(t), for each u."""
        decay = np.exp(-self._laplace[..., None] * ages)
        return np.asarray(decay * _alive_and_failed(self._lifetime, ages)[:, None])

    def _transforms(self, ages: Array) -> _Transforms:
        with np.errstate(over="ignore", divide="ignore"):
            decay = np.exp(-self._laplace * ages)
            # By parts, u times these integrals are 1 - (A + B), and A - exp(-uT) F(T).
            shortfall, earlier = self._laplace * self._decayed_times(ages)
            alive, failed = _alive_and_failed(self._lifetime, ages)
            by_failure = decay * failed + earlier
            by_plan = decay * alive
            # A + B is raised to a high power, so near 1 its logarithm must come from the shortfall.
            log_near_one = np.log1p(-np.minimum(shortfall, 0.5))
            log_total = np.where(shortfall < 0.5, log_near_one, np.log(by_failure + by_plan + TINY))
        return _Transforms(decay, self._failure_cost * by_failure + self._preventive_cost * by_plan, log_total)

    def cycle(self, ages: Array) -> Effects:
        """The criterion for each T, by the trapezoid rule in log u."""
        earliest = self.grid[0]
        transforms = self._transforms(np.clip(ages, earliest, self.grid[-1]))
        other_cycles = np.exp((self._cycles - 1) * transforms.log_total)
        terms = LOG_STEP * self._laplace * self._cycles * transforms.cost * other_cycles
        # Past the last u the terms fall geometrically, at a pace set by the earliest failures.
        ratio = np.exp(LOG_STEP * (1 - self._cycles * self._lifetime.early_power))
        total = terms.sum(axis=0) + terms[-1] * ratio / (1 - ratio)
        # Before the grid nothing fails, so the cost is c_p / T.
        with np.errstate(divide="ignore"):
            return Effects(total * np.maximum(earliest / ages, 1), np.ones(len(ages)))

    def slope(self, ages: Array, gain: float) -> Array:
        """The derivative of the criterion, but for the positive factor k S(T) LOG_STEP."""
        decay, cost, log_total = self._transforms(ages)
        others = self._cycles - 1
        risk = (self._failure_cost - self._preventive_cost) * self._lifetime.finite_hazard(ages)
        change = risk - self._laplace * (self._preventive_cost + others * cost * np.exp(-log_total))
        return np.asarray((self._laplace * decay * np.exp(others * log_total) * change).sum(axis=0))


def _alive_and_failed(lifetime: Lifetime, ages: Array) -> Array:
    """S and F, stacked, each to full precision."""
    log_survival = lifetime.log_survival(ages)
    return np.stack([np.exp(log_survival), -np.expm1(log_survival)])
