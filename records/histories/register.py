"""Join an asset register to the events. It has a row for each position, with its installation date and attributes."""

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ..reading.cells import Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import Event, candidates, event_of
from .sheet_editing import column_at, column_like, listed, sheet_at
from .tables import RecordTable


def is_register(sheet: Sheet, dialect: Dialect) -> bool:
    """Whether the sheet lists units and installation dates, with no failures or readings."""
    roles = candidates(list(sheet.columns), dialect.options.columns)
    if not {"unit", "installed"} <= roles.keys() or roles.keys() & {"date", "age", "meter", "censored"}:
        return False
    words = [word for header in roles.get("event", ()) for word in sheet.columns[header].cells.labels]
    return all(event_of(word, False, dialect.options.events) != Event.FAILED for word in words)


def joined(events: RecordTable, register: Sheet) -> RecordTable:
    """The events with the register's columns, and a row with no date for each unit that has had no event."""
    dialect, roles = events.dialect, candidates(list(register.columns), events.dialect.options.columns)
    unit, installed = roles["unit"][0], roles["installed"][0]
    names = pd.Index(register.columns[unit].text)
    register.refuse(names.duplicated(), unit, ", which is listed twice; give each position one row")
    if "unit" not in events.roles:
        raise InputError(f"{events.sheet.name}: no column names the unit; give one with --column unit=NAME")
    places = names.get_indexer(events.column("unit").text)
    if (places < 0).all():
        raise InputError(f"{events.sheet.name} and {register.name} share no unit; spell the names alike")
    if (places < 0).any():
        unknown = list(dict.fromkeys(events.column("unit").text[places < 0]))
        dialect.note(f"units that are not in {register.name}: {listed(unknown)}")

    gives_ages = events.clock == "date" and not events.roles.keys() & {"installed", "start"}
    idle = np.setdiff1d(np.flatnonzero(~register.columns[installed].missing), places) if gives_ages else places[:0]
    if len(idle):
        dialect.note(f"units in {register.name} with no event have run since their installation: {listed(names[idle])}")
    sheet = sheet_at(events.sheet, np.r_[np.arange(len(events)), np.full(len(idle), -1)])
    rows = np.r_[events.sheet.rows, register.rows[idle]]
    header = events.roles["unit"]
    columns = sheet.columns | {
        header: column_like(events.column("unit"), header, np.r_[events.column("unit").text, names[idle]], rows)
    }
    for name, column in register.columns.items():
        if name != unit and name not in columns:
            columns[name] = column_at(column, np.r_[places, idle])
    new_roles = events.roles | ({"installed": installed} if gives_ages else {})
    return attrs.evolve(events, sheet=Sheet(sheet.name, columns, rows), roles=new_roles, registered=gives_ages)
