"""The numbers of a fit: its estimates, their errors, and tests of it.

Errors come from the inverse of the observed information. The scale is not itself a parameter of the likelihood:

    log scale = log_unit - level / shape

so its error follows by the delta method. A likelihood-ratio test refers twice the fall in the log-likelihood, when
some parameters are dropped, to a chi-squared distribution with a degree of freedom for each.

With no failure, the lower bound on the scale at confidence c is the scale at which the records expect -log(1 - c)
failures, so that the probability of seeing none is 1 - c (Nelson, 1985).
"""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from . import curves, diagnostics, repairs
from .baselines import other_baselines
from .hazard import Hazard
from .likelihood import BASELINE_PARAMETERS
from .search import Estimate, Exposure, maximise

NORMAL_95 = 1.959963984540054  # standard errors either side, for a 95% interval
LARGEST_LOG = 700  # exp overflows past 709
OUTSIDE_95 = 0.05
BOUND_CONFIDENCE = 0.9  # of the scale that is given when nothing has failed
TINY = 1e-300  # gives an error of zero a logarithm


def _exp(log: float) -> float | None:
    """The exponential, or None if that is too large for floating point."""
    return float(np.exp(log)) if log < LARGEST_LOG else None


@attrs.frozen(eq=False)
class _StandardErrors:
    log_shape: float
    log_scale: float
    coefficients: Array


@attrs.frozen(eq=False, repr=False, slots=False)
class FitStatistics:
    """All of a `Fit` but its wording. `Fit` describes the fields."""

    hazard: Hazard
    records: Records
    _exposure: Exposure
    _values: Array  # the standardised covariates
    spreads: Array
    _estimate: Estimate
    separated: list[str]
    passed_over: dict[str, str] = attrs.field(factory=dict)
    fixed_shape: bool = False

    @property
    def scale_is_lower_bound(self) -> bool:
        """Whether nothing failed, so that `scale` is no estimate but a lower bound with 90% confidence."""
        return not self.records.failures

    @property
    def parameter_count(self) -> int:
        """How many parameters were estimated."""
        return BASELINE_PARAMETERS - self.fixed_shape + len(self.spreads)

    @property
    def shape(self) -> float:
        """The Weibull shape. Above 1, the hazard at fixed readings rises with age."""
        return self.hazard.shape

    @property
    def scale(self) -> float | None:
        """The Weibull scale at `reference`. None if it overflows, as it can when the shape is near zero."""
        return _exp(self.hazard.log_scale)

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood at the estimates."""
        return self._estimate.log_likelihood

    @property
    def converged(self) -> bool:
        """Whether the search settled on a maximum."""
        return self._estimate.converged

    @property
    def coefficients(self) -> dict[str, float]:
        """The change in the log hazard per unit of each covariate. A level has a label such as `site=west`."""
        return self._by_label(self.hazard.coefficients)

    @property
    def reference(self) -> dict[str, float]:
        """The value of each covariate at which `scale` holds: its mean in the records."""
        return self._by_label(self.hazard.reference)

    @property
    def aic(self) -> float | None:
        """Akaike's information criterion. Lower is better. None if nothing failed."""
        return None if self.scale_is_lower_bound else 2 * self.parameter_count - 2 * self.log_likelihood

    def _by_label(self, values: Array) -> dict[str, Any]:
        return dict(zip(self.hazard.labels, values.tolist(), strict=True))

    @cached_property
    def _errors(self) -> _StandardErrors:
        covariance = self._estimate.covariance
        _, log_shape, *standardised = np.sqrt(abs(np.diag(covariance)))
        slopes = np.array([-1, self._estimate.level]) / self.shape  # of the log scale, in the level and the log shape
        log_scale = np.sqrt(abs(slopes @ covariance[:BASELINE_PARAMETERS, :BASELINE_PARAMETERS] @ slopes))
        return _StandardErrors(float(log_shape), float(log_scale), np.array(standardised) / self.spreads)

    @property
    def standard_errors(self) -> dict[str, Any]:
        """Standard errors under the keys `shape`, `scale` and `coefficients`, the last by label.

        That of a fixed shape is 0, and that of a lower bound is None.
        """
        if self.scale_is_lower_bound:
            return {"shape": 0.0, "scale": None, "coefficients": {}}
        errors = self._errors
        return {
            "shape": self.shape * errors.log_shape,
            "scale": _exp(self.hazard.log_scale + np.log(errors.log_scale + TINY)),
            "coefficients": self._by_label(errors.coefficients),
        }

    @property
    def intervals(self) -> dict[str, Any]:
        """95% Wald intervals, keyed as `standard_errors` is. Those of shape and scale are taken on the logarithm.

        If nothing failed, the scale's runs from its 95% lower bound to None.
        """
        if self.scale_is_lower_bound:
            log_ratio = np.log(np.log(OUTSIDE_95) / np.log1p(-BOUND_CONFIDENCE))  # of the failures that each expects
            lowest = _exp(self.hazard.log_scale - log_ratio / self.shape)
            return {"shape": [self.shape, self.shape], "scale": [lowest, None], "coefficients": {}}
        errors = self._errors
        sides = NORMAL_95 * np.array([-1, 1])
        return {
            "shape": [self.shape] * 2
            if self.fixed_shape
            else [_exp(np.log(self.shape) + side * errors.log_shape) for side in sides],
            "scale": [_exp(self.hazard.log_scale + side * errors.log_scale) for side in sides],
            "coefficients": self._by_label(self.hazard.coefficients[:, None] + np.outer(errors.coefficients, sides)),
        }

    @cached_property
    def _exponential_log_likelihood(self) -> float:
        """The greatest log-likelihood with the shape held at 1."""
        return maximise(self._exposure, self._values, self._estimate.parameters, shape=1).log_likelihood

    @cached_property
    def likelihood_ratio_tests(self) -> dict[str, Any]:
        """Tests of whether age and the covariates are needed, each with `statistic`, `degrees_of_freedom`, `p_value`.

        `constant_hazard` tests a shape of 1. `covariates` tests each one, by name, given the others. `all_covariates`
        tests them together, and is None if there are none. If the shape is fixed, `constant_hazard` is None, and
        `fixed_shape` tests the shape against the likeliest one; it is None if the records settle none.
        """

        def against(reduced_log_likelihood: float, freedom: int) -> dict[str, Any]:
            return diagnostics.chi_squared(2 * (self.log_likelihood - reduced_log_likelihood), freedom)

        def without(dropped: Array) -> dict[str, Any]:
            reduced = maximise(self._exposure, self._values[~dropped], shape=self.shape if self.fixed_shape else None)
            return against(reduced.log_likelihood, int(dropped.sum()))

        covariates = self.hazard.covariates
        name_of_row = np.array([one.name for one in covariates for _ in one.labels])
        of_shape: dict[str, Any]
        if self.fixed_shape:
            of_shape = {"constant_hazard": None, "fixed_shape": self._test_of_fixed_shape()}
        else:
            of_shape = {"constant_hazard": against(self._exponential_log_likelihood, 1)}
        return of_shape | {
            "covariates": {one.name: without(name_of_row == one.name) for one in covariates},
            "all_covariates": without(np.ones(len(name_of_row), bool)) if len(name_of_row) else None,
        }

    def _test_of_fixed_shape(self) -> dict[str, Any] | None:
        if self.scale_is_lower_bound:
            return None
        free = maximise(self._exposure, self._values)
        return diagnostics.chi_squared(2 * (free.log_likelihood - self.log_likelihood), 1) if free.converged else None

    @cached_property
    def trend(self) -> dict[str, Any] | None:
        """For repairable units, Laplace's test of whether failures come more or less often with age; otherwise None.

        It has `test`, `statistic`, which is positive if they come more often, and a two-sided `p_value`. The last two
        are None if there is no failure to test.
        """
        return repairs.laplace_test(self.records) if self.records.repaired else None

    @cached_property
    def _test_of_fit(self) -> dict[str, Any]:
        """The part of `goodness_of_fit` that needs no curve, and so is quick."""
        if not self.converged:
            return {"p_value": None}
        return diagnostics.check_by_age(self.hazard, self.records, self.fixed_shape)

    @cached_property
    def goodness_of_fit(self) -> dict[str, Any]:
        """How well the fit matches the records.

        `largest_gap` is between the fitted survival curve and the records' own, which `estimate` names: Kaplan-Meier's
        or, with failures in intervals, Turnbull's. For repairable units it is in failures per unit, from the mean
        cumulative function. `p_value` is of a chi-squared test of failures by age, with its `statistic` and
        `degrees_of_freedom`. If failures are too few to test, it is None and those two are absent.
        """
        gap = curves.largest_gap(self.hazard, self.records)
        return {"largest_gap": gap, "estimate": curves.estimate_name(self.records), **self._test_of_fit}

    @cached_property
    def baseline_aic(self) -> dict[str, float | None]:
        """The AIC of each baseline with the same covariates; lower is better. None where a fit was not found."""
        if self.scale_is_lower_bound:
            return dict.fromkeys(("weibull", "exponential", "gamma", "lognormal"))

        def aic_at(log_likelihood: float | None, parameters: int = BASELINE_PARAMETERS) -> float | None:
            return None if log_likelihood is None else 2 * (parameters + len(self.spreads) - log_likelihood)

        others = other_baselines(self.records, self._values, self._estimate.coefficients)
        return {
            "weibull": self.aic,
            "exponential": aic_at(self._exponential_log_likelihood, parameters=1),
            **{name: aic_at(log_likelihood) for name, log_likelihood in others.items()},
        }

    @cached_property
    def missing_readings(self) -> dict[str, dict[str, int]]:
        """For each column used, how many missing readings were `carried_forward`, and how many `filled` before any."""
        return {one.column: one.missing(self.records) for one in self.hazard.covariates}

    def _facts(self, checks: bool) -> dict[str, Any]:
        facts: dict[str, Any] = {
            "shape": self.shape,
            "scale": self.scale,
            "log_likelihood": self.log_likelihood,
            "coefficients": self.coefficients,
            "reference": self.reference,
            "standard_errors": self.standard_errors,
            "intervals": self.intervals,
            "aic": self.aic,
            "converged": self.converged,
            "separated": self.separated,
            "missing_readings": self.missing_readings,
            "passed_over": self.passed_over,
            "fixed_shape": self.fixed_shape,
            "scale_is_lower_bound": self.scale_is_lower_bound,
        }
        if self.records.repaired:
            facts["trend"] = self.trend
        if checks:
            facts["likelihood_ratio_tests"] = self.likelihood_ratio_tests
            facts["goodness_of_fit"] = self.goodness_of_fit
            facts["baseline_aic"] = self.baseline_aic
        return facts
