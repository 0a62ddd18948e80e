"""The product-limit (Kaplan-Meier) estimate, with late entry, suspensions and counts.

With d units `failing` out of n `at_risk` at each failure age up to t,

    S(t) = product of (1 - d / n),    variance of log S(t) = sum of d / (n (n - d))

The second is Greenwood's formula.
"""

import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records

ENOUGH_AT_RISK = 10  # with fewer, one failure takes more than a tenth off the estimate
SMALL_FLEET_DIVISOR = 3  # in small records, a third of the most that are ever at risk is enough
# Of the survival that is left where too few are at risk.
NEARLY_ALL_FAILED = 0.1
MANY_FAILED = 0.7


class RiskSets:
    """Spans (start, stop] of exposure, indexed once against rising `ages` so that any weights are quick to apply."""

    def __init__(self, start: Array, stop: Array, ages: Array) -> None:
        self.ages = ages
        self._enters = np.searchsorted(ages, start, side="right")
        self._leaves = np.searchsorted(ages, stop, side="right")

    def at_risk(self, weights: Array) -> Array:
        """The weight of the spans that hold each age."""
        size = len(self.ages) + 1
        change = np.bincount(self._enters, weights, size) - np.bincount(self._leaves, weights, size)
        return np.asarray(np.maximum(np.cumsum(change)[:-1], 0))  # rounding can leave an empty set below zero

    def ending(self, weights: Array) -> Array:
        """The weight that stops at each age. Only spans that stop at one of `ages` may have any."""
        return np.bincount(self._leaves, weights, len(self.ages) + 1)[1:]


def window(records: Records) -> tuple[float, float]:
    """The ages between which enough units are at risk for the records to speak for themselves."""
    ages = np.unique(records.stop)
    sets = RiskSets(records.start, records.stop, ages)
    at_risk = sets.at_risk(records.weights)
    enough = np.flatnonzero(at_risk >= min(ENOUGH_AT_RISK, at_risk.max() / SMALL_FLEET_DIVISOR))
    first, last = enough[0], enough[-1]

    since = float(records.start.min())
    if first > 0:  # units enter late, so begin with the entry that makes them enough
        since = float(records.start[records.start < ages[first]].max())

    failures_by_stretch = np.zeros(len(records.life))
    failures_by_stretch[records.last] = np.where(records.failed, records.counts, 0)
    inside = slice(first, last + 1)
    survival = np.prod(1 - sets.ending(failures_by_stretch)[inside] / np.maximum(at_risk[inside], 1))
    # Few at risk because the rest have failed is no reason to stop.
    the_rest_fail = records.failed[records.age > ages[last]].all()
    if survival < NEARLY_ALL_FAILED or (the_rest_fail and survival < MANY_FAILED):
        return since, float(ages[-1])
    return since, float(ages[last])


def product_limit(records: Records, since: float = 0.0) -> tuple[Array, Array, Array]:
    """The failure ages after `since`, the survival past each, and Greenwood's variance of its logarithm."""
    ages = np.unique(records.age[records.failed & (records.age > since)])
    at_risk = RiskSets(records.start, records.stop, ages).at_risk(records.weights)
    failing = RiskSets(records.entry, records.age, ages).ending(np.where(records.failed, records.counts, 0))
    surviving = np.maximum(at_risk - failing, 1)  # keeps the variance finite where all fail
    return ages, np.cumprod(1 - failing / at_risk), np.cumsum(failing / (at_risk * surviving))
