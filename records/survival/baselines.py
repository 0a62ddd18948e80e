"""Whether a gamma or a lognormal baseline would describe the records better than the Weibull.

For a baseline with hazard r and survival S, the log-likelihood of proportional hazards is

    sum over failures of (log r(age) + b.x)  +  sum over stretches of exp(b.x) (log S(stop) - log S(start))

where b is `coefficients` and x is a column of `values`. Each term counts as often as its stretch's weight.
A failure in an interval adds log(1 - exp(-H)) instead, where H is the interval's hazard, as in `intervals.py`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...models import Gamma, Lifetime, Lognormal
from ...models.keys import keys_of
from ...models.lifetimes.base import as_lifetime
from ...models.lifetimes.piecewise import PiecewiseExponential
from ..histories.lives import Records
from .intervals import Pieces
from .likelihood import BASELINE_PARAMETERS, LARGEST_SCORE
from .piecewise import PIECEWISE, piecewise_lifetime

# A lifetime from two logarithms: of how narrow it is, and of its size in units of the time in service per failure.
Family = Callable[[float, float], Lifetime]

# Far wider than any real fit needs. They only keep the search from overflowing.
NARROWNESS_BOUNDS = (-6, 10)
OTHER_BOUNDS = (-100, 100)
DIFFERENCE_STEP = 1e-5  # about the cube root of the machine's precision, which suits a central difference
SEARCH_OPTIONS = {"ftol": 1e-13, "gtol": 1e-6, "maxiter": 300}
CLEAR_AIC_LEAD = 4.0  # a likelihood seven times as great
LEVEL_SLOPE = 1e-3  # per failure; a search that ends on a steeper slope has found no maximum


def other_baselines(records: Records, values: Array, coefficients: Array) -> dict[str, float | None]:
    """The greatest log-likelihood with a gamma and with a lognormal baseline; None where none was found.

    `values` are the standardised covariates, and `coefficients` their effects under the Weibull baseline.
    """
    found = {name: _Likelihood(one, records, values).greatest(coefficients) for name, one in _families(records).items()}
    return {name: None if best is None else best[0] for name, best in found.items()}


def clearly_better_family(aic_by_baseline: dict[str, float | None]) -> str | None:
    """The name of the gamma or the lognormal, if it fits clearly better than the Weibull."""
    weibull = aic_by_baseline["weibull"]
    if weibull is None:
        return None
    others = {name: aic for name in ("gamma", "lognormal") if (aic := aic_by_baseline[name]) is not None}
    better = [name for name, aic in others.items() if aic < weibull - CLEAR_AIC_LEAD]
    return min(better, key=others.__getitem__, default=None)


def fitted_lifetime(records: Records, family: str) -> dict[str, Any]:
    """The likeliest gamma, lognormal or piecewise exponential life with no covariates, written as in a model file."""
    if family == PIECEWISE:
        life = piecewise_lifetime(records)
        return {"distribution": family, "ages": life.ages.tolist(), "hazards": life.hazards.tolist()}
    no_values = np.zeros((0, len(records.life)))
    best = _Likelihood(_families(records)[family], records, no_values).greatest(np.zeros(0))
    if best is None:
        raise InputError(f"no {family} life could be fitted to these records")
    return {"distribution": family, **{name: getattr(best[1], name) for name in keys_of(type(best[1]))}}


def lifetime_of(written: dict[str, Any]) -> Lifetime:
    """The lifetime that `fitted_lifetime` wrote."""
    if written.get("distribution") == PIECEWISE:
        return PiecewiseExponential(written["ages"], written["hazards"])
    return as_lifetime("other_life", written)


def _families(records: Records) -> dict[str, Family]:
    time_per_failure = float(records.weights @ (records.stop - records.start) / records.failures)

    def gamma(log_narrowness: float, log_size: float) -> Lifetime:
        return Gamma(np.exp(log_narrowness), time_per_failure * np.exp(log_size - log_narrowness))

    def lognormal(log_narrowness: float, log_size: float) -> Lifetime:
        return Lognormal(np.log(time_per_failure) + log_size, np.exp(-log_narrowness))

    return {"gamma": gamma, "lognormal": lognormal}


class _Likelihood:
    """The likelihood under one family of baselines. A point is the family's two parameters, then the coefficients."""

    def __init__(self, family: Family, records: Records, values: Array) -> None:
        self._family = family
        self._values = values
        self._weights = records.weights
        self._failures = records.failures
        # The baseline is costly, so it is evaluated once for each distinct age. The other arrays index those.
        self._pieces = pieces = Pieces.of(records)
        spans = [records.start, pieces.survived_to, pieces.start, pieces.stop]
        self._ages, places = np.unique(np.concatenate(spans), return_inverse=True)
        self._starts, self._stops, self._inside_starts, self._inside_stops = np.split(
            places, np.cumsum([len(ages) for ages in spans[:-1]])
        )
        failed = pieces.exact
        self._failure_stops = self._stops[failed]
        self._failure_weights = records.weights[failed]
        self._values_at_failures = values[:, failed] @ self._failure_weights

    def greatest(self, weibull_coefficients: Array) -> tuple[float, Lifetime] | None:
        """The greatest log-likelihood with its baseline, or None if the search does not reach a maximum."""
        from scipy.optimize import minimize

        start = np.r_[np.zeros(BASELINE_PARAMETERS), weibull_coefficients / 2]
        bounds = [NARROWNESS_BOUNDS] + [OTHER_BOUNDS] * (len(start) - 1)
        with np.errstate(all="ignore"):
            found = minimize(self._loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=SEARCH_OPTIONS)
        if not abs(found.jac).max() < LEVEL_SLOPE:
            return None
        return float(-found.fun * self._failures), self._family(*found.x[:BASELINE_PARAMETERS])

    def _loss(self, point: Array) -> tuple[float, Array]:
        """Minus the log-likelihood per failure, and its gradient, which is numerical in the baseline's parameters."""
        baseline, coefficients = point[:BASELINE_PARAMETERS], point[BASELINE_PARAMETERS:]
        multipliers = np.exp(np.minimum(coefficients @ self._values, LARGEST_SCORE))
        risks, inside = self._weights * multipliers, multipliers[self._pieces.inside]
        size = len(self._ages)
        net_risk = np.bincount(self._stops, risks, size) - np.bincount(self._starts, risks, size)
        baseline_terms, log_survival = self._baseline_terms(baseline, net_risk, inside)

        by_baseline = []
        for step in DIFFERENCE_STEP * np.eye(BASELINE_PARAMETERS):
            above, _ = self._baseline_terms(baseline + step, net_risk, inside)
            below, _ = self._baseline_terms(baseline - step, net_risk, inside)
            by_baseline.append((above - below) / (2 * DIFFERENCE_STEP))
        expected_failures = risks * (log_survival[self._starts] - log_survival[self._stops])
        pieces = self._pieces
        gained = self._gained_inside(log_survival, inside)
        expected_failures[pieces.inside] -= gained * (pieces.counts / np.expm1(pieces.summed(gained)))[pieces.interval]
        by_coefficients = self._values_at_failures - self._values @ expected_failures

        log_likelihood = baseline_terms + coefficients @ self._values_at_failures
        return -log_likelihood / self._failures, -np.r_[by_baseline, by_coefficients] / self._failures

    def _gained_inside(self, log_survival: Array, multipliers: Array) -> Array:
        """The cumulative hazard of each part of a stretch that lies inside the interval of a failure."""
        return np.asarray(multipliers * (log_survival[self._inside_starts] - log_survival[self._inside_stops]))

    def _baseline_terms(self, parameters: Array, net_risk: Array, inside: Array) -> tuple[float, Array]:
        """The terms that hold the baseline, and log S at each age.

        `net_risk` is what stops less what starts, and `inside` has the multipliers of the parts inside intervals.
        """
        lifetime = self._family(*parameters)
        log_survival = lifetime.log_survival(self._ages)
        log_hazards = lifetime.log_density(self._ages[self._failure_stops]) - log_survival[self._failure_stops]
        chances = -np.expm1(-self._pieces.summed(self._gained_inside(log_survival, inside)))
        of_failures = self._failure_weights @ log_hazards + self._pieces.counts @ np.log(chances)
        return float(of_failures + net_risk @ log_survival), log_survival
