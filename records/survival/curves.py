"""The records' own curve beside the fitted one: survival, or for repairable units the mean number of failures.

With covariates, the fitted cumulative hazard is that of the units at risk at each age:

    H(t) = integral to t of baseline hazard x mean of exp(score) over the units at risk

A unit inside the interval of its failure is at risk with the probability that it is still working.
"""

import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .covariates import TINY
from .hazard import Hazard
from .intervals import Pieces, found_failed
from .likelihood import LARGEST_SCORE
from .nonparametric import RiskSets, product_limit, window
from .repairs import mean_cumulative
from .turnbull import turnbull

CURVE_POINTS = 400  # evenly spaced ages, beside the failure ages, for a smooth plot
BAND_DEVIATIONS = 1.96  # for a 95% band
TURNBULL = "Turnbull"


def estimate_name(records: Records) -> str:
    """The name of the curve that these records give with no model."""
    if records.repaired:
        return "mean cumulative function"
    return TURNBULL if found_failed(records).any() else "Kaplan-Meier"


def largest_gap(hazard: Hazard, records: Records) -> float:
    """The most by which the fitted curve differs from the records' own, at the ages where theirs is known."""
    curves = repair_curves(hazard, records) if records.repaired else survival_curves(hazard, records)
    gaps = abs(curves["observed"] - curves["fitted"])
    return float(gaps[curves["known"]].max() if "known" in curves else gaps.max())


def survival_curves(hazard: Hazard, records: Records) -> dict[str, Array]:
    """The records' own survival curve, beside the fit averaged over the units at risk at each age.

    The keys are `ages`, and at each of those `observed` and `fitted`. The product-limit estimate comes with its 95%
    band, `low` and `high`. Turnbull's estimate, for failures in intervals, comes with `known` instead: which ages lie
    outside the spans within which it falls in an unknown way. `observed` crosses those spans in straight lines.
    """
    since, until = window(records)
    observed = _turnbull_curve if found_failed(records).any() else _product_limit_curve
    curves = observed(records, since, until)
    return curves | {"fitted": np.exp(-fitted_hazard(hazard, records, curves["ages"]))}


def repair_curves(hazard: Hazard, records: Records) -> dict[str, Array]:
    """The mean number of failures of a repairable unit by each age, with the keys of a product-limit curve."""
    since, until = window(records)
    failure_ages, mean, variance = mean_cumulative(records, since)
    ages, steps_passed = _steps(failure_ages, since, until)
    observed = np.r_[0, mean][steps_passed]
    factor = np.exp(BAND_DEVIATIONS * np.r_[0, np.sqrt(variance) / mean][steps_passed])  # taken on the logarithm
    return {
        "ages": ages,
        "observed": observed,
        "low": observed / factor,
        "high": observed * factor,
        "fitted": fitted_hazard(hazard, records, ages),
    }


def _steps(failure_ages: Array, since: float, until: float) -> tuple[Array, Array]:
    """The ages at which to draw, and how many of the failure ages each has passed."""
    ages = np.union1d(np.linspace(since, until, CURVE_POINTS), failure_ages[failure_ages <= until])
    return ages, np.searchsorted(failure_ages, ages, side="right")


def _product_limit_curve(records: Records, since: float, until: float) -> dict[str, Array]:
    failure_ages, survival, variance = product_limit(records, since)
    ages, steps_passed = _steps(failure_ages, since, until)
    observed = np.r_[1, survival][steps_passed]
    factor = np.exp(BAND_DEVIATIONS * np.sqrt(np.r_[0, variance][steps_passed]))
    return {"ages": ages, "observed": observed, "low": observed / factor, "high": np.minimum(observed * factor, 1)}


def _turnbull_curve(records: Records, since: float, until: float) -> dict[str, Array]:
    starts, stops, survival = turnbull(records, since)
    ages, _ = _steps(np.union1d(starts, stops), since, until)
    steps_passed = np.searchsorted(stops, ages, side="right")
    levels = np.r_[1, survival]
    corners = np.r_[since, np.column_stack([starts, stops]).ravel()]
    heights = np.r_[1, np.column_stack([levels[:-1], levels[1:]]).ravel()]
    known = ages <= np.r_[starts, np.inf][steps_passed]
    return {"ages": ages, "observed": np.interp(ages, corners, heights), "known": known}


def fitted_hazard(hazard: Hazard, records: Records, ages: Array) -> Array:
    """The cumulative hazard from the first of `ages` to each, at the mean hazard of the units then at risk."""
    gained = hazard.gained(ages[:-1], ages[1:], 0.0)
    if hazard.covariates:
        gained = gained * _mean_multiplier(hazard, records, ages[1:])
    return np.asarray(np.r_[0, np.cumsum(gained)])


def _mean_multiplier(hazard: Hazard, records: Records, ages: Array) -> Array:
    scores = np.minimum(hazard.whole_scores(records), LARGEST_SCORE)
    pieces = Pieces.of(records)
    if not len(pieces.inside):
        sets = RiskSets(records.start, records.stop, ages)
        return np.asarray(sets.at_risk(records.weights * np.exp(scores)) / np.maximum(sets.at_risk(records.weights), 1))

    grid = np.linspace(ages[0], ages[-1], CURVE_POINTS)  # each age takes a pass over the intervals
    sets = RiskSets(records.start, pieces.survived_to, grid)
    risk, units = sets.at_risk(records.weights * np.exp(scores)), sets.at_risk(records.weights)
    scores = scores[pieces.inside]
    whole = pieces.summed(hazard.gained(pieces.start, pieces.stop, scores))
    for place, age in enumerate(grid):
        so_far = pieces.summed(hazard.gained(pieces.start, np.minimum(pieces.stop, age), scores))
        working = np.exp(-so_far) * np.expm1(so_far - whole) / np.minimum(np.expm1(-whole), -TINY)
        weights = (pieces.counts * working)[pieces.interval] * ((pieces.start < age) & (age <= pieces.stop))
        risk[place] += weights @ np.exp(scores)
        units[place] += weights.sum()
    return np.asarray(np.interp(ages, grid, risk / np.maximum(units, TINY)))
