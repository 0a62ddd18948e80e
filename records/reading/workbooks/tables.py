"""Select the pages of a workbook that hold tables, and convert them to sheets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....mdp import InputError
from ..cells import Dialect
from ..cells.patterns import is_value
from ..cells.spellings import UNCALCULATED
from ..coding import cell_text
from ..headings import HEADER_ROWS, Header, find_header
from ..sheets import Sheet, sheet_of
from ..vocabulary import CLOCKS, candidates
from .pages import Grid, Page, page_name

_TEXT_DELIMITER = "\t"  # numbers that are written out are read as in a file of tabs, which hints at no decimal mark


class _Table(NamedTuple):
    """A page that is not empty, with its likeliest header."""

    name: str
    grid: Grid
    header: Header
    has_merged_rows: bool


def read_pages(name: str, pages: Sequence[Page], dialect: Dialect) -> list[Sheet]:
    """The sheets that hold a usable table, or else the longest, so that its fault can be named."""
    chosen = _chosen(name, pages, dialect)
    tables = [table for page in chosen if (table := _table(name, page, dialect))]
    headed = [table for table in tables if table.header.merit.usable]
    if not headed and not dialect.options.sheets:
        _refuse_if_hidden_table(name, pages, dialect)
    if not tables:
        raise InputError(f"{name}: is empty; give a header row and a row for each unit")
    usable = [table for table in headed if _has_times(table, dialect)] or headed
    if not usable:
        usable = [max(tables, key=lambda table: len(table.grid.rows))]

    usable_names = {table.name for table in usable}
    for table in tables:
        if table.name not in usable_names:
            dialect.note(f"{table.name} has no age or date column, and is passed over")
            dialect.leave_out(table.name, "no age or date column")
    return [_sheet(table, dialect) for table in usable]


def _chosen(name: str, pages: Sequence[Page], dialect: Dialect) -> list[Page]:
    """The pages that the user named, or else those that are not hidden."""
    named = dialect.options.sheets
    dialect.applied.add("sheets")
    titles = [page.title for page in pages]
    for title in named:
        if title not in titles:
            raise InputError(f"{name}: has no sheet {title!r}; choose from {', '.join(titles)}")
    if named:
        return [page for page in pages if page.title in named]
    for page in pages:
        if page.hidden:
            dialect.note(f"{page_name(name, page.title)} is hidden, and is passed over; --sheet can name it")
            dialect.leave_out(page_name(name, page.title), "hidden")
    return [page for page in pages if not page.hidden]


def _refuse_if_hidden_table(name: str, pages: Sequence[Page], dialect: Dialect) -> None:
    for page in pages:
        if page.hidden and (table := _table(name, page, dialect)) and table.header.merit.usable:
            raise InputError(
                f"{name}: only the hidden sheet {page.title!r} has an age or a date column; read it with "
                f'--sheet "{page.title}", or name a column of another sheet with --column age=NAME'
            )


def _table(file: str, page: Page, dialect: Dialect) -> _Table | None:
    grid = page.read()
    if not any(map(any, grid.rows)):
        return None
    filled_to = _fill_merged(grid)
    header = find_header([[cell_text(cell) for cell in row] for row in grid.rows[:HEADER_ROWS]], dialect)
    return _Table(page_name(file, page.title), grid, header, has_merged_rows=filled_to > header.place)


def _fill_merged(grid: Grid) -> int:
    """Put each merged cell's value in every row that it covers, and give the last such row's place."""
    last = -1
    filled_to: dict[int, int] = {}  # by column; merges that overlap, as in a damaged file, then cost no more
    for top, bottom, column in sorted(grid.merges):
        if top >= len(grid.rows) or column >= len(grid.rows[top]) or grid.rows[top][column] is None:
            continue
        for place in range(max(top, filled_to.get(column, top)) + 1, min(bottom + 1, len(grid.rows))):
            row = grid.rows[place]
            filled_to[column] = place
            if any(cell is not None for cell in row):  # a row that is otherwise empty records nothing
                row.extend([None] * (column + 1 - len(row)))
                row[column] = grid.rows[top][column]
                last = max(last, place)
    return last


def _has_times(table: _Table, dialect: Dialect) -> bool:
    """Whether a number or a date stands below a clock's header. A sheet that only explains the columns has none."""
    if dialect.headers:
        return True
    titles = [title.strip() for title in table.header.titles]
    found = candidates([title for title in titles if title], dialect.options.columns)
    places = [titles.index(title) for clock in CLOCKS for title in found.get(clock, ())]
    body = table.grid.rows[table.header.place + 1 :]
    texts = (cell_text(row[place]) for row in body for place in places if place < len(row))
    return any(text[:1].isdigit() or is_value(text) or text == UNCALCULATED for text in texts)


def _sheet(table: _Table, dialect: Dialect) -> Sheet:
    grid, header = table.grid, table.header
    if table.has_merged_rows:
        dialect.note(f"{table.name}: a merged cell gives its value to each row that it covers")
    body = grid.rows[header.place + 1 :]
    columns = [
        np.array([cell_text(row[place]) if place < len(row) else "" for row in body], object)
        for place in range(max(map(len, grid.rows)))
    ]
    return sheet_of(
        table.name,
        header.titles,
        columns,
        first_row=header.row_number + 1,
        delimiter=_TEXT_DELIMITER if grid.is_text else "",
        dialect=dialect,
        serial_of_1970=grid.serial_of_1970,
    )
