"""The cost of a policy on recorded lives, allowing for suspensions and late entry.

A policy turns each history into an age of exit and a cause. The Aalen-Johansen estimate of those exits gives the
expected cost and length of a life. With complete histories their ratio is simply total cost over total time.
"""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...records import Records
from ...records.histories.lives import mode_names
from ...records.survival.nonparametric import RiskSets
from ..rules.costs import Costs

# AalenJohansen at age zero are rejections of new units, which must be at risk then.
BEFORE_NEW = -1.0


@attrs.frozen(eq=False)
class Lives:
    """Histories as they happened. Only exits at the `ages` between which the records can speak are counted."""

    entry: Array
    age: Array
    failed: Array
    ages: tuple[float, float]
    modes: dict[str, Array] = attrs.field(factory=dict)  # which lives ended in each mode

    @classmethod
    def of(cls, records: Records, ages: tuple[float, float], chosen: Array | slice = slice(None)) -> "Lives":
        """Those of the records' lives that are chosen, by default all."""
        modes = {name: np.asarray(records.modes == name)[chosen] for name in mode_names(records)}
        return cls(records.entry[chosen], records.age[chosen], records.failed[chosen], ages, modes)


class AalenJohansen:
    """How each life ends when it is replaced at the `planned` age, unless it has ended by then."""

    def __init__(self, lives: Lives, planned: Array | float) -> None:
        since, until = lives.ages
        self._modes = lives.modes
        exit_age = np.minimum(lives.age, planned)
        entry = np.where(lives.entry > 0, lives.entry, BEFORE_NEW)
        seen, in_time = exit_age > entry, planned < lives.age
        self.replaced = seen & in_time
        self.failed = seen & lives.failed & ~in_time
        counted = (exit_age >= since) & (exit_age <= until)
        self._causes = self.replaced & counted, self.failed & counted
        exit_ages = np.unique(exit_age[(self.replaced | self.failed) & counted])
        self._sets = RiskSets(np.minimum(entry, exit_age), exit_age, exit_ages)
        self._spans = np.diff(np.r_[0, exit_ages, until])

    def _chances(self, counts: Array, amounts: list[Array]) -> tuple[float, float, float, list[float]]:
        """The `outcome`, and the expected value of each of these amounts, which a life pays if it fails."""
        at_risk = np.maximum(self._sets.at_risk(counts), 1)
        causes = [*self._causes, *(self._causes[1] * amount for amount in amounts)]
        replaced, failed, *paid = (self._sets.ending(counts * cause) / at_risk for cause in causes)
        survival = np.r_[1, np.cumprod(1 - replaced - failed)]
        planned, failing, *expected = (float(survival[:-1] @ one) for one in (replaced, failed, *paid))
        return planned, failing, float(survival @ self._spans), expected

    def outcome(self, counts: Array) -> tuple[float, float, float]:
        """The probabilities of a planned replacement and of a failure, and the mean time in service."""
        return self._chances(counts, [])[:3]

    def cycle(self, counts: Array, costs: Costs) -> tuple[float, float]:
        """The expected cost and length of a life, with each counted this many times. Each mode has its own cost."""
        priced = [name for name in costs.mode_costs if name in self._modes]
        surcharges = [(costs.of_mode(name) - costs.failure_cost) * self._modes[name] for name in priced]
        replaced, failed, time, paid = self._chances(counts, surcharges)
        return costs.preventive_cost * replaced + costs.failure_cost * failed + sum(paid), time

    def rate(self, counts: Array, costs: Costs) -> float:
        """The cost per unit time; infinite if no time passes."""
        cost, time = self.cycle(counts, costs)
        return cost / time if time > 0 else np.inf
