"""The sheets of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from ...mdp import InputError
from .cells import Dialect
from .sheets import HEADER_ROWS, MAX_COLUMNS, Header, Sheet, cell_text, find_header, sheet_of

if TYPE_CHECKING:
    from openpyxl import Workbook

MAX_WORKBOOK_CELLS = 20_000_000  # of one sheet; fewer than for text, as each is a Python object
_QUOTED_FORMULA_LENGTH = 40

_Row: TypeAlias = tuple[object, ...]  # None for an empty cell; rows differ in length


def read_workbook(name: str, data: bytes, dialect: Dialect, max_bytes: int) -> list[Sheet]:
    """The sheets that hold a usable table, or else the first that is not empty, so that its fault can be named."""
    grids = _read_grids(name, data, dialect, max_bytes)
    headers = {title: _header(grid, dialect) for title, grid in grids.items() if any(map(any, grid))}
    if not headers:
        raise InputError(f"{name}: is empty; give a header row and a row for each unit")
    usable = [title for title, header in headers.items() if header.merit.usable]
    if not usable:
        usable = [next(iter(headers))]

    sheets = []
    for title, header in headers.items():
        if title in usable:
            sheets.append(_sheet(title, grids[title], header, dialect))
        else:
            dialect.note(f"{title} has no age or date column, and is passed over")
    return sheets


def _header(grid: list[_Row], dialect: Dialect) -> Header:
    return find_header([[cell_text(cell) for cell in row] for row in grid[:HEADER_ROWS]], dialect)


def _sheet(title: str, grid: list[_Row], header: Header, dialect: Dialect) -> Sheet:
    width = max(map(len, grid))
    padded = [row + (None,) * (width - len(row)) for row in grid[header.place + 1 :]]
    frame = pd.DataFrame(padded, dtype=object)
    columns = [frame[column].map(cell_text) for column in frame]
    titles = [cell_text(cell) for cell in grid[header.place]]
    return sheet_of(title, titles, columns, first_row=header.row_number + 1, delimiter="", dialect=dialect)


def _read_grids(name: str, data: bytes, dialect: Dialect, max_bytes: int) -> dict[str, list[_Row]]:
    """The cells of each sheet that the user chose, or of all, by the name that messages give the sheet."""
    import openpyxl

    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(part.file_size for part in parts) > max_bytes:
            raise InputError(f"{name}: expands past the limit of {max_bytes // 2**20} MB; export the sheets as CSV")
        # These are about styles, which are not read. The filter stays, since restoring filters is unsafe among threads.
        warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
        values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
        grids = {}
        for page in _chosen_pages(name, values, dialect):
            title = f"{name} [{page}]"
            grids[title] = _grid(title, _rows(values, page))
            _check_calculated(title, grids[title], _rows(formulas, page))
        return grids
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds
        raise InputError(f"{name}: is not a readable xlsx workbook ({error}); save it again as xlsx or CSV") from None


def _chosen_pages(name: str, book: "Workbook", dialect: Dialect) -> list[str]:
    chosen = dialect.options.sheets
    for page in chosen:
        if page not in book.sheetnames:
            raise InputError(f"{name}: has no sheet {page!r}; choose from {', '.join(book.sheetnames)}")
    return [page.title for page in book.worksheets if not chosen or page.title in chosen]


def _rows(book: "Workbook", page: str) -> Iterator[_Row]:
    """The rows of one sheet, which is parsed only as they are asked for."""
    sheet = book[page]
    sheet.reset_dimensions()  # the stated size is often wrong
    for row in sheet.iter_rows(values_only=True):
        yield tuple(row)


def _grid(name: str, rows: Iterable[_Row]) -> list[_Row]:
    """The rows as a list, unless there are too many cells."""
    grid = []
    width = 1
    for row in rows:
        if len(row) > width:  # formatting alone can stretch a row
            filled_width = max((place + 1 for place, cell in enumerate(row) if cell is not None), default=0)
            row = row[:filled_width]
        grid.append(row)
        width = max(width, len(row))
        if width > MAX_COLUMNS or width * len(grid) > MAX_WORKBOOK_CELLS:
            raise InputError(f"{name}: passes the limit of {MAX_WORKBOOK_CELLS:,} cells in {MAX_COLUMNS:,} columns")
    return grid


def _check_calculated(name: str, grid: list[_Row], formula_rows: Iterable[_Row]) -> None:
    """Refuse a formula that has no stored value, which would otherwise pass for an empty cell."""
    has_empty_cells = any(cell is None for row in grid for cell in row)
    is_ragged = len({len(row) for row in grid}) > 1
    if not has_empty_cells and not is_ragged:
        return
    for number, (values, formulas) in enumerate(zip(grid, formula_rows, strict=False), start=1):
        for place, formula in enumerate(formulas):
            if not isinstance(formula, str) or not formula.startswith("="):
                continue
            has_value = place < len(values) and values[place] is not None
            may_give_nothing = '""' in formula
            if not has_value and not may_give_nothing:
                quoted = formula[:_QUOTED_FORMULA_LENGTH]
                raise InputError(f"{name}, row {number}: {quoted} was never calculated; open and save the workbook")
