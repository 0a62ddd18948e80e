"""Turn the sheets of all the files into one table of events and at most one of inspections."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...mdp import InputError
from ..reading.cells import Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import candidates, suggests
from .ambiguities import without_job_times
from .doubtful_rows import with_blank_types_settled, without_stray_dates, without_undone_orders
from .filters import filtered
from .interval_censoring import refuse_right_truncation, with_open_ends_as_censored
from .machine_readings import averaged, for_each_part, parts_per_machine, regular_moments, with_alarm_counts
from .recognition import events_and_inspections, with_parts, without_open_orders
from .register import joined, register_among
from .retirements import retirements_in_orders
from .roles import unit_headers
from .separate_logs import Kind, PlantLog, as_work_orders, plant_logs
from .swapped_dates import with_dates_unswapped
from .tables import RecordTable
from .unit_names import with_names_alike
from .wide_tables import in_long_format


class Tables(NamedTuple):
    """The events, joined to any asset register, with what the other sheets add to them."""

    events: RecordTable
    inspections: RecordTable | None
    retired: pd.Series  # the last day of each retired unit
    # Where a log of replacements begins before that of failures, the first day of the alarms and readings, or NaN.
    failures_from: float | None = None


def assembled(sheets: list[Sheet], dialect: Dialect) -> Tables:
    """The tables that the readers of the layouts take."""
    sheets = [with_dates_unswapped(sheet, dialect) for sheet in sheets]
    if logs := plant_logs(sheets, dialect):
        return _from_separate_logs(logs, dialect)
    if any(_is_dated_log(sheet, dialect) for sheet in sheets):
        sheets = with_names_alike(sheets, [_unit_header(sheet, dialect) for sheet in sheets], dialect)
    sheets = filtered(sheets, dialect)
    register = register_among(sheets, dialect)
    sheets = [sheet for sheet in sheets if sheet is not register]
    if len(sheets) not in (1, 2):
        names = ", ".join(sheet.name for sheet in sheets)
        raise InputError(
            f"give one table, or events and inspections, and perhaps an asset register; not {len(sheets)} ({names}). "
            "--sheet picks sheets. Separate logs need failures, replacements or alarms in their names"
        )
    inspections = None
    if len(sheets) == 1:
        events = without_job_times(
            with_open_ends_as_censored(RecordTable.of(in_long_format(sheets[0], dialect), dialect))
        )
    else:
        events, inspections = events_and_inspections(
            *(without_job_times(RecordTable.of(one, dialect)) for one in sheets)
        )
        inspections = without_stray_dates(inspections)
    refuse_right_truncation(events)
    events = _usable_rows(events)
    if inspections is None and not dialect.options.repair:
        events = with_blank_types_settled(events)
    # Ages that restart with each part cannot be those of the machine's readings.
    if inspections is None or events.clock == "date" or events.has_meter:
        events = with_parts(events)
    events, retired = _with_register(events, register)
    if inspections is not None and events.part is not None and events.part not in inspections.sheet.columns:
        inspections = averaged(inspections, parts_per_machine(events))
    return Tables(events, None if inspections is None else for_each_part(inspections, events), retired)


def _unit_header(sheet: Sheet, dialect: Dialect) -> str | None:
    headers = unit_headers(list(sheet.columns), dialect)
    return next(iter(headers or [header for header in sheet.columns if suggests(header, "location")]), None)


def _is_dated_log(sheet: Sheet, dialect: Dialect) -> bool:
    """Whether the rows are dated moments, which the names of their units tie together."""
    roles = candidates(list(sheet.columns), dialect.options.columns)
    is_dated = "date" in roles or any(column.cells.is_dated for column in sheet.columns.values())
    unit = _unit_header(sheet, dialect)
    repeats = unit is not None and len(sheet.columns[unit].cells.labels) < len(sheet.rows)
    return is_dated and (repeats or not roles.keys() & {"installed", "start", "age"})


def _usable_rows(table: RecordTable) -> RecordTable:
    """The table without orders that were not carried out, stray dates, or units that were not yet installed."""
    table = without_stray_dates(without_open_orders(without_undone_orders(table)))
    if table.clock == "date" and "installed" in table.roles and table.dialect.options.as_of is not None:
        return table.leaving_out(
            table.column("installed").days >= np.floor(table.as_of) + 1, "installed after the as-of day"
        )
    return table


def _with_register(events: RecordTable, register: Sheet | None) -> tuple[RecordTable, pd.Series]:
    retired = retirements_in_orders(events)
    if register is None:
        return events, retired
    events, by_register = joined(events, register)
    return events, pd.concat([retired, by_register]).groupby(level=0).min()


def _from_separate_logs(logs: list[PlantLog], dialect: Dialect) -> Tables:
    sheets = filtered(with_names_alike([log.sheet for log in logs], [log.unit for log in logs], dialect), dialect)
    for log, sheet in zip(logs, sheets, strict=True):
        log.sheet = sheet
        if log.date:
            log.sheet = _until_as_of(_usable_rows(log.table(dialect))).sheet
    by_kind = {log.kind: log for log in logs}
    alarms = [log for log in logs if log.kind == Kind.ALARMS]
    if Kind.EVENTS in by_kind:
        events = without_job_times(RecordTable.of(by_kind[Kind.EVENTS].sheet, dialect))
        if events.clock != "date":
            raise InputError(
                f"{events.sheet.name}: alarms need ages that come from dates; say --column {events.clock}=none"
            )
        events = with_parts(events)
    else:
        events = as_work_orders(by_kind[Kind.FAILURES], by_kind.get(Kind.REPLACEMENTS), dialect)
    events, retired = _with_register(events, by_kind[Kind.REGISTER].sheet if Kind.REGISTER in by_kind else None)

    readings, copies = None, parts_per_machine(events)
    if Kind.READINGS in by_kind:
        readings = by_kind[Kind.READINGS].table(dialect)
        if events.part not in readings.sheet.columns:
            readings = averaged(readings, copies)
    for log in alarms:
        readings = with_alarm_counts(regular_moments(events, alarms, copies) if readings is None else readings, log)
    inspections = None if readings is None else for_each_part(readings, events)
    return Tables(events, inspections, retired, _failures_from(logs, dialect))


def _until_as_of(table: RecordTable) -> RecordTable:
    if table.dialect.options.as_of is None:
        return table
    return table.leaving_out(table.column("date").days >= np.floor(table.as_of) + 1, "after the as-of day")


def _failures_from(logs: list[PlantLog], dialect: Dialect) -> float | None:
    first = {log.kind: float(np.nanmin(log.table(dialect).column("date").days)) for log in logs if log.date}
    if not first.get(Kind.REPLACEMENTS, np.inf) < first.get(Kind.FAILURES, -np.inf):
        return None
    others = np.floor(min(first.get(Kind.ALARMS, np.inf), first.get(Kind.READINGS, np.inf)))
    return float(others) if first[Kind.REPLACEMENTS] < others <= first[Kind.FAILURES] else np.nan
