"""Choosing covariates, and how much to smooth them, by the Bayesian information criterion."""

from collections.abc import Sequence

import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .covariates import Covariate, covariate
from .likelihood import Estimate, Exposure, maximise, novelty, standardised

HALF_LIVES = (0.5, 1, 2, 4)  # in typical gaps between readings
FAILURES_PER_COEFFICIENT = 5
LEAST_NOVELTY = 0.005
SKEWED = 3.0


def choose_covariates(records: Records) -> tuple[list[Covariate], dict[str, str]]:
    """The best set that stepwise search finds, and why each unusable column was passed over."""
    plain, passed = [], {}
    for name, column in records.columns.items():
        try:
            one = covariate(name, records)
        except InputError as error:
            passed[name] = str(error)
            continue
        values = one.read(records)
        values = values[~np.isnan(values)]
        if column.cells.is_dated or np.ptp(values) == 0:
            passed[name] = "it holds dates" if column.cells.is_dated else "it is constant"
            continue
        plain.append(one)
        if not one.levels and np.mean((values - values.mean()) ** 3) > SKEWED * values.std() ** 3 and values.min() >= 0:
            plain.append(covariate(f"{'log' if values.min() > 0 else 'log1p'}({name})", records))
    exposure = Exposure(records)
    trials = [_stepwise(exposure, records, plain)]
    for half_life in half_lives(plain, records):
        score, chosen = _stepwise(exposure, records, smoothed(plain, half_life, records))
        trials.append((score + np.log(exposure.failures), chosen))
        if trials[-1][0] > trials[-2][0]:
            break
    return min(trials, key=lambda trial: trial[0])[1], passed


def half_lives(covariates: Sequence[Covariate], records: Records) -> list[float]:
    gap = records.typical_gap
    return [float(f"{gap * gaps:.3g}") for gaps in HALF_LIVES] if gap and any(map(_smoothable, covariates)) else []


def _smoothable(one: Covariate) -> bool:
    return one.varies and not one.levels and not one.half_life


def smoothed(covariates: Sequence[Covariate], half_life: float, records: Records) -> list[Covariate]:
    return [covariate(f"smooth({one.name}, {half_life:g})", records) if _smoothable(one) else one for one in covariates]


def _stepwise(exposure: Exposure, records: Records, candidates: Sequence[Covariate]) -> tuple[float, list[Covariate]]:
    """Add whichever covariate lowers the criterion most, until none does."""
    rows = {one: standardised(one.values(records), exposure.weights)[0] for one in candidates}
    penalty = max(np.log(exposure.failures), 3.84)
    chosen: list[Covariate] = []
    values = np.zeros((0, len(records.life)))
    best = maximise(exposure, values)
    score = -2 * best.log_likelihood
    while True:
        trials: list[tuple[float, int, Covariate, Estimate, Array]] = []
        for one, own in rows.items():
            wider = np.r_[values, own]
            crowded = FAILURES_PER_COEFFICIENT * len(wider) > exposure.failures
            if crowded or any(one.column == other.column for other in chosen) or novelty(wider).min() < LEAST_NOVELTY:
                continue
            estimate = maximise(exposure, wider, np.r_[best.parameters, np.zeros(len(own))])
            if estimate.converged:  # one that predicts failure perfectly was most likely recorded after it
                trials.append(
                    (round(penalty * len(wider) - 2 * estimate.log_likelihood, 6), len(trials), one, estimate, wider)
                )
        if not trials or min(trials)[0] >= score:
            return score, chosen
        score, _, one, best, values = min(trials)
        chosen.append(one)
