"""Simulated fleets that several tests share."""

import os
from pathlib import Path

import numpy as np
import pytest

from sojourn.models import ProportionalHazards, Weibull

TRUTH = ProportionalHazards(
    lifetime=Weibull(2.2, 100),
    preventive_cost=1,
    failure_cost=10,
    inspection_interval=5,
    multipliers=[1, 4, 20],
    transitions=[[0.9, 0.08, 0.02], [0.05, 0.8, 0.15], [0, 0, 1]],
)
COSTS = {"preventive_cost": 1, "failure_cost": 10}
DATA = Path(__file__).parents[2] / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public records are not here")


def noisy(tables, seed=0):
    """The risk is read with an error and is sometimes missing, beside a reading that says nothing."""
    events, readings = tables
    noise = np.random.default_rng(seed).normal(size=(2, len(readings)))
    return events, readings.assign(risk=readings.risk + 0.8 * noise[0], other=noise[1]).mask(
        lambda rows: (noise[1] > 1.5)[:, None] & (rows.columns == "risk")
    )


def die_once(marker, number):
    """Kills its worker the first time that it is given 3."""
    if number == 3 and not marker.exists():
        marker.touch()
        os._exit(1)
    return number**2
