"""Handle records that begin after the units were installed, and detect them.

A unit that was in service when the records began enters at its age on that day (left truncation). That age is known if
failures are repaired, or if the life began with a recorded replacement. Otherwise the unit of the register may have
been replaced unrecorded. If lives are so short that this is likely, the position's clock starts at its first recorded
replacement, which loses information but adds no bias.
"""

import attrs
import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.vocabulary import Event
from .calendar import DAYS_IN, as_dates, stated_day
from .events import written_events_or_none
from .lives import Records
from .observation import DAY_TOLERANCE, ages_on, calendar_of, entering_at
from .sheet_editing import listed, warn_of_guess
from .tables import RecordTable, date_in_words

# The unit of the register is taken to be still in place if this share of the lives with a known start last so long.
SURELY_SURVIVED = 0.9
FALSE_ALARM_PROBABILITY = 0.001  # of each test of the silence before the first record
_LEAST_MISSING_SHARE = 0.1  # of the events. Fewer may only show that the power law is not quite the right curve
_LOG_SHAPES = (-3.0, 4.0)  # the range searched, far wider than that of any real equipment
_GAPS_TO_ROUND = 3  # records probably begin within this many mean gaps before the first of them


def within_records(records: Records, events: RecordTable, are_orders: bool, failures_from: float | None) -> Records:
    """The lives from the day on which the records begin, with a warning if that seems to be later than was said.

    `failures_from` is given if replacements were logged before failures were: the likely day, or NaN.
    """
    stated = events.dialect.options.records_from
    if stated is not None:
        records = _observed_from(records, events, stated_day(stated, "records-from"), are_orders)
    elif failures_from is not None:
        records = _observed_with_failures(records, events, failures_from)
    _warn_of_late_records(records, events)
    return records


def _observed_with_failures(records: Records, events: RecordTable, day: float) -> Records:
    """The lives from the start of the log of failures. Earlier replacements give ages, but not how lives ended."""
    finding = "replacements were logged before failures were, so lives are observed only from"
    if (ages_on(records, day) > records.entry).any():
        events.dialect.note(f"{finding} {date_in_words(day)}, when the other logs begin; --records-from sets that day")
        records = _observed_from(records, events, day, are_orders=True)
    if (later := _likely_start(records, records.failed)) is not None:
        date = date_in_words(later)
        warn_of_guess(events.dialect, f"it seems that {finding} {date}; confirm it with --records-from {date}")
        records = _observed_from(records, events, later, are_orders=True)
    return records


def _observed_from(records: Records, events: RecordTable, day: float, are_orders: bool) -> Records:
    """The records, given that nothing was recorded before this day."""
    date, dialect = date_in_words(day), events.dialect
    _check_ages_follow_dates(records, events)
    entry = ages_on(records, day)
    if not (records.age > entry).any():
        raise InputError(f"records-from is {date}, after every record; give the day on which the records begin")
    older = entry > records.entry
    if not older.any():
        warn_of_guess(dialect, f"no life with a known start began before {date}, so --records-from changes nothing")
        return records
    if events.clock == "date" and (early := (events.column("date").days < day) & _replacements(events)).any():
        dialect.note(f"events before {date} only show when later lives began ({early.sum():,} of them)")
    unknown = np.zeros(len(entry), bool)
    if are_orders:
        unknown = _probably_replaced(
            records, events, older & (records.age >= entry) & _are_originals(records, events), entry, date
        )
    late = older & ~unknown & (records.age >= entry)
    if late.any():
        assumed = ", and are taken not to have been replaced before" if records.repaired else ""
        dialect.note(f"units in service on {date} enter at their age on that day ({late.sum():,} of them){assumed}")
    return entering_at(_with_ages_from(records, unknown, entry), np.where(unknown, np.inf, entry))


def _check_ages_follow_dates(records: Records, events: RecordTable) -> None:
    calendar, days = records.calendar, DAYS_IN.get(records.time_unit, np.nan)
    if calendar is None or np.isnan(calendar.day).any() or not np.allclose(calendar.pace * days, 1):
        raise InputError(
            f"{events.sheet.name}: --records-from needs ages that follow from dates; leave it out, and give each "
            "unit's age when the records began in a column called entry"
        )


def _replacements(events: RecordTable) -> Array:
    """Which rows end a life, or may."""
    if not events.roles.keys() & {"event", "censored"}:
        return np.ones(len(events), bool)
    return np.asarray(~np.isin(written_events_or_none(events), [Event.READING, Event.RUNNING, Event.BEGUN]))


def _are_originals(records: Records, events: RecordTable) -> Array:
    """Which lives began with an installation that no recorded replacement precedes."""
    replaced = _replacements(events)
    first_order = pd.Series(events.column("date").days[replaced]).groupby(events.units[replaced]).min()
    began = calendar_of(records).day - records.age
    return np.asarray(~(began >= first_order.reindex(records.units).to_numpy() - DAY_TOLERANCE))


def _probably_replaced(records: Records, events: RecordTable, originals: Array, entry: Array, date: str) -> Array:
    """Which of the `originals` are too old for it to be likely that they were still in place at their `entry`."""
    known = ~originals & (records.age > entry)
    starts, stops, ended = np.maximum(entry[known], 0), records.age[known], ~records.in_service[known]
    ages, endings = np.unique(stops[ended], return_counts=True)
    kaplan_meier = np.cumprod(np.r_[1, 1 - endings / _at_risk(starts, stops, ages)])
    unknown = originals & (kaplan_meier[np.searchsorted(ages, entry)] < SURELY_SURVIVED)
    if unknown.any():
        warn_of_guess(
            events.dialect,
            f"{unknown.sum():,} units may well have been replaced before {date}, going by the later lives, so their "
            "ages are unknown and each clock starts at the first recorded replacement",
        )
    if (waiting := unknown & records.in_service).any():
        warn_of_guess(
            events.dialect,
            f"with no replacement since {date}, these units are at least as old as shown, and may be due sooner: "
            f"{listed(records.units[waiting])}",
        )
    if (untested := originals & ~unknown & (entry > stops.max(initial=0))).any():
        warn_of_guess(
            events.dialect,
            f"{untested.sum():,} units are taken not to have been replaced between their installation and {date}, "
            "which the records are too short to check; if any was, give that day as its installation",
        )
    return np.asarray(unknown)


def _with_ages_from(records: Records, unknown: Array, entry: Array) -> Records:
    """Count the ages of the `unknown` lives from their `entry`, which is the least that they can be."""
    shift = np.where(unknown, entry, 0.0)
    calendar = attrs.evolve(calendar_of(records), age=records.age - shift)
    start, stop = (ages - shift[records.life] for ages in (records.start, records.stop))
    return attrs.evolve(records, start=start, stop=stop, calendar=calendar)


def _warn_of_late_records(records: Records, events: RecordTable) -> None:
    """Warn if the units ran for too long before the first record, for the rate of events after it."""
    if events.clock != "date" or records.in_service.all():
        return
    first = float(np.nanmin(events.column("date").days[_replacements(events)], initial=np.inf))
    if (day := _likely_start(records, ~records.in_service, first)) is None:
        return
    warn_of_guess(
        events.dialect,
        f"nothing is recorded before {date_in_words(first)}, though at the later rate of events much would have "
        "happened by then. If the records begin after the units were installed, the fit is wrong: give the day on "
        f"which they begin, probably --records-from {date_in_words(day)}",
    )


def _likely_start(records: Records, ended: Array, first_row: float = np.inf) -> float | None:
    """The day on which the recording of these ends of lives probably began; None if it may always have gone on.

    `first_row` is the day of any earlier record, such as an order that ended no life of known age.
    """
    days = calendar_of(records).day[ended]
    if len(days) < 2 or not np.ptp(days):
        return None
    first = min(float(days.min()), first_row)
    # The first event only marks the end of the silence, and is evidence for neither side.
    ages = records.age[ended][days > first + DAY_TOLERANCE]
    cut = np.clip(ages_on(records, first), records.entry, records.age)
    if not _is_too_silent(records.entry, cut, records.age, ages):
        return None
    gap = np.ptp(days) / (len(days) - 1)
    date = as_dates(np.array([first]))[0]
    rounded = (float(date.astype(f"datetime64[{period}]").astype("datetime64[D]").astype(int)) for period in "YM")
    return next((day for day in rounded if first - day <= max(_GAPS_TO_ROUND * gap, 1)), float(np.floor(first - gap)))


def _is_too_silent(entry: Array, cut: Array, final: Array, ages: Array) -> bool:
    """Whether it is unlikely that no event fell between `entry` and `cut`, when those at `ages` fell after it."""
    ages = ages[ages > 0]
    if not (cut > entry).any() or not len(ages):
        return False
    # Each event was as likely to befall any unit at risk at its age. This needs no model of the lifetime.
    after, before = _at_risk(cut, final, ages), _at_risk(entry, cut, ages)
    if np.log1p(before / np.maximum(after, 1)).sum() > -np.log(FALSE_ALARM_PROBABILITY):
        return True
    # Units installed together are never seen at the silent ages, so the power law has to extrapolate.
    entry, cut, final, ages = (values / final.max() for values in (entry, cut, final, ages))
    _, whole = _power_law(entry, final, ages)
    shape, truncated = _power_law(cut, final, ages)
    missing_share = np.sum(cut**shape - entry**shape) / np.sum(final**shape - cut**shape)
    return bool(truncated - whole > -np.log(FALSE_ALARM_PROBABILITY) and missing_share > _LEAST_MISSING_SHARE)


def _at_risk(starts: Array, stops: Array, ages: Array) -> Array:
    return np.asarray(np.searchsorted(np.sort(starts), ages) - np.searchsorted(np.sort(stops), ages))


def _power_law(starts: Array, stops: Array, ages: Array) -> tuple[float, float]:
    """The likeliest shape and its profile log-likelihood, up to a constant, for events at these ages."""
    log_ages = np.log(ages).sum()
    ends, place = np.unique(np.r_[starts, stops], return_inverse=True)  # dates give few distinct ages
    signs = np.bincount(place, np.repeat([-1, 1], len(starts)))

    def loss(log_shape: float) -> float:
        shape = np.exp(log_shape)
        return float(len(ages) * (np.log(signs @ ends**shape) - log_shape) - shape * log_ages)

    best = minimize_scalar(loss, bounds=_LOG_SHAPES, method="bounded", options={"xatol": 1e-3})
    return float(np.exp(best.x)), -float(best.fun)
