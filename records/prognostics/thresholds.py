"""A level of one reading at which a unit has failed: stated by the user, or noticed in the records."""

import re

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from ..histories.reshaping import failing_at
from .series import trend, turns_of

FEWEST_FAILURES = 3
# Failures mark a threshold if the levels at which they came scatter by less than this share of the way from new.
MOST_SCATTER = 0.12
# At most this share of all readings may lie well past it.
MOST_BEYOND = 0.02
NORMAL_DEVIATIONS_IN_MEDIAN = 1.4826


@attrs.frozen(kw_only=True)
class StatedThreshold:
    """A unit has failed once `column` reads `level` or more, if `rising`; or else `level` or less."""

    column: str
    level: float
    rising: bool

    @classmethod
    def parse(cls, text: str, records: Records) -> "StatedThreshold":
        """From text such as "crack>=12.5"."""
        found = re.fullmatch(r"\s*(.+?)\s*([<>])=?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*", text)
        if not found or not np.isfinite(float(found[3])):
            raise InputError(f'the failure limit is {text!r}; write it as "COLUMN>=NUMBER" or "COLUMN<=NUMBER"')
        return cls(column=records.column(found[1]).cells.name, level=float(found[3]), rising=found[2] == ">")

    def __str__(self) -> str:
        return f"{self.column} {'>=' if self.rising else '<='} {self.level:g}"

    def excess(self, records: Records) -> Array:
        """How far past the threshold each reading is; NaN where there is none."""
        return np.asarray((records.column(self.column).numbers - self.level) * (1 if self.rising else -1))

    def reached_in_service(self, records: Records) -> Array:
        """For each unit in service, whether any of its readings has reached the threshold."""
        reached = np.logical_or.reduceat(self.excess(records) >= 0, records.first)[records.in_service]
        if reached.any():
            example = records.units[records.in_service][reached][0]
            warn(f"units in service have reached {self}, and count as failed ({reached.sum():,}, such as {example})")
        return np.asarray(reached)

    def applied_to(self, records: Records) -> Records:
        """The records with each life ending in failure where its readings cross the threshold, by interpolation."""
        excess = self.excess(records)
        past = np.flatnonzero(excess >= 0)
        past = past[np.diff(records.life[past], prepend=-1) > 0]
        latest = np.maximum.accumulate(np.where(excess < 0, np.arange(len(excess)), -1))[past]
        crossed = latest >= records.first[records.life[past]]
        self._check_first_readings(records, records.life[past[~crossed]])
        after, before = past[crossed], latest[crossed]
        share = excess[before] / (excess[before] - excess[after])
        ages = np.full(len(records.units), np.inf)
        ages[records.life[after]] = records.start[before] + share * (records.start[after] - records.start[before])
        counts = records.counts.copy()
        counts[records.life[past[~crossed]]] = 0
        return failing_at(records, ages).counted(counts)

    def _check_first_readings(self, records: Records, lives: Array) -> None:
        if 2 * len(lives) > len(records.units):
            raise InputError(f"most units are past the failure limit {self} when first read; check its side and size")
        if len(lives):
            warn(
                f"lives already past the failure limit when first read are left out of the fit ({len(lives):,} of "
                f"them, such as {records.units[lives[0]]})"
            )


@attrs.frozen(kw_only=True)
class FailureThreshold:
    """Sensor `place` reads about `new` in a new unit, and `level` at failure."""

    place: int
    new: float
    level: float
    stated: bool

    def wear(self, table: Array) -> Array:
        """The share of the way from new to the threshold."""
        return np.asarray((table[:, self.place] - self.new) / (self.level - self.new))


def new_levels(table: Array, records: Records) -> Array:
    """What each sensor usually reads in the youngest units."""
    return np.asarray(np.median(table[records.first[records.entry <= np.quantile(records.entry, 0.25)]], axis=0))


def notice_threshold(table: Array, records: Records, half_life: float) -> FailureThreshold | None:
    """The sensor whose level at failure is most nearly the same for all units, if it is near enough."""
    last = records.last[records.failed & (records.last > records.first)]
    if len(last) < FEWEST_FAILURES:
        return None
    line = trend(table, records.start, turns_of(records.life), half_life)
    at_failure = line.level[last] + line.slope[last] * (records.stop - records.start)[last, None]
    new, level = new_levels(table, records), np.median(at_failure, axis=0)
    deviation = NORMAL_DEVIATIONS_IN_MEDIAN * np.median(abs(at_failure - level), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        scatter = deviation / abs(level - new)
        beyond = np.mean((line.level - new) / (level - new) > 1 + MOST_SCATTER, axis=0)
    gradual = np.array([len(np.unique(sensor)) > 2 for sensor in table.T])
    fitting = np.flatnonzero((scatter < MOST_SCATTER) & (beyond < MOST_BEYOND) & gradual)
    if not len(fitting):
        return None
    place = int(fitting[scatter[fitting].argmin()])
    return FailureThreshold(place=place, new=float(new[place]), level=float(level[place]), stated=False)
