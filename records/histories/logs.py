"""Records from events and inspections, as two tables or as one log."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.vocabulary import Event
from .lives import Records
from .tables import RecordTable
from .timeline import Log

LATE_GAPS = 2  # a first reading this many typical gaps into a life leaves its start unwatched


def from_log(events: RecordTable, inspections: RecordTable | None) -> Records:
    if inspections:
        _refuse_mismatched_names(events, inspections)
    log = Log(events, inspections)
    log.cut_into_lives()
    frame, source = log.frame, log.tables[-1]
    lives = frame.groupby("life")
    end, failed = lives.age.max().to_numpy(), (frame.event == Event.FAILED).groupby(frame.life).any().to_numpy()
    readings = _readings(log, end, failed)
    ended = lives.ends.any().to_numpy()
    end = np.where(ended, end, _present_ages(log, end, ended))
    entry = np.zeros(len(end))
    own = frame[frame.table == 0].groupby("life").entry.last().reindex(range(len(end)), fill_value=-1).to_numpy()
    if "start" in events.roles and events.clock != "date" and not log.running:
        entry = np.r_[events.times("start", 0.0), 0][own]
        log.refuse(
            (entry[frame.life] >= frame.age) & (frame.event == Event.FAILED),
            "fails no later than its entry; correct one",
        )
    first_read = readings.groupby("life").age.min().reindex(range(len(end))).to_numpy()
    unread = np.flatnonzero(~(first_read <= entry))
    rows = pd.concat(
        [pd.DataFrame({"life": unread, "age": entry[unread], "entry": -1}), readings[["life", "age", "entry"]]]
    )
    rows = rows.sort_values(["life", "age"], kind="stable")
    life, start, taken = (rows[name].to_numpy() for name in ("life", "age", "entry"))
    final = np.r_[np.diff(life) > 0, True]
    stop = np.where(final, end[life], np.roll(start, -1))
    gaps = (stop - start)[~final & (taken >= 0)]
    unwatched = (taken < 0) & ~final & (stop - start > LATE_GAPS * (np.median(gaps) if len(gaps) else np.inf))
    if unwatched.any():
        log.note(f"lives first read late enter a fit with covariates at that reading ({unwatched.sum():,} of them)")
    kept = (stop > entry[life]) | final
    life, start, stop, taken = life[kept], np.maximum(start, entry[life])[kept], stop[kept], taken[kept]
    columns = {name: column.take(own[life]) for name, column in events.readings.items()}
    if inspections or len(readings):
        read = {name: column.take(taken) for name, column in source.readings.items()}
        # In one log, words such as the site may stand on a life's event rows alone.
        columns |= {
            name: one if inspections or one.cells.is_numeric else one.filled_from(columns[name], life)
            for name, one in read.items()
        }
    head = lives[["table", "entry"]].first().to_numpy()
    units = np.concatenate([table.units for table in log.tables])[head[:, 0] * len(events) + head[:, 1]]
    if len(readings) and (never := np.isnan(first_read)).any():
        log.note(f"lives with no readings: {never.sum():,}, such as {units[never][0]}")
    return Records(
        life=life,
        start=start,
        stop=stop,
        columns=columns,
        unwatched=unwatched[kept],
        units=units,
        failed=failed,
        in_service=~ended,
        counts=np.r_[events.counts(), 1][own],
        inspected=True,
        layout="events and inspections" if inspections else "one log of events and readings",
        roles=source.roles | events.roles,
        time_unit=events.time_unit or source.time_unit,
        notes=events.dialect.notes,
    )


def _refuse_mismatched_names(events: RecordTable, inspections: RecordTable) -> None:
    ours, theirs = set(events.units), set(inspections.units)

    def loose(name: str) -> str:
        return re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", name.casefold())

    unmatched = {loose(name): name for name in ours - theirs}
    for name in sorted(theirs - ours):
        if loose(name) in unmatched:
            raise InputError(
                f"{inspections.place(int((inspections.units == name).argmax()))}: unit {name!r} is spelt "
                f"{unmatched[loose(name)]!r} in {events.sheet.name}; spell them alike"
            )
    if ours.isdisjoint(theirs) and not events.dialect.options.in_service:
        raise InputError(f"{events.sheet.name} and {inspections.sheet.name} share no unit; spell the names alike")


def _present_ages(log: Log, end: Array, ended: Array) -> Array:
    """The ages of lives that go on. On a calendar, one that has only begun has been running since."""
    lives = log.frame.groupby("life")
    unseen = ~ended & (lives.event.min() == Event.BEGUN).to_numpy()
    if log.tables[0].clock != "date":
        if unseen.any():
            log.note(
                f"lives with only a begin event stand at age 0 ({unseen.sum():,} of them); add a running row for each"
            )
        return end
    today = max(table.as_of for table in log.tables)
    extended = ~ended if log.tables[0].dialect.options.as_of is not None else unseen
    if extended.any():
        log.tables[0].note_as_of(int(extended.sum()), today)
    return np.where(extended, np.maximum(end, today - lives.origin.first().to_numpy()), end)


def _readings(log: Log, end: Array, failed: Array) -> Any:
    """The rows that carry readings, one for each life and age."""
    frame, source = log.frame, log.tables[-1]
    read = (frame.table == len(log.tables) - 1) & bool(source.readings)
    read &= not source.has_events or bool((frame.event <= Event.RUNNING).any())  # else its columns describe whole lives
    read &= (frame.event == Event.READING) | (len(log.tables) == 1)
    blank = np.logical_and.reduce(
        [column.missing for column in source.readings.values()] or [np.ones(len(source), bool)]
    )
    read &= (frame.event == Event.READING) | ~blank[frame.entry.where(read, 0)]
    too_late = read & failed[frame.life] & (frame.age == end[frame.life])
    if too_late.any():
        log.note(
            f"readings at the very age of a failure gave no warning, and are not used ({too_late.sum():,} of them)"
        )
    readings = frame[read & ~too_late]
    repeated = readings.duplicated(["life", "age"]).to_numpy()
    if repeated.any():
        entries = readings.entry.to_numpy()
        codes = np.stack([column.codes[entries] for column in source.readings.values()])
        differs = repeated & (codes != np.roll(codes, 1, axis=1)).any(axis=0)
        log.refuse(
            frame.index.isin(readings.index[differs]),
            "has two different readings; delete one, or tell its lives apart with a date or life_id column",
        )
        log.note(f"readings listed twice are counted once ({repeated.sum():,} of them)")
    return readings[~repeated]
