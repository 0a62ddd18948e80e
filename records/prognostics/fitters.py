"""Preparing records for the degradation models, and making each estimate that they allow."""

from collections.abc import Sequence

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...models import Lifetime
from ...models.lifetimes.remaining import mean_life_left
from ..histories.lives import Records
from ..histories.reshaping import as_inspected, spaced_rows
from .calibration import matched_to_lives
from .estimate import DegradationEstimate
from .features import TREND_GAPS
from .learned import LearnedEstimator, learned_estimator
from .sensors import Sensors, find_sensors
from .thresholds import FailureThreshold, StatedThreshold, new_levels, notice_threshold
from .to_threshold import ThresholdEstimator, time_to_threshold

# Inspections more frequent than about this many in a life are modelled as if only every n-th were made.
MOST_STEPS_IN_LIFE = 120
LONGEST_GAP_QUANTILE = 0.995


@attrs.frozen(eq=False, kw_only=True)
class DegradationFitter:
    """One way to forecast, ready to be fitted to any of the lives in `records`. It learns from the stretches `rows`."""

    method: LearnedEstimator | ThresholdEstimator
    records: Records
    rows: Array
    sensors: Sensors
    stated_limit: StatedThreshold | None
    interval: float
    longest_gap: float

    def estimate(self, counts: Array) -> DegradationEstimate:
        """The estimate from the lives with these counts."""
        forecaster, moments, prognosis = self.method.refit(counts)
        return DegradationEstimate(
            sensors=self.sensors,
            forecaster=forecaster,
            moments=moments,
            prognosis=matched_to_lives(prognosis, self.records.counted(counts)),
            stated_limit=self.stated_limit,
            interval=self.interval,
            longest_gap=self.longest_gap,
            oldest=float(self.records.stop.max()),
            time_unit=self.records.time_unit,
        )

    def held_out_life(self, estimate: DegradationEstimate) -> Array:
        """The expected remaining life at each of `rows`, for lives that `estimate` was made without."""
        return estimate.moments.mean(self.method.held_out_forecasts(estimate.forecaster))


def degradation_fitters(
    records: Records,
    interval: float,
    lifetime: Lifetime | None,
    conditions: Sequence[str] = (),
    stated: StatedThreshold | None = None,
) -> list[DegradationFitter]:
    """Degradation to a threshold if one is stated or noticed, and a learned forecast if the records allow it.

    `lifetime` is a fit of the ages alone, which there need not be if a threshold is stated.
    """
    records = as_inspected(records.watched, interval)
    sensors = find_sensors(records, conditions, stated.column if stated else None)
    if sensors is None:
        return []
    table = sensors.table(records)
    if stated is None:
        limit = notice_threshold(table, records, TREND_GAPS[0] * interval)
    else:
        limit = _limit_of(stated, sensors, table, records)
    if limit is not None:
        mean_life = time_to_threshold(records, limit.wear(table))
    elif lifetime is not None:
        mean_life = lifetime.mean
    else:
        return []
    stride = max(round(mean_life / MOST_STEPS_IN_LIFE / interval), 1)
    rows = spaced_rows(records, stride * interval) if stride > 1 else np.arange(len(records.life))
    gaps, unthinned = _gaps(records, rows, interval), _gaps(records, np.arange(len(records.life)), interval)
    # A failure is likelier to fall in a long gap than in a short one, so gaps are averaged by their length.
    step = float(f"{gaps @ gaps / gaps.sum():.6g}")
    methods: list[LearnedEstimator | ThresholdEstimator | None] = []
    if limit is not None:
        methods.append(
            ThresholdEstimator(records=records, wear=limit.wear(table), rows=rows, limit=limit, gaps=gaps, step=step)
        )
    if lifetime is not None:
        methods.append(
            learned_estimator(records, table, rows, _left_by_age(records, rows, lifetime), limit, interval, step)
        )
    return [
        DegradationFitter(
            method=method,
            records=records,
            rows=rows,
            sensors=sensors,
            stated_limit=stated,
            interval=interval,
            longest_gap=max(float(np.quantile(unthinned, LONGEST_GAP_QUANTILE)), interval),
        )
        for method in methods
        if method is not None
    ]


def _limit_of(stated: StatedThreshold, sensors: Sensors, table: Array, records: Records) -> FailureThreshold:
    if stated.column not in sensors.names:
        raise InputError(f"{stated.column} does not change from one inspection to the next, so it shows no wear")
    place = sensors.names.index(stated.column)
    return FailureThreshold(place=place, new=float(new_levels(table, records)[place]), level=stated.level, stated=True)


def _gaps(records: Records, rows: Array, interval: float) -> Array:
    """The times between these readings of one life, rescaled if inspections are to be further apart than they were."""
    gaps = np.diff(records.start[rows])[np.diff(records.life[rows]) == 0]
    if not len(gaps):
        return np.array([interval])
    return np.asarray(gaps * max(interval / np.median(gaps), 1))


def _left_by_age(records: Records, rows: Array, lifetime: Lifetime) -> Array:
    """The remaining life at these stretches. That of a life which has not ended is completed by its age alone."""
    unseen = np.where(records.failed, 0, mean_life_left(lifetime, records.age))
    return np.asarray((records.age + unseen)[records.life[rows]] - records.start[rows])
