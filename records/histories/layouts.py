"""`read_records`, which detects the layout of the files and passes them to that layout's reader."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeAlias

import attrs

from ...mdp import InputError
from ...mdp.errors import suggestion
from ..reading.cells import Dialect
from ..reading.options import Clock, DateOrder, DecimalMark, ReadOptions, Repair, RowKind
from ..reading.sheets import Sheet
from ..reading.sources import Source, read_sheets
from ..reading.vocabulary import candidates, matching
from .accounting import account_of
from .ambiguities import warn_of_ambiguities
from .assembly import assembled
from .late_records import within_records
from .lives import Records
from .logs import WORK_ORDERS, from_log
from .outcomes import order_costs, outcome_headers
from .recognition import is_log
from .remedies import with_all_remedies
from .repairs import from_repairs
from .retirements import warn_of_silent_units, with_retirements
from .stretches import from_rows
from .summary import understood_columns
from .tables import RecordTable
from .unused import warn_of_absent_roles, warn_of_unused_options

# Records that are read already, a path or a DataFrame, or a list or tuple of two: events and inspections.
RecordsLike: TypeAlias = Records | Source | Sequence[Source]


def read_records(
    *sources: Source | Sequence[Source],
    columns: Mapping[str, str] | None = None,
    events: Mapping[str, str] | None = None,
    decimal: DecimalMark | None = None,
    dates: DateOrder | None = None,
    clock: Clock | None = None,
    rows: RowKind | None = None,
    as_of: str | datetime.date | None = None,
    records_from: str | datetime.date | None = None,
    encoding: str | None = None,
    sheets: Sequence[str] = (),
    in_service: bool = False,
    where: str | Sequence[str] = (),
    repair: Repair | None = None,
) -> Records:
    """Read maintenance records from files or DataFrames.

    The layouts are a row for each life or for each stretch of one, a history of work orders, events with inspections
    in one table or two, a life table and a warranty chart. The layout, the roles of the columns and the
    spelling of numbers and dates are worked out from the contents. Assumptions are listed in the result's `notes`.
    An ambiguous file raises an error that names the keyword argument to give.

    Parameters
    ----------
    *sources : path or DataFrame
        One table; or events and inspections; or separate logs of failures, replacements, alarms and readings; and
        perhaps an asset register. They may come in any order, or as a list or tuple. A file is delimited text, a
        workbook, Parquet or an HTML table. One workbook may hold them all.
    columns : mapping of str to str, optional
        The header for a role, such as `{"age": "Run hours"}`, or "none" to turn the role off. The roles are "unit",
        "life", "censored", "event", "count", "installed", "last_seen", "start", "meter", "age", "date", "part" and
        "mode". Columns with no role are readings.
    events : mapping of str to str, optional
        The meaning of a word in the event column, such as `{"seized": "failure"}`. The meanings are "failure",
        "found" (left- or interval-censored), "removed", "running", "begin" and "reading".
    decimal : {"point", "comma"}, optional
        The decimal mark.
    dates : {"day-first", "month-first"}, optional
        How to read a date such as 03/04/2024.
    clock : {"age", "meter"}, optional
        Whether the time column restarts with each new unit, or keeps running through replacements.
    rows : {"lives", "log"}, optional
        Whether the rows of a single table are whole lives or stretches, or are moments in units' lives.
    as_of : str or date, optional
        For dated records, the day up to which units in service have run, such as "2024-03-31". By default a life
        with no end date runs to the latest date in the files.
    records_from : str or date, optional
        The day before which nothing was recorded. Older units enter at their age on that day (left truncation).
    encoding : str, optional
        The encoding of text files. By default UTF-8, UTF-16, UTF-32 and Windows-1252 are told apart.
    sheets : sequence of str, optional
        The sheets of a workbook to read. By default, all that have an age or a date column.
    in_service : bool, default False
        Whether a table with no event column lists units that are running, and not failures.
    where : str or sequence of str, optional
        Use only the rows that pass, such as "Site=North" or "Description~replace" (containing that text). Case is
        ignored, and "!=" and "!~" leave rows out. A row may match any of the values given for one column.
    repair : {"minimal"}, optional
        Failures got a minimal repair, so a unit's age continues through them.

    Returns
    -------
    Records
        The lives with their readings, and how the files were understood.

    Raises
    ------
    InputError
        If a file cannot be read, contradicts itself or is ambiguous. The message gives the place, every remedy that
        is needed, and how each column was understood.

    Examples
    --------
    A row for each life, with the plant's own word for a failure:

    >>> import pandas as pd
    >>> from sojourn.records import read_records
    >>> lives = pd.DataFrame({"Asset": ["A", "B"], "Age (h)": [1250, 2000], "Status": ["seized", "running"]})
    >>> records = read_records(lives, events={"seized": "failure"})
    >>> records.age.tolist(), records.failed.tolist(), records.time_unit
    ([1250.0, 2000.0], [True, False], 'hours')

    Events and inspections. B has no event, so it is in service at its last inspection:

    >>> events = pd.DataFrame({"unit": ["A"], "age": [25], "event": ["failure"]})
    >>> oil = pd.DataFrame({"unit": ["A", "A", "B", "B"], "age": [0, 10, 0, 10], "iron": [1, 5, 2, 3]})
    >>> read_records(events, oil)
    <Records: 2 lives of 2 units: 1 failure and 1 suspension, of which 1 in service>
    """
    options = ReadOptions(
        columns={} if columns is None else columns,
        events={} if events is None else events,
        decimal=decimal,
        dates=dates,
        clock=clock,
        rows=rows,
        as_of=as_of,
        records_from=records_from,
        encoding=encoding,
        sheets=sheets,
        in_service=in_service,
        where=[where] if isinstance(where, str) else where,
        repair=repair,
    )
    listed = [source for given in sources for source in (given if isinstance(given, list | tuple) else [given])]
    try:
        return _read(listed, options)
    except InputError as error:
        raise with_all_remedies(error, options, partial(_read, listed), partial(_column_summary, listed)) from None


def as_records(given: RecordsLike, *, in_service: bool = False) -> Records:
    """Return `given` if it is already a `Records`, and otherwise read it with `read_records`."""
    if isinstance(given, Records):
        return given
    return read_records(given, in_service=in_service)


def _read(sources: list[Source], options: ReadOptions) -> Records:
    dialect = Dialect(options)
    sheets = [sheet for source in sources for sheet in read_sheets(source, dialect)]
    _check_named_columns(sheets, options)
    events, inspections, retired, failures_from = assembled(sheets, dialect)
    records = _read_layout(events, inspections)
    are_orders = records.layout.startswith(WORK_ORDERS)
    warn_of_ambiguities(events, records, are_orders)
    outcomes = outcome_headers(events, inspections, are_orders)
    records = attrs.evolve(records, outcomes=outcomes, order_costs=order_costs(events))
    if not records.counts.any():
        raise InputError(f"{events.sheet.name}: every count is zero; give at least one unit")
    if not records.counts.all():
        dialect.note(f"rows with a count of zero add nothing ({(records.counts == 0).sum():,} of them)")
        dialect.leave_out(events.sheet.name, "a count of zero", events.sheet.rows[events.counts() == 0])
        records = records.counted(records.counts)
    records = within_records(with_retirements(records, events, retired), events, are_orders, failures_from)
    if are_orders:
        warn_of_silent_units(records, events)
    warn_of_unused_options(events, inspections is not None, records)
    tables = [events] if inspections is None else [events, inspections]
    account = account_of(sheets, tables, dialect)
    warn_of_absent_roles(sheets, account, dialect)
    return attrs.evolve(records, account=account)


def _check_named_columns(sheets: list[Sheet], options: ReadOptions) -> None:
    headers = [header for sheet in sheets for header in sheet.columns]
    for role, name in options.columns.items():
        if name != "none" and not matching(name, headers):
            raise InputError(f"there is no column {name!r} to be the {role}; {suggestion(name, headers)}")


def _read_layout(events: RecordTable, inspections: RecordTable | None) -> Records:
    """Hand the tables to the reader of their layout."""
    if events.dialect.options.repair:
        if inspections is not None:
            raise InputError("repairs are read from one table, with no inspections; leave those out")
        return from_repairs(events)
    if inspections is not None or is_log(events):
        return from_log(events, inspections)
    return from_rows(events)


def _column_summary(sources: list[Source], options: ReadOptions) -> str:
    """How each column was understood, for an error message. Empty if the files cannot be opened."""
    dialect, lines = Dialect(options), []
    with suppress(InputError):
        for sheet in (sheet for source in sources for sheet in read_sheets(source, dialect)):
            try:
                roles = RecordTable.of(sheet, dialect).roles
            except InputError:
                roles = {role: headers[0] for role, headers in candidates(list(sheet.columns), options.columns).items()}
            lines += understood_columns(sheet, roles)
    return "\n".join(lines)
