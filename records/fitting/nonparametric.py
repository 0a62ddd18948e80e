"""The product-limit estimate, with late entry, suspensions and counts."""

from typing import Any

import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records

ENOUGH_AT_RISK = 10


class RiskSets:
    """Spans (start, stop] of exposure, indexed once so that any weights are quick to apply."""

    def __init__(self, start: Array, stop: Array, ages: Array) -> None:
        self.ages = ages
        self._enters, self._leaves = (np.searchsorted(ages, ends, side="right") for ends in (start, stop))

    def at_risk(self, weights: Any) -> Array:
        size = len(self.ages) + 1
        change = np.bincount(self._enters, weights, size) - np.bincount(self._leaves, weights, size)
        return np.asarray(np.maximum(np.cumsum(change)[:-1], 0))

    def ending(self, weights: Any) -> Array:
        """The weight that stops at each age. Only spans that stop at one of `ages` may have any."""
        return np.bincount(self._leaves, weights, len(self.ages) + 1)[1:]


def window(records: Records) -> tuple[float, float]:
    """The ages between which enough units are at risk for the records to speak for themselves."""
    ages = np.unique(records.stop)
    sets = RiskSets(records.start, records.stop, ages)
    at_risk = sets.at_risk(records.weights)
    enough = np.flatnonzero(at_risk >= min(ENOUGH_AT_RISK, at_risk.max() / 3))
    first = float(records.start[records.start < ages[enough[0]]].max()) if enough[0] else float(records.start.min())
    ended = np.zeros(len(records.life))
    ended[records.last] = records.counts * records.failed
    inside = slice(enough[0], enough[-1] + 1)
    left = np.prod(1 - sets.ending(ended)[inside] / np.maximum(at_risk[inside], 1))
    # Few at risk because the rest have failed is no reason to stop.
    complete = left < 0.1 or records.failed[records.age > ages[enough[-1]]].all()
    return first * bool(enough[0]), float(ages[-1] if complete and left < 0.7 else ages[enough[-1]])


def product_limit(records: Records, since: float = 0.0) -> tuple[Array, Array, Array]:
    """The failure ages after `since`, the survival past each, and Greenwood's variance of its logarithm."""
    ages = np.unique(records.age[records.failed & (records.age > since)])
    at_risk = RiskSets(records.start, records.stop, ages).at_risk(records.weights)
    failing = RiskSets(records.entry, records.age, ages).ending(records.counts * records.failed)
    variance = np.cumsum(failing / (at_risk * np.maximum(at_risk - failing, 1)))
    return ages, np.cumprod(1 - failing / at_risk), variance
