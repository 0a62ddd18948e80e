"""Select rows of a sheet and build new columns, keeping the original row numbers for messages."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column, Dialect
from ..reading.cells.patterns import SECONDS_IN
from ..reading.sheets import Sheet
from .remedies import doubt_in

_LISTED_ROWS = 5  # in a message


def warn_of_guess(dialect: Dialect, text: str, column: str = "") -> None:
    """Warn once of a doubtful assumption about a column, and record it with the options that its text names."""
    if text not in dialect.notes:
        warn(text)
        dialect.doubts.append(doubt_in(text, column))
    dialect.note(text)


def listed(things: Sequence[object] | Array) -> str:
    """The first few items as text, followed by the number of others."""
    shown = ", ".join(map(str, things[:_LISTED_ROWS]))
    return shown if len(things) <= _LISTED_ROWS else f"{shown} and {len(things) - _LISTED_ROWS:,} more"


def column_at(column: Column, entries: Array) -> Column:
    """These entries, with only the spellings that they use. An entry of -1 is an empty cell."""
    cells = column.cells
    blank = int(np.argmax(cells.labels == "")) if (cells.labels == "").any() else len(cells.labels)
    codes, used = pd.factorize(np.append(column.codes, blank)[entries])
    kept = attrs.evolve(
        cells,
        labels=np.append(cells.labels, "")[used],
        first_rows=np.append(cells.first_rows, 0)[used],
        known=None if cells.known is None else np.append(cells.known, np.nan)[used],
    )
    return Column(kept, codes.astype(np.int32))


def sheet_at(sheet: Sheet, entries: Array) -> Sheet:
    """These entries of every column."""
    columns = {name: column_at(column, entries) for name, column in sheet.columns.items()}
    return attrs.evolve(sheet, columns=columns, rows=sheet.rows[entries])


def column_like(model: Column, name: str, values: Array, rows: Array) -> Column:
    """A new column of these texts or numbers, from the same file as `model`. `rows` are their row numbers."""
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    numbers = np.asarray(distinct, float) if values.dtype.kind in "iuf" else None
    labels = distinct if numbers is None else ["" if np.isnan(number) else f"{number:.15g}" for number in numbers]
    _, firsts = np.unique(codes, return_index=True)
    cells = attrs.evolve(
        model.cells, name=name, labels=np.array(labels, object), first_rows=rows[firsts], known=numbers
    )
    return Column(cells, codes.astype(np.int32))


def with_column(sheet: Sheet, header: str, values: Array) -> Sheet:
    """The sheet with these texts or numbers under this header, in place of any that were there."""
    model = sheet.columns.get(header, next(iter(sheet.columns.values())))
    return attrs.evolve(sheet, columns=sheet.columns | {header: column_like(model, header, values, sheet.rows)})


def as_written(days: Array) -> Array:
    """Days since 1970 as the texts of a column of dates."""
    return np.datetime_as_string(np.round(days * SECONDS_IN["days"]).astype("datetime64[s]")).astype(object)


def holds_counts(column: Column) -> bool:
    """Whether every cell that is given is a whole number, zero or more."""
    cells = column.cells
    if not cells.is_numeric or cells.missing.all():
        return False
    numbers = cells.readable_numbers[~cells.missing]
    return bool(((numbers >= 0) & (numbers == np.round(numbers))).all())
