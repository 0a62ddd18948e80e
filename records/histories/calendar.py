"""Convert a unit's future age to a date.

    date = date of the last record + (age - age at that record) / pace

`pace` is the unit's rate of use, in units of age per day.
"""

import datetime

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ...mdp import InputError
from ...mdp.numerics.arrays import Array

DAYS_IN_YEAR = 365.25
DAYS_IN = {
    "seconds": 1 / 86_400,
    "minutes": 1 / 1_440,
    "hours": 1 / 24,
    "days": 1.0,
    "weeks": 7.0,
    "months": DAYS_IN_YEAR / 12,
    "years": DAYS_IN_YEAR,
}

_EPOCH = datetime.datetime(1970, 1, 1)
_LAST_DAY = np.datetime64("9999-12-31").astype(float)  # the last day that Python and spreadsheets can hold
_DAY_DECIMALS = 6  # so that rounding error does not put midnight on the day before


@attrs.frozen(eq=False)
class Calendar:
    """When each life had its recorded age, and how fast it ages.

    Attributes
    ----------
    today : numpy.datetime64
        The as-of day, or else the last date in the records.
    day : ndarray of float
        For each life, the moment at which it had its `age`, in days since 1970; NaN for an ended life with no date.
    age : ndarray of float
        For each life, its recorded age.
    pace : ndarray of float
        For each life, the units of age that it gains in a day. It is exact where age is calendar time. Otherwise it is
        the position's recent rate of use, or the pooled rate if that is unknown. An idle unit's is zero.
    """

    today: np.datetime64
    day: Array
    age: Array
    pace: Array

    @property
    def seen(self) -> Array:
        """For each life, the date on which it had its recorded age."""
        return as_dates(self.day)

    def dates(self, lives: ArrayLike, ages: ArrayLike) -> Array:
        """The dates on which these lives will reach these ages, and today for an age that is reached already.

        The date is NaT if the age is never reached: it is infinite, or the unit is idle.
        """
        lives = np.asarray(lives)
        to_go = np.asarray(ages, float) - self.age[lives]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            days_to_go = np.where(to_go == 0, 0.0, to_go / self.pace[lives])
        return as_dates(np.maximum(self.day[lives] + days_to_go, self.today.astype(float)))

    def of(self, lives: Array) -> "Calendar":
        """The calendar of only these lives, given as numbers or as a mask."""
        return Calendar(self.today, self.day[lives], self.age[lives], self.pace[lives])


def real_today() -> float:
    """Today by the computer's clock, in days since 1970."""
    return float((datetime.date.today() - _EPOCH.date()).days)


def stated_day(given: str | datetime.date, option: str) -> float:
    """The date that was given to an option, in days since 1970."""
    try:
        return (datetime.datetime.fromisoformat(str(given)) - _EPOCH) / datetime.timedelta(days=1)
    except (ValueError, TypeError):
        raise InputError(f"{option} is {given!r}; write it as 2024-03-31") from None


def as_dates(days: Array) -> Array:
    """Convert days since 1970 to dates. NaN, or a day beyond the year 9999, gives NaT."""
    known = days <= _LAST_DAY
    whole = np.floor(np.round(np.where(known, days, 0), _DAY_DECIMALS)).astype(np.int64)
    return np.where(known, whole.astype("datetime64[D]"), np.datetime64("NaT", "D"))
