"""Read the pages of an xlsx workbook. openpyxl streams the values; merges and formulas come from each sheet's XML."""

import html
import io
import posixpath
import re
import warnings
import zipfile
from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

from ....mdp import InputError
from ..cells import Dialect
from ..cells.spellings import SERIAL_OF_1970, SERIAL_OF_1970_FROM_1904, UNCALCULATED
from .pages import Grid, Merge, Page, Place, bounded, overwrite, page_name, refusing_damage

_KIND = "xlsx workbook"
_MAC_EPOCH_YEAR = 1904

_WORKBOOK_LINKS = re.compile(r"(?P<folder>.*)_rels/(?P<file>workbook[^/]*\.xml)\.rels")
_STRICT = b"http://purl.oclc.org/ooxml/"
_REPLACEMENTS = {
    # openpyxl finds no sheets in the namespaces of Strict Open XML.
    _STRICT + b"spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    _STRICT + b"officeDocument/relationships": b"http://schemas.openxmlformats.org/officeDocument/2006/relationships",
    # It decodes this one escape, and only in capitals. What follows would then be taken for another escape.
    b"_x005F_": b"_x005f_",
}
_ESCAPES = re.compile(r"(?:_x[0-9a-fA-F]{4}_)+")  # characters by their codes in UTF-16, as _x000D_ for a return

_PREFIX = r"(?:\w+:)?"  # of a namespace
_MERGED_RANGE = re.compile(rf"""<{_PREFIX}mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""".encode())
_FORMULA = re.compile(
    rf"<{_PREFIX}c\b(?P<attributes>[^<>]*)>\s*"
    rf"<{_PREFIX}f\b[^<>]*?(?:/>|>(?P<formula>[^<]*)</{_PREFIX}f>)\s*"
    rf"(?P<stored><{_PREFIX}v\s*/>|<{_PREFIX}v>(?P<value>[^<]*)</{_PREFIX}v>)?\s*</{_PREFIX}c>".encode()
)
_GIVES_TEXT = re.compile(rb"""\bt=["']str["']""")
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_ZEROS = (b"0", b"0.0")


class _Package(NamedTuple):
    """What openpyxl does not tell of a workbook."""

    archive: zipfile.ZipFile
    sheet_parts: dict[str, str]  # each sheet's name in the archive, by its title
    awaits_calculation: bool  # its writer left the formulas to whichever program opens it


def xlsx_pages(name: str, data: bytes, archive: zipfile.ZipFile, dialect: Dialect) -> list[Page]:
    """The worksheets of the file called `name`, whose bytes are open as `archive`."""
    import openpyxl

    # These are about styles, which are not read. The filter stays, since restoring filters is unsafe among threads.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
    with refusing_damage(name, _KIND):
        package = _package(archive)
        book = openpyxl.load_workbook(_for_openpyxl(data, package), read_only=True, data_only=True)
    return [
        Page(_unescaped(sheet.title), sheet.sheet_state != "visible", partial(_grid, name, sheet, package, dialect))
        for sheet in book.worksheets
    ]


def _package(archive: zipfile.ZipFile) -> _Package:
    from defusedxml.ElementTree import fromstring

    links = next(filter(None, map(_WORKBOOK_LINKS.fullmatch, archive.namelist())), None)
    if links is None:
        raise ValueError("it holds no workbook")
    targets = {link.get("Id"): link.get("Target", "") for link in fromstring(archive.read(links[0]))}
    workbook = fromstring(archive.read(links["folder"] + links["file"]))
    parts = {
        _unescaped(sheet.get("name")): posixpath.normpath(posixpath.join(links["folder"], targets[link])).lstrip("/")
        for sheet in workbook.iterfind("{*}sheets/{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and link in targets
    }
    awaits = any(settings.get("fullCalcOnLoad") in ("1", "true") for settings in workbook.iterfind("{*}calcPr"))
    return _Package(archive, parts, awaits)


def _for_openpyxl(data: bytes, package: _Package) -> io.BytesIO:
    """The file, or a copy with the replacements made if it needs any. The parts other than sheets show that."""
    archive = package.archive
    parts = [part for part in archive.namelist() if part.endswith((".xml", ".rels"))]
    contents = (archive.read(part) for part in parts if part not in package.sheet_parts.values())
    if not any(old in content for content in contents for old in _REPLACEMENTS):
        return io.BytesIO(data)
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as rewritten:
        for part in archive.namelist():
            content = archive.read(part)
            for old, new in _REPLACEMENTS.items():
                content = content.replace(old, new)
            rewritten.writestr(part, content)
    return copy


def _unescaped(text: str) -> str:
    return _ESCAPES.sub(lambda run: bytes.fromhex(re.sub("[_x]", "", run[0])).decode("utf-16-be", "replace"), text)


def _grid(file: str, sheet: Any, package: _Package, dialect: Dialect) -> Grid:
    from openpyxl.utils import range_boundaries

    title = _unescaped(sheet.title)
    name = page_name(file, title)
    with refusing_damage(file, _KIND):
        sheet.reset_dimensions()  # the stated size is often wrong
        rows = bounded(
            name,
            (
                [_unescaped(cell) if isinstance(cell, str) and "_x" in cell else cell for cell in row]
                for row in sheet.iter_rows(values_only=True)
            ),
        )
        xml = package.archive.read(package.sheet_parts[title])
        ranges = [range_boundaries(found.decode()) for found in _MERGED_RANGE.findall(xml)]
        overwrite(name, rows, _uncalculated(name, xml, package.awaits_calculation, dialect))
    merges = [Merge(top - 1, bottom - 1, left - 1) for left, top, _, bottom in ranges]
    from_1904 = sheet.parent.epoch.year == _MAC_EPOCH_YEAR
    return Grid(rows, merges, SERIAL_OF_1970_FROM_1904 if from_1904 else SERIAL_OF_1970)


def _uncalculated(name: str, xml: bytes, awaits_calculation: bool, dialect: Dialect) -> dict[Place, str]:
    """The formulas that were never calculated, which would otherwise pass for empty cells or for zeros.

    Some writers store no value. Others store 0, which shows as a column in which no formula has any other value.
    """
    from openpyxl.utils import column_index_from_string

    found: list[re.Match[bytes]] = []
    zeros: dict[bytes, list[re.Match[bytes]]] = defaultdict(list)  # by the column's letters
    calculated_columns = set()
    for cell in _FORMULA.finditer(xml):
        if cell["value"]:
            if awaits_calculation and (address := _ADDRESS.search(cell["attributes"])):
                if cell["value"] in _ZEROS:
                    zeros[address[1]].append(cell)
                else:
                    calculated_columns.add(address[1])
        elif cell["stored"] and _GIVES_TEXT.search(cell["attributes"]):
            continue  # it was calculated, and gave ""
        elif '""' in html.unescape((cell["formula"] or b"").decode(errors="replace")):
            dialect.note(f'{name}: formulas that can give "" and have no stored value are read as empty')
        else:
            found.append(cell)
    found += [cell for letters, cells in zeros.items() if letters not in calculated_columns for cell in cells]

    texts = {}
    for cell in found:
        if not (address := _ADDRESS.search(cell["attributes"])):
            raise InputError(f"{name}: a formula was never calculated; open and save the workbook")
        texts[int(address[2]) - 1, column_index_from_string(address[1].decode()) - 1] = UNCALCULATED
    return texts
