"""`fit`: a Weibull lifetime, with proportional hazards if there are covariates.

The hazard at age t is

    (shape / scale) (t / scale)^(shape - 1) exp(coefficients . (readings - reference))
"""

import os
from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np
import pandas as pd

from ...mdp import ConvergenceWarning, InputError
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...models.display import Readable, Table, Units
from ..histories.layouts import as_records
from ..histories.lives import Records
from . import wording
from .covariates import Covariate, covariate, design, split_names
from .hazard import Hazard
from .inference import FitStatistics
from .likelihood import BASELINE_PARAMETERS, SHAPE_RIDGE, Exposure, maximise, standardised, unexplained_shares
from .selection import FAILURES_PER_COEFFICIENT, choose_covariates

FEW_FAILURES = 10  # with fewer, even a fit without covariates is warned of
SEPARATION_RIDGE = 0.25  # a normal prior with a deviation of 2, on the effect of one standard deviation
COLLINEAR = 1e-9  # a covariate with less of its variance to itself differs from the others only by rounding

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@attrs.frozen(eq=False, repr=False, slots=False)
class Fit(FitStatistics, Readable):
    """A fitted lifetime, with its errors and checks. `fit` makes it.

    The tests and checks take further fits, so each is worked out when it is first read.

    Attributes
    ----------
    shape : float
        The Weibull shape.
    scale : float or None
        The Weibull scale, at the covariate values in `reference`.
    coefficients : dict
        The change in the log hazard per unit of each covariate, by label.
    reference : dict
        The mean of each covariate, by label.
    standard_errors, intervals : dict
        Standard errors and 95% intervals of the shape, the scale and the coefficients.
    log_likelihood, aic : float
        The log-likelihood at the estimates, and Akaike's information criterion.
    converged : bool
        Whether the search settled on a maximum.
    likelihood_ratio_tests : dict
        Whether age and each covariate are needed.
    goodness_of_fit : dict
        How well the fit matches the records.
    baseline_aic : dict
        The AIC with a Weibull, an exponential, a gamma and a lognormal baseline.
    missing_readings : dict
        How many readings of each column were missing, and what took their place.
    hazard : Hazard
        The fit apart from its records. `hazard.lifetime()` is the `Weibull` at the reference readings, for a model.
    records : Records
        The records fitted. If a covariate changes within a life, each life enters at about its first reading.
    spreads : numpy.ndarray
        Each covariate's standard deviation, in the order of `coefficients`.
    separated : list of str
        The labels that tell failures from survivals perfectly. If there are any, a weak prior holds back every
        coefficient.
    passed_over : dict
        With `covariates="auto"`, the reason against each column that could not be used.
    """

    def headline(self, units: Units) -> str:
        """One sentence: the model, and what age does to the hazard."""
        return wording.headline(self, units)

    def tables(self, units: Units) -> list[Table]:
        """The estimates, the checks, and how the records were read."""
        return [wording.parameter_table(self), wording.check_table(self), self.records.table()]


def fit(records: Records | Source | Sequence[Source], covariates: str | Sequence[str] = ()) -> Fit:
    """Fit a Weibull lifetime to records by maximum likelihood, with proportional hazards if there are covariates.

    It allows for suspensions, late entry, counts, and readings that change within a life. A missing reading takes the
    life's previous one. It warns if failures are few, if a covariate foretells them perfectly, or if the likelihood
    has no maximum.

    Parameters
    ----------
    records : Records, path, pandas.DataFrame, or a list or tuple of two
        What `read_records` returned, or what it reads: one table, or events and inspections.
    covariates : str or sequence of str, optional
        Names in a list, or in one text with commas between them. Each is a column, or one of `log(column)`,
        `log1p(column)`, `category(column)` and `smooth(name, half_life)`. A column of words is categorical.
        "auto" chooses among the columns by the Bayesian information criterion.

    Returns
    -------
    Fit
        The estimates, with their errors and checks.

    Raises
    ------
    InputError
        If the records cannot be read or hold no failure, or a covariate is unknown, constant or collinear.

    Examples
    --------
    >>> import pandas as pd
    >>> from sojourn.records import fit
    >>> failures = [31, 44, 52, 58, 63, 70, 74, 81, 90, 104]
    >>> lives = pd.DataFrame({"age": [*failures, 60, 95], "event": ["failure"] * 10 + ["suspension"] * 2})
    >>> found = fit(lives)
    >>> print(f"shape {found.shape:.1f}, scale {found.scale:.0f}")
    shape 3.5, scale 79
    """
    lives = as_records(records)
    names = split_names(covariates)
    passed_over: dict[str, str] = {}
    if names == ["auto"]:
        chosen, passed_over = choose_covariates(lives.watched)
        if not chosen:
            warn("no column improves the fit enough to be worth having, so the fit has no covariates")
    else:
        chosen = [covariate(name, lives.watched) for name in names]
    found = attrs.evolve(fit_covariates(lives, chosen), passed_over=passed_over)
    warn_of_weaknesses(found)
    return found


def fit_covariates(records: Records, covariates: Sequence[Covariate]) -> Fit:
    """Fit covariates that are already defined, without the warnings of `fit`."""
    if any(one.varies for one in covariates):
        records = records.watched
    exposure = Exposure(records)
    values, centres, spreads = standardised(design(covariates, records), exposure.weights)
    labels = [label for one in covariates for label in one.labels]
    _refuse_constant(covariates, labels, spreads)
    _refuse_collinear(labels, values)

    estimate = maximise(exposure, values)
    if len(labels) and not estimate.converged and estimate.log_shape < 0:
        # Readings that tell all leave nothing for age to explain, and the shape then drifts toward zero.
        estimate = maximise(exposure, values, shape_ridge=SHAPE_RIDGE)
    separated = [labels[row] for row in np.flatnonzero(estimate.unbounded_coefficients)]
    if separated:
        estimate = maximise(exposure, values, ridge=SEPARATION_RIDGE, shape_ridge=SHAPE_RIDGE)
    shape = float(np.exp(estimate.log_shape))
    hazard = Hazard(
        shape=shape,
        log_scale=exposure.log_unit - estimate.level / shape,
        covariates=tuple(covariates),
        coefficients=estimate.coefficients / spreads,
        reference=centres,
    )
    return Fit(hazard, records, exposure, values, spreads, estimate, separated)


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


def warn_of_weaknesses(found: Fit) -> None:
    """Warn of too few failures, of separation, and of a fit that did not converge."""
    failures = found.records.failures
    coefficient_count = len(found.spreads)
    # The shape needs its share of failures, as a coefficient does.
    if failures < max(FEW_FAILURES, FAILURES_PER_COEFFICIENT * (coefficient_count + 1)):
        parameter_count = BASELINE_PARAMETERS + coefficient_count
        warn(f"too few failures ({failures}) for a firm fit of {parameter_count} parameters; heed the intervals")
    if found.separated:
        warn(
            f"separation: {', '.join(found.separated)} tells failures from survivals perfectly, so its effect has no "
            "finite estimate and is held back by a weak prior; check that it was known before the failures"
        )
    if not found.converged:
        warn("the fit did not converge: these failures do not settle the shape", ConvergenceWarning)
