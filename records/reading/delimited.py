"""Delimited text to a sheet: finding the separator and the header, and splitting the rows."""

import csv
import io
import re
from typing import NamedTuple

import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from .cells import Dialect
from .sheets import HEADER_ROWS, MAX_COLUMNS, Header, Sheet, find_header, sheet_of

MAX_CELLS = 200_000_000  # to bound the memory that one file can take

_DELIMITERS = (",", ";", "\t", "|", " ")  # the earlier wins a tie
_DECLARATION = re.compile(r'"?sep=(?P<delimiter>.)"?[,;\t]*', re.IGNORECASE)  # Excel's optional first line
_SNIFFED_CHARACTERS = 1_000_000  # ample for HEADER_ROWS lines, and spares splitting the whole file
_SNIFFED_LINE_LENGTH = 100_000  # below the csv module's limit on a field
_SPARE_COLUMNS = 2  # for later rows that end in stray separators


class _Split(NamedTuple):
    """The first lines of a file, as one delimiter splits them."""

    delimiter: str
    rows: list[list[str]]
    header: Header

    @property
    def table_rows(self) -> list[list[str]]:
        """The header and the rows below it."""
        return self.rows[self.header.place :]

    def plausibility(self) -> tuple[int, ...]:
        """A key that is greatest for the likeliest delimiter, with the weightiest evidence first."""
        merit = self.header.merit
        full_rows = sum(len(row) >= merit.width for row in self.table_rows)
        regular = merit.width > 1 and full_rows > len(self.table_rows) / 2
        not_space = self.delimiter != " "  # spaces split any title or sentence, so they prove little
        convincing = regular and not_space and merit.known_headers > 0
        return (convincing, merit.usable, merit.known_headers, regular, not_space, merit.width)


def read_delimited(name: str, text: str, dialect: Dialect) -> Sheet:
    """The table in the text of the file called `name`."""
    if not text.strip():
        raise InputError(f"{name}: is empty; give a header row and a row for each unit")
    lines = text[:_SNIFFED_CHARACTERS].split("\n")[:HEADER_ROWS]
    declared = _DECLARATION.fullmatch(lines[0])
    delimiters = [declared["delimiter"]] if declared else _DELIMITERS
    split = max((_split(lines, delimiter, dialect) for delimiter in delimiters), key=_Split.plausibility)

    width = max(map(len, split.table_rows)) + _SPARE_COLUMNS
    if width > MAX_COLUMNS or width * text.count("\n") > MAX_CELLS:
        raise InputError(f"{name}: passes the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells; remove some")
    header_row = split.header.row_number
    usual_header_row = 2 if declared else 1
    if header_row > usual_header_row:
        dialect.note(f"{name}: the header is row {header_row}, and the rows above it are passed over")

    try:
        columns = _columns(_after_line(text, header_row), split.delimiter, width)
    except pd.errors.ParserError as error:
        raise _explained(name, str(error), header_row) from None
    header = split.rows[split.header.place]
    return sheet_of(name, header, columns, first_row=header_row + 1, delimiter=split.delimiter, dialect=dialect)


def _split(lines: list[str], delimiter: str, dialect: Dialect) -> _Split:
    rows = []
    for line in lines:  # one at a time, so that a stray quotation mark in a title spoils no other line
        reader = csv.reader([line[:_SNIFFED_LINE_LENGTH]], delimiter=delimiter, skipinitialspace=delimiter != "\t")
        rows.append(next(reader))
    return _Split(delimiter, rows, find_header(rows, dialect))


def _after_line(text: str, number: int) -> str:
    """The text below the line with this number, counted from 1."""
    parts = text.split("\n", number)
    return parts[number] if len(parts) > number else ""


def _columns(body: str, delimiter: str, width: int) -> list[Array]:
    """The rows below the header, as `width` columns of text."""
    # An empty row in the header's place sets the width, so that a longer row is an error and never shifts the columns.
    empty_row = delimiter.join(['""'] * width)
    frame = pd.read_csv(
        io.BytesIO(f"{empty_row}\n{body}".encode()),
        sep=delimiter,
        header=None,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=delimiter != "\t",
    )
    return [frame[column].to_numpy()[1:] for column in frame]


def _explained(name: str, complaint: str, header_row: int) -> InputError:
    """A complaint of pandas' parser, with the row as the file's owner sees it and a remedy."""
    # pandas counts from the header's place: from 0 in one complaint, and from 1 in the other.
    if "EOF" in complaint:
        fault = "a quotation mark is never closed; remove it"
        offset = header_row
    else:
        fault = "there are more cells than headers; quote any text that holds the separator"
        offset = header_row - 1
    line = re.search(r"(?:line|row) (?P<number>\d+)", complaint)
    row = int(line["number"]) + offset if line else "?"
    return InputError(f"{name}, row {row}: {fault}")
