"""Writing tables and other files. Each is written whole or not at all."""

import io
import math
import os
import re
import shutil
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from ..mdp import InputError
from ..mdp.errors import unwritable

MAX_SHEET_ROWS = 1_048_575

_SEPARATORS = {".csv": ",", ".txt": ",", ".tsv": "\t", ".tab": "\t"}  # by the ending of a text file's name
_WORKBOOK_ENDING = ".xlsx"
_FORMAT_ENDING = re.compile(r"\.\d?[a-z][a-z0-9]*")  # as opposed to the end of a name such as "week.12"
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # what XML cannot hold
# A workbook spells a character as _x000D_. XML would lose a return, and text of that form would be decoded.
_NEEDS_ESCAPE = re.compile(r"\r|_(?=x[0-9a-fA-F]{4}[_\r])")
_HEADER_LINES = 3
_FILTER_BUTTON_WIDTH = 3  # in letters
_WIDEST_COLUMN = 90


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            target.write_bytes(data)
            return
        try:
            with scratch.open("wb") as file:
                if target.exists():
                    shutil.copymode(target, scratch)  # before the data, which may be private
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def check_table_name(path: str | os.PathLike[str]) -> None:
    """Refuse a name whose ending promises a format that `write_table` does not write."""
    ending = Path(path).suffix.lower()
    if _FORMAT_ENDING.fullmatch(ending) and ending not in (*_SEPARATORS, _WORKBOOK_ENDING):
        raise InputError(f"{path}: a table cannot be written as {ending}; end the name in .csv, .tsv or .xlsx")


def is_workbook(path: str | os.PathLike[str]) -> bool:
    """Whether the name asks for a spreadsheet, and not for text."""
    return Path(path).suffix.lower() == _WORKBOOK_ENDING


def write_table(frame: Any, path: str | os.PathLike[str]) -> None:
    """As xlsx, TSV or CSV, by the name's ending. A spreadsheet will run no cell of any as a formula."""
    check_table_name(path)
    if is_workbook(path):
        write_workbook({"Decisions": [SheetColumn(name, frame[name].tolist()) for name in frame]}, path)
        return
    frame = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].map(lambda cell: f"'{cell}" if str(cell).startswith(tuple("=+-@\t\r")) else cell)
    text = frame.to_csv(index=False, sep=_SEPARATORS.get(Path(path).suffix.lower(), ","), lineterminator="\n")
    write_atomically(path, text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace"))  # Excel needs the mark


@attrs.frozen
class SheetColumn:
    """Text, numbers or dates under a header. None, NaN and infinity leave a cell empty."""

    header: str
    cells: Sequence[Any]
    number_format: str = ""

    @property
    def width(self) -> int:
        """In letters: enough for the longest cell, and for the header on a few lines."""
        words = max(map(len, self.header.split()), default=0)
        header = max(words, len(self.header) // (_HEADER_LINES - 1)) + _FILTER_BUTTON_WIDTH
        return min(max([header, *map(self._width_of, self.cells)]) + 1, _WIDEST_COLUMN)

    def _width_of(self, cell: Any) -> int:
        if isinstance(cell, float):
            return len(f"{cell:,.0f}") + len(self.number_format.partition(".")[2] or f"{cell % 1:g}") + 1
        return len(str(cell)) + 1


def write_workbook(sheets: Mapping[str, Sequence[SheetColumn]], path: str | os.PathLike[str]) -> None:
    """An xlsx file in which each sheet has a frozen header and a filter. Text is never a formula."""
    import openpyxl

    if (rows := max(len(columns[0].cells) for columns in sheets.values())) > MAX_SHEET_ROWS:
        raise InputError(f"{rows:,} rows do not fit in a sheet; write a .csv file")
    book = openpyxl.Workbook(write_only=True)
    for title, columns in sheets.items():
        _fill_sheet(book.create_sheet(title), columns)
    book.save(buffer := io.BytesIO())
    write_atomically(path, buffer.getvalue())


def _as_cell_text(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", _UNWRITABLE.sub("\ufffd", text))


def _fill_sheet(sheet: Any, columns: Sequence[SheetColumn]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(columns[0].cells) + 1}"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    for place, column in enumerate(columns, 1):
        sheet.column_dimensions[get_column_letter(place)].width = column.width
    wrapped = Alignment(wrap_text=True)

    def cell(value: Any, column: SheetColumn) -> Any:
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return None
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, _as_cell_text(value))
            made.data_type = "s"
            if len(value) > _WIDEST_COLUMN:
                made.alignment = wrapped
        else:
            made = WriteOnlyCell(sheet, value)
            if column.number_format:
                made.number_format = column.number_format
        return made

    headers = [cell(column.header, column) for column in columns]
    for header in headers:
        header.font, header.alignment = Font(name=header.font.name, size=header.font.size, bold=True), wrapped
    sheet.append(headers)
    for row in zip(*(column.cells for column in columns), strict=True):
        sheet.append(list(map(cell, row, columns)))
