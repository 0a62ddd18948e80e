"""`Sheet`: the table that every file format is converted to. It keeps the file's row numbers for use in messages."""

import re
from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from .cells import Cells, Column, Dialect
from .cells.spellings import QUOTED_LENGTH, SERIAL_OF_1970, UNCALCULATED, is_error
from .coding import Coded, cell_text, coded
from .durations import with_durations_as_numbers
from .units import titles_with_units
from .vocabulary import CLOCKS, candidates, plain

_TOTAL = re.compile(r"(grand |sub-? ?)?totals?:?|sum|average|mean", re.IGNORECASE)
_RULE = re.compile(r"[-=_+|: `]{3,}")  # a line drawn across a printed list, or a fence around pasted text
_LINE_BREAK = re.compile(r"\s*[\r\n]\s*")
_ROLES_OF_LIVES = {*CLOCKS, "unit", "life", "event", "censored", "count", "start", "installed", "last_seen"}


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


def sheet_of(
    name: str,
    header: Sequence[str],
    columns: Sequence[Array | pd.Series],
    first_row: int,
    delimiter: str,
    dialect: Dialect,
    serial_of_1970: int = SERIAL_OF_1970,
) -> Sheet:
    """A sheet from a header and the cells below it.

    `first_row` is the number of the row below the header, and `delimiter` is empty unless the cells come from text.
    """
    titles = [cell_text(title) for title in header]
    titles += [""] * (len(columns) - len(titles))
    whole_columns = [coded(column) for column in columns]
    kept = _data_rows(name, titles, whole_columns, first_row, dialect)
    titles = [_LINE_BREAK.sub(" ", title) for title in titles]
    if len(kept) > 1:
        first_place = f"{name}, row {first_row + kept[0]}"
        if with_units := titles_with_units(first_place, titles, whole_columns, kept[0]):
            dialect.note(f"{first_place} is read as the units of the columns")
            dialect.leave_out(name, "read as units", [first_row + kept[0]])
            titles, kept = with_units, kept[1:]
    titles = _unique_titles(name, titles, dialect)
    rows = first_row + kept
    last_titled = max((place for place, title in enumerate(titles) if title), default=0)

    named: dict[str, Column] = {}
    for place, (written, whole) in enumerate(zip(titles, whole_columns, strict=False)):
        title, column = with_durations_as_numbers(name, written, whole.of_rows(kept), dialect)
        if title != written and title in titles:
            raise InputError(f"{name}: two columns are called {title!r} once their units are added; rename one")
        cells = Cells(
            source=name,
            name=title if title else f"column {place + 1}",
            labels=column.labels,
            first_rows=_first_rows(column.codes, len(column.labels), rows),
            delimiter=delimiter,
            dialect=dialect,
            known=column.numbers,
            serial_of_1970=serial_of_1970,
        )
        if title:
            named[title] = Column(cells, column.codes)
            dialect.spellings.append(cells.labels)
            _check_formulas(cells)
            if not dialect.headers and not candidates([title], dialect.options.columns):
                cells.note_words()
        elif (cells.labels != "").any():
            if delimiter and place > last_titled:  # probably a row that an unquoted separator has shifted
                cells.refuse(cells.labels != "", ", under no header; add one, or quote text that holds the separator")
            dialect.note(f"{name}: {cells.name} has no header, and is passed over")
            dialect.leave_out(name, "no header", column=cells.name)
    return Sheet(name, named, rows)


def defines_lives(title: str, dialect: Dialect) -> bool:
    """Whether a column with this header could determine a row's unit, the length of its life or how it ended."""
    if plain(title) in dialect.headers:
        return True
    return bool(_ROLES_OF_LIVES & candidates([title], dialect.options.columns).keys())


def _check_formulas(cells: Cells) -> None:
    """Refuse or note formulas that gave no result, so that they do not pass for names, events or empty cells."""
    if cells.known is not None:
        return
    errors = np.array([label[:1] in "#E" and is_error(label) for label in cells.labels])
    if not errors.any():
        return
    if (uncalculated := cells.labels == UNCALCULATED).any():
        place = f"{cells.source}, row {cells.first_rows[uncalculated.argmax()]}: {cells.name}"
        message = f"{place} is a formula that was never calculated; open the workbook, recalculate it and save it"
        if defines_lives(cells.name, cells.dialect):
            raise InputError(message)
        cells.dialect.note(f"{message} if the column is to be used")
    elif "unit" in candidates([cells.name], cells.dialect.options.columns):
        cells.refuse(errors, ", which is a formula's error and not a name; correct it")
    elif defines_lives(cells.name, cells.dialect) or not cells.is_numeric:  # words among readings have their own note
        row, label = cells.first_rows[errors][0], cells.labels[errors][0]
        cells.dialect.note(f"{cells.source}, row {row}: {cells.name} is {label!r}, which is a formula's error")


def _unique_titles(name: str, titles: list[str], dialect: Dialect) -> list[str]:
    """The titles, with a number after each repeat. Raises InputError if the choice between them would matter."""
    distinct: list[str] = []
    taken = set(titles)
    seen = {"": 0}
    for title in titles:
        if title and title in seen:
            if defines_lives(title, dialect):
                raise InputError(f"{name}: two columns are called {title!r}; rename one")
            while (numbered := f"{title} {seen[title]}") in taken:
                seen[title] += 1
            dialect.note(f"{name}: another column is called {title!r}, and is read as {numbered!r}")
            taken.add(numbered)
            distinct.append(numbered)
        else:
            seen[title] = 2
            distinct.append(title)
    return distinct


def _first_rows(codes: Array, label_count: int, rows: Array) -> Array:
    """The first of the rows with each code."""
    first_rows = np.empty(label_count, int)
    first_rows[codes[::-1]] = rows[::-1]  # written backwards, so that the earliest is written last
    return first_rows


def _data_rows(name: str, titles: list[str], columns: list[Coded], first_row: int, dialect: Dialect) -> Array:
    """The places of the rows that are not blank, ruled lines, repeats of the header, or totals."""
    row_count = len(columns[0].codes) if columns else 0
    blank = np.ones(row_count, bool)
    repeats_header = np.ones(row_count, bool)
    for title, column in zip(titles, columns, strict=False):
        blank &= column.equals("")
        repeats_header &= column.equals(title)
    if (repeats_header & ~blank).any():
        dialect.note(f"{name}: repeats of the header row are passed over")
        dialect.leave_out(name, "the header again", first_row + np.flatnonzero(repeats_header & ~blank))

    blank |= _ruled_rows(columns, blank)
    totals = _total_rows(columns, blank)
    if totals.any():
        first_total = first_row + totals.argmax()
        dialect.note(f"{name}: rows of totals are passed over ({totals.sum():,}, from row {first_total})")
        dialect.leave_out(name, "totals", first_row + np.flatnonzero(totals))

    kept = np.flatnonzero(~blank & ~repeats_header & ~totals)
    if not len(kept):
        raise InputError(f"{name}: has no rows below its header; give a row for each unit")
    return kept


def _ruled_rows(columns: list[Coded], blank: Array) -> Array:
    """Which rows hold nothing but a drawn line, such as "------"."""
    ruled = ~blank
    for column in columns:
        if not ruled.any():
            break
        is_drawn = np.array([not label or bool(_RULE.fullmatch(label)) for label in column.labels])
        ruled &= is_drawn[column.codes]
    return np.asarray(ruled)


def _total_rows(columns: list[Coded], blank: Array) -> Array:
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
