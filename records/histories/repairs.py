"""Read the recurrent failures of repairable units, whose ages continue through each minimal repair.

The time from one repair to the next is stored as a life that is left-truncated at the age of the first repair. The
Weibull likelihood of such lives equals that of the power-law process (Crow, 1974). Only a preventive replacement or a
begin event resets the age.
"""

import numpy as np
import pandas as pd

from ...mdp import InputError
from ..reading.vocabulary import Event
from .events import found_rows, modes_of, times_and_events
from .lives import Records
from .sheet_editing import warn_of_guess
from .tables import RecordTable
from .usage import dated_ages_in, with_exact_calendar, with_usage_calendar

# Tied failures are separated by this fraction of their age, because each failure needs some time at risk.
TIE_SHARE = 1e-12
_ADDED_END = 3  # the turn of a row that is added to end a history, after all others at its time
MOST_REPAIRS = 5_000_000  # each is stored by itself, so this bounds the memory that a column of counts can take


def from_repairs(table: RecordTable) -> Records:
    """Records from a row for each repair and, optionally, one for the end of each unit's observation, in any order."""
    rows = _with_counts(table, _ordered_events(table))
    first = rows.unit != rows.unit.shift()
    after_removal = ~first & (rows.event.shift() == Event.REMOVED)
    begins = rows.event == Event.BEGUN
    renews = begins & ~_opens_windows(table, rows, first)
    if table.clock == "date":
        unknown = np.isin(np.arange(len(table)), rows.entry[first & ~begins])
        named_by = "unit" if "unit" in table.roles else "date"
        table.refuse(unknown, named_by, ", whose age is unknown; add an installed column or an asset register")
    is_cumulative = table.clock == "date" or table.has_meter or begins.any()
    if after_removal.any() and not is_cumulative:
        late = np.isin(np.arange(len(table)), rows.entry[after_removal])
        table.refuse(late, table.clock, ", after the unit's replacement; say --clock meter if the count ran on")
    origins = np.select([renews, after_removal, first], [rows.time, rows.time.shift(), 0.0], np.nan)
    rows["stop"] = rows.time - pd.Series(origins).ffill()
    rows["start"] = rows.stop.shift().mask(first | after_removal, 0.0)
    if "start" in table.roles and table.clock != "date":
        rows["start"] = np.maximum(rows.start, table.times("start", blank=0.0)[rows.entry] - (rows.time - rows.stop))
    rows = rows[~begins]
    failed = (rows.event == Event.FAILED).to_numpy()
    instant = np.isin(np.arange(len(table)), rows.entry[failed & (rows.stop <= 0)])
    table.refuse(instant, table.clock, ", a failure with no time in service; correct it")
    start = np.minimum(rows.start, np.where(failed, rows.stop * (1 - TIE_SHARE), rows.stop)).to_numpy()

    entries = rows.entry.to_numpy()
    in_service = ~rows.unit.duplicated(keep="last") & (rows.event != Event.REMOVED)
    records = Records(
        life=np.arange(len(rows)),
        start=start,
        stop=rows.stop.to_numpy(),
        columns={name: column.take(entries) for name, column in table.readings.items()},
        unwatched=np.zeros(len(rows), bool),
        units=table.units[entries],
        failed=failed,
        in_service=in_service.to_numpy(),
        counts=rows.copies.to_numpy(),
        modes=modes_of(table, entries, failed),
        repaired=True,
        inspected=False,
        layout="a row for each repair",
        roles=table.roles,
        time_unit=table.time_unit,
        notes=table.dialect.notes,
    )
    if table.clock == "date":
        return with_exact_calendar(records, rows.time.to_numpy(), table.as_of)
    return with_usage_calendar(records, [dated_ages_in(table, entries, records.life, records.stop)], table)


def _opens_windows(table: RecordTable, rows: pd.DataFrame, first: pd.Series) -> bool:
    """Whether begin events resume the observation of a unit that was left running, and do not start a new one."""
    resumes = (rows.event == Event.BEGUN) & ~first & rows.event.shift().isin([Event.RUNNING, Event.CENSORED])
    if table.clock == "date" or table.has_meter or not (resumes & (rows.time > rows.time.shift())).any():
        return False
    if not table.dialect.options.clock:
        warn_of_guess(
            table.dialect,
            "a begin event after a running one is read as resuming the observation of the same unit; say "
            "--clock meter if it is a new unit, or confirm it with --clock age",
            table.roles.get("event", ""),
        )
    return True


def _with_counts(table: RecordTable, rows: pd.DataFrame) -> pd.DataFrame:
    """Repeat each failure as often as its count says, and add `copies`: the identical units that a history stands for.

    A count beside a failure is a number of failures. Beside the end of observation it is a number of units, or 0 for
    "no failure". A count that never varies within a history is a number of units.
    """
    if "count" not in table.roles:
        return rows.assign(copies=1)
    counts = pd.Series(table.counts()[rows.entry])
    failed = rows.event == Event.FAILED
    if counts.groupby(rows.unit).nunique().max() == 1 and failed.groupby(rows.unit).sum().max() > 1:
        return rows.assign(copies=counts)
    is_written_end = ~failed & (rows.turn != _ADDED_END)
    copies = counts.where(is_written_end, 1).clip(lower=1).groupby(rows.unit).transform("max")
    uneven = np.isin(np.arange(len(table)), rows.entry[failed & (counts % copies > 0)])
    table.refuse(uneven, "count", ", among several units; give each unit its own rows, or say which of them failed")
    repeats = (counts // copies).where(failed, 1)
    if repeats.sum() > MOST_REPAIRS:
        raise InputError(
            f"{table.sheet.name}: {table.roles['count']} adds up to over {MOST_REPAIRS:,} repairs; split it"
        )
    table.dialect.note(f"{table.roles['count']} is the number of failures at each age")
    rows = rows.assign(copies=copies, event=rows.event.mask(repeats == 0, Event.RUNNING))
    return rows.loc[rows.index.repeat(repeats.clip(lower=1))].reset_index(drop=True)


def _until_as_of(rows: pd.DataFrame, table: RecordTable) -> pd.DataFrame:
    """Drop the rows after the as-of day. Otherwise only the units that failed later would be observed for longer."""
    ahead = rows.time >= np.floor(table.as_of) + 1
    if ahead.all():
        raise InputError(f"{table.sheet.name}: every row is dated after the as-of day; give a later one")
    table.dialect.leave_out(table.sheet.name, "after the as-of day", table.sheet.rows[rows.entry[ahead]])
    # A unit with a later row was evidently still in service on that day.
    running = rows[ahead & rows.unit.isin(rows.unit[~ahead])].drop_duplicates("unit")
    last_kept = running.unit.map(rows[~ahead].groupby("unit").time.max())
    return pd.concat([rows[~ahead], running.assign(time=np.maximum(table.as_of, last_kept), event=Event.RUNNING)])


def _ordered_events(table: RecordTable) -> pd.DataFrame:
    """Sort the rows, adding one for each installation and one to end each history whose last row is a failure."""
    times, events = times_and_events(table)
    if found_rows(table).any():
        raise InputError(f"{table.sheet.name}: repairs need the age of each failure, and some were only found later")
    if "unit" not in table.roles:
        table.dialect.note("no column names the unit, so all the repairs are taken to be of one")
    units = table.key_numbers if "unit" in table.roles else np.zeros(len(table), int)
    rows = pd.DataFrame({"unit": units, "time": times, "event": events, "entry": np.arange(len(table))})
    if table.clock == "date" and "installed" in table.roles:
        beginnings = rows.assign(time=table.times("installed", blank=np.nan), event=Event.BEGUN)
        rows = pd.concat([rows, beginnings.dropna().drop_duplicates(["unit", "time"])])
    if table.clock == "date" and table.dialect.options.as_of is not None:
        rows = _until_as_of(rows, table)
    # Among rows with the same time, a failure comes first and a begin event last.
    rows = rows.assign(turn=np.select([rows.event == Event.FAILED, rows.event == Event.BEGUN], [0, 2], 1))
    rows = rows.sort_values(["unit", "time", "turn"], ignore_index=True)
    last = rows.drop_duplicates("unit", keep="last")
    unclosed = last[last.event.isin([Event.FAILED, Event.BEGUN])].assign(event=Event.RUNNING, turn=_ADDED_END)
    if len(unclosed) and table.clock == "date":
        unclosed["time"] = np.maximum(unclosed.time, table.as_of)
        table.note_as_of(len(unclosed), table.as_of)
    elif len(unclosed):
        table.dialect.note(f"units with no running row are watched only until their last failure ({len(unclosed):,})")
    return pd.concat([rows, unclosed]).sort_values(["unit", "time", "turn"], ignore_index=True)
