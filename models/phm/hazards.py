"""The hazard function by age and condition, as a sum over the failure modes.

    h(t, z) = sum over modes m of multipliers[m, z] h_m(t)

h_m is the hazard of `baselines[m]`. The model of Makis and Jardine has one mode.
"""

from functools import reduce

import attrs
import numpy as np

from ...mdp.numerics.arrays import TINY, Array
from ..lifetimes.base import Lifetime

EVERY_CONDITION = slice(None)  # as the last axis

# The hazard's trend is sampled up to this multiple of an age, and a smaller relative change than this is rounding.
TREND_REACH = 1e3
TREND_POINTS = 50
TREND_NOISE = 1e-9

# A span's failures are shared among the modes in this many pieces. The error falls with the square of the number.
PIECES = 16
# Caps an infinite cumulative hazard, so that it can be multiplied.
GREATEST_HAZARD = 1e150


@attrs.frozen(eq=False)
class Hazards:
    """A baseline for each mode, and `multipliers[mode, condition]`.

    Where a method takes `conditions`, they broadcast with its ages.
    """

    baselines: tuple[Lifetime, ...]
    multipliers: Array

    @property
    def size(self) -> int:
        """The number of conditions."""
        return int(self.multipliers.shape[1])

    def gained(self, ages: Array | float, spans: Array | float, conditions: Array | slice = EVERY_CONDITION) -> Array:
        """The increase in the cumulative hazard from each age over the next span."""
        return reduce(np.add, self._gained_by_mode(ages, spans, conditions))

    def _gained_by_mode(self, ages: Array | float, spans: Array | float, conditions: Array | slice) -> list[Array]:
        return [
            row[conditions] * np.minimum(baseline.hazard_over(ages, spans), GREATEST_HAZARD)
            for baseline, row in zip(self.baselines, self.multipliers, strict=True)
        ]

    def weighted(self, weights: Array, ages: Array | float, conditions: Array | slice = EVERY_CONDITION) -> Array:
        """The sum of the modes' hazards, each times its weight. With costs as weights, it is a cost per unit time."""
        modes = zip(weights, self.baselines, self.multipliers, strict=True)
        terms: list[Array] = [weight * row[conditions] * one.finite_hazard(ages) for weight, one, row in modes]
        return reduce(np.add, terms)

    def failing_by_mode(self, ages: Array, spans: Array | float, conditions: Array | slice = EVERY_CONDITION) -> Array:
        """The probability [mode, ...] of failing in each mode within each span. Their sum is exact."""
        chances, alive = np.zeros(()), np.ones(())
        edges = np.linspace(0, 1, PIECES + 1) ** 2  # closer at first, where a new unit's hazards change most
        for begin, length in zip(edges, np.diff(edges), strict=False):
            by_mode = np.stack(self._gained_by_mode(ages + begin * spans, length * spans, conditions))
            total = by_mode.sum(axis=0)
            chances = chances - alive * np.expm1(-total) * (by_mode / (total + TINY))
            alive = alive * np.exp(-total)
        return chances

    def shortest_median_life(self) -> float:
        """The median life under the worst mode alone, in its worst condition."""
        modes = zip(self.baselines, self.multipliers, strict=True)
        return min(float(baseline.age_at(np.log(2) / row.max())) for baseline, row in modes)

    def trend(self, since: float) -> float:
        """From this age on, 1 if the baseline hazards only rise, -1 if they only fall, 0 if flat and NaN if mixed."""
        rises = falls = False
        for baseline in self.baselines:
            ages = np.r_[baseline.grid, since * np.geomspace(1, TREND_REACH, TREND_POINTS)]
            hazards = baseline.finite_hazard(np.unique(ages[(ages >= since) & (ages > 0)]))
            change, noise = np.diff(hazards), TREND_NOISE * hazards[1:]
            rises |= bool((change > noise).any())
            falls |= bool((change < -noise).any())
        return np.nan if rises and falls else float(rises) - float(falls)
