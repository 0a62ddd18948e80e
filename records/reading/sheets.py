"""A table as columns of text, with the row numbers that its owner sees."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from .cells import Cells, Column, Dialect
from .vocabulary import CLOCKS, candidates, plain

MAX_COLUMNS = 2000
HEADER_ROWS = 60
_SUMMARY = re.compile(r"(grand |sub-? ?)?totals?:?|sum|average|mean", re.IGNORECASE)


@attrs.frozen(eq=False)
class Sheet:
    name: str
    columns: dict[str, Column]
    rows: Array

    def refuse(self, bad: Array, column: str, fault: str) -> None:
        """Raise InputError for the first entry that is bad, if any is."""
        if bad.any():
            entry = int(bad.argmax())
            value = self.columns[column].text[entry][:60]
            others = f" (one of {bad.sum():,} such rows)" if bad.sum() > 1 else ""
            raise InputError(
                f"{self.name}, row {self.rows[entry]}: {column} is {repr(value) if value else 'empty'}{fault}{others}"
            )


def header_row(rows: Sequence[Sequence[str]], dialect: Dialect) -> tuple[tuple[bool, int, int], int]:
    """How much the likeliest header looks like one, and its place."""

    def merit(row: Sequence[str]) -> tuple[bool, int, int]:
        cells = [cell.strip() for cell in row[:MAX_COLUMNS] if cell.strip()]
        if dialect.headers:
            known = sum(plain(cell) in dialect.headers for cell in cells)
            return known > 1, known, len(cells)
        found = candidates([cell for cell in cells if len(cell) < 100 and cell[0] != "#"], dialect.options.columns)
        return bool(found.keys() & CLOCKS), len(found), len(cells)

    merits = [merit(row) for row in rows] or [(False, 0, 0)]
    if not max(merits)[0]:
        merits = [(False, 0, width) for _, _, width in merits]
    return max(merits), merits.index(max(merits))


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip().strip("\u200b\ufeff"))
    if cell is None or cell is pd.NaT or cell is pd.NA or (isinstance(cell, float) and np.isnan(cell)):
        return ""
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds() / 3600)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return str(cell)


def _coded(column: Any) -> tuple[Array, Array, Array | None]:
    """Each cell's code, the distinct texts, and their values if the column holds numbers already."""
    codes, distinct = pd.factorize(column)
    if distinct.dtype.kind in "iuf":
        texts = map(cell_text if distinct.dtype.kind == "f" else str, distinct.tolist())
        return codes, np.array([*texts, ""], object), np.r_[np.asarray(distinct, float), np.nan]
    again, labels = pd.factorize(np.array([*map(cell_text, distinct), ""], object))
    return again[codes].astype(np.int32), np.asarray(labels, object), None


def sheet_of(
    name: str, header: Sequence[str], columns: Sequence[Any], first_row: int, delimiter: str, dialect: Dialect
) -> Sheet:
    header = [cell_text(one) for one in header] + [""] * (len(columns) - len(header))
    coded = [_coded(column) for column in columns]
    count = len(columns[0]) if columns else 0
    blank, repeated = np.ones(count, bool), np.ones(count, bool)
    for title, (codes, labels, _) in zip(header, coded, strict=False):
        blank &= (labels == "")[codes]
        repeated &= (labels == title)[codes]
    if (repeated & ~blank).any():
        dialect.note(f"{name}: repeats of the header row are passed over")
    kept = np.flatnonzero(~blank & ~repeated)
    summaries, undecided = np.zeros(count, bool), ~blank
    for codes, labels, numbers in coded:  # by each row's first cell that is not empty
        if numbers is None:
            summaries |= undecided & np.array([bool(_SUMMARY.fullmatch(one)) for one in labels])[codes]
        undecided &= (labels == "")[codes]
        if not undecided.any():
            break
    if summaries.any():
        dialect.note(
            f"{name}: rows of totals are passed over ({summaries.sum():,}, from row {first_row + summaries.argmax()})"
        )
        kept = kept[~summaries[kept]]
    if not len(kept):
        raise InputError(f"{name}: has no rows below its header; give a row for each unit")
    rows, named = first_row + kept, dict[str, Column]()
    last = max((place for place, title in enumerate(header) if title), default=0)
    for place, (title, (codes, labels, numbers)) in enumerate(zip(header, coded, strict=False)):
        codes, used = pd.factorize(codes[kept])
        first_rows = np.empty(len(used), int)
        first_rows[codes[::-1]] = rows[::-1]
        cells = Cells(
            name,
            title or f"column {place + 1}",
            labels[used],
            first_rows,
            delimiter,
            dialect,
            None if numbers is None else numbers[used],
        )
        if not title and (cells.labels != "").any():
            if place > last and delimiter:
                cells.refuse(cells.labels != "", ", under no header; add one, or quote text that holds the separator")
            dialect.note(f"{name}: column {place + 1} has no header, and is passed over")
        elif title in named:
            raise InputError(f"{name}: two columns are called {title!r}; rename one")
        elif title:
            named[title] = Column(cells, codes.astype(np.int32))
            dialect.spellings.append(cells.labels)
    return Sheet(name, named, rows)
