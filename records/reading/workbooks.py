"""The sheets of an xlsx workbook."""

import io
import warnings
import zipfile
from typing import Any

import pandas as pd

from ...mdp import InputError
from .cells import Dialect
from .sheets import HEADER_ROWS, MAX_COLUMNS, Sheet, cell_text, header_row, sheet_of

MAX_WORKBOOK_CELLS = 20_000_000


def read_workbook(name: str, data: bytes, dialect: Dialect, max_bytes: int) -> list[Sheet]:
    import openpyxl

    grids = {}
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > max_bytes:
            raise InputError(f"{name}: expands past the limit of {max_bytes >> 20} MB; export the sheets as CSV")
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
        title: header_row([[cell_text(cell) for cell in row] for row in grid[:HEADER_ROWS]], dialect)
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
        width = max(map(len, grids[title]))
        frame = pd.DataFrame([(*row, *[None] * (width - len(row))) for row in grids[title][place + 1 :]], dtype=object)
        header = [cell_text(cell) for cell in grids[title][place]]
        sheets.append(
            sheet_of(title, header, [frame[column].map(cell_text) for column in frame], place + 2, "", dialect)
        )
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
