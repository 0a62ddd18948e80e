"""`fit`: a Weibull lifetime, with proportional hazards if there are covariates.

The hazard at age t is

    (shape / scale) (t / scale)^(shape - 1) exp(coefficients . (readings - reference))
"""

import os
from collections.abc import Sequence
from typing import TypeAlias

import attrs
import pandas as pd

from ...mdp import ConvergenceWarning
from ...mdp.errors import warn, warn_unused
from ..histories.layouts import as_records
from ..histories.lives import Records
from .covariates import covariate, split_names
from .estimation import fit_covariates as fit_covariates
from .estimation import refuse_unfittable
from .hindsight import NOTHING_TO_EXCLUDE, hindsight, warn_of_leaks, with_leaks_marked, without_columns
from .modes import fit_modes
from .result import Fit as Fit
from .selection import FAILURES_PER_COEFFICIENT, choose_covariates
from .wording import SHAPE_REMEDY, mode_label

FEW_FAILURES = 10  # with fewer, even a fit without covariates is warned of

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def fit(
    records: Records | Source | Sequence[Source],
    covariates: str | Sequence[str] = (),
    *,
    shape: float | None = None,
    exclude: str | Sequence[str] = (),
) -> Fit:
    """Fit a Weibull lifetime to records by maximum likelihood, with proportional hazards if there are covariates.

    It allows for suspensions, late entry, counts, failures found between inspections, and readings that change within
    a life. A missing reading takes the life's previous one. Failure modes are also fitted one by one, and for
    repairable units the fit is the power law. It warns if failures are few, if a covariate predicts them perfectly or
    is known only after them, if the likelihood has no maximum, or if the fit clearly does not match the records.

    Parameters
    ----------
    records : Records, path, pandas.DataFrame, or a list or tuple of two
        What `read_records` returned, or what it reads: one table, or events and inspections.
    covariates : str or sequence of str, optional
        Names in a list, or in one text with commas between them. Each is a column, or one of `log(column)`,
        `log1p(column)`, `category(column)` and `smooth(name, half_life)`. A column of words is categorical.
        "auto" chooses among the columns by the Bayesian information criterion. It passes over those that are
        known only once a life has ended, and warns of each.
    shape : float, optional
        Hold the Weibull shape at this value. One failure is then enough, and with none the scale is its lower bound
        with 90% confidence.
    exclude : str or sequence of str, optional
        Columns that "auto" must not use, given as `covariates` are.

    Returns
    -------
    Fit
        The estimates, with their errors and checks.

    Raises
    ------
    InputError
        If the records cannot be read or hold no failure and no shape is given, or if a covariate is unknown, constant
        or collinear.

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
    names = split_names(covariates)
    lives = without_columns(as_records(records), split_names(exclude), names)
    refuse_unfittable(lives, shape)
    automatic = names == ["auto"]
    if exclude and not automatic:
        warn_unused("exclude", NOTHING_TO_EXCLUDE)
    passed_over: dict[str, str] = {}
    if automatic:
        lives, leaks = with_leaks_marked(lives)
        warn_of_leaks(leaks)
        chosen, passed_over = choose_covariates(lives.watched, shape)
        passed_over |= leaks
    else:
        chosen = [covariate(name, lives.watched) for name in names]
    pooled = fit_covariates(lives, chosen, shape)
    found = attrs.evolve(pooled, passed_over=passed_over, modes=fit_modes(lives, names if automatic else chosen, shape))
    if automatic and not any(one.hazard.covariates for one in (found, *found.modes.values())):
        warn("no column improves the fit enough to be worth having, so the fit has no covariates")
    warn_of_weaknesses(found)
    if found.mismatch:
        warn(found.mismatch)
    return found


def warn_of_weaknesses(found: Fit) -> None:
    """Warn of too few failures, of covariates that cannot be trusted, and of a fit that did not converge."""
    _warn_of_little_evidence(found)
    for name, mode in found.modes.items():
        if mode.parameter_count > 1:  # a mode that was given a constant hazard has had its warning
            _warn_of_little_evidence(mode, f"{mode_label(name)}: ")
    for column in dict.fromkeys(one.column for one in found.hazard.covariates):
        if reason := hindsight(found.records, column):
            warn(f"column {column!r} cannot predict a failure: {reason}; leave it out of the covariates")
    if not found.converged:
        warn(f"the fit did not converge: these failures do not settle the shape; {SHAPE_REMEDY}", ConvergenceWarning)


def _warn_of_little_evidence(found: Fit, prefix: str = "") -> None:
    failures, parameters = found.records.failures, found.parameter_count
    if found.scale_is_lower_bound:
        warn("nothing has failed, so the scale is a lower bound, and holds only if the given shape is right")
    # The shape needs its share of failures, as a coefficient does.
    elif failures < max(FEW_FAILURES, FAILURES_PER_COEFFICIENT * (parameters - 1)):
        what = "the scale" if parameters == 1 else f"{parameters} parameters"
        warn(f"{prefix}too few failures ({failures}) for a firm fit of {what}; heed the intervals")
    if found.separated:
        warn(
            f"{prefix}separation: {', '.join(found.separated)} tells failures from survivals perfectly, so its effect "
            "has no finite estimate and is held back by a weak prior; check that it was known before the failures"
        )
