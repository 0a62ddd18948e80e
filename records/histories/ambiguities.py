"""Detect columns that may not mean what their headers suggest, and rows that contradict each other.

For example, "Hours" in a work order may be labour time and not age, and a 1 under "Censor" may mean either failed or
right-censored. Each warning names the option that overrides the guess.
"""

import datetime

import attrs
import numpy as np
import pandas as pd

from ...mdp.numerics.arrays import Array
from ..reading.vocabulary import (
    MEANINGS,
    Event,
    agrees,
    event_of,
    is_kind_of_order,
    legend_of,
    likely_meaning,
    suggests,
)
from .calendar import DAYS_IN
from .events import ends_life, written_events_or_none
from .lives import Records
from .roles import FLAG_KINDS, holds_flags
from .sheet_editing import listed, warn_of_guess
from .tables import RecordTable
from .unused_columns import warn_of_unused_columns

# Labour hours are small, are a small fraction of the time between jobs, and do not grow with that time as ages do.
LONGEST_JOB_DAYS = 2
JOB_SHARE = 0.02
LIFE_CORRELATION = 0.5
MOSTLY_READINGS = 0.5  # of the rows, in a log of inspections
# A start and an end date are those of a job if they span less than this share of the time until the next row.
JOB_SPAN_SHARE = 0.1
# Rounding may make an age exceed the time between its dates by this fraction, plus a day or one unit of age.
AGE_SLACK = 0.05


def without_job_times(table: RecordTable) -> RecordTable:
    """Remove the role from any column that describes the maintenance job, such as its duration, and not the life."""
    named, roles = table.dialect.options.columns, table.roles
    if not {"date", "unit"} <= roles.keys() or not table.has_events:
        return table
    if table.clock == "age" and "age" not in named and _ages_are_labour(table):
        header = roles["age"]
        warn_of_guess(
            table.dialect,
            f"{header} looks like the time that each job took, so ages come from {roles['date']}; "
            f'say --column "age={header}" if it is the age',
        )
        table = attrs.evolve(table.without(["age"]), job_columns=(header,))
    if table.clock == "date" and "start" in roles and "start" not in named and _spans_are_jobs(table):
        table.dialect.note(f"{roles['start']} is taken as the start of each job, and not of a life")
        table = attrs.evolve(table.without(["start"]), job_columns=(*table.job_columns, roles["start"]))
    if table.clock == "date" and "count" in roles and "count" not in named and _are_orders(table):
        table.dialect.note(f"{roles['count']} is taken as the parts used in each job, and not as a number of units")
        table = attrs.evolve(table.without(["count"]), job_columns=(*table.job_columns, roles["count"]))
    return table


def _days_since_last(table: RecordTable, counted: Array | bool = True) -> Array:
    """For each row, the days since its unit's previous row among those `counted`; NaN if there is none."""
    rows = pd.DataFrame({"unit": table.key_numbers, "day": table.column("date").days, "counted": counted})
    rows = rows.sort_values(["unit", "day"], kind="stable")
    previous = rows.day.where(rows.counted).groupby(rows.unit).ffill().groupby(rows.unit).shift()
    return np.asarray((rows.day - previous).sort_index())


def _are_orders(table: RecordTable) -> bool:
    """Whether the events are given as kinds of work, such as "CM" and "PM"."""
    if "event" not in table.roles:
        return False
    header, words = table.roles["event"], table.column("event").cells.given
    return suggests(header, "order_kind") or suggests(header, "failure_flag") or any(map(is_kind_of_order, words))


def _ages_are_labour(table: RecordTable) -> bool:
    column, unit = table.column("age"), table.time_unit or "hours"
    if unit not in DAYS_IN or column.missing.all() or column.cells.is_dated:
        return False
    days, gaps = DAYS_IN[unit] * column.cells.readable_numbers[column.codes], _days_since_last(table)
    is_short = np.nanmedian(days) <= LONGEST_JOB_DAYS
    both = ~np.isnan(days + gaps)
    if not both.any():
        return bool(is_short and suggests(table.roles.get("event", ""), "order_kind"))
    by_date = pd.Series(days).iloc[np.argsort(table.column("date").days, kind="stable")]
    steps = by_date.groupby(table.key_numbers[by_date.index]).diff().dropna()
    is_cumulative = (steps >= 0).all() and (steps > 0).any()
    varies = np.ptp(days[both]) > 0 and np.ptp(gaps[both]) > 0
    follows_dates = varies and np.corrcoef(days[both], gaps[both])[0, 1] > LIFE_CORRELATION
    is_brief = np.median(days[both]) < JOB_SHARE * np.median(gaps[both])
    has_readings = (written_events_or_none(table) == Event.READING).mean() > MOSTLY_READINGS
    may_be_job = _are_orders(table) or (is_short and table.time_unit != "")
    return bool(may_be_job and is_brief and not (is_cumulative or follows_dates or has_readings))


def _spans_are_jobs(table: RecordTable) -> bool:
    spans, gaps = table.column("date").days - table.column("start").days, _days_since_last(table)
    both = ~np.isnan(spans + gaps)
    return bool(both.any() and np.median(spans[both]) < JOB_SPAN_SHARE * np.median(gaps[both]))


def warn_of_ambiguities(table: RecordTable, records: Records, are_orders: bool) -> None:
    """Warn of each guess made in reading the events table, and name the option that overrides it."""
    legend = legend_of(table.roles.get("event", table.roles.get("censored", "")))
    if all(event_of(word, False, {}) is None for word in legend.values()):  # a known word settles the direction
        _warn_of_censoring(table)
        _warn_of_direction(table)
    if len(records.units) == len(table) and not records.inspected and not records.repaired:
        _warn_of_intervals(table, records)
    warn_of_unused_columns(table, records)
    if "date" in table.roles and table.column("date").cells.is_dated:
        if not are_orders:
            _warn_of_the_future(table)
        _warn_of_impossible_ages(table, records)


def _warn_of_censoring(table: RecordTable) -> None:
    header, options = table.roles.get("censored", ""), table.dialect.options
    settled = "censored" in options.columns or "event" in table.roles or options.events.keys() & {"0", "1"}
    if not suggests(header, "doubtful_censoring") or settled or not holds_flags(table.column("censored")):
        return
    if table.column("censored").cells.is_numeric:
        warn_of_guess(
            table.dialect,
            f'a 1 in {header} is read as "did not fail", but some programs mean a failure by it; '
            f'reverse it with --column "event={header}", or confirm it with --column "censored={header}"',
            header,
        )


def _warn_of_direction(table: RecordTable) -> None:
    """Warn of a yes or no whose header does not say which is a failure, or says the opposite of the user's option."""
    options = table.dialect.options
    for role, other in (("event", "censored"), ("censored", "event")):
        header = table.roles.get(role)
        if header is None or other in table.roles or options.events or not holds_flags(table.column(role)):
            continue
        meaning = "a failure" if role == "event" else "a unit that has not failed"
        reading = f'a yes or 1 in {header} is read as {meaning}; reverse it with --column "{other}={header}"'
        words = {word.casefold() for word in table.column(role).cells.given}
        by_convention = table.column(role).cells.is_numeric or words <= {"true", "false"}
        if role in options.columns:
            if suggests(header, FLAG_KINDS[other]) and not legend_of(header):
                warn_of_guess(table.dialect, f"{reading}, as its name suggests", header)
        elif (
            suggests(header, "unclear_flag")
            or (suggests(header, "status") and not by_convention)
            or _has_doubtful_legend(header, reverse=role == "censored")
        ):
            warn_of_guess(table.dialect, f'{reading}, or confirm it with --column "{role}={header}"', header)


def _has_doubtful_legend(header: str, reverse: bool) -> bool:
    """Whether a header explains a code by a word that may not have the code's usual meaning."""
    likely = {code: likely_meaning(word) for code, word in legend_of(header).items()}
    return any(meaning is None or not agrees(code, reverse, MEANINGS[meaning]) for code, meaning in likely.items())


def _warn_of_intervals(table: RecordTable, records: Records) -> None:
    header = table.roles.get("start", "")
    unsettled = suggests(header, "vague_start") and "start" not in table.dialect.options.columns
    if unsettled and table.clock == "age" and records.failed_after is None and records.entry[records.failed].any():
        warn_of_guess(
            table.dialect,
            f"{header} is read as the age at which each unit came under watch; if it begins the interval in which the "
            f'unit failed, say --column "last_seen={header}", and otherwise confirm it with --column "start={header}"',
            header,
        )


def _rows(table: RecordTable, marked: Array, role: str) -> str:
    entries = np.flatnonzero(marked)
    return listed(
        [
            f"row {row} ({text})"
            for row, text in zip(table.sheet.rows[entries], table.column(role).text[entries], strict=True)
        ]
    )


def _warn_of_the_future(table: RecordTable) -> None:
    tomorrow = (datetime.date.today() - datetime.date(1970, 1, 1)).days + 1
    ahead = table.column("date").days > tomorrow
    if ahead.any():
        warn_of_guess(
            table.dialect, f"{table.sheet.name}: dates lie in the future: {_rows(table, ahead, 'date')}; check them"
        )


def _warn_of_impossible_ages(table: RecordTable, records: Records) -> None:
    """A unit cannot have run for longer than it has been in place."""
    if table.clock == "date" or table.time_unit not in DAYS_IN or "unit" not in table.roles or records.repaired:
        return
    times, events = table.column(table.clock).numbers, written_events_or_none(table)
    if "installed" in table.roles and not table.has_meter:
        days = table.column("date").days - table.column("installed").days
    elif table.has_meter or (times[events == Event.BEGUN] > 0).any():
        days = _days_since_last(table)
        by_date = pd.Series(times).iloc[np.argsort(table.column("date").days, kind="stable")]
        times = by_date.groupby(table.key_numbers[by_date.index]).diff().sort_index().to_numpy()
    else:
        days = _days_since_last(table, ends_life(events) | (events == Event.BEGUN))
    unit = DAYS_IN[table.time_unit]
    impossible = times * unit > (1 + AGE_SLACK) * days + max(unit, 1)
    if impossible.any():
        warn_of_guess(
            table.dialect,
            f"{table.sheet.name}: {table.roles[table.clock]} is more than the dates allow in "
            f"{_rows(table, impossible, table.clock)}; correct them, or say --clock meter if it runs on",
        )
