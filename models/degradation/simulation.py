"""Simulation of units under an inspection schedule. Paths come from the degradation process, with no grid."""

from collections.abc import Mapping

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..renewal.sampling import Cycles
from .growth import Growth

LONGEST_LIFE = 100_000  # inspections, or some seconds; very noisy Wiener wear can wander for far longer than its mean


@attrs.frozen(eq=False)
class InspectedLives:
    """Units that follow a schedule: `waits` has an interval for each band between `edges`, or 0 to replace."""

    growth: Growth
    failure_level: float
    edges: Array
    waits: Array
    replacement_costs: tuple[float, float]  # preventive, then failure
    inspection_cost: float
    discount_rate: float = 0.0  # continuous, for `Cycles.present_cost`
    first_waits: Mapping[float, float] = attrs.field(factory=dict)  # if drawn at random, the probability of each

    def draw(self, until: Array, random: np.random.Generator) -> Cycles:
        """A life for each cut-off in `until`, with the costs that fall by then, and their value at its start."""
        wear, age, inspections, discounted_inspections = np.zeros((4, len(until)))
        failed = np.zeros(len(until), bool)
        running = np.arange(len(until))
        for inspection in range(LONGEST_LIFE):
            waits = self.waits[np.searchsorted(self.edges, wear[running], side="right")]
            if self.first_waits and not inspection:
                waits = random.choice(list(self.first_waits), len(running), p=list(self.first_waits.values()))
            running, waits = running[waits > 0], waits[waits > 0]
            growth, failure_times = self.growth.draw(waits, self.failure_level - wear[running], random)
            wear[running] += growth
            age[running] += np.minimum(waits, failure_times)
            failed[running] = np.isfinite(failure_times)
            running = running[~failed[running]]
            inspected = running[age[running] <= until[running]]
            inspections[inspected] += 1
            if self.discount_rate:
                discounted_inspections[inspected] += np.exp(-self.discount_rate * age[inspected])
            if not len(running):
                break
        else:
            raise InputError(f"a simulated unit outlasted {LONGEST_LIFE:,} inspections; give longer intervals")
        lives = Cycles.ending(age, failed, self.replacement_costs, until)
        cost = present_cost = lives.cost + self.inspection_cost * inspections
        if self.discount_rate:
            replacement = lives.cost * np.exp(-self.discount_rate * age)
            present_cost = replacement + self.inspection_cost * discounted_inspections
        return attrs.evolve(lives, cost=cost, present_cost=present_cost)
