"""Choosing covariates, and how much to smooth them, by the Bayesian information criterion.

    BIC = coefficients x log(failures) - 2 log-likelihood

Lower is better. The baseline's parameters are the same for every choice, and are left out.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .covariates import Covariate, covariate
from .hindsight import AFTER_THE_EVENT
from .likelihood import standardised, unexplained_shares
from .search import SHAPE_RIDGE, Estimate, Exposure, exposure_of, maximise

HALF_LIVES = (0.5, 1, 2, 4)  # in typical gaps between readings
FAILURES_PER_COEFFICIENT = 5  # with fewer, a fit follows the noise
LEAST_UNEXPLAINED = 0.005  # a covariate with less of its variance to itself all but repeats the others
SKEWED = 3.0  # a column with a greater skewness is also tried as a logarithm
LEAST_PENALTY = 3.84  # chi-squared at 5%: however few the failures, a coefficient must be significant
BIC_DECIMALS = 6  # covariates that tie but for rounding go by the order of the columns


@attrs.frozen(eq=False)
class _Choice:
    """Some covariates with their standardised values, their fit and its criterion."""

    covariates: list[Covariate]
    values: Array
    estimate: Estimate
    bic: float


def choose_covariates(records: Records, shape: float | None = None) -> tuple[list[Covariate], dict[str, str]]:
    """The best set that stepwise search finds, and why each unusable column was passed over. A `shape` is held."""
    candidates, passed_over = _candidates(records)
    if not records.failures:
        return [], passed_over
    exposure = exposure_of(records)
    best = _forward_selection(exposure, records, candidates, shape)
    # Smooth more and more, until it does worse.
    previous_bic = best.bic
    for half_life in half_lives(candidates, records):
        choice = _forward_selection(exposure, records, smoothed(candidates, half_life, records), shape)
        bic = choice.bic + np.log(exposure.failures)  # the half-life is one more parameter
        if bic > previous_bic:
            break
        if bic < best.bic:
            best = attrs.evolve(choice, bic=bic)
        previous_bic = bic
    return best.covariates, passed_over


def _candidates(records: Records) -> tuple[list[Covariate], dict[str, str]]:
    """Each usable column, with its logarithm if it is skewed, and the reason against each other column."""
    candidates = []
    passed_over = {}
    for name, column in records.columns.items():
        if name in records.outcomes:
            passed_over[name] = AFTER_THE_EVENT
            continue
        try:
            candidate = covariate(name, records)
        except InputError as error:
            passed_over[name] = str(error)
            continue
        values = candidate.read(records)
        values = values[~np.isnan(values)]
        if column.cells.is_dated:
            passed_over[name] = "it holds dates"
        elif np.ptp(values) == 0:
            passed_over[name] = "it is constant"
        else:
            candidates.append(candidate)
            if not candidate.levels and _is_skewed(values) and values.min() >= 0:
                function = "log" if values.min() > 0 else "log1p"
                candidates.append(covariate(f"{function}({name})", records))
    return candidates, passed_over


def _is_skewed(values: Array) -> bool:
    return bool(np.mean((values - values.mean()) ** 3) > SKEWED * values.std() ** 3)


def half_lives(covariates: Sequence[Covariate], records: Records) -> list[float]:
    """The half-lives worth trying, to three digits since they appear in names. Empty if nothing can be smoothed."""
    gap = records.typical_gap
    if not gap or not any(_smoothable(one) for one in covariates):
        return []
    return [float(f"{gap * gaps:.3g}") for gaps in HALF_LIVES]


def _smoothable(one: Covariate) -> bool:
    return one.varies and not one.levels and not one.half_life


def smoothed(covariates: Sequence[Covariate], half_life: float, records: Records) -> list[Covariate]:
    """The same covariates, with each number that changes within a life smoothed at this half-life."""
    return [covariate(f"smooth({one.name}, {half_life:g})", records) if _smoothable(one) else one for one in covariates]


def _forward_selection(
    exposure: Exposure, records: Records, candidates: Sequence[Covariate], shape: float | None
) -> _Choice:
    """Add whichever covariate lowers the criterion most, until none does."""
    rows = {}
    for candidate in candidates:
        rows[candidate], _, _ = standardised(candidate.values(records), exposure.weights)
    no_values = np.zeros((0, len(records.life)))
    estimate = maximise(exposure, no_values, shape=shape)
    best = _Choice([], no_values, estimate, -2 * estimate.log_likelihood)
    while True:
        trials = (_with_another(best, candidate, own_rows, exposure, shape) for candidate, own_rows in rows.items())
        better = [trial for trial in trials if trial is not None and trial.bic < best.bic]
        if not better:
            return best
        best = min(better, key=lambda trial: trial.bic)


def _with_another(
    choice: _Choice, candidate: Covariate, own_rows: Array, exposure: Exposure, shape: float | None
) -> _Choice | None:
    """The choice with one more covariate, or None if that one may not join it."""
    if any(candidate.column == chosen.column for chosen in choice.covariates):
        return None
    values = np.r_[choice.values, own_rows]
    if FAILURES_PER_COEFFICIENT * len(values) > exposure.failures:
        return None
    if unexplained_shares(values).min() < LEAST_UNEXPLAINED:
        return None
    start = np.r_[choice.estimate.parameters, np.zeros(len(own_rows))]
    estimate = maximise(exposure, values, start=start, shape=shape, shape_ridge=SHAPE_RIDGE)
    if not estimate.converged:  # one that predicts failure perfectly was most likely recorded after it
        return None
    penalty = max(np.log(exposure.failures), LEAST_PENALTY)
    bic = round(penalty * len(values) - 2 * estimate.log_likelihood, BIC_DECIMALS)
    return _Choice([*choice.covariates, candidate], values, estimate, bic)
