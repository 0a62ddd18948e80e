"""A table as columns of text, with the row numbers that its owner sees. Every kind of file is brought to this."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from .cells import Cells, Column, Dialect
from .cells.spellings import QUOTED_LENGTH
from .vocabulary import CLOCKS, candidates, plain

MAX_COLUMNS = 2000  # to bound the work that one file can cause
HEADER_ROWS = 60  # the header is sought this far down, below any title and preamble

_MAX_HEADER_LENGTH = 100  # a cell this long is prose
_MAX_EXACT_INTEGER = 1e15  # a float holds every whole number below this
_SECONDS_PER_HOUR = 3600
_INVISIBLE = "\u200b\ufeff"  # spaces of no width
_TOTAL = re.compile(r"(grand |sub-? ?)?totals?:?|sum|average|mean", re.IGNORECASE)


@attrs.frozen(eq=False)
class Sheet:
    """One table, without its title, blank rows and totals. Each row that is kept is an entry, counted from 0.

    Attributes
    ----------
    name : str
        The file, and the sheet in it, for messages.
    columns : dict of str to Column
        The columns by header.
    rows : ndarray of int
        Each entry's row number in the file.
    """

    name: str
    columns: dict[str, Column]
    rows: Array

    def refuse(self, bad: Array, column: str, fault: str) -> None:
        """Raise InputError for the first entry that is bad, if any is. `fault` ends the sentence."""
        if not bad.any():
            return
        entry = int(bad.argmax())
        text = self.columns[column].text[entry][:QUOTED_LENGTH]
        value = repr(text) if text else "empty"
        message = f"{self.name}, row {self.rows[entry]}: {column} is {value}{fault}"
        if bad.sum() > 1:
            message += f" (one of {bad.sum():,} such rows)"
        raise InputError(message)


class HeaderMerit(NamedTuple):
    """How much a row looks like a header. Merits compare field by field."""

    usable: bool  # it names the columns without which the table is of no use
    known_headers: int
    width: int  # the cells that are not empty


class Header(NamedTuple):
    """The row that is likeliest to be a table's header."""

    place: int  # counted from 0
    merit: HeaderMerit

    @property
    def row_number(self) -> int:
        """The row as the file's owner sees it, counted from 1."""
        return self.place + 1


def find_header(rows: Sequence[Sequence[str]], dialect: Dialect) -> Header:
    """The first of the rows with the greatest merit, or the widest if none is usable."""
    merits = [_merit(row, dialect) for row in rows]
    if not any(merit.usable for merit in merits):
        merits = [merit._replace(known_headers=0) for merit in merits]
    best = max(merits)
    return Header(merits.index(best), best)


def _merit(row: Sequence[str], dialect: Dialect) -> HeaderMerit:
    cells = [cell.strip() for cell in row[:MAX_COLUMNS] if cell.strip()]
    if dialect.headers:
        known = sum(plain(cell) in dialect.headers for cell in cells)
        return HeaderMerit(usable=known > 1, known_headers=known, width=len(cells))
    titles = [cell for cell in cells if len(cell) < _MAX_HEADER_LENGTH and not cell.startswith("#")]
    found = candidates(titles, dialect.options.columns)
    return HeaderMerit(usable=any(clock in found for clock in CLOCKS), known_headers=len(found), width=len(cells))


def cell_text(cell: object) -> str:
    """A cell of any type as text. No value gives "", a duration gives hours, and 8.0 gives "8"."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return unicodedata.normalize("NFC", cell.strip().strip(_INVISIBLE))
    if cell is None or cell is pd.NaT or cell is pd.NA or (isinstance(cell, float) and np.isnan(cell)):
        return ""
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds() / _SECONDS_PER_HOUR)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _MAX_EXACT_INTEGER:
        return str(int(cell))
    return str(cell)


class _Coded(NamedTuple):
    """A column of every row below the header, as distinct texts and a code for each row."""

    codes: Array
    labels: Array
    numbers: Array | None  # the labels' values, if the column holds numbers already

    def equals(self, text: str) -> Array:
        """Which rows hold this text."""
        return np.asarray((self.labels == text)[self.codes])


def sheet_of(
    name: str,
    header: Sequence[str],
    columns: Sequence[Array | pd.Series],
    first_row: int,
    delimiter: str,
    dialect: Dialect,
) -> Sheet:
    """A sheet from a header and the cells below it.

    `first_row` is the number of the row below the header, and `delimiter` is empty unless the cells come from text.
    """
    titles = [cell_text(title) for title in header]
    titles += [""] * (len(columns) - len(titles))
    coded = [_coded(column) for column in columns]
    kept = _data_rows(name, titles, coded, first_row, dialect)
    rows = first_row + kept
    last_titled = max((place for place, title in enumerate(titles) if title), default=0)

    named: dict[str, Column] = {}
    for place, (title, whole) in enumerate(zip(titles, coded, strict=False)):
        codes, used = pd.factorize(whole.codes[kept])
        cells = Cells(
            source=name,
            name=title if title else f"column {place + 1}",
            labels=whole.labels[used],
            first_rows=_first_rows(codes, len(used), rows),
            delimiter=delimiter,
            dialect=dialect,
            known=None if whole.numbers is None else whole.numbers[used],
        )
        if title in named:
            raise InputError(f"{name}: two columns are called {title!r}; rename one")
        if title:
            named[title] = Column(cells, codes.astype(np.int32))
            dialect.spellings.append(cells.labels)
        elif (cells.labels != "").any():
            if delimiter and place > last_titled:  # probably a row that an unquoted separator has shifted
                cells.refuse(cells.labels != "", ", under no header; add one, or quote text that holds the separator")
            dialect.note(f"{name}: {cells.name} has no header, and is passed over")
    return Sheet(name, named, rows)


def _coded(column: Array | pd.Series) -> _Coded:
    # pandas codes a cell with no value as -1, which picks the empty label that is put last.
    codes, distinct = pd.factorize(column)
    if distinct.dtype.kind in "iuf":
        texts = map(cell_text if distinct.dtype.kind == "f" else str, distinct.tolist())
        return _Coded(codes, np.array([*texts, ""], object), np.append(np.asarray(distinct, float), np.nan))
    # Cells that differ, such as "A" and "A ", may have the same text.
    merged, labels = pd.factorize(np.array([*map(cell_text, distinct), ""], object))
    return _Coded(merged[codes].astype(np.int32), np.asarray(labels, object), None)


def _first_rows(codes: Array, label_count: int, rows: Array) -> Array:
    """The first of the rows with each code."""
    first_rows = np.empty(label_count, int)
    first_rows[codes[::-1]] = rows[::-1]  # written backwards, so that the earliest is written last
    return first_rows


def _data_rows(name: str, titles: list[str], columns: list[_Coded], first_row: int, dialect: Dialect) -> Array:
    """The places of the rows that are not blank, repeats of the header, or totals."""
    row_count = len(columns[0].codes) if columns else 0
    blank = np.ones(row_count, bool)
    repeats_header = np.ones(row_count, bool)
    for title, column in zip(titles, columns, strict=False):
        blank &= column.equals("")
        repeats_header &= column.equals(title)
    if (repeats_header & ~blank).any():
        dialect.note(f"{name}: repeats of the header row are passed over")

    totals = _total_rows(columns, blank)
    if totals.any():
        first_total = first_row + totals.argmax()
        dialect.note(f"{name}: rows of totals are passed over ({totals.sum():,}, from row {first_total})")

    kept = np.flatnonzero(~blank & ~repeats_header & ~totals)
    if not len(kept):
        raise InputError(f"{name}: has no rows below its header; give a row for each unit")
    return kept


def _total_rows(columns: list[_Coded], blank: Array) -> Array:
    """Which rows have a word such as "Total" in their first cell that is not empty."""
    totals = np.zeros(len(blank), bool)
    undecided = ~blank
    for column in columns:
        if column.numbers is None:
            says_total = np.array([bool(_TOTAL.fullmatch(label)) for label in column.labels])
            totals |= undecided & says_total[column.codes]
        undecided &= column.equals("")
        if not undecided.any():
            break
    return totals
