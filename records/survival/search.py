"""Maximum likelihood by Newton's method, for failures of known age or in intervals.

With the gradient g and the information I of the log-likelihood at its best level, each step is

    parameters += I^-1 g

cut and halved until it climbs. The parameters are the log shape followed by the coefficients.
"""

from typing import TypeAlias

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .intervals import IntervalExposure, found_failed
from .likelihood import ExactExposure, Height, Surface

SHAPE_RIDGE = 1.0  # a weak normal prior on the log shape, for where the records leave it open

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

Exposure: TypeAlias = ExactExposure | IntervalExposure


def exposure_of(records: Records) -> Exposure:
    """What the likelihood needs of these records' ages."""
    return IntervalExposure(records) if found_failed(records).any() else ExactExposure(records)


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
    parameters: Array
    objective: float
    height: Height


@attrs.frozen(eq=False)
class _Objective:
    """The log-likelihood at the best level, less the penalty of a normal prior on each parameter."""

    surface: Surface
    precisions: Array

    def at(self, parameters: Array) -> _Point:
        """Evaluate the objective."""
        height = self.surface(parameters)
        return _Point(parameters, height.log_likelihood - float(self.precisions @ parameters**2) / 2, height)

    def derivatives(self, point: _Point) -> tuple[Array, Array]:
        """The gradient in (log shape, coefficients), and the information in (level, log shape, coefficients)."""
        gradient, information = point.height.derivatives()
        information[1:, 1:] += np.diag(self.precisions)
        return gradient - self.precisions * point.parameters, information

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
    shape: float | None = None,
    shape_ridge: float = 0.0,
) -> Estimate:
    """Maximise the likelihood, for `values` with a row for each coefficient and a column for each stretch.

    `start` is the first guess at the parameters, by default zeros. `ridge` is the precision of a normal prior on each
    coefficient, and `shape_ridge` of one on the log shape. A `shape` is held, and has no variance.
    """
    objective = _Objective(exposure.surface(values), np.r_[shape_ridge, np.full(len(values), ridge)])
    start = np.zeros(len(values) + 1) if start is None else start
    point = objective.at(start if shape is None else np.r_[np.log(shape), start[1:]])
    free = slice(0 if shape is None else 1, None)

    def shape_ran_off() -> bool:
        return shape is None and bool(abs(point.parameters[0]) > LOG_SHAPE_LIMIT)

    step = np.zeros(len(point.parameters))
    for _ in range(MAX_STEPS):
        gradient, information = objective.derivatives(point)
        # With late entry the likelihood need not be concave, so curvature is taken by its size.
        curvatures, axes = np.linalg.eigh(_without_level(information)[free, free])
        curvatures = abs(curvatures)
        step[free] = axes @ (axes.T @ gradient[free] / np.maximum(curvatures, LEAST_CURVATURE * exposure.failures))
        if gradient @ step < LEAST_RISE * exposure.failures or shape_ran_off():
            break
        higher = objective.climb(point, step)
        if higher is None:
            break
        stalled = higher.objective - point.objective < ROUNDING * abs(point.objective)
        point = higher
        if stalled:
            break

    unbounded = abs(step) > STILL_MOVING
    unbounded[0] |= shape_ran_off()
    # A parameter that has run off leaves the likelihood flat, though its last step may be lost in rounding.
    if len(curvatures) and curvatures.min() < FLAT:
        unbounded[free] |= abs(axes[:, curvatures.argmin()]) > SHARE_OF_FLAT_AXIS
    return Estimate(
        parameters=point.parameters,
        level=point.height.level,
        log_likelihood=point.height.log_likelihood,
        covariance=_covariance(information, held_shape=shape is not None),
        unbounded=unbounded,
    )


def _without_level(information: Array) -> Array:
    """The information of the profile likelihood: the Schur complement of the level's entry."""
    with_level = information[0, 1:]
    if not information[0, 0] > 0:  # every failure is certain and every survival too, so the level is free
        return information[1:, 1:]
    return np.asarray(information[1:, 1:] - np.outer(with_level, with_level) / information[0, 0])


def _covariance(information: Array, held_shape: bool) -> Array:
    estimated = np.ones(len(information), bool)
    estimated[1] = not held_shape
    block = np.ix_(estimated, estimated)
    covariance = np.zeros_like(information)
    covariance[block] = np.linalg.pinv(information[block], rcond=SINGULAR, hermitian=True)
    return covariance
