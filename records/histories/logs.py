"""Read records of events and inspections, given as two tables or as one log.

After the log is split into lives, each reading starts a stretch that ends at the next reading or at the life's end.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column
from ..reading.vocabulary import Event
from .events import found_rows, modes_of
from .interval_censoring import with_interval_censoring
from .lives import Records, is_last_stretch, stops_of
from .splitting import split_into_lives
from .tables import RecordTable
from .timeline import EVENTS_TABLE, INSPECTIONS_TABLE, Log
from .usage import dated_ages_in, with_exact_calendar, with_usage_calendar
from .work_orders import is_work_orders, mark_lives, warn_of_follow_ups

WORK_ORDERS = "work orders"  # the start of that layout's name
LATE_GAPS = 2  # a life whose first reading comes after this many typical gaps is marked `unwatched` until then
_NO_ENTRY = -1  # no row of the table; as an index, it picks a value appended last


class _Stretches(NamedTuple):
    """Arrays with one element for each stretch, as in `Records`."""

    life: Array
    start: Array
    stop: Array
    unwatched: Array
    reading: Array  # the entry that holds the stretch's readings, or _NO_ENTRY


def from_log(events: RecordTable, inspections: RecordTable | None) -> Records:
    """Records from a table of events and one of inspections, or from `events` alone if it holds both."""
    if inspections is not None:
        _check_names_agree(events, inspections)
    log = Log(events, inspections)
    log.are_orders = is_work_orders(log)
    if log.are_orders:
        mark_lives(log)
    split_into_lives(log)
    if not log.are_orders and (events.clock == "date" or log.has_dates):
        warn_of_follow_ups(log)

    # Arrays with one element for each life.
    frame = log.frame
    lives = frame.groupby("life")
    last_seen = lives.age.max().to_numpy()
    ended = lives.ends.any().to_numpy()
    failed = (frame.event == Event.FAILED).groupby(frame.life).any().to_numpy()
    last_event = _last_event_entries(log, len(ended))
    units = _unit_names(log)

    readings = _usable_readings(log, last_seen, failed)
    final_age = _final_ages(log, last_seen, ended)
    stretches = _stretches(log, readings, _entry_ages(log, last_event), final_age)
    columns = _columns(log, stretches, last_event, has_readings=len(readings) > 0)
    _note_unread_lives(log, readings, units)
    layout = "one log of events and readings" if inspections is None else "events and inspections"
    if log.are_orders:
        layout = WORK_ORDERS if inspections is None else f"{WORK_ORDERS} and inspections"
    records = Records(
        life=stretches.life,
        start=stretches.start,
        stop=stretches.stop,
        columns=columns,
        unwatched=stretches.unwatched,
        units=units,
        failed=failed,
        modes=modes_of(events, last_event, failed),
        in_service=~ended,
        counts=np.append(events.counts(), 1)[last_event],
        inspected=True,
        layout=layout,
        roles=log.readings_table.roles | events.roles,
        time_unit=events.time_unit if events.time_unit else log.readings_table.time_unit,
        notes=events.dialect.notes,
    )
    records = _dated(records, log)
    if found_rows(events).any() and not len(readings):
        # A row that only says "working" then gives the last age at which the unit was seen working.
        seen = frame.age.where(~frame.ends).groupby(frame.life).max().fillna(0).to_numpy()
        return with_interval_censoring(records, events, last_event, seen)
    return with_interval_censoring(records, events, last_event)


def _dated(records: Records, log: Log) -> Records:
    """The records with their calendar, if they have dates."""
    frame = log.frame
    if log.events.clock == "date":
        return with_exact_calendar(records, frame.groupby("life").origin.first().to_numpy() + records.age, log.today)
    dated_ages = []
    for place, table in enumerate(log.tables):
        rows = frame[frame.table == place]
        dated_ages.append(dated_ages_in(table, rows.entry.to_numpy(), rows.life.to_numpy(), rows.age.to_numpy()))
    return with_usage_calendar(records, dated_ages, log.events)


def _check_names_agree(events: RecordTable, inspections: RecordTable) -> None:
    """Reject a unit name that the two tables spell differently, because it would count as two units."""
    with_events = set(events.units)
    inspected = set(inspections.units)
    uninspected = {_normalised_name(name): name for name in with_events - inspected}
    for name in sorted(inspected - with_events):
        if _normalised_name(name) in uninspected:
            entry = int((inspections.units == name).argmax())
            raise InputError(
                f"{inspections.place(entry)}: unit {name!r} is spelt "
                f"{uninspected[_normalised_name(name)]!r} in {events.sheet.name}; spell them alike"
            )
    if with_events.isdisjoint(inspected) and not events.dialect.options.in_service:
        raise InputError(f"{events.sheet.name} and {inspections.sheet.name} share no unit; spell the names alike")


def _normalised_name(name: str) -> str:
    """A name without case, punctuation or leading zeros: "P-01" gives "p1"."""
    return re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", name.casefold())


def _last_event_entries(log: Log, life_count: int) -> Array:
    """Each life's last entry in the events table, whose values apply to the whole life; _NO_ENTRY if it has none."""
    rows = log.frame[log.frame.table == EVENTS_TABLE]
    entries = rows.groupby("life").entry.last()
    return np.asarray(entries.reindex(range(life_count), fill_value=_NO_ENTRY))


def _unit_names(log: Log) -> Array:
    """The name on each life's first row."""
    first_rows = log.frame.groupby("life")[["table", "entry"]].first()
    names = np.concatenate([table.units for table in log.tables])
    offsets = np.where(first_rows.table == EVENTS_TABLE, 0, len(log.events))
    return np.asarray(names[offsets + first_rows.entry.to_numpy()])


def _entry_ages(log: Log, last_event: Array) -> Array:
    """The age at which each life came under observation."""
    events = log.events
    if "start" not in events.roles or log.is_cumulative:
        return np.zeros(len(last_event))
    entry_ages = np.append(events.times("start", blank=0.0), 0.0)[last_event]
    frame = log.frame
    log.refuse(
        (frame.event == Event.FAILED) & (frame.age <= entry_ages[frame.life]),
        "fails no later than its entry; correct one",
    )
    return np.asarray(entry_ages)


def _final_ages(log: Log, last_seen: Array, ended: Array) -> Array:
    """Each life's age at its end, or its current age. With dates, a life with only a begin event runs until today."""
    frame = log.frame
    only_begun = (frame.event == Event.BEGUN).groupby(frame.life).all().to_numpy()
    if log.events.clock != "date":
        if only_begun.any():
            log.note(
                f"lives with only a begin event stand at age 0 ({only_begun.sum():,} of them); "
                "add a running row for each"
            )
        return last_seen
    today, extended = log.today, ~ended
    if log.events.dialect.options.as_of is None:
        seen_running = (frame.event == Event.RUNNING).groupby(frame.life).any().to_numpy()
        extended = ~ended & ~seen_running if log.are_orders else only_begun
    if extended.any():
        log.events.note_as_of(int(extended.sum()), today)
    age_today = today - frame.groupby("life").origin.first().to_numpy()
    return np.where(extended, np.maximum(last_seen, age_today), last_seen)


def _usable_readings(log: Log, last_seen: Array, failed: Array) -> pd.DataFrame:
    """The rows that carry readings, one for each life and age."""
    frame = log.frame
    carries = _carries_readings(log)
    at_failure = carries & failed[frame.life] & (frame.age == last_seen[frame.life])
    if at_failure.any():
        log.note(
            f"readings at the very age of a failure gave no warning, and are not used ({at_failure.sum():,} of them)"
        )
    return _without_repeats(log, frame[carries & ~at_failure])


def _carries_readings(log: Log) -> pd.Series:
    """Which rows of the log carry readings."""
    frame = log.frame
    table = log.readings_table
    is_reading = frame.event == Event.READING
    # If no row lies inside a life, the other columns describe whole lives.
    describes_lives = table.has_events and not (is_reading | (frame.event == Event.RUNNING)).any()
    if not table.readings or describes_lives or (log.are_orders and not is_reading.any()):
        return pd.Series(False, index=frame.index)
    if log.inspections is not None:
        return is_reading & (frame.table == INSPECTIONS_TABLE)
    blank = np.logical_and.reduce([column.missing for column in table.readings.values()])
    return is_reading | ~blank[frame.entry]


def _without_repeats(log: Log, readings: pd.DataFrame) -> pd.DataFrame:
    """Drop a reading that is listed twice, and refuse two different ones at one age."""
    repeated = readings.duplicated(["life", "age"]).to_numpy()
    if repeated.any():
        entries = readings.entry.to_numpy()
        codes = np.stack([column.codes[entries] for column in log.readings_table.readings.values()])
        unlike_previous = (codes != np.roll(codes, 1, axis=1)).any(axis=0)
        log.refuse(
            log.frame.index.isin(readings.index[repeated & unlike_previous]),
            "has two different readings; delete one, or tell its lives apart with a date or life_id column",
        )
        log.note(f"readings listed twice are counted once ({repeated.sum():,} of them)")
    return readings[~repeated]


def _stretches(log: Log, readings: pd.DataFrame, entry_age: Array, final_age: Array) -> _Stretches:
    """Start a stretch at each reading. A life with no reading at entry starts with a stretch that has none."""
    first_read = readings.groupby("life").age.min().reindex(range(len(final_age))).to_numpy()
    unread = np.flatnonzero(np.isnan(first_read) | (first_read > entry_age))
    openings = pd.DataFrame({"life": unread, "age": entry_age[unread], "entry": _NO_ENTRY})
    rows = pd.concat([openings, readings[["life", "age", "entry"]]]).sort_values(["life", "age"], kind="stable")
    life = rows.life.to_numpy()
    start = rows.age.to_numpy()
    reading = rows.entry.to_numpy()
    stop = stops_of(life, start, final_age)

    is_last = is_last_stretch(life)
    lengths = stop - start
    gaps = lengths[~is_last & (reading != _NO_ENTRY)]
    typical_gap = np.median(gaps) if len(gaps) else np.inf
    unwatched = (reading == _NO_ENTRY) & ~is_last & (lengths > LATE_GAPS * typical_gap)
    if unwatched.any():
        log.note(f"lives first read late enter a fit with covariates at that reading ({unwatched.sum():,} of them)")

    # Time before a life's entry was not observed, though a reading from then still holds at the entry.
    kept = (stop > entry_age[life]) | is_last
    start = np.maximum(start, entry_age[life])
    return _Stretches(life[kept], start[kept], stop[kept], unwatched[kept], reading[kept])


def _columns(log: Log, stretches: _Stretches, last_event: Array, has_readings: bool) -> dict[str, Column]:
    """The readings of each stretch. Columns of the events table hold for the whole life."""
    columns = {name: column.take(last_event[stretches.life]) for name, column in log.events.readings.items()}
    if log.inspections is None and not has_readings:
        return columns
    for name, column in log.readings_table.readings.items():
        by_stretch = column.take(stretches.reading)
        if log.inspections is None and not column.cells.is_numeric:
            # In one log, words such as the site may appear only on a life's event rows.
            by_stretch = by_stretch.filled_from(columns[name], stretches.life)
        columns[name] = by_stretch
    return columns


def _note_unread_lives(log: Log, readings: pd.DataFrame, units: Array) -> None:
    unread = np.bincount(readings.life, minlength=len(units)) == 0
    if len(readings) and unread.any():
        log.note(f"lives with no readings: {unread.sum():,}, such as {units[unread][0]}")
