"""Repairable units with no model: the mean number of failures by age, and whether they have a trend.

With d failures among n units under observation at each failure age up to t, the mean cumulative function is

    M(t) = sum of d / n,    variance = sum of d / n^2

(Nelson, 1995). The variance is that of a Poisson process, which minimal repair implies. Laplace's statistic is

    U = sum over failures of (t - T / 2) / sqrt(sum over failures of T^2 / 12)

where a unit was observed for a time T, and failed a time t into it. With no trend each t is uniform, whatever the
unit's own rate, and U is close to standard normal.
"""

from typing import Any

import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .nonparametric import RiskSets

UNIFORM_VARIANCE = 1 / 12  # on a span of length 1


def mean_cumulative(records: Records, since: float = 0.0) -> tuple[Array, Array, Array]:
    """The failure ages after `since`, the mean number of failures per unit by each, and its variance."""
    counted = records.failed & (records.age > since)
    ages, place = np.unique(records.age[counted], return_inverse=True)
    failing = np.bincount(place, records.counts[counted])
    observed = RiskSets(records.start, records.stop, ages).at_risk(records.weights)
    seen = observed > 0  # a failure at the very age of entry says nothing of the rate
    return ages[seen], np.cumsum(failing[seen] / observed[seen]), np.cumsum(failing[seen] / observed[seen] ** 2)


def laplace_test(records: Records) -> dict[str, Any]:
    """Laplace's test for several units, each observed over its own ages. A positive statistic is a rising rate."""
    position, _ = records.positions()
    order = np.lexsort((records.failed, records.age, position))
    unit, lengths = position[order], (records.age - records.entry)[order]
    observed = np.bincount(unit, lengths)
    elapsed = np.cumsum(lengths) - (np.cumsum(observed) - observed)[unit]
    # A failure that ends a unit's record is at T by design, and not by chance.
    is_last = np.append(np.diff(unit) > 0, True)
    weights = np.where(records.failed[order] & ~is_last, records.counts[order], 0)
    variance = UNIFORM_VARIANCE * weights @ observed[unit] ** 2
    if not variance:
        return {"test": "laplace", "statistic": None, "p_value": None}
    statistic = float(weights @ (elapsed - observed[unit] / 2) / np.sqrt(variance))
    return {"test": "laplace", "statistic": statistic, "p_value": float(2 * special.ndtr(-abs(statistic)))}
