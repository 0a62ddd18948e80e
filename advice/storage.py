"""Files that the advice leaves behind. Each is written whole or not at all."""

import io
import os
import re
import shutil
import uuid
from pathlib import Path
from typing import Any

from ..mdp import InputError

MAX_SHEET_ROWS = 1_048_575

_SEPARATORS = {".csv": ",", ".txt": ",", ".tsv": "\t", ".tab": "\t"}  # by the ending of a text file's name
_WORKBOOK_ENDING = ".xlsx"
_FORMAT_ENDING = re.compile(r"\.\d?[a-z][a-z0-9]*")  # as opposed to the end of a name such as "week.12"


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
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from None


def check_table_name(path: str | os.PathLike[str]) -> None:
    """Refuse a name whose ending promises a format that `write_table` does not write."""
    ending = Path(path).suffix.lower()
    if _FORMAT_ENDING.fullmatch(ending) and ending not in (*_SEPARATORS, _WORKBOOK_ENDING):
        raise InputError(f"{path}: a table cannot be written as {ending}; end the name in .csv, .tsv or .xlsx")


def write_table(frame: Any, path: str | os.PathLike[str]) -> None:
    """As xlsx, TSV or CSV, by the name's ending. A spreadsheet will run no cell of any as a formula."""
    check_table_name(path)
    ending = Path(path).suffix.lower()
    if ending == _WORKBOOK_ENDING:
        write_atomically(path, _workbook(frame))
        return
    frame = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].map(lambda cell: f"'{cell}" if str(cell).startswith(tuple("=+-@\t\r")) else cell)
    text = frame.to_csv(index=False, sep=_SEPARATORS.get(ending, ","), lineterminator="\n")
    write_atomically(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"))  # Excel needs the mark


def _workbook(frame: Any) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    if len(frame) > MAX_SHEET_ROWS:
        raise InputError(f"{len(frame):,} rows do not fit in a sheet; write a .csv file")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Decisions")
    sheet.freeze_panes = "B2"

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return None if value != value else value
        text = WriteOnlyCell(sheet, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", value))
        text.data_type = "s"
        return text

    for row in [frame.columns, *frame.itertuples(index=False)]:
        sheet.append([cell(value) for value in row])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
