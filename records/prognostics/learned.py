"""Learning a forecast of the remaining life from lives that have ended."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.remaining_life.chain import RemainingLifeChain
from ..histories.lives import Records
from ..histories.reshaping import fold_counts
from .calibration import SHORTEST_FORECAST, Evidence, calibrate
from .features import Features, telling_sensors
from .forecasters import LearnedForecaster
from .moments import Moments, Outcomes, fit_moments
from .regression import Learner
from .thresholds import FailureThreshold

FEWEST_FAILURES = 8
# The logarithm is of the remaining life plus this share of a life, or plus an interval if that is more.
OFFSET_IN_LIVES = 0.02
# Lives that have not ended are completed by the forecast itself, in a round for each such share of them.
UNENDED_PER_ROUND = 0.1
MOST_ROUNDS = 3


@attrs.frozen(eq=False, kw_only=True)
class LearnedEstimator:
    """A forecaster, and for some stretches of the records the forecasts that it made without the unit concerned."""

    forecaster: LearnedForecaster
    evidence: Evidence
    step: float

    def refit(self, counts: Array) -> tuple[LearnedForecaster, Moments, RemainingLifeChain]:
        """Calibrated on the lives with these counts. The regression stays as it is."""
        return self.forecaster, *calibrate(self.evidence.counted(counts), self.step)

    def held_out_forecasts(self, forecaster: object) -> Array:
        """The raw forecast at each of the stretches studied."""
        return self.evidence.outcomes.forecast


def learned_estimator(
    records: Records, table: Array, rows: Array, guess: Array, limit: FailureThreshold | None, gap: float, step: float
) -> LearnedEstimator | None:
    """Learn from these stretches, given a `guess` at each one's remaining life. None if the readings say nothing."""
    if records.failed.sum() < FEWEST_FAILURES:
        return None
    life = float(np.median(records.age[records.failed]))
    features = Features.of_all(table, life, gap)
    if not features.places or not (telling := telling_sensors(features, table, records, rows, guess)).any():
        return None
    features = features.only(telling)
    lives, ages = records.life[rows], records.start[rows]
    fold = fold_counts(attrs.evolve(records, counts=np.ones_like(records.counts)), seed=0).argmax(axis=0)[lives]
    learner = Learner(features.matrix(table, records, rows, limit), fold, len(rows) / len(records.units))
    offset = max(gap, OFFSET_IN_LIVES * life)

    def lesson(left: Array) -> tuple[Array, Array]:
        """The targets, and weights that favour the end of life, where decisions are made."""
        return np.log((left + offset) / life), records.weights[rows] / np.sqrt(left + offset)

    def outcomes_of(logs: Array) -> Outcomes:
        followed = records.age[lives] - ages
        return Outcomes(life * np.exp(logs), followed, records.failed[lives], lives, records.weights[rows])

    for _ in range(min(int(np.ceil(np.mean(~records.failed) / UNENDED_PER_ROUND)), MOST_ROUNDS)):
        _, guess = fit_moments(outcomes_of(learner.rough_predictions(*lesson(guess))), guess, SHORTEST_FORECAST * step)
    regression, held_out = learner.fit(*lesson(guess))
    return LearnedEstimator(
        forecaster=LearnedForecaster(features=features, limit=limit, regression=regression),
        evidence=Evidence(outcomes=outcomes_of(held_out), ages=ages, guess=guess),
        step=step,
    )
