"""`read_records`: work out which layout the files have, and read it."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.errors import suggestion
from ..reading.cells import Dialect
from ..reading.options import ReadOptions
from ..reading.sources import read_sheets
from ..reading.vocabulary import CLOCKS, Event, matching, plain
from .lives import Records
from .logs import from_log
from .stretches import from_rows
from .tables import RecordTable
from .timeline import is_flag


def read_records(*sources: Any, **options: Any) -> Records:
    """Read one table, or events and inspections in either order, from paths or DataFrames.

    The options are those of `ReadOptions`, and settle what a file leaves open.
    """
    dialect = Dialect(ReadOptions(**options))
    listed = [one for source in sources for one in (source if isinstance(source, list | tuple) else [source])]
    sheets = [sheet for source in listed for sheet in read_sheets(source, dialect)]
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
        table = _with_parts(tables[0])
        records = from_log(table, None) if _is_log(table) else from_rows(table)
    if not records.counts.any():
        raise InputError(f"{sheets[0].name}: every count is zero; give at least one unit")
    if not records.counts.all():
        dialect.note(f"rows with a count of zero add nothing ({(records.counts == 0).sum():,} of them)")
        return records.counted(records.counts)
    return records


def as_records(given: Any, **options: Any) -> Records:
    """Records from themselves, a path or a DataFrame, or a list of two."""
    if isinstance(given, Records):
        return given
    return read_records(given, **options)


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


def _with_parts(table: RecordTable) -> RecordTable:
    """An engine and a gearbox of one truck have lives of their own."""
    for name, column in table.readings.items():
        if "unit" in table.roles and plain(name) in ("component", "part", "position", "subsystem"):
            named = pd.Series(column.codes).mask(column.missing)
            if not named.isna().any() and (named.groupby(table.key_numbers).nunique() > 1).any():
                table.dialect.note(f"each {name} of a unit has lives of its own")
                return attrs.evolve(table, part=name)
    return table


def _is_log(table: RecordTable) -> bool:
    """Whether the rows are moments in units' lives, and not whole lives or stretches."""
    options = table.dialect.options
    if options.rows:
        return options.rows == "log"
    if "start" in table.roles:
        return False
    unit = table.key_numbers
    if table.clock == "date":  # several rows from one installation follow one another
        return (
            "installed" not in table.roles
            or pd.MultiIndex.from_arrays([unit, table.column("installed").codes]).has_duplicates
        )
    if unit.max() + 1 == len(unit):
        return False
    if not table.has_events:
        return options.in_service or table.clock == "meter" or options.clock == "meter"
    events = table.events(True)
    if table.clock == "meter" or options.clock == "meter" or (events == Event.BEGUN).any():
        return True
    if (events == Event.READING).any():
        return bool(table.readings)
    # Rows that only say "not failed" are readings if each unit fails at most once, and at its greatest age.
    flags = is_flag(table.column("event" if "event" in table.roles else "censored").text)
    ages = pd.Series(table.times(table.clock))
    inner = (ages < ages.groupby(unit).transform("max")).to_numpy()
    unended = (events == Event.RUNNING) | ((events == Event.CENSORED) & flags)
    return bool(table.readings) and bool(inner.any() and np.mean(unended[inner]) > 0.9)
