"""A path or a DataFrame as sheets, whatever kind of file it is."""

import gzip
import os
import zlib
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ...mdp import InputError
from .cells import Dialect
from .delimited import read_delimited
from .encodings import decoded
from .sheets import Sheet, sheet_of
from .workbooks import read_workbook

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

MAX_BYTES = 512 * 2**20  # of a file, and of what a compressed one or a workbook expands to

# A file's kind is told by its first bytes, since exports are often misnamed.
_GZIP_SIGNATURE = b"\x1f\x8b"
_XLSX_SIGNATURE = b"PK\x03\x04"
_UNREADABLE_SIGNATURES = (
    b"\xd0\xcf\x11\xe0",  # xls, or xlsx with a password
    b"%PDF",
    b"PAR1",  # Parquet
)


def read_sheets(source: Source, dialect: Dialect) -> list[Sheet]:
    """The tables in a source: one for a DataFrame or a text file, and one for each usable sheet of a workbook."""
    if isinstance(source, pd.DataFrame):
        return [_read_frame(source, dialect)]
    name = str(source)
    data = _read_bytes(source)
    if data.startswith(_XLSX_SIGNATURE):
        return read_workbook(name, data, dialect, MAX_BYTES)
    if data.startswith(_UNREADABLE_SIGNATURES):
        raise InputError(f"{name}: is not text or an open xlsx workbook; save it as xlsx or CSV, with no password")
    return [read_delimited(name, decoded(name, data, dialect), dialect)]


def _read_frame(frame: pd.DataFrame, dialect: Dialect) -> Sheet:
    if any(frame.index.names):  # a named index is data, such as the unit
        frame = frame.reset_index()
    header = [str(name) for name in frame.columns]
    columns = [frame.iloc[:, place] for place in range(len(header))]
    return sheet_of("the DataFrame", header, columns, first_row=1, delimiter="", dialect=dialect)


def _read_bytes(source: str | os.PathLike[str]) -> bytes:
    """A file's contents, expanded if it is compressed with gzip."""
    try:
        path = Path(source)
        with path.open("rb") as file:
            too_large = path.stat().st_size > MAX_BYTES
            compressed = file.peek(len(_GZIP_SIGNATURE)).startswith(_GZIP_SIGNATURE)
            stream = gzip.GzipFile(fileobj=file) if compressed else file
            data = b"" if too_large else stream.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error, TypeError) as error:
        reason = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise InputError(f"{source}: cannot be read ({reason}); check the path, or export it again") from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(f"{source}: holds more than the limit of {MAX_BYTES // 2**20} MB; split it by asset class")
    return data
