"""`read_sheets`, which detects the format of a file or takes a DataFrame, and returns its tables."""

import gzip
import io
import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ...mdp import InputError
from .cells import Dialect
from .delimited import read_delimited
from .encodings import declared_encoding, decoded, opening
from .frames import read_frame
from .parquet import read_parquet
from .sheets import Sheet
from .workbooks.calamine import ods_pages, xls_pages
from .workbooks.html import archived_page, html_pages
from .workbooks.pages import Page, refusing_damage
from .workbooks.tables import read_pages
from .workbooks.xlsx import xlsx_pages
from .workbooks.xml2003 import NAMESPACE, xml2003_pages

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

MAX_BYTES = 512 * 2**20  # of a file, and of what a compressed one or a workbook expands to

# A file's kind is told by its first bytes, since exports are often misnamed.
_GZIP_SIGNATURE = b"\x1f\x8b"
_ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_PARQUET_SIGNATURE = b"PAR1"  # at both ends of the file
_PARQUET_START = _PARQUET_SIGNATURE + b"\x15"  # with the first byte of a page, for a file whose end is lost
_PDF_SIGNATURE = b"%PDF"
_WEB_PAGE = re.compile(r"(?=<).*?<(!doctype html|html|head|body|meta|style|table|div)[\s>]", re.IGNORECASE | re.DOTALL)
_WEB_ARCHIVE = re.compile(r"(?=[\w-]+:).*?^content-type:\s*multipart/related", re.IGNORECASE | re.DOTALL | re.MULTILINE)


def read_sheets(source: Source, dialect: Dialect) -> list[Sheet]:
    """The tables in a source: one for a DataFrame or a text file, and one for each usable sheet of a workbook."""
    if isinstance(source, pd.DataFrame):
        return [read_frame("the DataFrame", source, dialect)]
    name = str(source)
    data = _read_bytes(source)
    if data.startswith(_PARQUET_START) or (data.startswith(_PARQUET_SIGNATURE) and data.endswith(_PARQUET_SIGNATURE)):
        return [read_frame(name, read_parquet(name, data, MAX_BYTES), dialect)]
    pages = _pages(name, data, dialect)
    if pages is None:
        return [read_delimited(name, decoded(name, data, dialect), dialect)]
    return read_pages(name, pages, dialect)


def _pages(name: str, data: bytes, dialect: Dialect) -> list[Page] | None:
    """The pages of a workbook or a web page; None for any other text."""
    if data.startswith(_ZIP_SIGNATURE):
        return _zipped_pages(name, data, dialect)
    if data.startswith(_XLS_SIGNATURE):
        return xls_pages(name, data)
    if data.startswith(_PDF_SIGNATURE):
        raise InputError(f"{name}: is a PDF document; export the table as CSV or xlsx")
    start = opening(data)
    if start.startswith("<") and NAMESPACE in start and re.search(r"<(\w+:)?Workbook\b", start):
        return xml2003_pages(name, data)
    if _WEB_ARCHIVE.match(start):
        page = archived_page(name, data)
        return html_pages(name, decoded(name, page, dialect, declared_encoding(page)))
    if _WEB_PAGE.match(start):
        return html_pages(name, decoded(name, data, dialect, declared_encoding(data)))
    if start.startswith("<?xml"):
        raise InputError(f"{name}: is XML but not an Excel spreadsheet; export the table as CSV or xlsx")
    return None


def _zipped_pages(name: str, data: bytes, dialect: Dialect) -> list[Page]:
    with refusing_damage(name, "xlsx or ods workbook"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
        raise InputError(f"{name}: expands past the limit of {MAX_BYTES // 2**20} MB; export the sheets as CSV")
    parts = archive.namelist()
    if "content.xml" in parts or "encrypted-package" in parts:
        return ods_pages(name, data, archive)
    if "xl/workbook.bin" in parts:
        raise InputError(f"{name}: is a binary xlsb workbook; save it as xlsx or CSV")
    if "[Content_Types].xml" not in parts:
        raise InputError(f"{name}: is a zip archive and not a workbook; unpack it, and give the file inside")
    return xlsx_pages(name, data, archive, dialect)


def _read_bytes(source: str | os.PathLike[str]) -> bytes:
    """A file's contents, expanded if it is compressed with gzip."""
    try:
        path = Path(source)
        with path.open("rb") as file:
            too_large = path.stat().st_size > MAX_BYTES
            compressed = file.peek(len(_GZIP_SIGNATURE)).startswith(_GZIP_SIGNATURE)
            stream = gzip.GzipFile(fileobj=file) if compressed else file
            data = b"" if too_large else stream.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error, TypeError) as error:
        reason = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise InputError(f"{source}: cannot be read ({reason}); check the path, or export it again") from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(f"{source}: holds more than the limit of {MAX_BYTES // 2**20} MB; split it by asset class")
    return data
