"""Text files: their encoding, their separator and their header."""

import codecs
import csv
import io
import re

import pandas as pd

from ...mdp import InputError
from .cells import Dialect
from .sheets import HEADER_ROWS, MAX_COLUMNS, Sheet, header_row, sheet_of

MAX_CELLS = 200_000_000


def decoded(name: str, data: bytes, dialect: Dialect) -> str:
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


def read_delimited(name: str, text: str, dialect: Dialect) -> Sheet:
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
        (timed, found, width), place = header_row(rows, dialect)
        regular = width > 1 and sum(len(row) >= width for row in rows[place:]) > len(rows[place:]) / 2
        options.append(
            (
                (regular and delimiter != " " and found > 0, timed, found, regular, delimiter != " ", width),
                delimiter,
                place,
                rows,
            )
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
    return sheet_of(
        name, rows[place], [frame[column].to_numpy()[1:] for column in frame], place + 2, delimiter, dialect
    )
