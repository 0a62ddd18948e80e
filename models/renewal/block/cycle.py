"""One interval of block replacement: its expected cost, and random draws of it.

An interval of length T costs

    c_p + c_f H(T) / G

where c_p is `preventive_cost`, c_f is `failure_cost`, H is the renewal function `renewals`, and G is `credibility`.
With no planned replacement (an infinite T) a cycle is one life, which costs c_f / G and lasts the mean life.
"""

import numpy as np

from ....mdp import Effects
from ....mdp.numerics.arrays import Array
from ...lifetimes.base import Lifetime
from ...lifetimes.renewal_function import RenewalFunction
from ..sampling import Cycles
from ..timing import Timing

SEARCHED_LIVES = 16  # the longest interval tried, in mean lives
POINTS_PER_LIFE = 100  # the renewal density has a hump for each mean life, and the grid must tell them apart


class BlockCycle(Timing):
    """The cost, length and failures of a cycle, as functions of the interval T."""

    accuracy = 1e-8  # the renewal function is too coarse to vouch for a smaller saving

    def __init__(self, lifetime: Lifetime, preventive_cost: float, failure_cost: float, credibility: float) -> None:
        self._preventive_cost = preventive_cost
        self._failure_cost = failure_cost
        self._credibility = credibility
        self._mean_life = lifetime.mean
        self.renewals = RenewalFunction(lifetime)
        # Any shorter interval spends more on planned replacement alone than running to failure costs.
        shortest = self._mean_life * min(preventive_cost * credibility / failure_cost, 1)
        longest = SEARCHED_LIVES * self._mean_life
        ages = np.r_[lifetime.grid, np.linspace(0, longest, SEARCHED_LIVES * POINTS_PER_LIFE + 1)]
        self.grid = np.unique(np.r_[shortest, ages[(ages > shortest) & (ages <= longest)]])

    def cycle(self, ages: Array) -> Effects:
        """The cycle for each interval in `ages`. An infinite one means never."""
        planned = ages < np.inf
        renewals = self.renewals(np.where(planned, ages, 0))
        failures = np.where(planned, renewals, 1) / self._credibility
        cost = np.where(planned, self._preventive_cost, 0) + self._failure_cost * failures
        length = np.where(planned, ages, self._mean_life)
        return Effects(cost, length, quantities={"failures": failures})

    def slope(self, ages: Array, gain: float) -> Array:
        """The derivative in T of a cycle's cost less `gain` times its length."""
        return np.asarray(self._failure_cost / self._credibility * self.renewals.density(ages) - gain)


def draw_cycles(
    until: Array,
    random: np.random.Generator,
    *,
    interval: float,
    lifetime: Lifetime,
    preventive_cost: float,
    failure_cost: float,
    credibility: float,
) -> Cycles:
    """A random cycle for each cut-off in `until`. Each failure drawn counts 1 / `credibility` times."""
    weight = 1 / credibility
    next_failure = lifetime.sample(len(until), random)
    if interval == np.inf:
        failures = np.where(next_failure <= until, weight, 0.0)
        return Cycles(next_failure, failure_cost * failures, failures)
    end = np.minimum(until, interval)
    failures = np.zeros(len(until))
    failing = np.flatnonzero(next_failure < end)
    while len(failing):
        failures[failing] += weight
        next_failure[failing] += lifetime.sample(len(failing), random)
        failing = np.flatnonzero(next_failure < end)
    cost = failure_cost * failures + np.where(interval <= until, preventive_cost, 0)
    return Cycles(np.full(len(until), interval), cost, failures)
