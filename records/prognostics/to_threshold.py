"""Degradation to a threshold: fitting the paths to the readings, which takes no failure at all.

The fitted paths are then simulated to their ends, each unit with parameters drawn from their posterior distribution.
Those lives show what a forecast means, as real failures would. Degradation runs from 0 when new to 1 at the threshold.
"""

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...models.degradation.paths import WearPaths
from ...models.remaining_life.chain import RemainingLifeChain
from ..histories.lives import Records
from .calibration import Evidence, calibrate
from .forecasters import ThresholdForecaster
from .moments import Moments, Outcomes
from .posterior import posterior_draws, posterior_mode
from .series import turns_of
from .thresholds import NORMAL_DEVIATIONS_IN_MEDIAN, FailureThreshold

# The search's start, and weak normal priors about it, in the order of the fields of `WearPaths`.
PRIOR_MEANS = np.array([0.0, 0.03, 1.0, 0.25, 0.05, 0.02, 0.0])
PRIOR_SPREADS = np.array([0.5, 0.3, 1.0, 0.25, 0.3, 0.3, 0.5])
FITTED_READINGS = 16  # of each life; more would add time and little else
FITTED_LIVES = 300
DRAWS = 100
SIMULATED_LIVES = 400
SIMULATED_SPAN = 5.0  # typical lives
SLOWEST_MEAN_PACE = 0.05
# A failure this many deviations short of the threshold, and at least this share of the way, is an accident.
ACCIDENT_DEVIATIONS = 4.0
ACCIDENT_SHORTFALL = 0.05


def time_to_threshold(records: Records, wear: Array) -> float:
    """Roughly how long degradation takes to reach the threshold, by its mean pace so far."""
    worn = records.counts @ (wear[records.last] - wear[records.first])
    if not worn > 0:
        raise InputError("the readings do not move toward the failure limit; check its side, or give more readings")
    return float(records.counts @ (records.start[records.last] - records.entry) / worn)


@attrs.frozen(eq=False, kw_only=True)
class ThresholdEstimator:
    """The degradation at each stretch of the records, of which `rows` are studied."""

    records: Records
    wear: Array
    rows: Array
    limit: FailureThreshold
    gaps: Array  # times between inspections, to draw from
    step: float

    def refit(self, counts: Array) -> tuple[ThresholdForecaster, Moments, RemainingLifeChain]:
        """Fitted to the lives with these counts."""
        records, wear = self.records.counted(counts), self.wear[counts[self.records.life] > 0]
        time_scale = time_to_threshold(records, wear)
        best, draws, chances = _fitted_paths(records, wear, time_scale)
        forecaster = ThresholdForecaster(
            limit=self.limit, paths=WearPaths(*best), time_scale=time_scale, offset=self.step
        )
        random = np.random.default_rng(0)
        drawn = draws[random.choice(len(draws), SIMULATED_LIVES, p=chances)]
        evidence = self._simulated(forecaster, drawn, _FailureLevels.of(forecaster, records, wear), random)
        return forecaster, *calibrate(evidence, self.step)

    def held_out_forecasts(self, forecaster: object) -> Array:
        """The raw forecast at each of the stretches studied."""
        assert isinstance(forecaster, ThresholdForecaster)
        return np.asarray(forecaster.along(self.records.life, self.records.start, self.wear)[self.rows])

    def _simulated(
        self, forecaster: ThresholdForecaster, drawn: Array, failures: "_FailureLevels", random: np.random.Generator
    ) -> Evidence:
        count, inspections = len(drawn), int(SIMULATED_SPAN * forecaster.time_scale / self.gaps.mean()) + 2
        ages = np.cumsum(np.c_[np.zeros(count), random.choice(self.gaps, (count, inspections))], axis=1)
        paths = WearPaths(*drawn.T[..., None])
        paths = attrs.evolve(paths, pace=np.maximum(paths.pace, SLOWEST_MEAN_PACE))
        wear, readings = paths.sample(ages / forecaster.time_scale, random)
        # A stated threshold is one on the reading itself.
        excess = (readings if self.limit.stated else wear) - 1 - failures.scatter * random.normal(size=(count, 1))
        accidents = random.standard_exponential(count) / max(failures.accident_rate, np.finfo(float).tiny ** 0.5)
        lives = np.minimum(_first_crossings(ages, excess), accidents)
        seen = ages < lives[:, None]
        life = np.nonzero(seen)[0]
        followed = np.minimum(lives, ages[:, -1])[life] - ages[seen]
        forecast = forecaster.along(life, ages[seen], readings[seen])
        failed = (lives <= ages[:, -1])[life]
        outcomes = Outcomes(forecast, followed, failed, life, np.ones(len(life)))
        return Evidence(
            outcomes=outcomes, ages=ages[seen], guess=followed + np.where(failed, 0, forecast[outcomes.latest])
        )


def _fitted_paths(records: Records, wear: Array, time_scale: float) -> tuple[Array, Array, Array]:
    """The likeliest parameters, and weighted draws from their posterior distribution."""
    place = np.arange(len(wear)) - records.first[records.life]
    stride = -(-(records.last - records.first + 1) // FITTED_READINGS)
    used = (place % stride[records.life] == 0) & (records.life % -(-len(records.units) // FITTED_LIVES) == 0)
    turns, ages = turns_of(records.life[used]), records.start[used] / time_scale

    def log_posterior(points: Array) -> Array:
        densities = WearPaths(*points.T[..., None]).track(turns, ages, wear[used]).log_density
        prior = -(((points - PRIOR_MEANS) / PRIOR_SPREADS) ** 2).sum(axis=1) / 2
        return np.asarray(densities @ records.weights[used] + prior)

    best = posterior_mode(log_posterior, PRIOR_MEANS)
    if not best[2] > SLOWEST_MEAN_PACE:
        raise InputError("the readings show no steady wear toward the failure limit; give more readings")
    return best, *posterior_draws(log_posterior, best, DRAWS, least_curvature=1 / PRIOR_SPREADS.max() ** 2)


@attrs.frozen
class _FailureLevels:
    """The scatter of the real failures about the threshold, and the rate of those that came far short of it."""

    scatter: float
    accident_rate: float

    @classmethod
    def of(cls, forecaster: ThresholdForecaster, records: Records, wear: Array) -> "_FailureLevels":
        paths, last = forecaster.paths, records.last[records.failed]
        tracked = paths.track(turns_of(records.life), records.start / forecaster.time_scale, wear)
        unseen = paths.clock(records.stop / forecaster.time_scale) - paths.clock(records.start / forecaster.time_scale)
        shortfall = (1 - tracked.wear - tracked.pace * unseen)[last]
        doubt = (tracked.wear_variance + np.square(paths.volatility) * unseen)[last]
        scatter = 0.0
        if not forecaster.limit.stated:
            deviation = NORMAL_DEVIATIONS_IN_MEDIAN * np.median(abs(shortfall))
            scatter = float(np.sqrt(max(deviation**2 - np.median(doubt), 0)))
        accidents = shortfall > np.maximum(ACCIDENT_DEVIATIONS * np.sqrt(doubt + scatter**2), ACCIDENT_SHORTFALL)
        exposure = records.counts @ (records.age - records.entry)
        return cls(scatter, float(records.counts[records.failed] @ accidents / exposure))


def _first_crossings(ages: Array, excess: Array) -> Array:
    """The age at which each row first reaches zero, by interpolation; infinite if it never does."""
    rows, after = np.arange(len(ages)), np.maximum((excess >= 0).argmax(axis=1), 1)
    below, above = -excess[rows, after - 1], excess[rows, after]
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = ages[rows, after - 1] + (ages[rows, after] - ages[rows, after - 1]) * below / (below + above)
    return np.where(excess[:, 0] >= 0, 0, np.where(above >= 0, crossing, np.inf))
