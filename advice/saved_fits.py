"""Saved fits: an estimate as plain, versioned JSON, and the checks on the records that it is later applied to.

Format 2 names its `model`, such as "hazards" or "wear". Format 1 is a "hazards" model that does not say so.
Format 3 is format 2 with a piecewise exponential lifetime.
"""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ..mdp import InputError
from ..mdp.errors import warn
from ..records import Records
from ..records.estimate import Estimate
from .kinds import estimate_types
from .kinds.base import AnyModel
from .storage import write_atomically

KIND = "sojourn fit"
FORMAT = 3
READABLE_FORMATS = (1, 2, 3)
MAX_BYTES = 100_000_000
FAR_OLDER = 1.5  # times the oldest unit in the fit
HISTORY_EXPECTED = 2  # intervals; a unit older than this should have more than one reading

Ended = Sequence[tuple[str, float, float]]  # a unit's name, its age at its last reading, and its age at its end


def save_fit(estimate: Estimate, records: Records, path: str | os.PathLike[str]) -> None:
    """Write the estimate, whole or not at all. It lists the lives that had ended, for `without_ended`."""
    header = {"kind": KIND, "format": estimate.saved_format, "model": estimate.saved_as}
    content = header | estimate.to_saved() | {"ended": _ended_lives(records)}
    text = json.dumps(content, indent=estimate.saved_indent, allow_nan=False, default=lambda array: array.tolist())
    write_atomically(path, text.encode())


def load_fit(path: str | os.PathLike[str]) -> tuple[Estimate, Ended]:
    """Read and check a file from `save_fit`."""
    content = _read(path)
    try:
        estimate_type = estimate_types()[content.pop("model", "hazards")]
        ended = [(str(name), float(read), float(age)) for name, read, age in content.pop("ended", ())]
        estimate = estimate_type.from_saved(content)
        _check_numbers(estimate.to_saved())
        for fault, sound in estimate.checks().items():
            if not sound:
                raise ValueError(fault)
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged ({type(error).__name__}: {error}); save the fit again") from None
    return estimate, ended


def _read(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES:,} bytes; check that it is a saved fit")
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not a saved fit ({error}); make one with --save-fit") from None
    if not isinstance(content, dict) or content.pop("kind", None) != KIND:
        raise InputError(f"{path}: is not a saved fit; make one with --save-fit")
    if (version := content.pop("format", None)) not in READABLE_FORMATS:
        raise InputError(f"{path}: has format {version!r}, and this release reads up to {FORMAT}; upgrade Sojourn")
    return content


def _check_numbers(content: Any) -> None:
    if isinstance(content, dict | list | tuple):
        for one in content.values() if isinstance(content, dict) else content:
            _check_numbers(one)
    elif isinstance(content, float | np.ndarray) and not np.isfinite(content).all():
        raise ValueError("a number is not finite")


def _ended_lives(records: Records) -> Ended:
    """Those of named units that were read in service."""
    if "unit" not in records.roles or records.typical_gap is None:
        return []
    ended = ~records.in_service
    columns = records.units[ended], records.start[records.last][ended], records.age[ended]
    return list(zip(*(column.tolist() for column in columns), strict=True))


def without_ended(records: Records, ended: Ended) -> Records:
    """Where no events are given, a unit whose readings stop just where a recorded life's did is not in service."""
    if records.roles.keys() & {"event", "censored", "mode"}:
        return records
    spans: dict[str, list[tuple[float, float]]] = {}
    for name, last_read, age in ended:
        spans.setdefault(name, []).append((last_read, age))
    lives = zip(records.units, records.age, strict=True)
    gone = np.array([any(low <= age <= high for low, high in spans.get(name, ())) for name, age in lives])
    if gone.any():
        warn(
            f"{gone.sum():,} units, such as {records.units[gone][0]}, had ended when the fit was saved, and are left "
            "out; give the events table too, so that later failures are known"
        )
    elif records.typical_gap is not None:
        warn(
            "with no events table, every unit is taken to be in service; give it too if any has failed or been removed"
        )
    return attrs.evolve(records, in_service=records.in_service & ~gone)


def check_against(model: AnyModel, records: Records) -> None:
    """Refuse another unit of time, and warn of whatever would make the saved fit's forecasts poor."""
    saved_unit = model.estimate.time_unit
    if len({saved_unit, records.time_unit} - {""}) > 1:
        raise InputError(
            f"the saved fit counts in {saved_unit}, and these records in {records.time_unit}; convert them"
        )
    if records.repaired and not model.repaired:
        raise InputError("the saved fit is of units that are replaced when they fail; leave out --repair, or fit again")
    for one in model.covariates:
        one.warn_of_new_levels(records)
        missing = one.missing(records)
        if any(missing.values()):
            warn(
                f"{one.column} has missing readings: {missing['carried_forward']:,} carried forward, and "
                f"{missing['filled']:,} taken as usual for a new unit"
            )
    oldest = records.age[records.in_service].max(initial=0)
    if oldest > FAR_OLDER * model.oldest:
        warn(f"a unit is {oldest:,.6g} old, and the fit saw none past {model.oldest:,.6g}; check that these are ages")
    model.warn_of_outliers(records)
    readings = np.bincount(records.life, ~records.unwatched)
    lone = (readings == 1) & records.in_service & (records.age > HISTORY_EXPECTED * (model.interval or np.inf))
    if lone.any() and model.smooths_readings:
        warn(f"the fit smooths readings, but {lone.sum():,} units have only one; give their earlier readings too")
