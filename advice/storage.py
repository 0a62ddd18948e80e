"""Files that the advice leaves behind. Each is written whole or not at all."""

import io
import json
import os
import re
import uuid
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ..mdp import InputError
from ..records.fitting.bands import Bands
from ..records.fitting.covariates import Covariate
from ..records.fitting.hazard import Hazard
from ..records.fitting.transitions import ConditionChain
from .policy.learning import FleetModel

KIND, FORMAT = "sojourn fit", 1
MAX_FIT_BYTES = 100_000_000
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
                file.write(data)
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


def save_fit(fleet: FleetModel, path: str | os.PathLike[str]) -> None:
    """Write the model as versioned JSON."""
    content = {"kind": KIND, "format": FORMAT, **attrs.asdict(fleet)}
    write_atomically(
        path, json.dumps(content, indent=1, allow_nan=False, default=lambda array: array.tolist()).encode()
    )


def load_fit(path: str | os.PathLike[str]) -> FleetModel:
    """Read and check a file from `save_fit`."""
    try:
        with Path(path).open("rb") as file:
            content = json.loads(file.read(MAX_FIT_BYTES))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not a saved fit ({error}); make one with --save-fit") from None
    if not isinstance(content, dict) or content.pop("kind", None) != KIND:
        raise InputError(f"{path}: is not a saved fit; make one with --save-fit")
    if (version := content.pop("format", None)) != FORMAT:
        raise InputError(f"{path}: has format {version!r}, and this release reads format {FORMAT}; upgrade Sojourn")
    try:
        covariates = tuple(Covariate(**one) for one in content["hazard"]["covariates"])
        parts: dict[str, Any] = {
            "hazard": Hazard(**content["hazard"] | {"covariates": covariates}),
            "classes": Bands(**content["classes"]),
            "conditions": Bands(**content["conditions"]),
            "chain": content["chain"] and ConditionChain(**content["chain"]),
        }
        fleet = FleetModel(**content | parts)
        _check(fleet)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged ({type(error).__name__}: {error}); save the fit again") from None
    return fleet


def _check(fleet: FleetModel) -> None:
    hazard, bands = fleet.hazard, (fleet.classes, fleet.conditions)
    scalars = [hazard.shape, hazard.log_scale, fleet.oldest, fleet.interval or 1, hazard.ceiling or 0]
    scalars += [value for one in hazard.covariates for value in (one.fill, one.half_life)]
    arrays = [np.array(scalars, float), hazard.coefficients, hazard.reference, fleet.shares]
    sound = {
        "a number is not finite": all(
            np.isfinite(one).all() for one in arrays + [np.r_[one.edges, one.scores] for one in bands]
        ),
        "the shape or an age is not positive": min(hazard.shape, fleet.oldest, fleet.interval or 1) > 0,
        "coefficients do not match covariates": hazard.coefficients.shape
        == hazard.reference.shape
        == (len(hazard.labels),),
        "a covariate is unknown": all(
            one.transform in ("", "log", "log1p") and isinstance(one.column, str) for one in hazard.covariates
        ),
        "bands do not match their edges": all(
            len(one) == len(one.edges) + 1 and (np.diff(one.edges) > 0).all() for one in bands
        ),
        "shares do not match classes": fleet.shares.shape == (len(fleet.classes),)
        and abs(fleet.shares.sum() - 1) < 1e-6,
        "transitions are missing": bool(fleet.chain) == bool(hazard.varying.any()),
    }
    for fault, holds in sound.items():
        if not holds:
            raise ValueError(fault)
