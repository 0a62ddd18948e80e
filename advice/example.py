"""Simulated records to try the product on."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from ..mdp import InputError
from .storage import write_table

PUMPS, INTERVAL, LONGEST = 150, 250, 16_000


def write_example(folder: str | os.PathLike[str], seed: int = 0) -> list[Path]:
    """Pumps whose hidden wear raises their hazard, and shows noisily in oil iron and vibration but not temperature."""
    random, events, inspections = np.random.default_rng(seed), [], []
    for number in range(1, PUMPS + 1):
        name, wear, pace = f"P-{number:03}", 0.0, random.lognormal(0, 0.4)
        for hours in range(0, int(random.uniform(0.05, 1) * LONGEST), INTERVAL):
            noise = random.normal(size=3)
            readings = 12 * np.exp(0.35 * wear + 0.15 * noise[0]), 2 + 0.5 * wear + 0.3 * noise[1], 61 + 3 * noise[2]
            inspections.append((name, hours, *np.round(readings, 1)))
            lasts = 1 + int(random.exponential(1e6 * np.exp(-1.3 * wear)))
            if lasts < INTERVAL:
                events.append((name, hours + lasts, "failure"))
                break
            wear += random.gamma(1.5, 0.14 * pace)
    tables = {
        "simulated-pump-events.csv": pd.DataFrame(events, columns=["unit", "hours", "event"]),
        "simulated-pump-inspections.csv": pd.DataFrame(
            inspections, columns=["unit", "hours", "iron", "vibration", "temperature"]
        ),
    }
    paths = [Path(folder) / name for name in tables]
    for path in paths:
        if path.exists():
            raise InputError(f"{path}: is there already; remove it, or name another folder")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}); name another folder") from None
    for path, table in zip(paths, tables.values(), strict=True):
        write_table(table, path)
    return paths
