"""From records to one estimate. Under "auto", every candidate is scored on lives that it was fitted without."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypedDict

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import collected_warnings
from ...mdp.numerics.arrays import Array
from ..estimate import Estimate
from ..histories.lives import mode_names
from ..histories.reshaping import fold_counts, spaced_rows
from ..predictor import LifePredictor
from ..survival.hindsight import warn_of_leaks, with_leaks_marked
from ..survival.result import Fit
from ..survival.usable_fits import chosen_covariates, steady_columns
from ..survival.weibull import fit
from .candidates import AGE, HAZARDS, STEPS, THRESHOLD, Candidate, FitProblem, WeibullCandidate, why_no_degradation
from .scoring import Landmarks, at_inspections

# A hazard in steps can imitate any other and explains nothing, so it must add this share to the lead of a rival.
STEPS_MARGIN = 0.1


class ModelScore(TypedDict):
    """A candidate's mean score less that of age alone, with its standard error; None where either has no score."""

    model: str
    score: float | None
    standard_error: float | None
    chosen: bool


@attrs.frozen(eq=False, kw_only=True)
class Choice:
    """The estimate, and the candidate that can make it again."""

    estimate: Estimate
    fit: Fit | None
    candidate: Candidate
    comparison: list[ModelScore] | None = None


def choose(
    problem: FitProblem,
    candidates_for: Callable[[FitProblem], Sequence[Candidate]],
    predictor: Callable[[Estimate, float], LifePredictor],
) -> Choice:
    """Fit the records. `predictor` makes the model of an estimate, which will be asked up to the age given."""
    records, settings = problem.records, problem.settings
    needs_degradation = settings.conditions or (problem.threshold and settings.automatic)
    if needs_degradation and (reason := why_no_degradation(records, settings.shape)):
        raise InputError(
            f"a failure limit and operating conditions are for a model of wear, which {reason}; leave them out"
        )
    if settings.automatic:
        records, leaks = with_leaks_marked(records, trusted=[problem.threshold.column] if problem.threshold else [])
        warn_of_leaks(leaks)
        problem = attrs.evolve(problem, records=records, leaks=leaks)
    if settings.automatic and records.repaired:
        steady = attrs.evolve(records, columns={name: records.columns[name] for name in steady_columns(records)})
        problem = attrs.evolve(problem, records=steady)
    comparison = None
    if settings.automatic and not settings.cuts_risk_score:
        candidate, comparison = _best(problem, candidates_for(problem), predictor)
    else:
        candidate = _as_asked(problem)
    estimate, found = candidate.chosen()
    return Choice(estimate=estimate, fit=found, candidate=candidate, comparison=comparison)


def _as_asked(problem: FitProblem) -> Candidate:
    """The Weibull fit with the covariates that were named."""
    records, settings = problem.records, problem.settings
    if settings.conditions:
        raise InputError("conditions are for the model of wear; leave out the named covariates and the bands")
    names: Sequence[str] = "auto" if settings.automatic else settings.covariates
    if settings.automatic and len(mode_names(records)) > 1:  # the bands must hold every mode's covariates
        names = [one.name for one in chosen_covariates(records, settings.shape)[0]]
    with collected_warnings() as warnings:
        found = fit(records, names, shape=settings.shape)
    name = HAZARDS if found.hazard.covariates else AGE
    return WeibullCandidate(name=name, fit=found, settings=settings, warnings=warnings, is_checked=True)


def _best(
    problem: FitProblem, candidates: Sequence[Candidate], predictor: Callable[[Estimate, float], LifePredictor]
) -> tuple[Candidate, list[ModelScore]]:
    """The best candidate, if it beats the simplest by more than a standard error; otherwise the simplest."""
    by_name = {one.name: one for one in candidates}
    chosen = AGE if problem.threshold is None else THRESHOLD
    if chosen not in by_name:
        raise InputError("a failure limit needs units that were read more than once; give their earlier readings")
    landmarks, rivals = _landmarks(problem, candidates), candidates if len(candidates) > 1 else []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = pool.map(partial(_held_out_scores, landmarks, problem.interval, predictor), rivals)
        scores = {one.name: own for one, own in zip(rivals, found, strict=True) if own is not None}
    if chosen in scores:
        simplest, smooth = chosen, [name for name in scores if name != STEPS]
        best = max(smooth, key=lambda name: landmarks.mean_by_life(scores[name])[0])
        lead, error = landmarks.mean_by_life(scores[best] - scores[simplest])
        if lead > error:
            chosen = best
        if STEPS in scores:
            further, error = landmarks.mean_by_life(scores[STEPS] - scores[chosen])
            if further > max(error, 0 if chosen == simplest else STEPS_MARGIN * lead):
                chosen = STEPS
    return by_name[chosen], [_model_score(name, name == chosen, scores, landmarks) for name in by_name]


def _landmarks(problem: FitProblem, candidates: Sequence[Candidate]) -> Landmarks:
    """The moments of the sampled lives at which all candidates are scored."""
    landmarks = next(filter(None, (one.landmarks for one in candidates)), None)
    if landmarks is None:
        seen = at_inspections(problem.sample.watched, problem.interval)
        landmarks = Landmarks.of(seen, None if problem.interval is None else spaced_rows(seen, problem.interval))
    return attrs.evolve(landmarks, records=problem.sample)


def _held_out_scores(
    landmarks: Landmarks,
    interval: float | None,
    predictor: Callable[[Estimate, float], LifePredictor],
    candidate: Candidate,
) -> Array | None:
    """None if the candidate cannot be fitted without some fold."""
    sample, scores = landmarks.records, np.zeros(len(landmarks.life))
    oldest = float(sample.stop.max())
    for held in fold_counts(sample, seed=0):
        own = held[landmarks.life] > 0
        if not own.any():
            continue
        unseen, share = landmarks.subset(own), (held / sample.counts)[landmarks.life[own]]
        try:
            with collected_warnings():
                model, states = candidate.held_out(sample.counts - held, unseen, lambda one: predictor(one, oldest))
                scores[own] += share * unseen.log_scores(model, states, interval)
        except InputError:
            return None
    return scores


def _model_score(name: str, chosen: bool, scores: dict[str, Array], landmarks: Landmarks) -> ModelScore:
    lead = error = None
    if name in scores and AGE in scores:
        lead, error = landmarks.mean_by_life(scores[name] - scores[AGE])
    return {"model": name, "score": lead, "standard_error": error, "chosen": chosen}
