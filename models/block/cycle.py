"""One block interval."""

import numpy as np

from ...mdp import Effects
from ...mdp.numerics.arrays import Array
from ..cycles.timing import Timing
from ..lifetimes.base import Lifetime
from ..lifetimes.renewal_function import RenewalFunction

SEARCHED_LIVES = 16


class BlockCycle(Timing):
    accuracy = 1e-8

    def __init__(self, lifetime: Lifetime, preventive: float, failure: float, credibility: float) -> None:
        self._preventive, self._failure, self._credibility = preventive, failure, credibility
        self._mean, self.renewals = lifetime.mean, RenewalFunction(lifetime)
        # Any shorter interval spends more on planned replacement alone than running to failure costs.
        shortest, longest = self._mean * min(preventive * credibility / failure, 1), SEARCHED_LIVES * self._mean
        ages = np.r_[lifetime.grid, np.linspace(0, longest, 1601)]
        self.grid = np.unique(np.r_[shortest, ages[(ages > shortest) & (ages <= longest)]])

    def cycle(self, ages: Array) -> Effects:
        planned = ages < np.inf
        failures = np.where(planned, self.renewals(np.where(planned, ages, 0)), 1) / self._credibility
        cost = self._preventive * planned + self._failure * failures
        return Effects(cost, np.where(planned, ages, self._mean), None, {"failures": failures})

    def slope(self, ages: Array, gain: float) -> Array:
        return np.asarray(self._failure / self._credibility * self.renewals.density(ages) - gain)
