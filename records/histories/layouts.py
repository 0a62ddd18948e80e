"""`read_records`: work out which layout the files have, and read it."""

import datetime
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from ...mdp import InputError
from ...mdp.errors import suggestion
from ..reading.cells import Dialect
from ..reading.options import Clock, DateOrder, DecimalMark, ReadOptions, RowKind
from ..reading.sheets import Sheet
from ..reading.sources import Source, read_sheets
from ..reading.vocabulary import matching
from .lives import Records
from .logs import from_log
from .recognition import events_and_inspections, is_log, with_parts
from .stretches import from_rows
from .tables import RecordTable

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
    encoding: str | None = None,
    sheets: Sequence[str] = (),
    in_service: bool = False,
) -> Records:
    """Read maintenance records from files or DataFrames.

    Four layouts are recognised: a row for each life, a row for each stretch of a life, one log of events and
    readings, and a table of events with a table of inspections. The layout, the roles of the columns and the
    spelling of numbers and dates are worked out from the contents. Assumptions are listed in the result's `notes`.
    Where the doubt is too great the file is refused, and one of the keyword arguments settles it.

    Parameters
    ----------
    *sources : path or DataFrame
        One table, or events and inspections in either order. A list or tuple of them will also do. A file is
        delimited text or an xlsx workbook, and may be compressed with gzip. One workbook may hold both tables.
    columns : mapping of str to str, optional
        The header for a role, such as `{"age": "Run hours"}`, or "none" to turn the role off. The roles are "unit",
        "life", "censored", "event", "count", "installed", "start", "meter", "age" and "date". Columns with no role
        are readings.
    events : mapping of str to str, optional
        The meaning of a word in the event column, such as `{"seized": "failure"}`. The meanings are "failure",
        "removed", "running", "begin" and "reading".
    decimal : {"point", "comma"}, optional
        The decimal mark.
    dates : {"day-first", "month-first"}, optional
        How to read a date such as 03/04/2024.
    clock : {"age", "meter"}, optional
        Whether the time column restarts with each new unit, or runs on through replacements.
    rows : {"lives", "log"}, optional
        Whether the rows of a single table are whole lives or stretches, or are moments in units' lives.
    as_of : str or date, optional
        For dated records, the day up to which units in service have run, such as "2024-03-31". By default a life
        with no end date runs to the latest date in the files.
    encoding : str, optional
        The encoding of text files. By default UTF-8, UTF-16, UTF-32 and Windows-1252 are told apart.
    sheets : sequence of str, optional
        The sheets of a workbook to read. By default, all that have an age or a date column.
    in_service : bool, default False
        Whether a table with no event column lists units that are running, and not failures.

    Returns
    -------
    Records
        The lives with their readings, and how the files were understood.

    Raises
    ------
    InputError
        If a file cannot be read, contradicts itself or is ambiguous. The message gives the place and the remedy.

    Examples
    --------
    A row for each life, with a word of the owner's for a failure:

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
    <Records: 2 lives of 2 units: 1 failures and 1 suspensions, of which 1 are in service>
    """
    options = ReadOptions(
        columns={} if columns is None else columns,
        events={} if events is None else events,
        decimal=decimal,
        dates=dates,
        clock=clock,
        rows=rows,
        as_of=as_of,
        encoding=encoding,
        sheets=sheets,
        in_service=in_service,
    )
    dialect = Dialect(options)
    tables = _read_tables(sources, dialect)
    records = _read_layout(tables)
    if not records.counts.any():
        raise InputError(f"{tables[0].sheet.name}: every count is zero; give at least one unit")
    if not records.counts.all():
        dialect.note(f"rows with a count of zero add nothing ({(records.counts == 0).sum():,} of them)")
        return records.counted(records.counts)
    return records


def as_records(given: RecordsLike, *, in_service: bool = False) -> Records:
    """`given` itself if it is read already, and otherwise what `read_records` makes of it."""
    if isinstance(given, Records):
        return given
    return read_records(given, in_service=in_service)


def _read_tables(sources: Sequence[Source | Sequence[Source]], dialect: Dialect) -> list[RecordTable]:
    """The one or two tables in the sources, with roles for their columns."""
    sheets: list[Sheet] = []
    for given in sources:
        listed = given if isinstance(given, list | tuple) else [given]
        for source in listed:
            sheets += read_sheets(source, dialect)
    if len(sheets) not in (1, 2):
        names = ", ".join(sheet.name for sheet in sheets)
        raise InputError(
            f"give one table, or events and inspections, not {len(sheets)} ({names}); --sheet picks sheets"
        )
    headers = [header for sheet in sheets for header in sheet.columns]
    for role, name in dialect.options.columns.items():
        if name != "none" and not matching(name, headers):
            raise InputError(f"there is no column {name!r} to be the {role}; {suggestion(name, headers)}")
    return [RecordTable.of(sheet, dialect) for sheet in sheets]


def _read_layout(tables: list[RecordTable]) -> Records:
    """Hand the tables to the reader of their layout."""
    if len(tables) == 2:
        events, inspections = events_and_inspections(tables[0], tables[1])
        return from_log(events, inspections)
    table = with_parts(tables[0])
    if is_log(table):
        return from_log(table, inspections=None)
    return from_rows(table)
