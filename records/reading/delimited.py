"""Parse CSV and similar text: detect the separator and the header, and split the rows."""

import io
import re
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from .cells import Dialect
from .headings import HEADER_ROWS, MAX_CELLS, MAX_COLUMNS, Header, find_header
from .quotes import split_line, with_strays_as_text, with_wrapped_lines_joined
from .sheets import Sheet, defines_lives, sheet_of

_DELIMITERS = (",", ";", "\t", "|", " ")  # the earlier wins a tie
_DECLARATION = re.compile(r'"?sep=(?P<delimiter>.)"?[,;\t]*', re.IGNORECASE)  # Excel's optional first line
_SNIFFED_CHARACTERS = 1_000_000  # ample for HEADER_ROWS lines, and spares splitting the whole file
_SPARE_COLUMNS = 2  # for later rows that end in stray separators
_TABS = re.compile(r"\t+")
# What parts the columns of a table that was lined up by eye: any blank, or else any but a space within a title.
_GAPS = (re.compile(r"[ \t]+"), re.compile(r"[ \t]{2,}|\t"))


class _Split(NamedTuple):
    """The first lines of a file, as one delimiter splits them."""

    delimiter: str
    rows: list[list[str]]
    header: Header
    header_end: int  # the number of the header's last line, which line breaks in cells put beyond its row number

    @property
    def table_rows(self) -> list[list[str]]:
        """The header and the rows below it."""
        return self.rows[max(self.header.place, 0) :]

    @property
    def is_rectangular(self) -> bool:
        """Whether there are several columns, and every row that is not blank has a cell for each."""
        lengths = {len(row) for row in self.table_rows if any(map(str.strip, row))}
        return len(lengths) == 1 and self.header.merit.width > 1

    def plausibility(self) -> tuple[int, ...]:
        """A key that is greatest for the likeliest delimiter, with the strongest evidence first."""
        merit = self.header.merit
        full_rows = sum(len(row) >= merit.width for row in self.table_rows)
        regular = merit.width > 1 and full_rows > len(self.table_rows) / 2
        not_space = self.delimiter != " "  # spaces split any title or sentence, so they prove little
        convincing = regular and not_space and (merit.known_headers > 0 or self.header.place == 0)
        known = merit.known_headers if regular or not_space else 0
        usable = merit.usable and (regular or not_space)
        overflows = merit.width == 1 and any(len(row) > 1 for row in self.table_rows)  # as decimal commas would
        return (convincing, usable, known, regular, not_space, merit.width, not overflows)


def read_delimited(name: str, text: str, dialect: Dialect) -> Sheet:
    """The table in the text of the file called `name`."""
    if not text.strip():
        raise InputError(f"{name}: is empty; give a header row and a row for each unit")
    lines = text[:_SNIFFED_CHARACTERS].split("\n")[:HEADER_ROWS]
    declared = _DECLARATION.fullmatch(lines[0])
    delimiters = [declared["delimiter"]] if declared else _DELIMITERS
    split = max((one for mark in delimiters for one in _splits(lines, mark, dialect)), key=_Split.plausibility)
    if not declared and not split.is_rectangular and (respaced := _respaced(lines, split, dialect)):
        gap, split = respaced
        dialect.note(f"{name}: runs of spaces and tabs part the columns")
        text = "\n".join(gap.sub("\t", line.strip()) for line in text.split("\n"))
    titles, body = split.header.titles, _after_line(text, split.header_end)
    if split.delimiter == "\t" and _is_aligned_by_tabs(titles, body):
        dialect.note(f"{name}: tabs line up the columns, so several in a row are read as one")
        titles = [title for title in titles if title.strip()]
        body = "\n".join(_TABS.sub("\t", line.strip()) for line in body.split("\n"))

    width = max(map(len, split.table_rows)) + _SPARE_COLUMNS
    if width > MAX_COLUMNS or width * text.count("\n") > MAX_CELLS:
        raise InputError(f"{name}: passes the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells; remove some")
    header_row = split.header.row_number
    usual_header_row = 2 if declared else 1
    if split.header.height > 1:
        dialect.note(f"{name}: rows {header_row - 1} and {header_row} are read as one header")
    if header_row - split.header.height >= usual_header_row:
        dialect.note(f"{name}: the header is row {header_row}, and the rows above it are passed over")
        above = enumerate(split.rows[: header_row - split.header.height], start=1)
        dialect.leave_out(name, "above the header", [row for row, cells in above if any(map(str.strip, cells))])

    try:
        columns = _columns_if_a_row_a_line(body, split.delimiter, width)
        if columns is None:
            columns = _columns(_without_strays(name, body, titles, split, dialect), split.delimiter, width)
    except pd.errors.ParserError as error:
        raise _explained(name, str(error), header_row) from None
    return sheet_of(name, titles, columns, first_row=header_row + 1, delimiter=split.delimiter, dialect=dialect)


def _splits(lines: list[str], delimiter: str, dialect: Dialect) -> list[_Split]:
    """The lines split with line breaks in quoted cells, if there are any, and then each as a row of its own.

    In the second, a stray quotation mark in a title spoils no other line.
    """
    joined = with_wrapped_lines_joined(lines, delimiter)
    splits = []
    for texts in [lines] if joined == lines else [joined, lines]:
        rows = [split_line(text, delimiter) for text in texts]
        header = find_header(rows, dialect)
        header_end = sum(text.count("\n") + 1 for text in texts[: header.row_number])
        splits.append(_Split(delimiter, rows, header, header_end))
    return splits


def _respaced(lines: list[str], best: _Split, dialect: Dialect) -> tuple[re.Pattern[str], _Split] | None:
    """The gap that makes a rectangle of a table that mixes spaces and tabs, with its split; None if none does."""
    if best.delimiter not in " \t" and best.header.merit.width > 1:
        return None
    if best.delimiter == "\t" and not any(" " in line.strip() for line in lines):
        return None
    for gap in _GAPS:
        split = _splits([gap.sub("\t", line.strip()) for line in lines], "\t", dialect)[-1]
        keeps_header = split.header.place <= best.header.place or split.header.merit.usable
        if split.is_rectangular and keeps_header and len(split.table_rows) >= len(best.table_rows):
            return gap, split
    return None


def _is_aligned_by_tabs(titles: Sequence[str], body: str) -> bool:
    """Whether rows differ in their tabs, though each has just as many cells that are not empty as the header."""
    if "\t\t" not in body and all(titles):
        return False
    filled = [bool(title.strip()) for title in titles]
    layouts = {_places(filled)}
    lengths = {len(titles)}
    for line in io.StringIO(body):
        cells = [bool(cell.strip()) for cell in line.split("\t")]
        if any(cells):
            if sum(cells) != sum(filled):
                return False
            layouts.add(_places(cells))
            lengths.add(len(cells))
    return len(layouts) > 1 and len(lengths) > 1


def _places(filled: Sequence[bool]) -> tuple[int, ...]:
    return tuple(place for place, is_filled in enumerate(filled) if is_filled)


def _columns_if_a_row_a_line(body: str, delimiter: str, width: int) -> list[Array] | None:
    """The columns, if each line is one row and no quotation mark can have joined lines."""
    if '"' not in body:
        return _columns(body, delimiter, width)
    try:
        columns = _columns(body, delimiter, width)
    except pd.errors.ParserError:
        return None
    line_count = body.count("\n") + (not body.endswith("\n"))
    return columns if len(columns[0]) == line_count else None


def _without_strays(name: str, body: str, titles: Sequence[str], split: _Split, dialect: Dialect) -> str:
    """Treat stray quotation marks as text. Reject one in a column that defines lives, where it may mean "ditto"."""
    width = max(_places([bool(title.strip()) for title in titles]), default=0) + 1
    mended, strays = with_strays_as_text(body, split.delimiter, width)
    first_row = split.header.row_number + 1
    for row, column in strays:
        if column < len(titles) and defines_lives(titles[column].strip(), dialect):
            raise InputError(
                f"{name}, row {first_row + row}: a quotation mark in {titles[column].strip()} is not closed in its "
                "row; remove it, or write out what it stands for"
            )
    if strays:
        dialect.note(
            f"{name}: quotation marks that are not closed in their row are read as text "
            f"({len(strays):,}, from row {first_row + strays[0].row})"
        )
    return mended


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
    """Reword an error from pandas' parser, with the row number in the file and a remedy."""
    # pandas counts from the header's place: from 0 in one message, and from 1 in the other.
    if "EOF" in complaint:
        fault = "a quotation mark is never closed; remove it"
        offset = header_row
    else:
        fault = "there are more cells than headers; quote any text that holds the separator"
        offset = header_row - 1
    line = re.search(r"(?:line|row) (?P<number>\d+)", complaint)
    row = int(line["number"]) + offset if line else "?"
    return InputError(f"{name}, row {row}: {fault}")
