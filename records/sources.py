"""Files, workbooks and DataFrames as sheets of text, with the row numbers that their owner sees."""

import codecs
import csv
import datetime
import gzip
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ..mdp import InputError
from ..mdp.arrays import Array
from .cells import Cells, Column, Dialect
from .vocabulary import CLOCKS, candidates, plain

MAX_BYTES = 512 * 2**20  # of a file, and of what a compressed one or a workbook expands to
MAX_COLUMNS = 2000
MAX_CELLS = 200_000_000
MAX_WORKBOOK_CELLS = 20_000_000
HEADER_ROWS = 60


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
            others = f" ({bad.sum() - 1:,} more rows are alike)" if bad.sum() > 1 else ""
            raise InputError(
                f"{self.name}, row {self.rows[entry]}: {column} is {repr(value) if value else 'empty'}{fault}{others}"
            )


def read_sheets(source: Any, dialect: Dialect) -> list[Sheet]:
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if any(source.index.names) else source
        columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
        return [_sheet("the DataFrame", [str(name) for name in frame.columns], columns, 1, "", dialect)]
    name, data = str(source), _bytes(source)
    if data[:4] == b"PK\x03\x04":
        return _workbook(name, data, dialect)
    return [_delimited(name, _decoded(name, data, dialect), dialect)]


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


def _decoded(name: str, data: bytes, dialect: Dialect) -> str:
    if data[:4] in (b"\xd0\xcf\x11\xe0", b"%PDF", b"PAR1"):
        raise InputError(f"{name}: is not text or an open xlsx workbook; save it as xlsx or CSV, with no password")
    encoding = dialect.options.encoding
    if encoding is None:
        marks = {
            codecs.BOM_UTF32_LE: "utf-32",
            codecs.BOM_UTF32_BE: "utf-32",
            b"\xff\xfe": "utf-16",
            b"\xfe\xff": "utf-16",
        }
        encoding = next((kind for mark, kind in marks.items() if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise InputError(f"{name}: cannot be read as {encoding} ({error}); give another --encoding") from None
        text = data.decode(errors="surrogateescape")
        stray = re.compile("[\udc80-\udcff]")
        if len(stray.findall(text)) < len(data) - len(text):  # mostly UTF-8, with a few bytes pasted in
            text = stray.sub(lambda found: bytes([ord(found[0]) & 255]).decode("cp1252", errors="replace"), text)
        else:
            text = data.decode("cp1252", errors="replace")
        dialect.note(f"{name} has bytes that are not UTF-8, read as Windows-1252; give --encoding if names look wrong")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name}: holds binary data; save it as CSV or xlsx")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _header_row(rows: Sequence[Sequence[str]], dialect: Dialect) -> tuple[tuple[bool, int, int], int]:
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


def _delimited(name: str, text: str, dialect: Dialect) -> Sheet:
    lines = text[:1_000_000].split("\n")[:HEADER_ROWS]
    if not text.strip():
        raise InputError(f"{name}: is empty; give a header row and a row for each unit")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE)
    options = []
    for delimiter in [declared[1]] if declared else ",;\t| ":
        rows = [
            next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=delimiter != "\t"))
            for line in lines
        ]
        (timed, found, width), place = _header_row(rows, dialect)
        regular = width > 1 and sum(len(row) >= width for row in rows[place:]) > len(rows[place:]) / 2
        options.append(
            ((timed, regular and delimiter != " ", found, regular, delimiter != " ", width), delimiter, place, rows)
        )
    _, delimiter, place, rows = max(options, key=lambda option: option[0])
    width = max(len(row) for row in rows[place:]) + 2
    if width > MAX_COLUMNS or width * text.count("\n") > MAX_CELLS:
        raise InputError(f"{name}: passes the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells; remove some")
    if place > bool(declared):
        dialect.note(f"{name}: the header is row {place + 1}, and the rows above it are passed over")
    body = text.split("\n", place + 1)[place + 1 :]
    try:
        # The first line sets the width, so that a longer row is an error and never shifts the columns.
        frame = pd.read_csv(
            io.BytesIO(((delimiter.join(['""'] * width)) + "\n" + "".join(body)).encode()),
            sep=delimiter, header=None, dtype=object, na_filter=False, skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
        )  # fmt: skip
    except pd.errors.ParserError as error:
        line = re.search(r"(?:line|row) (\d+)", str(error))
        quote = "EOF" in str(error)
        fault = (
            "a quotation mark is never closed; remove it"
            if quote
            else "there are more cells than headers; quote any text that holds the separator"
        )
        raise InputError(f"{name}, row {int(line[1]) + place + quote if line else '?'}: {fault}") from None
    return _sheet(name, rows[place], [frame[column].to_numpy()[1:] for column in frame], place + 2, delimiter, dialect)


def _workbook(name: str, data: bytes, dialect: Dialect) -> list[Sheet]:
    import openpyxl

    grids = {}
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_BYTES:
            raise InputError(f"{name}: expands past the limit of {MAX_BYTES >> 20} MB; export the sheets as CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            for missing in set(dialect.options.sheets) - set(values.sheetnames):
                raise InputError(f"{name}: has no sheet {missing!r}; choose from {', '.join(values.sheetnames)}")
            for page in values.worksheets:
                if not dialect.options.sheets or page.title in dialect.options.sheets:
                    title = f"{name} [{page.title}]"
                    grids[title] = _grid(title, page, formulas[page.title])
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds
        raise InputError(f"{name}: is not a readable xlsx workbook ({error}); save it again as xlsx or CSV") from None
    headers = {
        title: _header_row([[_text(cell) for cell in row] for row in grid[:HEADER_ROWS]], dialect)
        for title, grid in grids.items()
        if any(map(any, grid))
    }
    usable = [title for title, (merit, _) in headers.items() if merit[0]] or list(headers)[:1]
    if not usable:
        raise InputError(f"{name}: is empty; give a header row and a row for each unit")
    sheets = []
    for title, (_, place) in headers.items():
        if title not in usable:
            dialect.note(f"{title} has no age or date column, and is passed over")
            continue
        frame = pd.DataFrame(grids[title][place + 1 :], dtype=object)
        header = [_text(cell) for cell in grids[title][place]]
        sheets.append(_sheet(title, header, [frame[column].map(_text) for column in frame], place + 2, "", dialect))
    return sheets


def _grid(name: str, page: Any, formulas: Any) -> list[tuple[Any, ...]]:
    page.reset_dimensions()  # the stated size is often wrong
    formulas.reset_dimensions()
    grid, width = [], 1
    for row in page.iter_rows(values_only=True):
        if len(row) > width:  # formatting alone can stretch a row
            row = row[: max((place + 1 for place, cell in enumerate(row) if cell is not None), default=0)]
        grid.append(row)
        width = max(width, len(row))
        if width > MAX_COLUMNS or width * len(grid) > MAX_WORKBOOK_CELLS:
            raise InputError(f"{name}: passes the limit of {MAX_WORKBOOK_CELLS:,} cells in {MAX_COLUMNS:,} columns")
    if any(cell is None for row in grid for cell in row) or len({len(row) for row in grid}) > 1:
        for number, (row, written) in enumerate(zip(grid, formulas.iter_rows(values_only=True), strict=False), 1):
            for place, cell in enumerate(written):
                if (
                    isinstance(cell, str)
                    and cell[:1] == "="
                    and '""' not in cell
                    and row[place : place + 1] in ((), (None,))
                ):
                    raise InputError(
                        f"{name}, row {number}: {cell[:40]} was never calculated; open and save the workbook"
                    )
    return grid


def _text(cell: Any) -> str:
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
        texts = map(_text if distinct.dtype.kind == "f" else str, distinct.tolist())
        return codes, np.array([*texts, ""], object), np.r_[np.asarray(distinct, float), np.nan]
    again, labels = pd.factorize(np.array([*map(_text, distinct), ""], object))
    return again[codes].astype(np.int32), np.asarray(labels, object), None


def _sheet(
    name: str, header: Sequence[str], columns: Sequence[Any], first_row: int, delimiter: str, dialect: Dialect
) -> Sheet:
    header = [_text(one) for one in header] + [""] * (len(columns) - len(header))
    coded = [_coded(column) for column in columns]
    count = len(columns[0]) if columns else 0
    blank, repeated = np.ones(count, bool), np.ones(count, bool)
    for title, (codes, labels, _) in zip(header, coded, strict=False):
        blank &= (labels == "")[codes]
        repeated &= (labels == title)[codes]
    if (repeated & ~blank).any():
        dialect.note(f"{name}: {(repeated & ~blank).sum():,} repeats of the header row are passed over")
    kept = np.flatnonzero(~blank & ~repeated)
    final = next(filter(None, (labels[codes[row]] for row in kept[-1:] for codes, labels, _ in coded)), "")
    if re.fullmatch(r"(grand )?totals?:?|sum|average|mean", final, re.IGNORECASE):
        dialect.note(f"{name}: row {first_row + kept[-1]} ({final}) is a summary, and is passed over")
        kept = kept[:-1]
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
