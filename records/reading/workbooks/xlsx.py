"""Read the pages of an xlsx workbook. openpyxl streams the values; merges and formulas come from each sheet's XML."""

import html
import io
import re
import warnings
import zipfile
from functools import partial
from typing import Any

from ....mdp import InputError
from ..cells import Dialect
from ..cells.spellings import SERIAL_OF_1970, SERIAL_OF_1970_FROM_1904
from .pages import Grid, Merge, Page, bounded, page_name, refusing_damage

_KIND = "xlsx workbook"
_QUOTED_FORMULA_LENGTH = 40
_MAC_EPOCH_YEAR = 1904

_PREFIX = r"(?:\w+:)?"  # of a namespace
_MERGED_RANGE = re.compile(rf"""<{_PREFIX}mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""".encode())
_FORMULA_WITHOUT_VALUE = re.compile(
    rf"<{_PREFIX}c\b(?P<attributes>[^<>]*)>\s*"
    rf"<{_PREFIX}f\b[^<>]*?(?:/>|>(?P<formula>[^<]*)</{_PREFIX}f>)\s*"
    rf"(?P<empty><{_PREFIX}v\s*/>|<{_PREFIX}v></{_PREFIX}v>)?\s*</{_PREFIX}c>".encode()
)
_GIVES_TEXT = re.compile(rb"""\bt=["']str["']""")
_ROW_NUMBER = re.compile(rb"""\br=["'][A-Z]+(\d+)""")


def xlsx_pages(name: str, data: bytes, archive: zipfile.ZipFile, dialect: Dialect) -> list[Page]:
    """The worksheets of the file called `name`, whose bytes are open as `archive`."""
    import openpyxl

    # These are about styles, which are not read. The filter stays, since restoring filters is unsafe among threads.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
    with refusing_damage(name, _KIND):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return [
        Page(sheet.title, sheet.sheet_state != "visible", partial(_grid, name, sheet, archive, dialect))
        for sheet in book.worksheets
    ]


def _grid(file: str, sheet: Any, archive: zipfile.ZipFile, dialect: Dialect) -> Grid:
    from openpyxl.utils import range_boundaries

    name = page_name(file, sheet.title)
    with refusing_damage(file, _KIND):
        sheet.reset_dimensions()  # the stated size is often wrong
        rows = bounded(name, sheet.iter_rows(values_only=True))
        xml = archive.read(sheet._worksheet_path)  # a streamed sheet tells nothing of merges or formulas
        ranges = [range_boundaries(found.decode()) for found in _MERGED_RANGE.findall(xml)]
    _check_calculated(name, xml, dialect)
    merges = [Merge(top - 1, bottom - 1, left - 1) for left, top, _, bottom in ranges]
    from_1904 = sheet.parent.epoch.year == _MAC_EPOCH_YEAR
    return Grid(rows, merges, SERIAL_OF_1970_FROM_1904 if from_1904 else SERIAL_OF_1970)


def _check_calculated(name: str, xml: bytes, dialect: Dialect) -> None:
    """Refuse a formula that has no stored value, which would otherwise pass for an empty cell."""
    for cell in _FORMULA_WITHOUT_VALUE.finditer(xml):
        if cell["empty"] and _GIVES_TEXT.search(cell["attributes"]):
            continue  # it was calculated, and gave ""
        formula = html.unescape((cell["formula"] or b"").decode(errors="replace"))
        if '""' in formula:
            dialect.note(f'{name}: formulas that can give "" and have no stored value are read as empty')
            continue
        row = _ROW_NUMBER.search(cell["attributes"])
        place = f"{name}, row {int(row[1])}" if row else name
        quoted = f"={formula}"[:_QUOTED_FORMULA_LENGTH] if formula else "a formula"
        raise InputError(f"{place}: {quoted} was never calculated; open and save the workbook")
