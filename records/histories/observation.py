"""Cut dated lives to the period in which they were observed: from the start of the records until retirement."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from .calendar import Calendar
from .lives import Records, with_stretches
from .repairs import TIE_SHARE

DAY_TOLERANCE = 1e-6  # a tenth of a second, for the rounding in sums of dates
_AGE_DECIMALS = 9  # drops the rounding error of subtracting two dates


def calendar_of(records: Records) -> Calendar:
    """The calendar of records that are known to have one."""
    assert records.calendar is not None
    return records.calendar


def ages_on(records: Records, day: float | Array) -> Array:
    """Each life's age on this day, as if it had run until then; negative before it began."""
    calendar = calendar_of(records)
    return np.asarray(np.round(records.age + (day - calendar.day) * calendar.pace, _AGE_DECIMALS))


def entering_at(records: Records, entry: Array) -> Records:
    """The lives, left-truncated at these ages. Those that ended earlier are left out."""
    kept = records.in_service | (records.age >= entry)
    # A failure at the very moment at which the records begin is in them, and needs some time at risk.
    entry = np.minimum(entry, records.age * np.where(records.failed, 1 - TIE_SHARE, 1))
    observed = records.stop > entry[records.life]
    observed[records.last] = True
    cut = attrs.evolve(
        records,
        start=np.maximum(records.start, entry[records.life]),
        failed_after=None if records.failed_after is None else np.maximum(records.failed_after, entry),
    )
    return _with_lives(with_stretches(cut, np.flatnonzero(observed)), kept)


def censored_at(records: Records, final_age: Array) -> Records:
    """The lives, with those that last beyond these ages right-censored there. Those not yet begun are left out."""
    cut = records.age > final_age
    observed = ~cut[records.life] | (records.start < final_age[records.life])
    observed[records.first] = True
    ages = np.where(cut, final_age, records.age)
    calendar = calendar_of(records)
    censored = attrs.evolve(
        records,
        stop=np.minimum(records.stop, ages[records.life]),
        failed=records.failed & ~cut,
        in_service=records.in_service & ~cut,
        modes=None if records.modes is None else np.where(cut, "", records.modes),
        failed_after=None if records.failed_after is None else np.minimum(records.failed_after, ages),
        calendar=attrs.evolve(calendar, age=ages, day=calendar.day - (records.age - ages) / calendar.pace),
    )
    kept = ~cut | (final_age > records.entry + DAY_TOLERANCE)
    return _with_lives(with_stretches(censored, np.flatnonzero(observed)), kept)


def _with_lives(records: Records, kept: Array) -> Records:
    return records if kept.all() else records.counted(np.where(kept, records.counts, 0))
