"""A path or a DataFrame as sheets, whatever kind of file it is."""

import gzip
import zlib
from pathlib import Path
from typing import Any

import pandas as pd

from ...mdp import InputError
from .cells import Dialect
from .delimited import decoded, read_delimited
from .sheets import Sheet, sheet_of
from .workbooks import read_workbook

MAX_BYTES = 512 * 2**20  # of a file, and of what a compressed one or a workbook expands to


def read_sheets(source: Any, dialect: Dialect) -> list[Sheet]:
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if any(source.index.names) else source
        columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
        return [sheet_of("the DataFrame", [str(name) for name in frame.columns], columns, 1, "", dialect)]
    name, data = str(source), _bytes(source)
    if data[:4] == b"PK\x03\x04":
        return read_workbook(name, data, dialect, MAX_BYTES)
    return [read_delimited(name, decoded(name, data, dialect), dialect)]


def _bytes(source: Any) -> bytes:
    try:
        with Path(source).open("rb") as file:
            too_large = Path(source).stat().st_size > MAX_BYTES
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            data = b"" if too_large else stream.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{source}: cannot be read ({reason}); check the path, or export it again") from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(f"{source}: holds more than the limit of {MAX_BYTES >> 20} MB; split it by asset class")
    return data
