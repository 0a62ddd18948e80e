"""What a unit's past readings say, as a row of numbers: levels, changes since it was new, slopes and its age."""

from collections.abc import Iterable

import attrs
import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array, floats
from ..histories.lives import Records
from .series import early_level, hat_basis, trend, turns_of
from .thresholds import FailureThreshold

# The half-lives of a quick, a middling and a slow trend: shares of a typical life, and at least so many inspections.
TREND_LIVES = (0.015, 0.05, 0.15)
TREND_GAPS = (0.7, 1.5, 3.0)
KINDS_BY_SENSOR = 9
EARLY_LIFE = 0.15
LONGEST_EXTRAPOLATION = 3.0  # lives
# A sensor is kept if its best test statistic passes this, provided that some sensor passes a test at `FALSE_ALARM`.
KEPT_STATISTIC = 2.5
FALSE_ALARM = 0.02
NEAR_THE_END = 0.1  # lives
AGE_KNOTS = 8


def _whole_numbers(values: Iterable[int]) -> tuple[int, ...]:
    return tuple(map(int, values))


@attrs.frozen(eq=False, kw_only=True)
class Features:
    """A recipe for features. Sensors are centred and scaled, and then compressed by asinh so that no wild one rules."""

    places: tuple[int, ...] = attrs.field(converter=_whole_numbers)  # the sensors used
    centres: Array = attrs.field(converter=floats)
    scales: Array = attrs.field(converter=floats)
    life: float  # a typical length of life
    gap: float  # a typical time between inspections

    @classmethod
    def of_all(cls, table: Array, life: float, gap: float) -> "Features":
        """The recipe for every sensor that is not constant."""
        centres = np.median(table, axis=0)
        distances = abs(table - centres)
        places = np.flatnonzero(distances.max(axis=0) > 1e-9 * abs(table).max(axis=0))
        scales = [np.quantile(one[one > 0], 0.95) for one in distances.T[places]]
        return cls(places=places.tolist(), centres=centres[places], scales=scales, life=life, gap=gap)

    def only(self, kept: Array) -> "Features":
        """The recipe for those of its sensors that are marked."""
        places = np.array(self.places, int)[kept].tolist()
        return attrs.evolve(self, places=places, centres=self.centres[kept], scales=self.scales[kept])

    @property
    def half_lives(self) -> list[float]:
        """Those of the quick, the middling and the slow trend."""
        return [max(lives * self.life, gaps * self.gap) for lives, gaps in zip(TREND_LIVES, TREND_GAPS, strict=True)]

    def width(self, limit: FailureThreshold | None) -> int:
        """How many features there are."""
        return 1 + KINDS_BY_SENSOR * len(self.places) + (0 if limit is None else 2 * len(TREND_LIVES))

    def by_sensor(self, table: Array, records: Records, rows: Array) -> dict[str, Array]:
        """Each kind of feature at these stretches, as [row, sensor]."""
        values = np.arcsinh((table[:, self.places] - self.centres) / self.scales)
        ages, turns = records.start, turns_of(records.life)
        quick, middling, slow = (trend(values, ages, turns, half_life) for half_life in self.half_lives)
        start = early_level(values, ages, turns, EARLY_LIFE * self.life)[rows]
        return {
            "reading": values[rows],
            "quick mean": quick.mean[rows],
            "level": middling.level[rows],
            "slow mean": slow.mean[rows],
            "start": start,
            "quick change": quick.mean[rows] - start,
            "change": middling.level[rows] - start,
            "slope": middling.slope[rows] * self.life,
            "slow slope": slow.slope[rows] * self.life,
        }

    def matrix(self, table: Array, records: Records, rows: Array, limit: FailureThreshold | None) -> Array:
        """All the features at these stretches, as [row, feature]. Age is the first."""
        blocks = [records.start[rows, None] / self.life, *self.by_sensor(table, records, rows).values()]
        if limit is not None:
            blocks += self._times_to_limit(limit.wear(table)[:, None], records, rows)
        return np.hstack(blocks)

    def _times_to_limit(self, wear: Array, records: Records, rows: Array) -> list[Array]:
        """The log of the time that each trend takes to reach the threshold, from its own level and from the last."""
        turns, times = turns_of(records.life), []
        for half_life in self.half_lives:
            line = trend(wear, records.start, turns, half_life)
            pace = np.maximum(line.slope[rows] * self.life, 1 / LONGEST_EXTRAPOLATION / 10)
            for level in (line.level[rows], wear[rows]):
                lives = np.clip((1 - level) / pace, 0, LONGEST_EXTRAPOLATION)
                times.append(np.log(lives + self.half_lives[0] / self.life))
        return times


def telling_sensors(features: Features, table: Array, records: Records, rows: Array, left: Array) -> Array:
    """Which of the recipe's sensors say something of the life `left` at these stretches, beyond what age says.

    Each test is of a correlation with age taken out. Its variance comes from the differences between units, since
    the readings of one unit are not independent.
    """
    kinds = features.by_sensor(table, records, rows)
    signals = np.dstack([kinds["level"], kinds["change"], abs(kinds["change"]), kinds["slow slope"]])
    outcomes = np.c_[np.log(left + features.gap), left < max(NEAR_THE_END * features.life, features.gap)]
    ages, weights = records.start[rows], records.weights[rows, None]
    basis = hat_basis(ages, np.unique(np.quantile(ages, np.linspace(0, 1, AGE_KNOTS))))

    def beyond_age(columns: Array) -> Array:
        fitted = np.linalg.lstsq((basis * weights).T @ basis, (basis * weights).T @ columns, rcond=1e-12)[0]
        return np.asarray(columns - basis @ fitted)

    flat = beyond_age(signals.reshape(len(rows), -1))
    firsts = np.flatnonzero(np.diff(records.life[rows], prepend=-1))
    statistics = []
    for outcome in beyond_age(outcomes).T:
        by_unit = np.add.reduceat(flat * weights * outcome[:, None], firsts)
        statistics.append(abs(by_unit.sum(axis=0)) / np.sqrt((by_unit**2).sum(axis=0) + 1e-12))
    best = np.max(statistics, axis=0).reshape(signals.shape[1:]).max(axis=1)
    threshold = -special.ndtri(FALSE_ALARM / (2 * np.size(statistics)))
    return np.asarray((best > KEPT_STATISTIC) & (best.max() > threshold))
