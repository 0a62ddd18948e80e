"""The cost of a policy on recorded lives, allowing for suspensions and late entry."""

from typing import Any

import numpy as np

from ...mdp.numerics.arrays import Array
from ...records.fitting.nonparametric import RiskSets


class Exits:
    """How each life ends when it is replaced at the `planned` age, unless it has ended by then."""

    def __init__(self, entry: Array, age: Array, failed: Array, planned: Any, ages: tuple[float, float]) -> None:
        exit_age = np.minimum(age, planned)
        # Exits at age zero are rejections of new units, which must be at risk then.
        entry = np.where(entry > 0, entry, -1.0)
        seen = exit_age > entry
        self.replaced, self.failed = seen & (planned < age), seen & failed & ~(planned < age)
        counted = (exit_age >= ages[0]) & (exit_age <= ages[1])
        self._causes = self.replaced & counted, self.failed & counted
        self._ages = np.unique(exit_age[self._causes[0] | self._causes[1]])
        self._sets = RiskSets(np.minimum(entry, exit_age), exit_age, self._ages)
        self._spans = np.diff(np.r_[0, self._ages, ages[1]])

    def rate(self, counts: Array, preventive_cost: float, failure_cost: float) -> float:
        """The cost per unit time; infinite if no time passes."""
        cost, time = self.cycle(counts, preventive_cost, failure_cost)
        return cost / time if time > 0 else np.inf

    def cycle(self, counts: Array, preventive_cost: float, failure_cost: float) -> tuple[float, float]:
        """The expected cost and length of a life, with each counted this many times."""
        at_risk = np.maximum(self._sets.at_risk(counts), 1)
        replaced, failed = (self._sets.ending(counts * cause) / at_risk for cause in self._causes)
        survival = np.r_[1, np.cumprod(1 - replaced - failed)]
        cost, time = survival[:-1] @ (preventive_cost * replaced + failure_cost * failed), survival @ self._spans
        return float(cost), float(time)
