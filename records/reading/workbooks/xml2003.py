"""Read the pages of an Excel 2003 XML spreadsheet."""

import io
from typing import Any

from ..cells.spellings import SERIAL_OF_1970, SERIAL_OF_1970_FROM_1904, UNCALCULATED
from .pages import Grid, Merge, Page, Row, check_size, page_name, refusing_damage

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"

_SHEET = f"{{{NAMESPACE}}}"
_EXCEL = "{urn:schemas-microsoft-com:office:excel}"


def xml2003_pages(name: str, data: bytes) -> list[Page]:
    """The worksheets of the file called `name`."""
    from defusedxml.ElementTree import iterparse

    pages = []
    rows: list[Row] = []
    merges: list[Merge] = []
    title, hidden, width, serial_of_1970 = "", False, 0, SERIAL_OF_1970
    with refusing_damage(name, "XML spreadsheet"):
        for moment, element in iterparse(io.BytesIO(data.lstrip()), events=("start", "end")):
            if moment == "start":
                if element.tag == f"{_SHEET}Worksheet":
                    title, hidden, width, rows, merges = element.get(f"{_SHEET}Name", ""), False, 0, [], []
            elif element.tag == f"{_SHEET}Row":
                place = _place(element, len(rows))
                row = _row(page_name(name, title), element, place, merges)
                width = max(width, len(row))
                check_size(page_name(name, title), place + 1, width)
                rows += [[] for _ in range(place - len(rows))]
                rows.append(row)
                element.clear()
            elif element.tag == f"{_EXCEL}Date1904":
                serial_of_1970 = SERIAL_OF_1970_FROM_1904
            elif element.tag == f"{_EXCEL}Visible":
                hidden = "Hidden" in (element.text or "")
            elif element.tag == f"{_SHEET}Worksheet":
                pages.append(Page.of(title, hidden, Grid(rows, merges, serial_of_1970)))
    return pages


def _place(element: Any, following: int) -> int:
    """The place of a row or a cell, from 0: the one that it states, or else the following one."""
    return int(element.get(f"{_SHEET}Index", following + 1)) - 1


def _row(name: str, element: Any, place: int, merges: list[Merge]) -> Row:
    """The cells of a row. Those that are merged downwards are added to `merges`."""
    row: Row = []
    for cell in element.iterfind(f"{_SHEET}Cell"):
        column = _place(cell, len(row))
        across = int(cell.get(f"{_SHEET}MergeAcross", 0))
        check_size(name, 1, column + across + 1)
        row += [*[None] * (column - len(row)), _value(cell), *[None] * across]
        if down := int(cell.get(f"{_SHEET}MergeDown", 0)):
            merges.append(Merge(place, place + down, column))
    return row


def _value(cell: Any) -> object:
    data = cell.find(f"{_SHEET}Data")
    if data is None and cell.get(f"{_SHEET}Formula"):
        return UNCALCULATED
    text = "" if data is None else "".join(data.itertext()).strip()
    if not text:
        return None
    return float(text) if data.get(f"{_SHEET}Type") == "Number" else text
