"""Join an asset register to the events. It has a row for each position, with its installation date and attributes."""

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.cells import Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import Event, candidates, event_of, is_kind_of_order, suggests
from .retirements import retirements_in_register
from .roles import unit_headers
from .sheet_editing import column_at, listed, sheet_at, warn_of_guess, with_column
from .tables import RecordTable


def register_among(sheets: list[Sheet], dialect: Dialect) -> Sheet | None:
    """The sheet that lists the units, usually with their installation dates, if there are other sheets."""
    for sheet in sheets if len(sheets) > 1 else ():
        roles = candidates(list(sheet.columns), dialect.options.columns)
        if not {"unit", "installed"} <= roles.keys() or roles.keys() & {"age", "meter", "censored"}:
            continue
        has_events_elsewhere = any(_has_events(other, dialect) for other in sheets if other is not sheet)
        if "date" in roles and not (suggests(roles["date"][0], "retirement") and has_events_elsewhere):
            continue
        words = [word for header in roles.get("event", ()) for word in sheet.columns[header].cells.labels]
        if all(event_of(word, False, dialect.options.events) != Event.FAILED for word in words):
            return sheet
    dated = [sheet for sheet in sheets if any(column.cells.is_dated for column in sheet.columns.values())]
    others = [sheet for sheet in sheets if sheet not in dated]
    if len(others) == 1 and any(_has_events(sheet, dialect) for sheet in dated) and _lists_units(others[0], dialect):
        return others[0]
    return None


def _lists_units(sheet: Sheet, dialect: Dialect) -> bool:
    """Whether a sheet with no dates only describes each unit. An age there is a covariate."""
    roles = candidates(list(sheet.columns), dialect.options.columns)
    if "unit" not in roles or roles.keys() & {"date", "meter", "censored"} or {"age", "event"} <= roles.keys():
        return False
    return len(sheet.columns[roles["unit"][0]].cells.labels) == len(sheet.rows)


def _has_events(sheet: Sheet, dialect: Dialect) -> bool:
    by_name = "event" in candidates(list(sheet.columns), dialect.options.columns)
    by_values = any(
        all(map(is_kind_of_order, one.cells.given)) for one in sheet.columns.values() if len(one.cells.given)
    )
    return (
        by_name
        or by_values
        or any(suggests(header, kind) for header in sheet.columns for kind in ("order_kind", "failure_flag"))
    )


def joined(events: RecordTable, register: Sheet) -> tuple[RecordTable, pd.Series]:
    """The events with the register's columns, and a row with no date for each unit that has had no event.

    Also the last day of each retired unit, as `retirements` takes them.
    """
    dialect = events.dialect
    if "unit" not in events.roles:
        raise InputError(f"{events.sheet.name}: no column names the unit; give one with --column unit=NAME")
    unit = unit_headers(list(register.columns), dialect)[0]
    installed = next(iter(candidates(list(register.columns), dialect.options.columns).get("installed", ())), None)
    positions = _positions(events, register, unit)
    register.refuse(
        np.isin(np.arange(len(register.rows)), positions.entry[positions.index.duplicated()]),
        unit,
        ", which is listed twice; give each position one row",
    )
    places = positions.index.get_indexer(events.units)
    if (places < 0).all():
        raise InputError(f"{events.sheet.name} and {register.name} share no unit; spell the names alike")
    if (places < 0).any():
        dialect.note(f"units that are not in {register.name}: {listed(list(dict.fromkeys(events.units[places < 0])))}")

    gives_ages = installed is not None and events.clock == "date" and not events.roles.keys() & {"installed", "start"}
    idle = positions[~np.isin(np.arange(len(positions)), places)]
    idle = _running_since_installation(events, register, idle, installed if gives_ages else None)
    sheet = sheet_at(events.sheet, np.r_[np.arange(len(events)), np.full(len(idle), -1)])
    sheet = attrs.evolve(sheet, rows=np.r_[events.sheet.rows, register.rows[idle.entry]])
    sheet = with_column(sheet, events.roles["unit"], np.r_[events.column("unit").text, idle.unit])
    if events.part is not None:
        sheet = with_column(sheet, events.part, np.r_[events.sheet.columns[events.part].text, idle.part])

    retired, retirement_headers = retirements_in_register(register, unit)
    dialect.reshaped |= {header: "retirement" for header in retirement_headers if header not in sheet.columns}
    entries = np.r_[np.append(positions.entry, -1)[places], idle.entry]
    columns = dict(sheet.columns)
    for name, column in register.columns.items():
        if name in (unit, events.part, *retirement_headers):
            continue
        if name in columns:
            dialect.leave_out(register.name, f"also in {events.sheet.name}", column=name)
        else:
            columns[name] = column_at(column, entries)
    roles = events.roles | ({"installed": installed} if installed and gives_ages else {})
    table = attrs.evolve(events, sheet=attrs.evolve(sheet, columns=columns), roles=roles, registered=gives_ages)
    is_retired = positions.entry.isin(retired.index)
    return table, positions.entry[is_retired].map(retired).astype(float)


def _positions(events: RecordTable, register: Sheet, unit: str) -> pd.DataFrame:
    """The `unit`, any `part` and the register's `entry`, by the name of each position."""
    rows = pd.DataFrame({"unit": register.columns[unit].text, "entry": np.arange(len(register.rows))})
    if events.part is None:
        return rows.set_index(rows.unit.to_numpy())
    if events.part in register.columns:
        rows["part"] = register.columns[events.part].text
    else:
        rows = rows.merge(pd.DataFrame({"part": events.sheet.columns[events.part].cells.labels}), how="cross")
    return rows.set_index((rows.unit + " / " + rows.part).to_numpy())


def _running_since_installation(
    events: RecordTable, register: Sheet, idle: pd.DataFrame, installed: str | None
) -> pd.DataFrame:
    """Those of the `idle` positions, which have no event, whose age is known."""
    dialect = events.dialect
    days = np.full(len(idle), np.nan) if installed is None else register.columns[installed].days[idle.entry]
    later = days >= (np.inf if dialect.options.as_of is None else np.floor(events.as_of) + 1)
    if later.any():
        dialect.note(f"units installed after the as-of day are left out: {listed(idle.index[later])}")
    dialect.leave_out(register.name, "installed after the as-of day", register.rows[idle.entry[later]])
    if events.clock == "date" and "start" not in events.roles and np.isnan(days).any():
        dialect.leave_out(
            register.name, "no event, and no known age", _unused_rows(events, register, idle, np.isnan(days))
        )
    idle = idle[~later & ~np.isnan(days)]
    if len(idle) and events.part is not None and events.part not in register.columns:
        warn_of_guess(
            dialect,
            f"every unit is taken to have every {events.part}, so these have run since their installation: "
            f"{listed(idle.index)}; if not, list the parts in a column {events.part} of {register.name}",
        )
    elif len(idle):
        dialect.note(f"units in {register.name} with no event have run since their installation: {listed(idle.index)}")
    return idle


def _unused_rows(events: RecordTable, register: Sheet, idle: pd.DataFrame, marked: Array) -> Array:
    """The register's rows for the marked positions, but for those of machines whose other parts have events."""
    has_events = pd.Index(events.column("unit").cells.labels).get_indexer(idle.unit) >= 0
    return np.asarray(register.rows[idle.entry[marked & ~has_events]])
