"""Converting between the records' unit of time and calendar dates."""

import re
from collections.abc import Sequence

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...models.keys import positive
from ...records import Records
from ...records.histories.calendar import DAYS_IN, as_dates
from ...records.reading.vocabulary import time_unit

SHORT_UNITS = {"w": "weeks", "mo": "months", "y": "years", "yr": "years", "year": "years"}
_LENGTH = re.compile(r"\s*([-+]?[\d.]+(?:e[-+]?\d+)?)?\s*([a-z]*)\s*")


def paces(records: Records) -> Array | None:
    """How much each life ages in a day: by the dates, or else if it runs all the time. None if time is not known."""
    if records.calendar is not None:
        return records.calendar.pace
    days = DAYS_IN.get(records.time_unit)
    return None if days is None else np.full(len(records.units), 1 / days)


@attrs.frozen
class Clock:
    """The time of a fleet, which may be in several sets of records."""

    unit: str
    pace: float | None  # how much the average unit in service ages in a day
    today: np.datetime64 | None

    @classmethod
    def of(cls, parts: Sequence[Records]) -> "Clock":
        """The clock of the units in service in these groups of one set of records; if there are none, of all."""
        first = parts[0]
        any_in_service = any(one.in_service.any() for one in parts)
        counts = [one.counts * one.in_service if any_in_service else one.counts for one in parts]
        units = sum(own.sum() for own in counts)
        ageing = sum(own @ pace for one, own in zip(parts, counts, strict=True) if (pace := paces(one)) is not None)
        today = None if first.calendar is None else first.calendar.today
        return cls(first.time_unit, float(ageing / units) if ageing else None, today)

    def length(self, name: str, given: float | str) -> tuple[float, bool]:
        """A length of time in the records' own unit, and whether it was given on the calendar, as "6months" is."""
        if not isinstance(given, str):
            return positive(name, given), False
        number, unit = _parsed(name, given)
        if unit in ("", self.unit):
            return number, False
        if unit not in DAYS_IN:
            raise InputError(f"{name} is in {unit}, but the ages are not; give it in the unit of the ages")
        if self.pace is None:
            ages = f"are in {self.unit}" if self.unit else "have no unit"
            remedy = "" if self.unit else ", or name their unit with --time-unit"
            raise InputError(
                f"{name} is in {unit}, but the ages {ages} and no dates show how fast they run; "
                f"give it as a plain number in the unit of the ages{remedy}"
            )
        return number * DAYS_IN[unit] * self.pace, True

    def date(self, time: float) -> str | None:
        """The day on which the average unit will have run this much longer. None if the records have no dates."""
        if self.today is None or self.pace is None:
            return None
        date = as_dates(np.array([self.today.astype(float) + round(time / self.pace)]))[0]
        return None if np.isnat(date) else str(date)


def _parsed(name: str, text: str) -> tuple[float, str]:
    """The number and the unit of a length such as "1.5 years". The unit is empty if there is none."""
    found = _LENGTH.fullmatch(text.lower())
    digits, word = found.groups() if found else (None, "")
    unit = SHORT_UNITS.get(word) or time_unit(word)
    try:
        number = float(digits or ("1" if unit else ""))
    except ValueError:
        number = None
    if number is None or (word and not unit):
        raise InputError(
            f"{name} is {text!r}; give a number in the unit of the ages, or a time such as 1year or 6weeks"
        )
    return positive(name, number), unit
