"""Draw up the `Account` of the files, once their records have been read."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..reading.account import BY_NAME, BY_OPTION, BY_VALUES, READING, Account, ColumnUse
from ..reading.cells import Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import candidates
from .events import meanings_of_words
from .tables import RecordTable


def account_of(sheets: Sequence[Sheet], tables: Sequence[RecordTable], dialect: Dialect) -> Account:
    """The account of the `sheets` as they were in the files, which became these `tables`, with the events first."""
    rows = {}
    for sheet in sheets:
        left_out = [row for part in dialect.left_out if part.source == sheet.name for row in part.rows]
        rows[sheet.name] = len(sheet.rows) - int(np.isin(sheet.rows, left_out).sum())
    by_name = {table.sheet.name: table for table in reversed(tables)}
    # A register has no table of its own, since its columns are joined to the events.
    columns = [use for sheet in sheets for use in _uses(sheet, by_name.get(sheet.name, tables[0]))]
    return Account(rows, tuple(columns), tuple(dialect.left_out), tuple(dialect.doubts))


def _uses(sheet: Sheet, table: RecordTable) -> Iterator[ColumnUse]:
    dialect = table.dialect
    by_name = {
        header: role
        for role, headers in candidates(list(sheet.columns), dialect.options.columns).items()
        for header in headers
    }
    roles = {header: role for role, header in table.roles.items()} | ({table.part: "part"} if table.part else {})
    left_out = {part.column for part in dialect.left_out if part.source == sheet.name}
    for header in sheet.columns:
        if header in left_out:
            continue
        if header in dialect.reshaped:
            yield ColumnUse(sheet.name, header, dialect.reshaped[header], BY_NAME)
            continue
        role = roles.get(header, READING) if header in table.sheet.columns else by_name.get(header, READING)
        if role == READING:
            yield ColumnUse(sheet.name, header, role)
            continue
        evidence = BY_VALUES if header in dialect.by_values else BY_NAME
        if role in dialect.options.columns:
            evidence = BY_OPTION
        meanings = meanings_of_words(table, role) if role in ("event", "censored") and role in table.roles else {}
        yield ColumnUse(sheet.name, header, role, evidence, meanings)
