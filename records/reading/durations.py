"""Convert a column of durations, such as "51:00:00", to numbers in the unit that its header names."""

import re

import numpy as np

from ...mdp import InputError
from .cells import Dialect
from .cells.patterns import MISSING, SECONDS_IN
from .coding import Coded, cell_text
from .vocabulary import time_unit

_UNNAMED_UNIT = "hours"
_UNNAMED_UNIT_SUFFIX = " (h)"

# As Python and pandas write a duration, and as a spreadsheet shows one: "2 days, 3:00:00", "51:00:00" or "51:00".
_DURATION = re.compile(
    r"(?:(?P<days>-?\d+) days?,? \+?)?(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?"
)
_ISO_DURATION = re.compile(  # "P2DT3H"
    r"P(?:(?P<days>\d+)D)?T(?=\d)(?:(?P<hours>\d+)H)?(?:(?P<minutes>\d+)M)?(?:(?P<seconds>\d+(?:\.\d+)?)S)?"
)


def with_durations_as_numbers(name: str, title: str, column: Coded, dialect: Dialect) -> tuple[str, Coded]:
    """The header and the column, changed only if it holds durations. A header that names no unit is given hours."""
    durations = None if column.numbers is not None or not title else _durations(column)
    if durations is None:
        return title, column
    unit = time_unit(title)
    if unit and unit not in SECONDS_IN:
        raise InputError(f"{name}: {title} holds durations, which are not {unit}; put a unit of time in its header")
    dialect.note(f"{title}: durations are read in {unit or _UNNAMED_UNIT}")
    seconds = np.array([np.nan if duration is None else _seconds(duration) for duration in durations])
    numbers = seconds / SECONDS_IN[unit or _UNNAMED_UNIT]
    labels = np.array([cell_text(number) for number in numbers.tolist()], object)
    return title if unit else title + _UNNAMED_UNIT_SUFFIX, Coded(column.codes, labels, numbers)


def _durations(column: Coded) -> list[re.Match[str] | None] | None:
    """A match for each label that is not missing, if all are durations and not all could be times of day."""
    durations = []
    for label in column.labels:
        duration = _DURATION.fullmatch(label) or _ISO_DURATION.fullmatch(label)
        if duration is None and label.lower() not in MISSING:
            return None
        durations.append(duration)
    return durations if any(duration and not _may_be_time_of_day(duration) for duration in durations) else None


def _may_be_time_of_day(duration: re.Match[str]) -> bool:
    # Some systems write midnight as 24:00.
    is_clock_like = duration.re is _DURATION and duration["days"] is None
    return is_clock_like and _seconds(duration) <= SECONDS_IN["days"]


def _seconds(duration: re.Match[str]) -> float:
    return sum(float(amount) * SECONDS_IN[unit] for unit, amount in duration.groupdict().items() if amount)
