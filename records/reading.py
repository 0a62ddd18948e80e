"""`read_records`: work out which layout the files have, and read it."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from ..mdp import InputError
from ..mdp.errors import suggestion
from .cells import Dialect
from .histories import Records
from .logs import from_log, is_flag
from .options import ReadOptions
from .sources import read_sheets
from .stretches import from_rows
from .tables import RecordTable
from .vocabulary import CLOCKS, Event, matching


def read_records(*sources: Any, **options: Any) -> Records:
    """Read one table, or events and inspections in either order, from paths or DataFrames.

    The options are those of `ReadOptions`, and settle what a file leaves open.
    """
    dialect = Dialect(ReadOptions(**options))
    sheets = [sheet for source in sources for sheet in read_sheets(source, dialect)]
    if not 1 <= len(sheets) <= 2:
        names = ", ".join(sheet.name for sheet in sheets)
        raise InputError(
            f"give one table, or events and inspections, not {len(sheets)} ({names}); --sheet picks sheets"
        )
    headers = [header for sheet in sheets for header in sheet.columns]
    for role, name in dialect.options.columns.items():
        if name != "none" and not matching(name, headers):
            raise InputError(f"there is no column {name!r} to be the {role}; {suggestion(name, headers)}")
    tables = [RecordTable.of(sheet, dialect) for sheet in sheets]
    if len(tables) == 2:
        records = from_log(*_events_first(tables))
    else:
        records = from_log(tables[0], None) if _is_log(tables[0]) else from_rows(tables[0])
    if not records.counts.any():
        raise InputError(f"{sheets[0].name}: every count is zero; give at least one unit")
    if not records.counts.all():
        dialect.note(f"{(records.counts == 0).sum():,} rows with a count of zero add nothing")
        return records.counted(records.counts)
    return records


def as_records(given: Any, **options: Any) -> Records:
    """Records from themselves, a path or a DataFrame, or a list of two."""
    if isinstance(given, Records):
        return given
    return read_records(*(given if isinstance(given, list | tuple) else [given]), **options)


def _events_first(tables: list[RecordTable]) -> tuple[RecordTable, RecordTable]:
    names = " and ".join(table.sheet.name for table in tables)
    if list(tables[0].sheet.columns) == list(tables[1].sheet.columns):
        raise InputError(f"{names} have the same columns; join them into one table, or give events and inspections")
    events, inspections = sorted(tables, key=lambda table: (not table.has_events, len(table)))
    if not events.has_events:
        raise InputError(f"neither of {names} has an event column; name it with --column event=NAME")
    clock = next((role for role in CLOCKS if role in events.roles and role in inspections.roles), None)
    if clock is None:
        if "date" in (events.clock, inspections.clock):
            raise InputError(f"of {names}, one has dates and the other ages; give the same in both")
    else:
        events, inspections = (_without(table, CLOCKS[: CLOCKS.index(clock)]) for table in (events, inspections))
    if len({events.time_unit, inspections.time_unit} - {""}) > 1:
        raise InputError(f"{names} count in {events.time_unit} and in {inspections.time_unit}; convert one")
    return events, _without(inspections, ("event", "censored", "count", "start"))


def _without(table: RecordTable, roles: tuple[str, ...]) -> RecordTable:
    return attrs.evolve(table, roles={role: name for role, name in table.roles.items() if role not in roles})


def _is_log(table: RecordTable) -> bool:
    """Whether the rows are moments in units' lives, and not whole lives or stretches."""
    options = table.dialect.options
    if options.rows:
        return options.rows == "log"
    if "start" in table.roles or (table.clock == "date" and "installed" in table.roles and not table.readings):
        return False
    if table.clock == "date" and "installed" not in table.roles:
        return True
    unit = table.key_numbers
    if unit.max() + 1 == len(unit):
        return False
    if not table.has_events:
        return options.in_service or table.clock == "meter" or options.clock == "meter"
    events = table.events(True)
    if table.clock == "meter" or options.clock == "meter" or (events == Event.BEGUN).any():
        return True
    if table.clock == "date":
        lives = pd.MultiIndex.from_arrays([unit, table.column("installed").codes])
        return bool(lives.has_duplicates)
    if (events == Event.READING).any():
        return bool(table.readings)
    # Rows that only say "not failed" are readings if each unit fails at most once, and at its greatest age.
    flags = is_flag(table.column("event" if "event" in table.roles else "censored").text)
    ages = pd.Series(table.times(table.clock))
    inner = (ages < ages.groupby(unit).transform("max")).to_numpy()
    unended = (events == Event.RUNNING) | ((events == Event.CENSORED) & flags)
    return bool(table.readings) and bool(inner.any() and np.mean(unended[inner]) > 0.9)
