"""Whether a fit describes its records, and whether another baseline would do better."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ...models import Gamma, Lifetime, Lognormal
from ..histories.lives import Records
from .hazard import Hazard
from .nonparametric import RiskSets, product_limit, window

MOST_AGE_GROUPS = 8


def chi_squared(statistic: float, freedom: int) -> dict[str, Any]:
    statistic = max(float(statistic), 0.0)
    return {"statistic": statistic, "degrees_of_freedom": freedom, "p_value": float(special.chdtrc(freedom, statistic))}


def survival_curves(hazard: Hazard, records: Records) -> dict[str, Array]:
    """The product-limit estimate and its 95% band, beside the fit averaged over the units at risk at each age."""
    since, until = window(records)
    ages, survival, variance = product_limit(records, since)
    grid = np.union1d(np.linspace(since, until, 400), ages[ages <= until])
    sets, scores = RiskSets(records.start, records.stop, grid[1:]), np.add(*hazard.scores(records))
    at_risk = sets.at_risk(records.weights)
    multipliers = sets.at_risk(records.weights * np.exp(np.minimum(scores, 200))) / np.maximum(at_risk, 1)
    gained = hazard.gained(grid[:-1], grid[1:], 0.0) * (multipliers if hazard.covariates else 1)
    place = np.searchsorted(ages, grid, side="right")
    observed, spread = np.r_[1, survival][place], np.exp(1.96 * np.sqrt(np.r_[0, variance][place]))
    fitted = np.exp(-np.r_[0, np.cumsum(gained)])
    return {
        "ages": grid,
        "observed": observed,
        "low": observed / spread,
        "high": np.minimum(observed * spread, 1),
        "fitted": fitted,
    }


def goodness_of_fit(hazard: Hazard, records: Records) -> dict[str, Any]:
    """Failures seen against failures expected in groups of age, and the largest gap between the survival curves."""
    curves = survival_curves(hazard, records)
    found = {"largest_gap": float(abs(curves["observed"] - curves["fitted"]).max()), "p_value": None}
    ages, counts = records.age[records.failed], records.counts[records.failed]
    groups = min(MOST_AGE_GROUPS, records.failures // 5)
    levels = np.linspace(0, 1, groups + 1)[1:-1]
    cuts, distinct = np.unique(np.quantile(ages, levels, weights=counts, method="inverted_cdf")), np.unique(ages)
    cuts = cuts[cuts < distinct[-1]]
    edges = np.r_[0, (cuts + distinct[np.searchsorted(distinct, cuts) + 1]) / 2, np.inf]
    if len(edges) < 4:
        return found
    scores = np.add(*hazard.scores(records))
    by_edge = [records.weights @ hazard.gained(records.start, np.minimum(records.stop, edge), scores) for edge in edges]
    expected, seen = np.maximum(np.diff(by_edge), 1e-9), np.histogram(ages, edges, weights=counts)[0]
    return found | chi_squared(((seen - expected) ** 2 / expected).sum(), len(seen) - 2)


def other_baselines(records: Records, values: Array, coefficients: Array) -> dict[str, float | None]:
    """The greatest log-likelihood with a gamma and with a lognormal baseline; None where none was found."""
    unit = float(records.weights @ (records.stop - records.start) / records.failures)
    families: dict[str, Callable[[Array], Lifetime]] = {
        "gamma": lambda at: Gamma(np.exp(at[0]), unit * np.exp(at[1] - at[0])),
        "lognormal": lambda at: Lognormal(np.log(unit) + at[1], np.exp(-at[0])),
    }
    return {name: _greatest(family, records, values, coefficients) for name, family in families.items()}


def _greatest(family: Callable[[Array], Lifetime], records: Records, values: Array, start: Array) -> float | None:
    from scipy.optimize import minimize

    ages, which = np.unique(np.r_[records.start, records.stop], return_inverse=True)
    starts, stops = which.reshape(2, -1)
    failed, total = records.last[records.failed], records.failures
    failure_weights = records.weights[failed]
    at_failures = values[:, failed] @ failure_weights

    def loss(at: Array) -> tuple[float, Array]:
        risks = records.weights * np.exp(np.minimum(at[2:] @ values, 200))
        net = np.bincount(stops, risks, len(ages)) - np.bincount(starts, risks, len(ages))

        def baseline_terms(parameters: Array) -> tuple[float, Array]:
            lifetime = family(parameters)
            logs = lifetime.log_survival(ages)
            hazards = lifetime.log_density(ages[stops[failed]]) - logs[stops[failed]]
            return float(failure_weights @ hazards + net @ logs), logs

        height, logs = baseline_terms(at[:2])
        slopes = [
            (baseline_terms(at[:2] + step)[0] - baseline_terms(at[:2] - step)[0]) / 2e-5 for step in 1e-5 * np.eye(2)
        ]
        gradient = np.r_[slopes, at_failures + values @ (risks * (logs[stops] - logs[starts]))]
        return -(height + at[2:] @ at_failures) / total, -gradient / total

    bounds = [(-6, 10), (-100, 100), *[(-100, 100)] * len(start)]
    with np.errstate(all="ignore"):
        found = minimize(
            loss,
            np.r_[0, 0, start / 2],
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 1e-13, "gtol": 1e-6, "maxiter": 300},
        )
    return float(-found.fun * total) if abs(found.jac).max() < 1e-3 else None
