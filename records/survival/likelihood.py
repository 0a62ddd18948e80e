"""The likelihood of Weibull proportional hazards, when the age of every failure is known.

The hazard is exp(level + b.x) shape t^(shape - 1), so the log-likelihood is

    sum over failures of (level + b.x + log shape + (shape - 1) log t)
        - sum over stretches of exp(level + b.x) (stop^shape - start^shape)

Each term counts as often as its stretch's weight. x is a column of `values`, the standardised covariates, b is their
coefficients, and b.x is a risk score. Ages t are in units of the failure ages' geometric mean, so that log t sums to
zero over the failures.

The best `level` makes the second sum equal to the number of failures. It is profiled out in that way, which keeps heavy
censoring harmless. What is left to search over, called `parameters`, is the log shape followed by the coefficients.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records

BASELINE_PARAMETERS = 2  # a shape and a scale
LARGEST_SCORE = 200  # the exponential of a risk score up to this can be weighted and summed without overflow
LOG_OF_ZERO = -1e6  # finite, and yet its exponential is zero when multiplied by any shape allowed

CONSTANT = 1e-13  # a covariate whose range is a smaller share of its mean differs only by rounding
EXPLAINED = 1e-12  # a row with a smaller share of its variance left has none


@attrs.frozen(eq=False)
class Height:
    """The log-likelihood at some parameters and their best level.

    `derivatives()` gives the gradient in (log shape, coefficients), and the information in (level, log shape,
    coefficients).
    """

    log_likelihood: float
    level: float
    derivatives: Callable[[], tuple[Array, Array]]


Surface: TypeAlias = Callable[[Array], Height]


class Spans:
    """Spans (start, stop] of age. `log_start` and `log_stop` are in the unit of age, and 0 where never used."""

    def __init__(self, start: Array, stop: Array, weights: Array, log_unit: float) -> None:
        def log_ages(ages: Array, used: Array) -> Array:
            return np.where(used, np.log(np.where(used, ages, 1)) - log_unit, 0)

        has_length = stop > start
        starts_late = start > 0
        self.log_stop = log_ages(stop, has_length)
        self.log_start = log_ages(start, starts_late)
        log_ratio = np.where(starts_late, self.log_start - self.log_stop, LOG_OF_ZERO)
        self._log_start_over_stop = np.where(has_length, log_ratio, 0)
        self._log_weights = np.where(has_length, np.log(weights), -np.inf)

    def log_by_stop(self, shape: float, scores: Array) -> Array:
        """The logarithm of the failures that each span expects from age 0 to its stop, at a level of 0."""
        return np.asarray(scores + shape * self.log_stop + self._log_weights)

    def share_within(self, shape: float) -> Array:
        """The share of those failures that comes after the span's start."""
        return np.asarray(-np.expm1(shape * self._log_start_over_stop))

    def expecting(self, failures: float, shape: float, scores: Array) -> tuple[float, Array, Array]:
        """The level at which the spans expect this many failures, and those of each by its stop and within it."""
        logs = self.log_by_stop(shape, scores)
        largest = logs.max()  # taken out, so that nothing overflows
        by_stop = np.exp(logs - largest)
        within = by_stop * self.share_within(shape)
        factor = failures / within.sum()
        return float(np.log(factor) - largest), by_stop * factor, within * factor

    def derivatives(self, shape: float, values: Array, by_stop: Array, within: Array) -> tuple[Array, Array]:
        """Each span's slope of `within` in the log shape, and the Hessian of its sum in (level, parameters).

        The level multiplies every span alike, so the Hessian's first row is also the gradient.
        """
        at_start = (by_stop - within) * self.log_start
        at_stop = by_stop * self.log_stop
        first = shape * (at_stop - at_start)
        second = shape**2 * (at_stop @ self.log_stop - at_start @ self.log_start) + first.sum()

        size = BASELINE_PARAMETERS + len(values)
        hessian = np.empty((size, size))
        hessian[0, :] = hessian[:, 0] = np.r_[within.sum(), first.sum(), values @ within]
        hessian[1, 1:] = hessian[1:, 1] = np.r_[second, values @ first]
        hessian[2:, 2:] = (values * within) @ values.T
        return first, hessian


def log_unit_of(records: Records) -> float:
    """The logarithm of the unit of age: the failure ages' geometric mean, or the greatest age if none failed."""
    if not records.failures:
        return float(np.log(records.stop.max()))
    return float(np.log(records.age[records.failed]) @ records.counts[records.failed] / records.failures)


class ExactExposure:
    """What the likelihood needs of the ages: the number of `failures`, `log_unit`, and each stretch's `weights`."""

    def __init__(self, records: Records) -> None:
        self.weights = records.weights
        self.failures = float(records.failures)
        self.log_unit = log_unit_of(records)
        self._failed = records.last[records.failed]
        self._spans = Spans(records.start, records.stop, self.weights, self.log_unit)

    def surface(self, values: Array) -> Surface:
        """The log-likelihood as a function of the parameters, with these covariates."""
        return partial(self._height, values, values[:, self._failed] @ self.weights[self._failed])

    def _height(self, values: Array, values_at_failures: Array, parameters: Array) -> Height:
        log_shape, coefficients = parameters[0], parameters[1:]
        shape = np.exp(log_shape)
        level, by_stop, within = self._spans.expecting(self.failures, shape, coefficients @ values)

        def derivatives() -> tuple[Array, Array]:
            _, information = self._spans.derivatives(shape, values, by_stop, within)
            return np.r_[self.failures, values_at_failures] - information[0, 1:], information

        per_failure = log_shape + level - 1 - self.log_unit
        return Height(float(self.failures * per_failure + coefficients @ values_at_failures), level, derivatives)


def standardised(values: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The rows of `values` with mean 0 and deviation 1, the means, and the deviations (0 for a constant)."""
    centres = values @ weights / weights.sum()
    centred = values - centres[:, None]
    spreads = np.sqrt(centred**2 @ weights / weights.sum())
    spreads[np.ptp(centred, axis=1) <= CONSTANT * abs(centres)] = 0
    return centred / np.where(spreads > 0, spreads, 1)[:, None], centres, spreads


def unexplained_shares(values: Array) -> Array:
    """For each standardised row, the share of its variance that the rows before it do not explain: 1 - R^2."""
    gram = values @ values.T
    variances = np.diag(gram).copy()
    shares = np.zeros(len(values))
    for row in range(len(values)):
        if gram[row, row] > EXPLAINED * variances[row]:
            shares[row] = gram[row, row] / variances[row]
            gram = gram - np.outer(gram[row], gram[row]) / gram[row, row]  # regress this row out of the others
    return shares
