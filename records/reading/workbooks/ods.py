"""Scan an OpenDocument spreadsheet before its values are read.

One XML element can represent a million identical rows, so a small file can hold a huge grid. The scan therefore counts
the cells first. It also finds what calamine does not report: merged cells, the epoch of the dates, and formulas that
gave an error or were never calculated.
"""

import datetime
import itertools
import zipfile
from typing import Any, NamedTuple

from ..cells.spellings import SERIAL_OF_1970, UNCALCULATED, is_error
from .pages import Merge, Place, check_size, page_name, password_refusal

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_FORMULA = f"{_TABLE}formula"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_MANIFEST = "META-INF/manifest.xml"


class Outline(NamedTuple):
    """A workbook's merged cells, the epoch of its dates, and the cells that calamine would read as empty or zero."""

    merges: dict[str, list[Merge]]  # by the sheet's title
    serial_of_1970: int
    errors: dict[str, dict[Place, str]]  # by the sheet's title


def outline_of(name: str, archive: zipfile.ZipFile) -> Outline:
    """The outline of the file called `name`. Raises InputError if it is encrypted, or a sheet is too large."""
    from defusedxml.ElementTree import iterparse

    if b"encryption-data" in archive.read(_MANIFEST):
        raise password_refusal(name)
    merges: dict[str, list[Merge]] = {}
    errors: dict[str, dict[Place, str]] = {}
    serial_of_1970 = SERIAL_OF_1970
    title, row, width = "", 0, 0
    with archive.open("content.xml") as content:
        for moment, element in iterparse(content, events=("start", "end")):
            if moment == "start":
                if element.tag == f"{_TABLE}table":
                    title, row, width = element.get(f"{_TABLE}name", ""), 0, 0
                    merges[title], errors[title] = [], {}
            elif element.tag == f"{_TABLE}null-date" and (day_zero := element.get(f"{_TABLE}date-value")):
                serial_of_1970 = (datetime.date(1970, 1, 1) - datetime.datetime.fromisoformat(day_zero).date()).days
            elif element.tag == f"{_TABLE}table-row":
                height = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                column = 0
                for cell in (child for child in element if child.tag in _CELLS):
                    if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                        merges[title].append(Merge(row, row + spanned - 1, column))
                    left, column = column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                    error = _error_in(cell)
                    if error or cell.get(f"{_OFFICE}value-type") or len(cell):  # empty cells pad a sheet to its edge
                        width = max(width, column)
                        check_size(page_name(name, title), row + height, width)
                    if error:
                        places = itertools.product(range(row, row + height), range(left, column))
                        errors[title].update(dict.fromkeys(places, error))
                row += height
                element.clear()
    return Outline(merges, serial_of_1970, errors)


def _error_in(cell: Any) -> str:
    """The error value that a cell shows, or `UNCALCULATED`. Empty for any other cell."""
    is_typed_error = cell.get(_LIBREOFFICE_TYPE) == "error"
    if not is_typed_error and cell.get(_FORMULA) is None:
        return ""
    paragraph = cell.find(_PARAGRAPH)
    if paragraph is None:
        return "" if cell.get(f"{_OFFICE}value-type") else UNCALCULATED
    shown = "".join(paragraph.itertext())
    return shown if is_typed_error or is_error(shown) else ""
