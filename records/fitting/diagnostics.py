"""Whether a fit describes its records.

With the failures `seen` and `expected` in each of several groups of age, the statistic

    sum of (seen - expected)^2 / expected

is referred to a chi-squared distribution, with a degree of freedom for each group less the baseline's two parameters.
"""

from typing import Any

import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .hazard import Hazard
from .likelihood import BASELINE_PARAMETERS, LARGEST_SCORE
from .nonparametric import RiskSets, product_limit, window

MOST_AGE_GROUPS = 8
FAILURES_PER_GROUP = 5  # the usual least count for the chi-squared approximation
LEAST_EXPECTED = 1e-9  # keeps the statistic finite where the fit expects no failure
CURVE_POINTS = 400  # evenly spaced ages, beside the failure ages, for a smooth plot
BAND_DEVIATIONS = 1.96  # for a 95% band


def chi_squared(statistic: float, freedom: int) -> dict[str, Any]:
    """A test's statistic, degrees of freedom and p-value. A likelihood ratio that rounds below zero counts as zero."""
    statistic = max(float(statistic), 0.0)
    return {"statistic": statistic, "degrees_of_freedom": freedom, "p_value": float(special.chdtrc(freedom, statistic))}


def survival_curves(hazard: Hazard, records: Records) -> dict[str, Array]:
    """The product-limit estimate and its 95% band, beside the fit averaged over the units at risk at each age.

    The keys are `ages`, and at each of those `observed`, `low`, `high` and `fitted`.
    """
    since, until = window(records)
    failure_ages, survival, variance = product_limit(records, since)
    ages = np.union1d(np.linspace(since, until, CURVE_POINTS), failure_ages[failure_ages <= until])
    steps_passed = np.searchsorted(failure_ages, ages, side="right")
    observed = np.r_[1, survival][steps_passed]
    factor = np.exp(BAND_DEVIATIONS * np.sqrt(np.r_[0, variance][steps_passed]))
    return {
        "ages": ages,
        "observed": observed,
        "low": observed / factor,
        "high": np.minimum(observed * factor, 1),
        "fitted": _fitted_survival(hazard, records, ages),
    }


def _fitted_survival(hazard: Hazard, records: Records, ages: Array) -> Array:
    """Survival from the first of `ages` to each, at the mean hazard of the units then at risk."""
    gained = hazard.gained(ages[:-1], ages[1:], 0.0)
    if hazard.covariates:
        sets = RiskSets(records.start, records.stop, ages[1:])
        multipliers = np.exp(np.minimum(_whole_scores(hazard, records), LARGEST_SCORE))
        mean_multiplier = sets.at_risk(records.weights * multipliers) / np.maximum(sets.at_risk(records.weights), 1)
        gained = gained * mean_multiplier
    return np.asarray(np.exp(-np.r_[0, np.cumsum(gained)]))


def goodness_of_fit(hazard: Hazard, records: Records) -> dict[str, Any]:
    """Failures seen against failures expected in groups of age, and the largest gap between the survival curves.

    The p-value is None if there are too few failures to leave a degree of freedom.
    """
    curves = survival_curves(hazard, records)
    found = {"largest_gap": float(abs(curves["observed"] - curves["fitted"]).max()), "p_value": None}
    failure_ages, counts = records.age[records.failed], records.counts[records.failed]
    edges = _group_edges(failure_ages, counts, min(MOST_AGE_GROUPS, records.failures // FAILURES_PER_GROUP))
    group_count = len(edges) - 1
    if group_count <= BASELINE_PARAMETERS:
        return found
    scores = _whole_scores(hazard, records)
    expected_by_edge = [
        records.weights @ hazard.gained(records.start, np.minimum(records.stop, edge), scores) for edge in edges
    ]
    expected = np.maximum(np.diff(expected_by_edge), LEAST_EXPECTED)
    seen, _ = np.histogram(failure_ages, edges, weights=counts)
    return found | chi_squared(((seen - expected) ** 2 / expected).sum(), group_count - BASELINE_PARAMETERS)


def _group_edges(failure_ages: Array, counts: Array, groups: int) -> Array:
    """Ages from 0 to infinity that share the failures about equally. Each edge lies midway between two failure ages."""
    shares = np.linspace(0, 1, groups + 1)[1:-1]
    distinct = np.unique(failure_ages)
    below = np.unique(np.quantile(failure_ages, shares, weights=counts, method="inverted_cdf"))
    below = below[below < distinct[-1]]
    above = distinct[np.searchsorted(distinct, below) + 1]
    return np.asarray(np.r_[0, (below + above) / 2, np.inf])


def _whole_scores(hazard: Hazard, records: Records) -> Array:
    fixed, changing = hazard.scores(records)
    return np.asarray(fixed + changing)
