"""Store a column of any type as its distinct texts, with an integer code for each row."""

import datetime
import decimal
import math
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...mdp.numerics.arrays import Array

_MAX_EXACT_INTEGER = 1e15  # a float holds every whole number below this
_INVISIBLE = "\u200b\ufeff"  # spaces of no width


def cell_text(cell: object) -> str:
    """A cell of any type as text. No value gives "", 8.0 gives "8", and a duration is like "2 days 03:00:00"."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return unicodedata.normalize("NFC", cell.strip().strip(_INVISIBLE))
    if cell is None or cell is pd.NaT or cell is pd.NA or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.seconds, 60)
        return f"{cell.days} days {minutes // 60:02}:{minutes % 60:02}:{seconds:02}.{cell.microseconds:06}"
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _MAX_EXACT_INTEGER:
        return str(int(cell))
    if isinstance(cell, decimal.Decimal):
        return format(cell.normalize(), "f")
    if isinstance(cell, bytes):
        return cell_text(cell.decode(errors="backslashreplace"))
    return str(cell)


class Coded(NamedTuple):
    """A column of every row below the header, as distinct texts and a code for each row."""

    codes: Array
    labels: Array
    numbers: Array | None  # the labels' values, if the column holds numbers already

    def equals(self, text: str) -> Array:
        """Which rows hold this text."""
        return np.asarray((self.labels == text)[self.codes])

    def of_rows(self, rows: Array) -> "Coded":
        """The column of these rows alone, with its labels in order of first appearance."""
        codes, used = pd.factorize(self.codes[rows])
        return Coded(codes.astype(np.int32), self.labels[used], None if self.numbers is None else self.numbers[used])


def coded(column: Array | pd.Series) -> Coded:
    """The column, with each distinct cell turned into text once."""
    # pandas codes a cell with no value as -1, which picks the empty label that is put last.
    codes, distinct = pd.factorize(column)
    if distinct.dtype.kind in "iuf":
        texts = map(cell_text if distinct.dtype.kind == "f" else str, distinct.tolist())
        return Coded(codes, np.array([*texts, ""], object), np.append(np.asarray(distinct, float), np.nan))
    # Cells that differ, such as "A" and "A ", may have the same text.
    merged, labels = pd.factorize(np.array([*map(cell_text, distinct), ""], object))
    return Coded(merged[codes].astype(np.int32), np.asarray(labels, object), None)
