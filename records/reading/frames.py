"""Convert a DataFrame to a sheet, with each value as its owner would write it."""

import re

import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from .cells import Dialect
from .sheets import Sheet, sheet_of

_CONTROL_CODE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
# The whole years that pandas can show in a time zone. Outside them, versions before 3.1 may crash.
_FIRST_ZONED_DAY, _LAST_ZONED_DAY = np.datetime64("1678-01-01"), np.datetime64("2262-01-01")
# The first and last days of the calendar, which stand for no date, can fall outside it in UTC.
_ENDS_OF_CALENDAR = {"0000-12-31": "0001-01-01", "10000-01-01": "9999-12-31"}


def read_frame(name: str, frame: pd.DataFrame, dialect: Dialect) -> Sheet:
    """The sheet of the DataFrame called `name`. A named index is data, such as the unit."""
    if any(frame.index.names):
        levels = [level for level in range(frame.index.nlevels) if not _is_also_a_column(frame, level)]
        frame = frame.reset_index(levels, allow_duplicates=True)
    header = [str(title) for title in frame.columns]
    columns = [_as_written(title, frame.iloc[:, place], dialect) for place, title in enumerate(header)]
    return sheet_of(name, header, columns, first_row=1, delimiter="", dialect=dialect)


def _is_also_a_column(frame: pd.DataFrame, level: int) -> bool:
    values = frame.index.get_level_values(level)
    places = [place for place, title in enumerate(frame.columns) if title == values.name]
    return any(values.equals(pd.Index(frame.iloc[:, place])) for place in places)


def _as_written(title: str, column: pd.Series, dialect: Dialect) -> pd.Series | Array:
    """The column, changed only if its type would give texts that are wrong, or the same for different values."""
    values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    stored = values.dtype
    if stored.kind == "f" and stored.itemsize < np.dtype(float).itemsize:
        return _widened(column.astype(stored).to_numpy(f"f{stored.itemsize}", na_value=np.nan))
    if stored.kind == "M" and (times := column.astype(stored)).dt.tz is not None:
        return _zoned(times)
    if pd.api.types.infer_dtype(values) == "bytes":
        codes, distinct = pd.factorize(column)
        return np.array([*_texts_of_bytes(title, list(distinct), dialect), ""], object)[codes]
    return column


def _widened(numbers: Array) -> Array:
    """Short floats as the decimals that they stand for: 1.1, and not 1.100000023841858."""
    codes, distinct = pd.factorize(numbers)
    return np.asarray(np.append(distinct.astype(numbers.dtype).astype(str).astype(float), np.nan)[codes])


def _zoned(times: pd.Series) -> pd.Series | Array:
    """Times in a zone, with those that are centuries away as plain days."""
    days = times.dt.tz_convert(None).to_numpy().astype("datetime64[D]")
    far = (days < _FIRST_ZONED_DAY) | (days > _LAST_ZONED_DAY)
    if not far.any():
        return times
    cells = np.empty(len(times), object)
    cells[~far] = times[~far].to_numpy(object)
    cells[far] = [_ENDS_OF_CALENDAR.get(day, day) for day in days[far].astype(str).tolist()]
    return cells


def _texts_of_bytes(title: str, cells: list[bytes], dialect: Dialect) -> list[str]:
    """The cells as text if all of them are, and otherwise in hexadecimal, so that binary keys stay distinct."""
    named = dialect.options.encoding
    for encoding in [named] if named else ["utf-8", "cp1252"]:
        try:
            texts = [cell.decode(encoding).rstrip("\0") for cell in cells]  # zeros pad a field of fixed width
        except (UnicodeError, LookupError) as error:
            if named:
                raise InputError(f"{title}: cannot be read as {named} ({error}); give another --encoding") from None
            continue
        if not any(map(_CONTROL_CODE.search, texts)):
            if encoding not in (named, "utf-8"):
                dialect.note(f"{title} is not UTF-8, and is read as Windows-1252; give --encoding if names look wrong")
            return texts
    dialect.note(f"{title} holds bytes that are not text, which are read in hexadecimal")
    return [f"0x{cell.hex()}" if cell else "" for cell in cells]
