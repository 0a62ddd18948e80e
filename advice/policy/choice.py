"""From records to a model of the fleet: the one that was asked for or, under "auto", the best on held-out units."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import Collected, collected_warnings, warn
from ...mdp.numerics.arrays import Array
from ...records import Fit, Records, fit
from ...records.histories.lives import mode_names
from ...records.histories.reshaping import fold_counts, rows_at, sample_of, spaced_rows
from ...records.prognostics.candidates import DegradationCandidate, degradation_candidates
from ...records.prognostics.forecasters import DegradationModel
from ...records.prognostics.thresholds import StatedThreshold
from ...records.prognostics.to_threshold import ThresholdEstimator
from ...records.survival.baselines import clearly_better_family
from ...records.survival.estimation import refuse_unfittable
from ...records.survival.hazards_model import Banding, HazardsModel, learn
from ...records.survival.usable_fits import (
    chosen_covariates,
    fit_with_modes,
    has_found_failures,
    held_shape,
    refuse_unsettled,
    steady_columns,
)
from ...records.survival.weibull import warn_of_weaknesses
from .base import Costs, Policy, UnitStates
from .hazards import HazardsPolicy
from .limited import within_limit
from .scoring import Landmarks, at_inspections
from .wear import WearPolicy

AGE, HAZARDS, LIMIT, LEARNED = "age", "hazards", "limit", "learned"
# Wear is learnt, and models are compared, on a sample of about this many readings, and of no fewer lives than this.
SAMPLED_READINGS = 40_000
FEWEST_SAMPLED_LIVES = 300
READINGS_USED_IN_LIFE = 120
FEWEST_FAILURES_FOR_AGE = 2
SCORING_COSTS = Costs(preventive_cost=1, failure_cost=1)  # no score depends on them

Fleet = HazardsModel | DegradationModel


def policy_for(fleet: Fleet, costs: Costs, horizon: float = 0.0) -> Policy:
    """The best policy for either kind of model. `horizon` is the greatest age at which it will be asked."""
    free = attrs.evolve(costs, max_failure_rate=None)
    policy = WearPolicy(fleet, free) if isinstance(fleet, DegradationModel) else HazardsPolicy(fleet, free, horizon)
    return within_limit(policy, costs)


@attrs.frozen(eq=False, kw_only=True)
class Recipe:
    """What the user asked of the model."""

    covariates: Sequence[str]
    banding: Banding
    conditions: Sequence[str] = ()
    limit: StatedThreshold | None = None
    shape: float | None = None

    @property
    def automatic(self) -> bool:
        """Whether the model is to be chosen. Options that only a model of wear takes imply that."""
        return list(self.covariates) == ["auto"] or (not self.covariates and bool(self.conditions or self.limit))


@attrs.frozen(eq=False, kw_only=True)
class Learnt:
    """A model, and the way to make it again from `records` with other counts, as a bootstrap does."""

    fleet: Fleet
    fit: Fit | None
    records: Records
    refit: Callable[[Array], Fleet]
    comparison: list[dict[str, Any]] | None = None


def learn_fleet(records: Records, recipe: Recipe) -> Learnt:
    """Fit the records, whose lives already end at any stated limit."""
    if (recipe.conditions or (recipe.limit and recipe.automatic)) and (reason := why_not_wear(records, recipe.shape)):
        raise InputError(
            f"a failure limit and operating conditions are for a model of wear, which {reason}; leave them out"
        )
    if recipe.automatic and records.repaired:
        records = attrs.evolve(records, columns={name: records.columns[name] for name in steady_columns(records)})
    if recipe.automatic and not recipe.banding.cuts_risk_score:
        return _Contest(records, recipe).winner()
    if recipe.conditions:
        raise InputError("conditions are for the model of wear; leave out the named covariates and the bands")
    names = "auto" if recipe.automatic else recipe.covariates
    if recipe.automatic and len(mode_names(records)) > 1:  # the bands must hold every mode's covariates
        names = [one.name for one in chosen_covariates(records, recipe.shape)[0]]
    with collected_warnings() as weaknesses:
        found = fit(records, names, shape=recipe.shape)
    learnt = _by_hazards(found, recipe.banding)
    for message, category in weaknesses:  # only of a fit that is used
        warn(message, category)
    return learnt


def why_not_wear(records: Records, shape: float | None) -> str:
    """What keeps a model of wear from these records; empty if nothing does."""
    if records.repaired:
        return "takes a failure to end a unit's life, and here it is repaired"
    if has_found_failures(records):
        return "needs the age at each failure, and here some were only found later"
    return "" if shape is None else "has no Weibull shape to hold"


def _by_hazards(found: Fit, banding: Banding, family: str | None = None) -> Learnt:
    refuse_unsettled(found)
    fleet = attrs.evolve(learn(found, banding, family), summary=found.to_dict(checks=False))
    return Learnt(
        fleet=fleet, fit=found, records=found.records, refit=partial(_refit, found, found.records, banding, family)
    )


def _refit(found: Fit, records: Records, banding: Banding, family: str | None, counts: Array) -> HazardsModel:
    again = fit_with_modes(records.counted(counts), found.hazard.covariates, held_shape(found))
    if found.converged:
        refuse_unsettled(again)
    if again.scale_is_lower_bound and not found.scale_is_lower_bound:
        raise InputError("no failure is left to fit")
    return learn(again, banding, family)


class _Contest:
    """The models that the records allow, each scored on the same moments of lives that it was made without."""

    def __init__(self, records: Records, recipe: Recipe) -> None:
        self._banding, self._shape = recipe.banding, recipe.shape
        self._interval = recipe.banding.interval or records.typical_gap
        self._fits: dict[str, Fit] = {}
        self._warnings: dict[str, Collected] = {}  # from making each fit
        self._family: str | None = None
        if recipe.limit is None or records.failures >= FEWEST_FAILURES_FOR_AGE:
            self._add_fits(records)
        self._sample = self._sampled(records)
        self._studies = self._wear_studies(recipe)
        self._favourite = AGE if recipe.limit is None else LIMIT
        if self._favourite not in self._fits | self._studies:
            raise InputError("a failure limit needs units that were read more than once; give their earlier readings")

    def _add_fits(self, records: Records) -> None:
        refuse_unfittable(records, self._shape)
        covariates, passed_over = chosen_covariates(records, self._shape)
        for name, own in ({AGE: [], HAZARDS: covariates} if covariates else {AGE: []}).items():
            with collected_warnings() as self._warnings[name]:
                self._fits[name] = attrs.evolve(fit_with_modes(records, own, self._shape), passed_over=passed_over)
        # A held shape, the power law and the modes' lives are all Weibull's.
        if self._shape is None and not records.repaired and not self._fits[AGE].modes:
            self._family = clearly_better_family(self._fits[AGE].baseline_aic)

    def _sampled(self, records: Records) -> Records:
        span = float(np.mean(records.age - records.entry))
        readings = 1 if self._interval is None else min(1 + span / self._interval, READINGS_USED_IN_LIFE)
        return sample_of(records, max(int(SAMPLED_READINGS / readings), FEWEST_SAMPLED_LIVES))

    def _wear_studies(self, recipe: Recipe) -> dict[str, DegradationCandidate]:
        if why_not_wear(self._sample, self._shape):
            return {}
        if self._sample.typical_gap is None or self._interval is None:
            if recipe.conditions:
                raise InputError("operating conditions need units that were read more than once; leave them out")
            return {}
        by_age = self._fits.get(AGE)
        lifetime = None
        if by_age and by_age.converged:  # a model of wear takes all modes as one
            lifetime = learn(attrs.evolve(by_age, modes={}), Banding(), self._family).lifetime()
        seen = self._sample.read_every(self._banding.interval)
        studies = degradation_candidates(seen, self._interval, lifetime, recipe.conditions, recipe.limit)
        return {LIMIT if isinstance(one.method, ThresholdEstimator) else LEARNED: one for one in studies}

    def winner(self) -> Learnt:
        """The best model, if it beats the favourite by more than a standard error; otherwise the favourite."""
        names = [*self._fits, *self._studies]
        landmarks = self._landmarks()
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            rivals = names if len(names) > 1 else []
            scores = dict(zip(rivals, pool.map(partial(self._held_out_scores, landmarks), rivals), strict=True))
        scored = {name: one for name, one in scores.items() if one is not None}
        chosen = self._favourite
        if scored:
            best = max(scored, key=lambda name: landmarks.mean_by_life(scored[name])[0])
            if chosen in scored:
                lead, error = landmarks.mean_by_life(scored[best] - scored[chosen])
                chosen = best if lead > error else chosen
        comparison = [_comparison_row(name, name == chosen, scored, landmarks) for name in names]
        return attrs.evolve(self._learnt(chosen), comparison=comparison)

    def _learnt(self, name: str) -> Learnt:
        if name in self._fits:
            found, family = self._fits[name], self._family if name == AGE else None
            learnt = _by_hazards(found, self._banding, family)
            for message, category in self._warnings[name]:
                warn(message, category)
            warn_of_weaknesses(found)
            if family is None and found.mismatch:  # the check is of the Weibull
                warn(found.mismatch)
            return learnt
        study, by_age = self._studies[name], self._fits.get(AGE)
        summary = None if by_age is None else by_age.to_dict(checks=False)
        fleet = attrs.evolve(study.model(study.records.counts), summary=summary)
        return Learnt(fleet=fleet, fit=by_age, records=study.records, refit=study.model)

    def _landmarks(self) -> Landmarks:
        if self._studies:
            study = next(iter(self._studies.values()))  # all study the same stretches
            return attrs.evolve(Landmarks.of(study.records, study.rows), records=self._sample)
        seen = at_inspections(self._sample.watched, self._interval)
        rows = None if self._interval is None else spaced_rows(seen, self._interval)
        return attrs.evolve(Landmarks.of(seen, rows), records=self._sample)

    def _held_out_scores(self, landmarks: Landmarks, name: str) -> Array | None:
        """None if the model cannot be made without some fold."""
        counts, scores = self._sample.counts, np.zeros(len(landmarks.life))
        for held in fold_counts(self._sample, seed=0):
            own = held[landmarks.life] > 0
            if not own.any():
                continue
            try:
                with collected_warnings():
                    policy, states = self._without(name, counts - held, landmarks.subset(own))
            except InputError:
                return None
            share = (held / counts)[landmarks.life[own]]
            scores[own] += share * landmarks.subset(own).log_scores(policy, states, self._interval)
        return scores

    def _without(self, name: str, counts: Array, landmarks: Landmarks) -> tuple[Policy, UnitStates]:
        """The model from the lives with these counts, and where the others stood in it."""
        if name in self._fits:
            fleet = _refit(self._fits[name], self._sample, self._banding, self._family if name == AGE else None, counts)
            by_hazards = HazardsPolicy(fleet, SCORING_COSTS, float(self._sample.stop.max()))
            return by_hazards, landmarks.states_in(by_hazards)
        study = self._studies[name]
        by_wear = WearPolicy(study.model(counts), SCORING_COSTS)
        places = np.searchsorted(study.rows, rows_at(study.records, landmarks.life, landmarks.age))
        expected = study.held_out_life(by_wear.fleet)[places]
        return by_wear, by_wear.states_with(expected, landmarks.age, landmarks.age)


def _comparison_row(name: str, chosen: bool, scores: dict[str, Array], landmarks: Landmarks) -> dict[str, Any]:
    """A model's mean score less that of age alone, with its standard error; None where either has no score."""
    lead = error = None
    if name in scores and AGE in scores:
        lead, error = landmarks.mean_by_life(scores[name] - scores[AGE])
    return {"model": name, "score": lead, "standard_error": error, "chosen": chosen}
