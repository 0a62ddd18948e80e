"""Tests that distinguish the layouts: events from inspections, and a log from a table of lives."""

from collections.abc import Callable

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ..reading.cells import Dialect
from ..reading.vocabulary import CLOCKS, Event, matching, suggests
from .events import events_of, flagged_rows, found_rows, written_events_or_none
from .sheet_editing import listed, sheet_at, warn_of_guess
from .tables import RecordTable

_ROLES_OF_EVENTS_ONLY = (
    "event",
    "censored",
    "count",
    "start",
    "mode",
    "last_seen",
)  # among inspections, such columns are readings
_UNENDED_SHARE_OF_A_LOG = 0.9  # short of all, since a log may hold a few units with several lives
_MOST_UNTIMED_SHARE = 0.2  # of inspections; with more, the column is probably the wrong one


def events_and_inspections(first: RecordTable, second: RecordTable) -> tuple[RecordTable, RecordTable]:
    """Two tables as events and inspections, in that order and on one clock."""
    names = f"{first.sheet.name} and {second.sheet.name}"
    if list(first.sheet.columns) == list(second.sheet.columns):
        raise InputError(f"{names} have the same columns; join them into one table, or give events and inspections")
    # If both tables have ending events, the shorter is the events table.
    events, inspections = sorted(
        [first, second], key=lambda table: (not _has_ending_events(table), not table.has_events, len(table))
    )
    if not events.has_events:
        raise InputError(f"neither of {names} has an event column; name it with --column event=NAME")

    shared_clocks = [role for role in CLOCKS if role in events.roles and role in inspections.roles]
    if shared_clocks:
        preferred_but_unshared = CLOCKS[: CLOCKS.index(shared_clocks[0])]
        events = events.without(preferred_but_unshared)
        inspections = inspections.without(preferred_but_unshared)
    elif "date" in (events.clock, inspections.clock):
        raise InputError(f"of {names}, one has dates and the other ages; give the same in both")
    if events.time_unit and inspections.time_unit and events.time_unit != inspections.time_unit:
        raise InputError(f"{names} count in {events.time_unit} and in {inspections.time_unit}; convert one")
    return events, _with_times(inspections.without(_ROLES_OF_EVENTS_ONLY))


def _has_ending_events(table: RecordTable) -> bool:
    """Whether the table records failures or removals. A laboratory's "Status" column does not, despite its header."""
    return bool(table.has_events and (written_events_or_none(table) > Event.READING).any())


def _with_times(table: RecordTable, report: Callable[[Dialect, str], None] = Dialect.note) -> RecordTable:
    """Drop and report the few rows that have no time."""
    blank = table.column(table.clock).missing
    if not 0 < blank.mean() <= _MOST_UNTIMED_SHARE:
        return table
    sheet, header = table.sheet, table.roles[table.clock]
    report(table.dialect, f"{sheet.name}: rows with no {header} are not used: row {listed(sheet.rows[blank])}")
    table.dialect.leave_out(sheet.name, f"no {header}", sheet.rows[blank])
    return attrs.evolve(table, sheet=sheet_at(sheet, np.flatnonzero(~blank)))


def without_open_orders(table: RecordTable) -> RecordTable:
    """Drop work orders with no date, which have not been carried out."""
    are_moments = table.clock == "date" and not table.roles.keys() & {"installed", "start"}
    return _with_times(table, warn_of_guess) if are_moments else table


def with_parts(table: RecordTable) -> RecordTable:
    """The table with its column of parts, if it has one: a truck's engine and gearbox have lives of their own."""
    named = table.dialect.options.columns.get("part")
    if "unit" not in table.roles and named not in (None, "none"):
        raise InputError(f"{table.sheet.name}: {named} names parts, but of no unit; add --column unit=NAME")
    if "unit" not in table.roles:
        return table
    if named:
        return attrs.evolve(table, part=next(iter(matching(named, list(table.readings))), None))
    for name, column in table.readings.items():
        if not suggests(name, "part") or column.missing.any():
            continue
        parts_per_unit = pd.Series(column.codes).groupby(table.key_numbers).nunique()
        if (parts_per_unit > 1).any():
            table.dialect.note(f"each {name} of a unit has lives of its own")
            return attrs.evolve(table, part=name)
    return table


def is_log(table: RecordTable) -> bool:
    """Whether the rows are moments in units' lives, and not whole lives or stretches."""
    options = table.dialect.options
    if options.rows == "lives" and table.clock == "date" and not table.roles.keys() & {"installed", "start"}:
        raise InputError(
            f"{table.sheet.name}: --rows lives needs the date on which each life began; "
            "name it with --column installed=NAME, or leave --rows out"
        )
    if options.rows:
        return options.rows == "log"
    if "start" in table.roles:
        return False
    unit = table.key_numbers
    if table.clock == "date":
        if "installed" not in table.roles or table.registered:
            return True
        # Several rows from one installation follow one another.
        return bool(pd.MultiIndex.from_arrays([unit, table.column("installed").codes]).has_duplicates)
    one_row_per_unit = unit.max() + 1 == len(unit)
    if one_row_per_unit:
        return False
    if not table.has_events:
        return options.in_service or table.has_meter
    events = events_of(table, may_be_blank=True)
    if table.has_meter or (events == Event.BEGUN).any():
        return True
    if (events == Event.READING).any():
        return bool(table.readings)

    # Rows that only say "not failed" are readings if each unit fails at most once, and at its greatest age.
    unended = (events == Event.RUNNING) | ((events == Event.CENSORED) & flagged_rows(table))
    ages = pd.Series(table.times(table.clock))
    before_last = (ages < ages.groupby(unit).transform("max")).to_numpy()
    if not (table.readings or found_rows(table).any()) or not before_last.any():
        return False
    return bool(np.mean(unended[before_last]) > _UNENDED_SHARE_OF_A_LOG)
