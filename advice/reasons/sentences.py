"""The units whose decisions are to be explained, and the phrases that several rules use for that."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...records.predictor import RecordedStates
from ...records.prognostics.thresholds import StatedThreshold
from .precision import LEAST_DIGITS, Precision, written


@attrs.frozen(eq=False, kw_only=True)
class Decided:
    """Units with their decisions. Each array has an entry for each unit."""

    states: RecordedStates
    wait: Array  # until the replacement; NaN for a unit that is kept
    remaining_life: Array

    @property
    def now(self) -> Array:
        """Which are to be replaced now."""
        return np.asarray(self.wait == 0)

    @property
    def later(self) -> Array:
        """Which have a replacement planned for later."""
        return np.asarray(self.wait > 0)

    def timed(self, times: Array, digits: int = LEAST_DIGITS) -> list[str]:
        """Ages or lengths of time, each with the records' unit."""
        return [f"{text} {self.states.records.time_unit}".strip() for text in written(times, digits)]


def against(reading: str, limit: str, *, reached: bool, rising: bool) -> str:
    """Such as "7.9 is above its limit of 6.2". The side comes from the decision, so rounding cannot change it."""
    side = "above" if reached == rising else "below"
    if reading == limit:
        side = "at" if reached else f"just {side}"
    return f"{reading} is {side} its {'limit' if rising else 'lower limit'} of {limit}"


def by_age(units: Decided, due: Array, scopes: list[str], never: str) -> list[str]:
    """Each unit's age against the age at which it is `due`. `scopes` say whom that age is for."""
    ages, dues = units.timed(units.states.age), units.timed(due)
    shortfalls = units.timed(due - units.states.age)
    sentences = []
    for planned, now, age, limit, short, scope in zip(
        np.isfinite(due), units.now, ages, dues, shortfalls, scopes, strict=True
    ):
        side = ("at" if age == limit else "past") if now else f"{short} short of"
        sentences.append(f"Age {age} is {side} the replacement age of {limit}{scope}" if planned else never + scope)
    return sentences


def by_failure_threshold(threshold: StatedThreshold, states: RecordedStates) -> list[str]:
    """For units that count as failed. Their worst reading is given, which may not be the latest."""
    records = states.records
    values = records.column(threshold.column).numbers
    worst = (np.fmax if threshold.rising else np.fmin).reduceat(values, records.first)[records.life[states.rows]]
    level, *texts = Precision.of(values).texts(np.r_[threshold.level, worst])
    return [f"{threshold.column} has read {text}, and the failure limit is {level}" for text in texts]
