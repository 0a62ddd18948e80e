"""Read the pages of an xls or OpenDocument workbook with python-calamine."""

import io
import re
import zipfile
from functools import partial
from typing import TYPE_CHECKING, Any

from ..cells.spellings import SERIAL_OF_1970, SERIAL_OF_1970_FROM_1904
from .ods import Outline, outline_of
from .pages import (
    Grid,
    Merge,
    Page,
    Place,
    bounded,
    check_size,
    overwrite,
    page_name,
    password_refusal,
    refusing_damage,
)

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_XLS = "xls workbook"
_ODS = "ods workbook"

# An xlsx file with a password is wrapped in the container of xls, as a stream with this name.
_ENCRYPTED_STREAM = "EncryptedPackage".encode("utf-16-le")
# An xls file with a password has the record FilePass right after the one that begins the workbook, or after
# WriteProtect. From bytes, calamine reports only that it cannot tell the format.
_FILE_PASS = re.compile(rb"\x09\x08\x10\x00\x00\x06\x05\x00.{12}(\x86\x00\x00\x00)?\x2f\x00", re.DOTALL)
# The record Date1904, set to 1, and the start of CalcPrecision, which follows it. calamine applies the setting to
# cells formatted as dates, but does not report it.
_DATES_FROM_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")

# The records BoolErr and Formula, as far as an error's code: their type and length, then a row, a column and a style.
_ERROR_CONSTANT = re.compile(rb"(\x05\x02\x08\x00.{6})(?P<code>.)\x01", re.DOTALL)
_ERROR_RESULT = re.compile(rb"(\x06\x00.{8})\x02.(?P<code>.).{3}\xff\xff", re.DOTALL)
_TRUE_CONSTANT, _TRUE_RESULT = b"\x01\x00", b"\x01\x00\x01\x00\x00\x00\xff\xff"
_ERRORS = {
    b"\x00": "#NULL!",
    b"\x07": "#DIV/0!",
    b"\x0f": "#VALUE!",
    b"\x17": "#REF!",
    b"\x1d": "#NAME?",
    b"\x24": "#NUM!",
}


def xls_pages(name: str, data: bytes) -> list[Page]:
    """The worksheets of the Excel 97 to 2003 file called `name`."""
    if _ENCRYPTED_STREAM in data or _FILE_PASS.search(data):
        raise password_refusal(name)
    serial_of_1970 = SERIAL_OF_1970_FROM_1904 if _DATES_FROM_1904 in data else SERIAL_OF_1970
    with refusing_damage(name, _XLS):
        errors = _xls_errors(data)
    return _pages(name, data, _XLS, Outline({}, serial_of_1970, errors))


def _xls_errors(data: bytes) -> dict[str, dict[Place, str]]:
    """The error values on each sheet, other than #N/A, which means no value.

    calamine reads them as empty. So each kind is changed to TRUE in a copy, and the cells that then fill are its own.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    def cells(content: bytes) -> dict[str, list[list[Any]]]:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}

    copies: dict[str, bytearray] = {}
    for record, true in ((_ERROR_CONSTANT, _TRUE_CONSTANT), (_ERROR_RESULT, _TRUE_RESULT)):
        for found in record.finditer(data):
            if error := _ERRORS.get(found["code"]):
                if error not in copies:
                    copies[error] = bytearray(data)
                copies[error][found.end(1) : found.end()] = true
    original = cells(data) if copies else {}
    errors: dict[str, dict[Place, str]] = {title: {} for title in original}
    for error, copy in copies.items():
        for title, rows in cells(bytes(copy)).items():
            for row, (before, after) in enumerate(zip(original[title], rows, strict=True)):
                filled = (column for column, cell in enumerate(after) if cell is True and before[column] == "")
                errors[title].update(((row, column), error) for column in filled)
    return errors


def ods_pages(name: str, data: bytes, archive: zipfile.ZipFile) -> list[Page]:
    """The sheets of the OpenDocument file called `name`, whose bytes are open as `archive`."""
    with refusing_damage(name, _ODS):
        outline = outline_of(name, archive)
    return _pages(name, data, _ODS, outline)


def _pages(name: str, data: bytes, kind: str, outline: Outline) -> list[Page]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with refusing_damage(name, kind):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        Page(
            title=sheet.name,
            hidden=sheet.visible != SheetVisibleEnum.Visible,
            read=partial(_grid, name, book, sheet.name, kind, outline),
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _grid(file: str, book: "CalamineWorkbook", title: str, kind: str, outline: Outline) -> Grid:
    name = page_name(file, title)
    with refusing_damage(file, kind):
        sheet = book.get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        check_size(name, last_row + 1, last_column + 1)
        rows = sheet.to_python(skip_empty_area=False)  # so that rows keep their numbers
        merges = [Merge(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
    cells = bounded(name, ([None if cell == "" else cell for cell in row] for row in rows))
    overwrite(name, cells, outline.errors.get(title, {}))
    return Grid(cells, outline.merges.get(title, merges), outline.serial_of_1970)
