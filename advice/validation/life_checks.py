"""Checks of a model against its records: the distribution of lives, and each unit's remaining useful life."""

import attrs
import numpy as np

from ...mdp.errors import collected_warnings, warn
from ...mdp.numerics.arrays import Array
from ...models.formatting import number, percent
from ...records import Records
from ...records.histories.reshaping import sample_of
from ...records.predictor import LIFE_LEVELS, LifePredictor
from ...records.selection.scoring import Landmarks, at_inspections
from ...records.survival.hazards_estimate import banded_estimate
from ...records.survival.nonparametric import RiskSets, window
from ...records.survival.settings import FitSettings
from ...records.survival.usable_fits import fit_with_modes, has_found_failures
from ..kinds import model_of
from ..kinds.base import AnyModel
from ..policy import Policy

CHECKED_AGES = 400
# Failures up to some age differ from those expected if by this many standard deviations, and by this share.
CLEAR_DEVIATIONS = 3.0
CLEAR_SHARE = 0.25
MATERIAL_SHARE = 0.01  # of all failures
LEAST_COVERAGE = 0.8
CHECKED_LIVES = 1500


@attrs.frozen(eq=False)
class LifeForecasts:
    """Remaining lives as forecast at some moments, and what followed. Each array has an entry for each moment."""

    mean: Array
    mean_by_age: Array  # from a Weibull fit of the ages alone
    probability_so_far: Array  # that the model gave to failing within the time followed
    followed: Array
    failed: Array
    weight: Array

    @classmethod
    def at(cls, landmarks: Landmarks, model: LifePredictor, by_age: LifePredictor) -> "LifeForecasts":
        """The model's forecasts at these moments."""
        states = landmarks.states_in(model)
        return cls(
            mean=model.remaining_life(states)[0],
            mean_by_age=by_age.remaining_life(landmarks.states_in(by_age))[0],
            probability_so_far=1 - model.survival(states, landmarks.followed[:, None])[:, 0],
            followed=landmarks.followed,
            failed=landmarks.failed,
            weight=landmarks.records.counts[landmarks.life] * 1.0,
        )

    @classmethod
    def joined(cls, parts: list["LifeForecasts"]) -> "LifeForecasts":
        """Those of several folds together."""
        return cls(*map(np.concatenate, zip(*(attrs.astuple(one, recurse=False) for one in parts), strict=True)))

    def error(self, forecasts: Array) -> float | None:
        """The root mean square error, over the lives that ended in failure."""
        if not self.failed.any():
            return None
        return float(np.sqrt(np.average((forecasts - self.followed) ** 2, weights=self.weight * self.failed)))

    @property
    def coverage(self) -> float | None:
        """How often the remaining life lay within its interval; None if too few lives were followed so far.

        Each life is measured by the probability that the model gave to failing by then. The product-limit estimate on
        that scale allows for the lives that have not ended.
        """
        low, high = LIFE_LEVELS
        if self.weight @ (~self.failed & (self.probability_so_far < high)) > (1 - low) * self.weight.sum():
            return None
        points = np.unique(self.probability_so_far[self.failed])
        sets = RiskSets(np.full(len(self.weight), -1.0), self.probability_so_far, points)
        survival = np.r_[1, np.cumprod(1 - sets.ending(self.weight * self.failed) / sets.at_risk(self.weight))]
        past_low, past_high = survival[np.searchsorted(points, [low, high])]
        return float(past_low - past_high)


def by_age_alone(records: Records, shape: float | None = None, interval: float | None = None) -> AnyModel:
    """The model from a Weibull fit of the ages, for each mode if there are several."""
    with collected_warnings():  # it is only a yardstick
        return model_of(banded_estimate(fit_with_modes(records, [], shape), FitSettings(interval=interval)))


def check_lives(policy: Policy, lives: Records) -> None:
    """Warn wherever a model that takes readings is at odds with the records that it came from."""
    model = policy.model
    if model.inspection_step is None or not lives.failures:
        return
    _warn_if_lives_differ(model, lives)
    model.warn_of_weaknesses(policy.optimum)
    if not model.is_calibrated:
        _warn_if_remaining_life_is_poor(model, lives)


def _warn_if_lives_differ(model: AnyModel, records: Records) -> None:
    """Compare the failures up to each age with those that the model's life distribution leads one to expect."""
    if has_found_failures(records):
        return  # their ages are unknown; the check of the fit allows for that
    ages = np.linspace(*window(records), CHECKED_AGES)
    hazards = -np.diff(np.log(np.maximum(model.life_survival(ages), np.finfo(float).tiny)))
    at_risk = RiskSets(records.start, records.stop, (ages[1:] + ages[:-1]) / 2).at_risk(records.weights)
    expected = np.cumsum(at_risk * hazards)
    seen = np.cumsum(np.histogram(records.age, ages, weights=records.counts * records.failed)[0])
    deviations = 2 * abs(np.sqrt(seen + 3 / 8) - np.sqrt(expected + 3 / 8))  # Anscombe's, for Poisson counts
    deviations[abs(seen - expected) < CLEAR_SHARE * np.maximum(seen, expected)] = 0
    deviations[abs(seen - expected) < MATERIAL_SHARE * records.failures] = 0
    worst = int(deviations.argmax())
    if deviations[worst] > CLEAR_DEVIATIONS:
        warn(
            f"the model's lives do not match the records: it expects {number(expected[worst], 3)} failures by age "
            f"{number(ages[worst + 1], 3)}, and there were {seen[worst]:,.0f}. Its baselines, its savings and the "
            "worth of inspections are not to be trusted; run --backtest"
        )


def _warn_if_remaining_life_is_poor(model: AnyModel, records: Records) -> None:
    """Check a model's remaining lives on the records that it came from, where it has every advantage."""
    sample = sample_of(records.watched, CHECKED_LIVES)
    landmarks = attrs.evolve(Landmarks.of(at_inspections(sample, model.interval)), records=sample)
    by_age = by_age_alone(records)
    own, plain = (landmarks.log_scores(one, landmarks.states_in(one), model.interval) for one in (model, by_age))
    lead, error = landmarks.mean_by_life(own - plain)
    own_error = plain_error = coverage = None
    if not has_found_failures(records):  # these need the age at each failure
        forecasts = LifeForecasts.at(landmarks, model, by_age)
        own_error, plain_error = forecasts.error(forecasts.mean), forecasts.error(forecasts.mean_by_age)
        coverage = forecasts.coverage
    faults = []
    if lead < -error or (coverage is not None and own_error and plain_error and own_error > 1.1 * plain_error):
        faults.append("is a worse guide than age alone")
    if coverage is not None and coverage < LEAST_COVERAGE:
        faults.append(f"lay within its 90% interval only {percent(coverage)} of the time")
    if faults:
        warn(f"the remaining life is not to be trusted: on these records it {' and '.join(faults)}")
