"""The ways to fit one set of records. Each can be repeated on other counts of the lives, for folds and resamples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, partial

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import Collected, collected_warnings, warn
from ...mdp.numerics.arrays import Array
from ..estimate import Estimate
from ..histories.lives import Records
from ..histories.reshaping import rows_at, sample_of
from ..predictor import LifePredictor, UnitStates
from ..prognostics.estimate import DegradationEstimate
from ..prognostics.fitters import DegradationFitter, degradation_fitters
from ..prognostics.thresholds import StatedThreshold
from ..prognostics.to_threshold import ThresholdEstimator
from ..survival.baselines import clearly_better_family
from ..survival.estimation import refuse_unfittable
from ..survival.hazards_estimate import HazardsEstimate, banded_estimate
from ..survival.piecewise import PIECEWISE
from ..survival.result import Fit
from ..survival.settings import FitSettings
from ..survival.usable_fits import (
    chosen_covariates,
    fit_with_modes,
    has_found_failures,
    held_shape,
    matches_records,
    refuse_unsettled,
)
from ..survival.weibull import warn_of_weaknesses
from .scoring import Landmarks

AGE, STEPS, HAZARDS, THRESHOLD, LEARNED = "age", "steps", "hazards", "limit", "learned"  # as the JSON names them
# Degradation is learnt, and models are compared, on a sample of about this many readings and at least this many lives.
SAMPLED_READINGS = 40_000
FEWEST_SAMPLED_LIVES = 300
READINGS_USED_IN_LIFE = 120
FEWEST_FAILURES_FOR_AGE = 2

PredictorOf = Callable[[Estimate], LifePredictor]


class Candidate(ABC):
    """One way to fit `records`. `name` stands for it in the comparison of models."""

    name: str
    records: Records

    @abstractmethod
    def refit(self, counts: Array) -> Estimate:
        """The estimate from the lives of `records`, with these counts."""

    @abstractmethod
    def held_out(self, counts: Array, landmarks: Landmarks, predictor: PredictorOf) -> tuple[LifePredictor, UnitStates]:
        """The model from the lives of the landmarks' records with these counts, and its states at the landmarks."""

    def chosen(self) -> tuple[Estimate, Fit | None]:
        """The estimate from all the records, and any Weibull fit to show beside it. It gives the fit's warnings."""
        return self.refit(self.records.counts), None

    @property
    def landmarks(self) -> Landmarks | None:
        """The only moments at which it can be scored. None if any will do."""
        return None


@attrs.frozen(eq=False, kw_only=True)
class FunctionCandidate(Candidate):
    """A fit that is a function from records to an estimate. The function must pickle, to run on other processes."""

    name: str
    records: Records
    estimator: Callable[[Records], Estimate]

    def refit(self, counts: Array) -> Estimate:
        """The estimate from the lives with these counts."""
        return self.estimator(self.records.counted(counts))

    def held_out(self, counts: Array, landmarks: Landmarks, predictor: PredictorOf) -> tuple[LifePredictor, UnitStates]:
        """The model from the lives with these counts, and its states at the landmarks."""
        model = predictor(self.estimator(landmarks.records.counted(counts)))
        return model, landmarks.states_in(model)


@attrs.frozen(eq=False, kw_only=True)
class WeibullCandidate(FunctionCandidate):
    """A Weibull fit that is already made. `family` may name a lifetime to use in its place."""

    fit: Fit
    settings: FitSettings
    warnings: Collected  # from making the fit, which matter only if it is used
    family: str | None = None
    is_checked: bool = False  # whether the warnings include those of its weaknesses
    records: Records = attrs.field(init=False)
    estimator: Callable[[Records], Estimate] = attrs.field(init=False)

    @records.default
    def _fitted_records(self) -> Records:
        return self.fit.records

    @estimator.default
    def _same_covariates(self) -> Callable[[Records], Estimate]:
        return partial(_fitted_again, self.fit, self.settings, self.family)

    def chosen(self) -> tuple[HazardsEstimate, Fit]:
        """The fit, cut into classes and conditions."""
        refuse_unsettled(self.fit)
        estimate = banded_estimate(self.fit, self.settings, self.family)
        for message, category in self.warnings:
            warn(message, category)
        if not self.is_checked:
            warn_of_weaknesses(self.fit)
            self._warn_of_mismatch()
        return attrs.evolve(estimate, summary=self.fit.to_dict(checks=False)), self.fit

    def _warn_of_mismatch(self) -> None:
        if self.family == PIECEWISE:
            warn(
                "the Weibull curve does not match the records, nor does a gamma or a lognormal one, so the advice "
                "rests on a hazard in steps, which says little past the oldest failures; look for a weak batch, "
                "several failure modes or units of different kinds, and fit them apart"
            )
        elif not matches_records(self.fit, self.family):
            warn(
                f"{self.fit.mismatch}. The {self.family} life that is used does not match them either"
                if self.family
                else str(self.fit.mismatch)
            )


def _fitted_again(found: Fit, settings: FitSettings, family: str | None, records: Records) -> HazardsEstimate:
    again = fit_with_modes(records, found.hazard.covariates, held_shape(found))
    if found.converged:
        refuse_unsettled(again)
    if again.scale_is_lower_bound and not found.scale_is_lower_bound:
        raise InputError("no failure is left to fit")
    return banded_estimate(again, settings, family)


class DegradationCandidate(Candidate):
    """A degradation model. `by_age` is the Weibull fit of the ages alone, if there is one."""

    def __init__(self, fitter: DegradationFitter, by_age: Fit | None) -> None:
        self.name = THRESHOLD if isinstance(fitter.method, ThresholdEstimator) else LEARNED
        self.records, self._fitter, self._by_age = fitter.records, fitter, by_age

    def refit(self, counts: Array) -> DegradationEstimate:
        """The estimate from the lives with these counts."""
        return self._fitter.estimate(counts)

    def held_out(self, counts: Array, landmarks: Landmarks, predictor: PredictorOf) -> tuple[LifePredictor, UnitStates]:
        """The fitter already has the features at every landmark, so the readings are not gone through again."""
        estimate = self.refit(counts)
        places = np.searchsorted(self._fitter.rows, rows_at(self.records, landmarks.life, landmarks.age))
        expected = self._fitter.held_out_life(estimate)[places]
        return predictor(estimate), estimate.states_with(expected, landmarks.age, landmarks.age)

    def chosen(self) -> tuple[DegradationEstimate, Fit | None]:
        """The estimate, beside the fit of the ages."""
        summary = None if self._by_age is None else self._by_age.to_dict(checks=False)
        return attrs.evolve(self.refit(self.records.counts), summary=summary), self._by_age

    @property
    def landmarks(self) -> Landmarks:
        """The starts of the stretches that it learns from."""
        return Landmarks.of(self.records, self._fitter.rows)


@attrs.frozen(eq=False, slots=False)
class FitProblem:
    """Records whose lives already end at any `threshold`, and what was asked. The candidates share its work."""

    records: Records
    settings: FitSettings
    threshold: StatedThreshold | None
    leaks: Mapping[str, str] = attrs.field(factory=dict)  # the reason against each column that was found to leak

    @cached_property
    def interval(self) -> float | None:
        """The time between inspections."""
        return self.settings.interval or self.records.typical_gap

    @cached_property
    def sample(self) -> Records:
        """The lives on which models are compared."""
        records = self.records
        span = float(np.mean(records.age - records.entry))
        readings = 1 if self.interval is None else min(1 + span / self.interval, READINGS_USED_IN_LIFE)
        return sample_of(records, max(int(SAMPLED_READINGS / readings), FEWEST_SAMPLED_LIVES))

    @cached_property
    def weibull_candidates(self) -> dict[str, WeibullCandidate]:
        """By name: that of age alone, one in steps if that does not match, and proportional hazards if they help."""
        records, shape = self.records, self.settings.shape
        if self.threshold is not None and records.failures < FEWEST_FAILURES_FOR_AGE:
            return {}
        refuse_unfittable(records, shape)
        covariates, passed_over = chosen_covariates(records, shape)
        candidates = {}
        for name, own in ({AGE: [], HAZARDS: covariates} if covariates else {AGE: []}).items():
            with collected_warnings() as warnings:
                found = attrs.evolve(fit_with_modes(records, own, shape), passed_over={**passed_over, **self.leaks})
            # A held shape, the power law and the modes' lives are all Weibull's.
            any_family = name == AGE and shape is None and not records.repaired and not found.modes
            family = clearly_better_family(found.baseline_aic) if any_family else None
            candidates[name] = WeibullCandidate(
                name=name, fit=found, settings=self.settings, warnings=warnings, family=family
            )
            if any_family and not has_found_failures(records) and not matches_records(found, family):
                candidates[STEPS] = attrs.evolve(candidates[AGE], name=STEPS, family=PIECEWISE)
        return candidates

    def degradation_candidates(self) -> list[Candidate]:
        """Degradation to a failure threshold, and a forecast learnt from past lives, where the records allow them."""
        settings, by_age = self.settings, self.weibull_candidates.get(AGE)
        if why_no_degradation(self.sample, settings.shape):
            return []
        if self.sample.typical_gap is None or self.interval is None:
            if settings.conditions:
                raise InputError("operating conditions need units that were read more than once; leave them out")
            return []
        lifetime = None
        if by_age and by_age.fit.converged:  # a degradation model takes all modes as one
            lifetime = banded_estimate(attrs.evolve(by_age.fit, modes={}), FitSettings(), by_age.family).lifetime()
        seen = self.sample.read_every(settings.interval)
        fitters = degradation_fitters(seen, self.interval, lifetime, settings.conditions, self.threshold)
        return [DegradationCandidate(one, by_age.fit if by_age else None) for one in fitters]


def why_no_degradation(records: Records, shape: float | None) -> str:
    """What keeps a degradation model from these records; empty if nothing does."""
    if records.repaired:
        return "takes a failure to end a unit's life, and here it is repaired"
    if has_found_failures(records):
        return "needs the age at each failure, and here some were only found later"
    return "" if shape is None else "has no Weibull shape to hold"
