"""Simulated records to try the product on: `pumps` gives events and inspections, and `plant` a work-order export."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...mdp import InputError
from ..storage import write_table
from .plant import simulate_plant
from .pumps import simulate_pumps

_PUMP_FILES = ("simulated-pump-events.csv", "simulated-pump-inspections.csv")
_PLANT_FILES = ("work-orders.csv", "asset-register.csv", "condition-readings.csv")


class ExampleFiles(NamedTuple):
    """The paths of the two sets of records."""

    pumps: list[Path]
    plant: list[Path]


def write_example(folder: str | os.PathLike[str], seed: int = 0) -> ExampleFiles:
    """Write both sets of records as CSV files, and give their paths. Nothing is overwritten."""
    files = ExampleFiles([Path(folder) / name for name in _PUMP_FILES], [Path(folder) / name for name in _PLANT_FILES])
    paths = files.pumps + files.plant
    for path in paths:
        if os.path.lexists(path):  # a link would be followed, even one to no file
            raise InputError(f"{path}: is there already; remove it, or name another folder")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}); name another folder") from None
    tables = (*simulate_pumps(np.random.default_rng(seed)), *simulate_plant(np.random.default_rng(seed)))
    with ExitStack() as written:  # half a set would be of no use, and would block the next try
        for path, table in zip(paths, tables, strict=True):
            write_table(table, path)
            written.callback(path.unlink)
        written.pop_all()
    return files
