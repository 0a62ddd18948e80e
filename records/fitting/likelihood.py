"""Maximum likelihood for Weibull proportional hazards, by Newton's method.

The hazard is exp(level + b.x) shape t^(shape - 1), with covariates standardised and ages in units of a typical
failure age. The level has a closed form, which keeps heavy censoring harmless.
"""

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..histories.lives import Records

MAX_STEPS = 60
LOG_SHAPE_LIMIT = 6.0


class Exposure:
    """What the likelihood needs of the ages."""

    def __init__(self, records: Records) -> None:
        if not records.failures:
            raise InputError("the records hold no failure, so no lifetime can be fitted; check the event column")
        self.failed = records.last[records.failed]
        self.weights, self.failure_weights = records.weights, records.weights[self.failed]
        self.failures = float(self.failure_weights.sum())
        self.log_unit = float(np.log(records.stop[self.failed]) @ self.failure_weights / self.failures)
        lasting, late = records.stop > records.start, records.start > 0
        self.log_stop = np.log(np.where(lasting, records.stop, 1)) - self.log_unit * lasting
        self.log_start = np.log(np.where(late, records.start, 1)) - self.log_unit * late
        self.log_ratio = np.where(lasting, np.where(late, self.log_start - self.log_stop, -1e6), 0)
        self.log_weights = np.where(lasting, np.log(self.weights), -np.inf)

    def at_best_level(self, shape: float, scores: Array) -> tuple[float, Array, Array]:
        """The best level at these risk scores, and each stretch's expected failures by its stop and within it."""
        logs = scores + shape * self.log_stop + self.log_weights
        top = logs.max()
        by_stop = np.exp(logs - top)
        gained = by_stop * -np.expm1(shape * self.log_ratio)
        share = self.failures / gained.sum()
        return float(np.log(share) - top), by_stop * share, gained * share


@attrs.frozen(eq=False)
class Estimate:
    """`parameters` are the log shape and the coefficients; `covariance` has the level first."""

    parameters: Array
    level: float
    log_likelihood: float
    covariance: Array
    unbounded: Array  # which parameters were still moving when the likelihood stopped rising

    @property
    def converged(self) -> bool:
        return not self.unbounded.any()


def maximise(
    exposure: Exposure, values: Array, start: Array | None = None, ridge: float = 0.0, fixed_shape: bool = False
) -> Estimate:
    """`values` is [covariate, stretch]. `ridge` is the precision of a normal prior on each coefficient."""
    point = np.zeros(len(values) + 1) if start is None else start
    at_failures = values[:, exposure.failed] @ exposure.failure_weights
    prior = np.r_[0, np.full(len(values), ridge)]
    free = slice(int(fixed_shape), None)

    def height(at: Array) -> tuple[float, float, Array, Array]:
        level, by_stop, gained = exposure.at_best_level(np.exp(at[0]), at[1:] @ values)
        total = exposure.failures * (at[0] + level - 1 - exposure.log_unit) + at[1:] @ at_failures
        return float(total - prior @ at**2 / 2), level, by_stop, gained

    best, level, by_stop, gained = height(point)
    step = np.zeros(len(point))
    for _ in range(MAX_STEPS):
        gradient, information = _derivatives(exposure, values, np.exp(point[0]), by_stop, gained, at_failures)
        information[1:, 1:] += np.diag(prior)
        profile = information[1:, 1:] - np.outer(information[0, 1:], information[0, 1:]) / information[0, 0]
        gradient -= prior * point
        # With late entry the likelihood need not be concave, so curvature is taken by its size.
        curvatures, axes = np.linalg.eigh(profile[free, free])
        step[free] = axes @ (axes.T @ gradient[free] / np.maximum(abs(curvatures), 1e-13 * exposure.failures))
        if gradient @ step < 1e-16 * exposure.failures or abs(point[0]) > LOG_SHAPE_LIMIT:
            break
        trial = step / max(1, abs(step[0]), abs(step).max() / 5)
        for _ in range(40):
            tried = height(point + trial)
            if tried[0] >= best - 1e-13 * abs(best):
                break
            trial = trial / 2
        else:
            break
        point, stalled = point + trial, tried[0] - best < 1e-13 * abs(best)
        best, level, by_stop, gained = tried
        if stalled:
            break
    unbounded = abs(step) > 1e-3
    unbounded[0] |= abs(point[0]) > LOG_SHAPE_LIMIT
    covariance = np.linalg.pinv(information, rcond=1e-15, hermitian=True)
    # A parameter that has run off leaves the likelihood flat, though its last step may be lost in rounding.
    if len(curvatures) and abs(curvatures).min() < 1e-7:
        unbounded[free] |= abs(axes[:, abs(curvatures).argmin()]) > 0.2
    return Estimate(point, level, best + float(prior @ point**2) / 2, covariance, unbounded)


def _derivatives(
    exposure: Exposure, values: Array, shape: float, by_stop: Array, gained: Array, at_failures: Array
) -> tuple[Array, Array]:
    """The gradient in (log shape, coefficients), and the information in (level, log shape, coefficients)."""
    by_start = (by_stop - gained) * exposure.log_start
    by_stop = by_stop * exposure.log_stop
    first = shape * (by_stop - by_start)
    second = shape**2 * (by_stop @ exposure.log_stop - by_start @ exposure.log_start)
    information = np.empty((len(values) + 2,) * 2)
    information[0] = information[:, 0] = np.r_[exposure.failures, first.sum(), values @ gained]
    information[1, 1:] = information[1:, 1] = np.r_[second + first.sum(), values @ first]
    information[2:, 2:] = (values * gained) @ values.T
    return np.r_[exposure.failures, at_failures] - information[0, 1:], information


def standardised(values: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The values with mean 0 and deviation 1, the means, and the deviations (0 for a constant)."""
    centres = values @ weights / weights.sum()
    values = values - centres[:, None]
    spreads = np.sqrt(values**2 @ weights / weights.sum())
    spreads[np.ptp(values, axis=1) <= 1e-13 * abs(centres)] = 0
    return values / np.where(spreads > 0, spreads, 1)[:, None], centres, spreads


def novelty(values: Array) -> Array:
    """For each standardised row, the share of its variance that the rows before it do not explain."""
    gram = values @ values.T
    sizes, shares = np.diag(gram).copy(), np.zeros(len(values))
    for row in range(len(values)):
        if gram[row, row] > 1e-12 * sizes[row]:
            shares[row] = gram[row, row] / sizes[row]
            gram = gram - np.outer(gram[row], gram[row]) / gram[row, row]
    return shares
