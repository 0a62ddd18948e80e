"""One interval of block replacement: its expected cost, and random draws of it.

An interval of length T costs

    c_p + c_f H(T) / G

where c_p is `preventive_cost`, c_f is `failure_cost`, H is the renewal function `renewals`, and G is `credibility`.
With no planned replacement (an infinite T) a cycle is one life, which costs c_f / G and lasts the mean life.

At a discount rate r, each cost is discounted from its own time, and the length is (1 - exp(-r T)) / r. By parts, the
discounted failures are exp(-r T) H(T) + r times the integral of exp(-r t) H(t) up to T.
"""

from functools import cached_property

import numpy as np

from ....mdp import Effects
from ....mdp.numerics.arrays import Array
from ...lifetimes.base import Lifetime
from ...lifetimes.quadrature import Cumulative, integrate
from ...lifetimes.renewal_function import RenewalFunction
from ..closing_date import SteppedLife, age_steps, life_by_age
from ..sampling import Cycles
from ..timing import Timing

SEARCHED_LIVES = 16  # the longest interval tried, in mean lives
POINTS_PER_LIFE = 100  # the renewal density has a hump for each mean life, and the grid must tell them apart


class BlockCycle(Timing):
    """The cost, length and failures of a cycle, as functions of the interval T."""

    accuracy = 1e-8  # the renewal function is too coarse to vouch for a smaller saving

    def __init__(
        self, lifetime: Lifetime, preventive_cost: float, failure_cost: float, credibility: float, discount_rate: float
    ) -> None:
        self._lifetime = lifetime
        self._preventive_cost = preventive_cost
        self._failure_cost = failure_cost
        self._credibility = credibility
        self._discount_rate = discount_rate
        self.renewals = RenewalFunction(lifetime)
        # The failures and the length of one life, both discounted.
        self._one_life = 1.0, lifetime.mean
        if discount_rate:
            self._one_life = self._discounted_life()
        longest = SEARCHED_LIVES * lifetime.mean
        ages = np.r_[lifetime.grid, np.linspace(0, longest, SEARCHED_LIVES * POINTS_PER_LIFE + 1)]
        self._whole_range = np.unique(ages[(ages > 0) & (ages <= longest)])
        shortest = min(self._shortest_interval(), lifetime.mean)
        self.grid = np.r_[shortest, self._whole_range[self._whole_range > shortest]]

    def _discounted_life(self) -> tuple[float, float]:
        lifetime, rate = self._lifetime, self._discount_rate

        def alive_and_failed(ages: Array) -> Array:
            return np.asarray(np.exp(-rate * ages) * np.stack([lifetime.survival(ages), lifetime.failure_chance(ages)]))

        time_alive, time_failed = Cumulative(alive_and_failed, lifetime.grid).total
        return float(np.exp(-rate * lifetime.grid[-1]) + rate * time_failed), float(time_alive)

    def _shortest_interval(self) -> float:
        """Any shorter interval spends more on planned replacement alone than running to failure costs."""
        failures, length = self._one_life
        interval = length * self._preventive_cost * self._credibility / (self._failure_cost * failures)
        return (
            float(np.log1p(self._discount_rate * interval) / self._discount_rate) if self._discount_rate else interval
        )

    @property
    def whole_range(self) -> Array:
        """Every interval up to the longest tried, however short."""
        return self._whole_range

    def cycle(self, ages: Array) -> Effects:
        """The cycle for each interval in `ages`. An infinite one means never."""
        planned, rate = ages < np.inf, self._discount_rate
        intervals = np.where(planned, ages, 0)
        renewals, length, discount = self.renewals(intervals), intervals, np.exp(-rate * intervals)
        if rate:
            renewals = discount * renewals + rate * self._discounted_integral(intervals)
            length = -np.expm1(-rate * intervals) / rate
        failures_in_life, length_of_life = self._one_life
        failures = np.where(planned, renewals, failures_in_life) / self._credibility
        cost = np.where(planned, self._preventive_cost * discount, 0) + self._failure_cost * failures
        return Effects(cost, np.where(planned, length, length_of_life), quantities={"failures": failures})

    def _discounted_renewals(self, times: Array) -> Array:
        return np.asarray(np.exp(-self._discount_rate * times) * self.renewals(times))

    @cached_property
    def _within_range(self) -> Cumulative:
        return Cumulative(self._discounted_renewals, self._whole_range)

    def _discounted_integral(self, intervals: Array) -> Array:
        """The integral of exp(-r t) H(t) up to each interval."""
        within = self._within_range(intervals)
        beyond = integrate(lambda times, _: self._discounted_renewals(times), self._whole_range[-1], intervals, within)
        return np.asarray(within + beyond)

    def slope(self, ages: Array, gain: float) -> Array:
        """The derivative in T of a cycle's cost less `gain` times its length, but for the discount to T."""
        risk = self._failure_cost / self._credibility * self.renewals.density(ages)
        return np.asarray(risk - self._discount_rate * self._preventive_cost - gain)

    def stepped_life(self, duration: float, level: int) -> SteppedLife:
        """The time since the last block replacement, on a grid. Failures add to the cost, and do not restart it."""
        step, times = age_steps(self._lifetime, duration, level, oldest=float(self._whole_range[-1]))
        failures = np.diff(self.renewals(np.r_[times, times[-1] + step]))[:, None] / self._credibility
        return life_by_age(
            step, 0 * failures, self._failure_cost * failures, self._preventive_cost, words="replace all after"
        )


def draw_cycles(
    until: Array,
    random: np.random.Generator,
    *,
    interval: float,
    lifetime: Lifetime,
    preventive_cost: float,
    failure_cost: float,
    credibility: float,
    discount_rate: float,
) -> Cycles:
    """A random cycle for each cut-off in `until`. Each failure drawn counts 1 / `credibility` times."""
    weight = 1 / credibility
    next_failure = lifetime.sample(len(until), random)
    if interval == np.inf:
        failures = np.where(next_failure <= until, weight, 0.0)
        return Cycles(next_failure, failure_cost * failures, failures)
    end = np.minimum(until, interval)
    failures, discounted_failures = np.zeros((2, len(until)))
    failing = np.flatnonzero(next_failure < end)
    while len(failing):
        failures[failing] += weight
        discounted_failures[failing] += weight * np.exp(-discount_rate * next_failure[failing])
        next_failure[failing] += lifetime.sample(len(failing), random)
        failing = np.flatnonzero(next_failure < end)
    planned_cost = np.where(interval <= until, preventive_cost, 0)
    present_cost = failure_cost * discounted_failures + planned_cost * np.exp(-discount_rate * interval)
    return Cycles(np.full(len(until), interval), failure_cost * failures + planned_cost, failures, present_cost)
