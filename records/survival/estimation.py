"""From records and covariates that are already defined to a `Fit`.

The search works in standardised covariates and its own unit of age. In the records' units,

    log scale = log_unit - level / shape,    coefficient = standardised coefficient / spread
"""

from collections.abc import Sequence

import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .covariates import Covariate, design
from .hazard import Hazard
from .inference import BOUND_CONFIDENCE
from .intervals import found_failed
from .likelihood import BASELINE_PARAMETERS, Spans, standardised, unexplained_shares
from .result import Fit
from .search import LOG_SHAPE_LIMIT, SHAPE_RIDGE, Estimate, Exposure, exposure_of, maximise

SEPARATION_RIDGE = 0.25  # a normal prior with a deviation of 2, on the effect of one standard deviation
COLLINEAR = 1e-9  # a covariate with less of its variance to itself differs from the others only by rounding


def fit_covariates(records: Records, covariates: Sequence[Covariate], shape: float | None = None) -> Fit:
    """Fit covariates that are already defined, without the modes and the warnings of `fit`. A `shape` is held."""
    whole_lives = records
    if any(one.varies for one in covariates):
        records = records.watched
    refuse_unfittable(records, shape)
    if covariates and not records.failures:
        raise InputError(
            "the records hold no failure, so no covariate's effect can be fitted; leave out the covariates"
        )
    exposure = exposure_of(records)
    values, centres, spreads = standardised(design(covariates, records), exposure.weights)
    labels = [label for one in covariates for label in one.labels]
    _refuse_constant(covariates, labels, spreads)
    _refuse_collinear(labels, values)

    separated: list[str] = []
    if shape is not None and not records.failures:
        estimate = _lower_bound(records, exposure.log_unit, shape)
    else:
        estimate, unbounded = _likeliest(exposure, values, shape)
        separated = [labels[row] for row in np.flatnonzero(unbounded)]
    fitted_shape = float(np.exp(estimate.log_shape) if shape is None else shape)
    hazard = Hazard(
        shape=fitted_shape,
        log_scale=exposure.log_unit - estimate.level / fitted_shape,
        covariates=tuple(covariates),
        coefficients=estimate.coefficients / spreads,
        reference=centres,
    )
    held = shape is not None
    return Fit(hazard, records, exposure, values, spreads, estimate, separated, fixed_shape=held, lives=whole_lives)


def refuse_unfittable(records: Records, shape: float | None) -> None:
    """Raise InputError if the shape is out of range, or if no choice of covariates could fit these records."""
    lowest, highest = np.exp([-LOG_SHAPE_LIMIT, LOG_SHAPE_LIMIT])
    if shape is not None and not lowest <= shape <= highest:
        raise InputError(
            f"the shape is {shape:g}, and must lie between {lowest:.4f} and {highest:.0f}; "
            "give 1 for a constant hazard, and about 2 to 4 for wear"
        )
    if shape is None and not records.failures:
        raise InputError(
            "the records hold no failure, so no lifetime can be fitted; check the event column or, if nothing has "
            "failed yet, give --shape with the Weibull shape of like equipment to get a lower bound on the scale"
        )
    if not records.failures and not (records.stop > records.start).any():
        raise InputError("the records hold no failure and no time in service; check the column of ages")
    if records.repaired and found_failed(records).any():
        raise InputError(
            "minimal repair needs the age of each failure, and some were only found later; "
            "give their ages, or leave out --repair"
        )


def _likeliest(exposure: Exposure, values: Array, shape: float | None) -> tuple[Estimate, Array]:
    """The estimate, and which coefficients had to be held back by a prior."""
    estimate = maximise(exposure, values, shape=shape)
    if shape is None and len(values) and not estimate.converged and estimate.log_shape < 0:
        # Readings that tell all leave nothing for age to explain, and the shape then drifts toward zero.
        estimate = maximise(exposure, values, shape_ridge=SHAPE_RIDGE)
    unbounded = estimate.unbounded_coefficients
    if unbounded.any():
        estimate = maximise(exposure, values, ridge=SEPARATION_RIDGE, shape=shape, shape_ridge=SHAPE_RIDGE)
    return estimate, unbounded


def _lower_bound(records: Records, log_unit: float, shape: float) -> Estimate:
    """The level at which records with no failure had only 1 - `BOUND_CONFIDENCE` of a chance to turn out so."""
    expected = float(-np.log1p(-BOUND_CONFIDENCE))
    spans = Spans(records.start, records.stop, records.weights, log_unit)
    level, _, _ = spans.expecting(expected, shape, np.zeros(len(records.life)))
    return Estimate(
        parameters=np.log([shape]),
        level=level,
        log_likelihood=-expected,
        covariance=np.zeros((BASELINE_PARAMETERS, BASELINE_PARAMETERS)),
        unbounded=np.zeros(1, bool),
    )


def _refuse_constant(covariates: Sequence[Covariate], labels: list[str], spreads: Array) -> None:
    constant = [one.name for one in covariates if len(one.levels) == 1]  # these have no label
    constant += [labels[row] for row in np.flatnonzero(spreads == 0)]
    if constant:
        raise InputError(f"covariate {constant[0]} is constant, so it can say nothing; leave it out")


def _refuse_collinear(labels: list[str], values: Array) -> None:
    collinear = np.flatnonzero(unexplained_shares(values) < COLLINEAR)
    if len(collinear):
        row = collinear[0]
        raise InputError(f"covariate {labels[row]} is collinear with {', '.join(labels[:row])}; leave one out")
