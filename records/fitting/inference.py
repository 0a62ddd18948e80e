"""The numbers of a fit."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import ConvergenceWarning
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from . import diagnostics
from .hazard import Hazard
from .likelihood import Estimate, Exposure, maximise

FEW_FAILURES = 10
NORMAL_95 = 1.959963984540054


def _exp(log: float) -> float | None:
    return float(np.exp(log)) if log < 700 else None


@attrs.frozen(eq=False, repr=False, slots=False)
class FitStatistics:
    """`scale` holds at the covariate values in `reference`. Coefficients are per unit of the covariate."""

    hazard: Hazard
    records: Records
    _exposure: Exposure
    _values: Array
    spreads: Array  # each covariate's standard deviation
    _estimate: Estimate
    separated: list[str]
    passed_over: dict[str, str] = attrs.field(factory=dict)

    @property
    def shape(self) -> float:
        return self.hazard.shape

    @property
    def scale(self) -> float | None:
        """None if it is too large for floating point, as it can be when the shape is near zero."""
        return _exp(self.hazard.log_scale)

    @property
    def log_likelihood(self) -> float:
        return self._estimate.log_likelihood

    @property
    def converged(self) -> bool:
        return self._estimate.converged

    @property
    def coefficients(self) -> dict[str, float]:
        return dict(zip(self.hazard.labels, self.hazard.coefficients.tolist(), strict=True))

    @property
    def reference(self) -> dict[str, float]:
        return dict(zip(self.hazard.labels, self.hazard.reference.tolist(), strict=True))

    @property
    def aic(self) -> float:
        return 2 * (2 + len(self.spreads)) - 2 * self.log_likelihood

    def _warn(self) -> None:
        failures = self.records.failures
        if failures < max(FEW_FAILURES, 5 * (len(self.spreads) + 1)):
            warn(
                f"too few failures ({failures}) for a firm fit of {2 + len(self.spreads)} parameters; "
                f"heed the intervals"
            )
        if self.separated:
            warn(
                f"separation: {', '.join(self.separated)} tells failures from survivals perfectly, "
                f"so its effect has no "
                "finite estimate and is held back by a weak prior; check that it was known before the failures"
            )
        if not self.converged:
            warn("the fit did not converge: these failures do not settle the shape", ConvergenceWarning)

    @cached_property
    def _errors(self) -> tuple[float, float, Array]:
        """Standard errors of the log shape, the log scale and the coefficients."""
        covariance, slopes = self._estimate.covariance, np.array([-1, self._estimate.level]) / self.shape
        errors = np.sqrt(abs(np.diag(covariance)))
        return float(errors[1]), float(np.sqrt(abs(slopes @ covariance[:2, :2] @ slopes))), errors[2:] / self.spreads

    @property
    def standard_errors(self) -> dict[str, Any]:
        shape, scale, coefficients = self._errors
        return {
            "shape": self.shape * shape,
            "scale": _exp(self.hazard.log_scale + np.log(scale + 1e-300)),
            "coefficients": dict(zip(self.hazard.labels, coefficients.tolist(), strict=True)),
        }

    @property
    def intervals(self) -> dict[str, Any]:
        """95% Wald intervals, taken on the logarithms of the shape and the scale."""
        (shape, scale, errors), sides = self._errors, NORMAL_95 * np.array([-1, 1])
        ends = self.hazard.coefficients[:, None] + np.outer(errors, sides)
        return {
            "shape": [_exp(np.log(self.shape) + side * shape) for side in sides],
            "scale": [_exp(self.hazard.log_scale + side * scale) for side in sides],
            "coefficients": dict(zip(self.hazard.labels, ends.tolist(), strict=True)),
        }

    @cached_property
    def _constant_hazard(self) -> float:
        start = np.r_[0, self._estimate.parameters[1:]]
        return maximise(self._exposure, self._values, start, fixed_shape=True).log_likelihood

    @cached_property
    def likelihood_ratio_tests(self) -> dict[str, Any]:
        """Of a shape of 1, of each covariate given the others, and of all covariates together."""

        def without(dropped: Array) -> dict[str, Any]:
            reduced = maximise(self._exposure, self._values[~dropped]).log_likelihood
            return diagnostics.chi_squared(2 * (self.log_likelihood - reduced), int(dropped.sum()))

        owners = np.array([one.name for one in self.hazard.covariates for _ in one.labels])
        return {
            "constant_hazard": diagnostics.chi_squared(2 * (self.log_likelihood - self._constant_hazard), 1),
            "covariates": {one.name: without(owners == one.name) for one in self.hazard.covariates},
            "all_covariates": without(np.ones(len(owners), bool)) if len(owners) else None,
        }

    @cached_property
    def goodness_of_fit(self) -> dict[str, Any]:
        return diagnostics.goodness_of_fit(self.hazard, self.records)

    @cached_property
    def baseline_aic(self) -> dict[str, float | None]:
        """The AIC of each baseline with the same covariates; lower is better. None where a fit was not found."""
        others = diagnostics.other_baselines(self.records, self._values, self._estimate.parameters[1:])
        heights = {"weibull": self.log_likelihood, "exponential": self._constant_hazard + 1, **others}
        return {
            name: None if one is None else self.aic + 2 * (self.log_likelihood - one) for name, one in heights.items()
        }

    @cached_property
    def missing_readings(self) -> dict[str, dict[str, int]]:
        return {one.column: one.missing(self.records) for one in self.hazard.covariates}

    def to_dict(self, checks: bool = True) -> dict[str, Any]:
        """What `sojourn fit --json` prints. The checks each take further fits."""
        names = "shape scale log_likelihood coefficients reference standard_errors intervals aic converged separated"
        names += " missing_readings passed_over" + " likelihood_ratio_tests goodness_of_fit baseline_aic" * checks
        return {name: getattr(self, name) for name in names.split()} | {"records": self.records.to_dict()}
