"""Maximum likelihood for Weibull proportional hazards, by Newton's method.

The hazard is exp(level + b.x) shape t^(shape - 1), so the log-likelihood is

    sum over failures of (level + b.x + log shape + (shape - 1) log t)
        - sum over stretches of exp(level + b.x) (stop^shape - start^shape)

Each term counts as often as its stretch's weight. x is a column of `values`, the standardised covariates, b is their
coefficients, and b.x is a risk score. Ages t are in units of the failure ages' geometric mean, so that log t sums to
zero over the failures.

The best `level` makes the second sum equal to the number of failures. It is profiled out in that way, which keeps heavy
censoring harmless. What is left to search over, called `parameters`, is the log shape followed by the coefficients.
"""

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..histories.lives import Records

BASELINE_PARAMETERS = 2  # a shape and a scale
LARGEST_SCORE = 200  # the exponential of a risk score up to this can be weighted and summed without overflow
SHAPE_RIDGE = 1.0  # a weak normal prior on the log shape, for where the records leave it open
LOG_OF_ZERO = -1e6  # finite, and yet its exponential is zero when multiplied by any shape allowed

# The search.
MAX_STEPS = 60
MAX_HALVINGS = 40  # of one step, by when it is 1e-12 of its length
LONGEST_SHAPE_STEP = 1  # in the log shape
LONGEST_STEP = 5  # in any parameter
ROUNDING = 1e-13  # a smaller relative change in the log-likelihood is noise
LEAST_RISE = 1e-16  # per failure; a step that promises less is not taken
LEAST_CURVATURE = 1e-13  # per failure; keeps the step finite where the likelihood is flat
SINGULAR = 1e-15  # of the information's largest eigenvalue; anything smaller is rounding

# Signs that a parameter has no finite estimate.
LOG_SHAPE_LIMIT = 6.0  # a shape above 400, or below 1 / 400
STILL_MOVING = 1e-3  # the size of its last Newton step
FLAT = 1e-7  # a curvature below this, along an axis
SHARE_OF_FLAT_AXIS = 0.2  # in which the parameter has more than this part

CONSTANT = 1e-13  # a covariate whose range is a smaller share of its mean differs only by rounding
EXPLAINED = 1e-12  # a row with a smaller share of its variance left has none


class Exposure:
    """What the likelihood needs of the ages.

    `failed` lists the stretches that end in failure, `failure_weights` their weights, and `failures` the sum of those.
    `log_unit` is the logarithm of the unit of age. `weights`, `log_start` and `log_stop` have an entry for each
    stretch, and the last two are in that unit, with 0 in place of a logarithm that is never used.
    """

    def __init__(self, records: Records) -> None:
        if not records.failures:
            raise InputError("the records hold no failure, so no lifetime can be fitted; check the event column")
        self.failed = records.last[records.failed]
        self.weights = records.weights
        self.failure_weights = records.weights[self.failed]
        self.failures = float(self.failure_weights.sum())
        self.log_unit = float(np.log(records.stop[self.failed]) @ self.failure_weights / self.failures)

        has_length = records.stop > records.start
        starts_late = records.start > 0
        self.log_stop = self._log_ages(records.stop, has_length)
        self.log_start = self._log_ages(records.start, starts_late)
        log_ratio = np.where(starts_late, self.log_start - self.log_stop, LOG_OF_ZERO)
        self._log_start_over_stop = np.where(has_length, log_ratio, 0)
        self._log_weights = np.where(has_length, np.log(self.weights), -np.inf)

    def _log_ages(self, ages: Array, used: Array) -> Array:
        return np.where(used, np.log(np.where(used, ages, 1)) - self.log_unit, 0)

    def at_best_level(self, shape: float, scores: Array) -> tuple[float, Array, Array]:
        """The best level at these risk scores, and each stretch's expected failures by its stop and within it."""
        logs = scores + shape * self.log_stop + self._log_weights
        largest = logs.max()  # taken out, so that nothing overflows
        by_stop = np.exp(logs - largest)
        within = by_stop * -np.expm1(shape * self._log_start_over_stop)
        factor = self.failures / within.sum()
        return float(np.log(factor) - largest), by_stop * factor, within * factor


@attrs.frozen(eq=False)
class Estimate:
    """Where the search ended.

    `parameters` are the log shape and the coefficients. `covariance` is of the level followed by those. `unbounded`
    marks the parameters that were still moving when the likelihood stopped rising. `log_likelihood` is in the records'
    own unit of age, and leaves out any prior.
    """

    parameters: Array
    level: float
    log_likelihood: float
    covariance: Array
    unbounded: Array

    @property
    def log_shape(self) -> float:
        """The logarithm of the Weibull shape."""
        return float(self.parameters[0])

    @property
    def coefficients(self) -> Array:
        """The effect of one standard deviation of each covariate."""
        return self.parameters[1:]

    @property
    def unbounded_coefficients(self) -> Array:
        """Which coefficients have no finite estimate."""
        return self.unbounded[1:]

    @property
    def converged(self) -> bool:
        """Whether every parameter settled."""
        return not self.unbounded.any()


@attrs.frozen(eq=False)
class _Point:
    """The objective at some parameters, and what `Exposure.at_best_level` gave there."""

    parameters: Array
    objective: float
    level: float
    expected_by_stop: Array
    expected_within: Array


class _Objective:
    """The log-likelihood at the best level, less the penalty of a normal prior on each parameter."""

    def __init__(self, exposure: Exposure, values: Array, ridge: float, shape_ridge: float) -> None:
        self._exposure = exposure
        self._values = values
        self._values_at_failures = values[:, exposure.failed] @ exposure.failure_weights
        self._precisions = np.r_[shape_ridge, np.full(len(values), ridge)]

    def penalty(self, parameters: Array) -> float:
        """Minus the logarithm of the prior, up to a constant."""
        return float(self._precisions @ parameters**2) / 2

    def at(self, parameters: Array) -> _Point:
        """Evaluate the objective."""
        exposure = self._exposure
        log_shape, coefficients = parameters[0], parameters[1:]
        level, by_stop, within = exposure.at_best_level(np.exp(log_shape), coefficients @ self._values)
        per_failure = log_shape + level - 1 - exposure.log_unit
        log_likelihood = exposure.failures * per_failure + coefficients @ self._values_at_failures
        return _Point(parameters, float(log_likelihood - self.penalty(parameters)), level, by_stop, within)

    def derivatives(self, point: _Point) -> tuple[Array, Array]:
        """The gradient in (log shape, coefficients), and the information in (level, log shape, coefficients)."""
        exposure, values = self._exposure, self._values
        shape = np.exp(point.parameters[0])
        at_start = (point.expected_by_stop - point.expected_within) * exposure.log_start
        at_stop = point.expected_by_stop * exposure.log_stop
        # Derivatives in the log shape: the first of each stretch's expected failures, and the second of their sum.
        first = shape * (at_stop - at_start)
        second = shape**2 * (at_stop @ exposure.log_stop - at_start @ exposure.log_start) + first.sum()
        slope_of_expected = np.r_[first.sum(), values @ point.expected_within]

        size = BASELINE_PARAMETERS + len(values)
        information = np.empty((size, size))
        information[0, :] = information[:, 0] = np.r_[exposure.failures, slope_of_expected]
        information[1, 1:] = information[1:, 1] = np.r_[second, values @ first]
        information[2:, 2:] = (values * point.expected_within) @ values.T
        information[1:, 1:] += np.diag(self._precisions)
        gradient = np.r_[exposure.failures, self._values_at_failures] - slope_of_expected
        return gradient - self._precisions * point.parameters, information

    def climb(self, point: _Point, step: Array) -> _Point | None:
        """Take the step, cut to a safe length and halved until the objective does not fall. None if it always does."""
        step = step / max(1, abs(step[0]) / LONGEST_SHAPE_STEP, abs(step).max() / LONGEST_STEP)
        for _ in range(MAX_HALVINGS):
            trial = self.at(point.parameters + step)
            if trial.objective >= point.objective - ROUNDING * abs(point.objective):
                return trial
            step = step / 2
        return None


def maximise(
    exposure: Exposure,
    values: Array,
    start: Array | None = None,
    ridge: float = 0.0,
    fixed_shape: bool = False,
    shape_ridge: float = 0.0,
) -> Estimate:
    """Maximise the likelihood, for `values` with a row for each coefficient and a column for each stretch.

    `start` is the first guess at the parameters, by default zeros. `ridge` is the precision of a normal prior on each
    coefficient, and `shape_ridge` of one on the log shape. With `fixed_shape`, the shape stays as it starts.
    """
    objective = _Objective(exposure, values, ridge, shape_ridge)
    point = objective.at(np.zeros(len(values) + 1) if start is None else start)
    free = slice(1 if fixed_shape else 0, None)
    step = np.zeros(len(point.parameters))
    for _ in range(MAX_STEPS):
        gradient, information = objective.derivatives(point)
        # With late entry the likelihood need not be concave, so curvature is taken by its size.
        curvatures, axes = np.linalg.eigh(_without_level(information)[free, free])
        curvatures = abs(curvatures)
        step[free] = axes @ (axes.T @ gradient[free] / np.maximum(curvatures, LEAST_CURVATURE * exposure.failures))
        if gradient @ step < LEAST_RISE * exposure.failures or _shape_ran_off(point):
            break
        higher = objective.climb(point, step)
        if higher is None:
            break
        stalled = higher.objective - point.objective < ROUNDING * abs(point.objective)
        point = higher
        if stalled:
            break

    unbounded = abs(step) > STILL_MOVING
    unbounded[0] |= _shape_ran_off(point)
    # A parameter that has run off leaves the likelihood flat, though its last step may be lost in rounding.
    if len(curvatures) and curvatures.min() < FLAT:
        unbounded[free] |= abs(axes[:, curvatures.argmin()]) > SHARE_OF_FLAT_AXIS
    return Estimate(
        parameters=point.parameters,
        level=point.level,
        log_likelihood=point.objective + objective.penalty(point.parameters),
        covariance=np.linalg.pinv(information, rcond=SINGULAR, hermitian=True),
        unbounded=unbounded,
    )


def _without_level(information: Array) -> Array:
    """The information of the profile likelihood: the Schur complement of the level's entry."""
    with_level = information[0, 1:]
    return np.asarray(information[1:, 1:] - np.outer(with_level, with_level) / information[0, 0])


def _shape_ran_off(point: _Point) -> bool:
    return bool(abs(point.parameters[0]) > LOG_SHAPE_LIMIT)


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
