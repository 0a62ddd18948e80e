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


def write_table(frame: Any, path: str | os.PathLike[str]) -> None:
    """As xlsx or CSV, by the name's ending. A spreadsheet will run no cell of either as a formula."""
    if Path(path).suffix.lower() == ".xlsx":
        write_atomically(path, _workbook(frame))
        return
    frame = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].map(lambda cell: f"'{cell}" if str(cell).startswith(tuple("=+-@\t\r")) else cell)
    separator = "\t" if Path(path).suffix.lower() == ".tsv" else ","
    text = frame.to_csv(index=False, sep=separator, lineterminator="\n")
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
