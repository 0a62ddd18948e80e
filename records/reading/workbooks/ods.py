"""Scan an OpenDocument spreadsheet before its values are read.

One XML element can represent a million identical rows, so a small file can hold a huge grid. The scan therefore counts
the cells first. It also finds the merged cells and the epoch of the dates, which calamine does not report.
"""

import datetime
import zipfile
from typing import NamedTuple

from ..cells.spellings import SERIAL_OF_1970
from .pages import Merge, check_size, page_name, password_refusal

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_MANIFEST = "META-INF/manifest.xml"


class Outline(NamedTuple):
    """A workbook's merged cells and the epoch of its dates."""

    merges: dict[str, list[Merge]]  # by the sheet's title
    serial_of_1970: int


def outline_of(name: str, archive: zipfile.ZipFile) -> Outline:
    """The outline of the file called `name`. Raises InputError if it is encrypted, or a sheet is too large."""
    from defusedxml.ElementTree import iterparse

    if b"encryption-data" in archive.read(_MANIFEST):
        raise password_refusal(name)
    merges: dict[str, list[Merge]] = {}
    serial_of_1970 = SERIAL_OF_1970
    title, row, width = "", 0, 0
    with archive.open("content.xml") as content:
        for moment, element in iterparse(content, events=("start", "end")):
            if moment == "start":
                if element.tag == f"{_TABLE}table":
                    title, row, width = element.get(f"{_TABLE}name", ""), 0, 0
                    merges[title] = []
            elif element.tag == f"{_TABLE}null-date" and (day_zero := element.get(f"{_TABLE}date-value")):
                serial_of_1970 = (datetime.date(1970, 1, 1) - datetime.datetime.fromisoformat(day_zero).date()).days
            elif element.tag == f"{_TABLE}table-row":
                height = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                column = 0
                for cell in (child for child in element if child.tag in _CELLS):
                    if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                        merges[title].append(Merge(row, row + spanned - 1, column))
                    column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                    if cell.get(f"{_OFFICE}value-type") or len(cell):  # empty cells pad a sheet to its very edge
                        width = max(width, column)
                        check_size(page_name(name, title), row + height, width)
                row += height
                element.clear()
    return Outline(merges, serial_of_1970)
