"""Distinguish a quoted cell that contains line breaks from a stray quotation mark that would merge several rows."""

import csv
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from .cells.patterns import is_value

_MAX_HEADER_LINES = 12  # the most lines that one header row may span
_SAMPLED_LINES = 50  # to learn what a row looks like
_MAX_LINE_LENGTH = 100_000  # below the csv module's limit on a field
_LITERAL_MARK = '""""'  # the CSV spelling of one literal quotation mark at the start of a cell


class Stray(NamedTuple):
    """A quotation mark that begins a cell and does not quote it. Places count from 0."""

    row: int
    column: int


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one row, whatever its quotation marks leave open."""
    return next(csv.reader([line[:_MAX_LINE_LENGTH]], delimiter=delimiter, skipinitialspace=delimiter != "\t"))


def with_wrapped_lines_joined(lines: Sequence[str], delimiter: str) -> list[str]:
    """The lines, with those joined that a quoted cell of words runs over, as in a header with a line break."""
    joined = []
    start = 0
    while start < len(lines):
        row = list(islice(_lines_of_row(lines, start, delimiter), _MAX_HEADER_LINES))
        text = "\n".join(row)
        holds_data = any(_holds_rows(cell, delimiter) for cell in split_line(text, delimiter))
        if holds_data or _open_mark(text, delimiter) is not None:
            row = row[:1]
        joined.append("\n".join(row))
        start += len(row)
    return joined


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Whether a cell has line breaks and separators with numbers or dates among them."""
    pieces = cell.replace(delimiter, "\n").split("\n")
    return "\n" in cell and delimiter in cell and delimiter != " " and any(map(is_value, pieces))


def with_strays_as_text(body: str, delimiter: str, width: int) -> tuple[str, list[Stray]]:
    """The rows below a header of `width` cells, with each stray mark made plain text, and where those marks are.

    A mark is stray if two or more of the lines that it would make into one row each look like a whole row.
    """
    lines = body.split("\n")
    pattern = _RowPattern.of(lines, delimiter, width)
    strays = []
    start = row = 0
    while start < len(lines):
        mark = _open_mark(lines[start], delimiter)
        spanned = whole_rows = 0
        for line in _lines_of_row(lines, start, delimiter):
            spanned += 1
            whole_rows += mark is not None and pattern.fits(line)
            if whole_rows > 1:
                break
        if mark is not None and whole_rows > 1:
            before, after = lines[start][:mark], lines[start][mark + 1 :]
            strays.append(Stray(row, len(split_line(before + _LITERAL_MARK, delimiter)) - 1))
            lines[start] = before + _LITERAL_MARK + after  # and the line is looked at again, for a second mark
        else:
            start += spanned
            row += 1
    return "\n".join(lines), strays


class _RowPattern(NamedTuple):
    """What the plain rows of a table have in common."""

    delimiter: str
    width: int  # the fewest cells
    value_columns: set[int]  # those with numbers or dates

    @classmethod
    def of(cls, lines: Sequence[str], delimiter: str, width: int) -> "_RowPattern":
        sample = [_cells_ignoring_strays(line, delimiter) for line in lines[:_SAMPLED_LINES]]
        whole = [cells for cells in sample if len(cells) >= width]
        valued = [cells for cells in sample if len(cells) > 1 and any(map(is_value, cells))]
        if len(whole) <= len(valued) / 2:  # this file leaves out the empty cells that end a row
            whole = valued
            width = sorted(map(len, valued))[len(valued) // 2] if valued else width
        columns = {place for cells in whole for place, cell in enumerate(cells) if is_value(cell)}
        usual = {c for c in columns if sum(c < len(cells) and is_value(cells[c]) for cells in whole) > len(whole) / 2}
        return cls(delimiter, width, usual or columns)

    def fits(self, line: str) -> bool:
        cells = _cells_ignoring_strays(line, self.delimiter)
        values = sum(place < len(cells) and is_value(cells[place]) for place in self.value_columns)
        return len(cells) >= self.width and values > 0 and values >= len(self.value_columns) / 2


def _cells_ignoring_strays(line: str, delimiter: str) -> list[str]:
    mark = _open_mark(line, delimiter)
    closed = line if mark is None else line[:mark] + line[mark + 1 :]
    return [cell.strip(' "') for cell in split_line(closed, delimiter)]


def _lines_of_row(lines: Sequence[str], start: int, delimiter: str) -> Iterator[str]:
    """The line at `start`, and those below it for as long as a quoted cell is open."""
    for place in range(start, len(lines)):
        yield lines[place]
        if _open_mark(lines[place] if place == start else f'"{lines[place]}', delimiter) is None:
            return


def _open_mark(line: str, delimiter: str) -> int | None:
    """Where the quotation mark is that this line leaves open, if there is one."""
    found = _left_open(delimiter).fullmatch(line) if '"' in line else None
    return found.start("mark") if found else None


@cache
def _left_open(delimiter: str) -> re.Pattern[str]:
    separator = re.escape(delimiter)
    padding = "" if delimiter == "\t" else " *+"
    quoted = '(?:[^"]|"")*+'
    whole_cell = f'{padding}(?:"{quoted}"|(?!"))[^{separator}]*+{separator}'
    return re.compile(f'(?:{whole_cell})*+{padding}(?P<mark>"){quoted}')
