"""A simulated plant, as its maintenance system would export it: work orders, an asset register and readings.

Each position holds one pump or fan after another. A machine's vibration is low until a defect starts, at a random age,
and then grows between monthly rounds by gamma steps. With v its last reading, its hazard at an age of t days is

    (SHAPE / scale) (t / scale)^(SHAPE - 1) exp(VIBRATION_EFFECT * v)

where the scale is that of its class. Its temperature is pure noise. The plant replaces a machine when it fails or when
it is due for overhaul, and pays no heed to the readings.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

SHAPE = 3.0
VIBRATION_EFFECT = 0.7  # for each mm/s
FIRST_DAY = np.datetime64("2018-01-01")
DAYS = 2737  # to the end of June 2025
COMMISSIONING_DAYS = 730  # over which the positions were first filled
ROUND_DAYS = 30
SOUND_DAYS = 600  # the mean age at which a defect starts
GROWTH = 0.4  # mm/s in a round, on average, once it has
SCATTER = 0.15  # mm/s, from one reading to the next
OVERHAUL_DAYS = (1300, 2000)  # the ages between which an overhaul falls
SERVICE_DAYS = 400  # the mean time between a position's orders that replace nothing
PLANNED_COST = 3000
FAILURE_COST = 12_000
COST_SPREAD = 0.15  # of the logarithm


class AssetClass(NamedTuple):
    """A kind of machine, with its true scale in days."""

    name: str
    positions: int
    scale: float


CLASSES = (AssetClass("pump", 90, 5000), AssetClass("fan", 60, 6500))
# The type, description and mean cost of each order that replaces nothing.
_SERVICES = (("PM", "Grease bearings", 60), ("PM", "Check alignment", 180), ("CM", "Tighten loose guard", 90))
_FAULTS = ("bearing seized", "tripped on overload", "shaft damaged")
_FIRST_ORDER_NUMBER = 400_001

_Order = tuple[int, str, str, float]  # day, type, description, mean cost
_Reading = tuple[int, float, float]  # day, vibration, temperature


def simulate_plant(random: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The work orders, the asset register and the condition readings."""
    order_rows, register_rows, reading_rows = [], [], []
    for kind in CLASSES:
        for number in range(1, kind.positions + 1):
            tag, installed = f"{kind.name.upper()}-{number:03}", int(random.integers(COMMISSIONING_DAYS))
            replacements, taken = _history(kind, installed, random)
            register_rows.append((tag, kind.name, installed))
            order_rows += [(tag, *order) for order in replacements + _services(installed, random)]
            reading_rows += [(tag, *reading) for reading in taken]

    orders = _dated(order_rows, ["Asset", "Date", "Order type", "Description", "Cost"], "Date")
    orders = orders.sort_values(["Date", "Asset"], ignore_index=True)
    orders["Cost"] = np.round(orders.Cost * random.lognormal(-(COST_SPREAD**2) / 2, COST_SPREAD, len(orders)), 2)
    orders.insert(0, "Order", _FIRST_ORDER_NUMBER + orders.index)
    register = _dated(register_rows, ["Asset", "Class", "Installed"], "Installed")
    readings = _dated(reading_rows, ["Asset", "Date", "Vibration (mm/s)", "Temperature (C)"], "Date")
    return orders, register, readings.sort_values(["Date", "Asset"], ignore_index=True)


def _dated(rows: Sequence[tuple[object, ...]], headers: list[str], date_header: str) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=headers)
    table[date_header] = (FIRST_DAY + table[date_header].to_numpy()).astype(str)
    return table


def _history(kind: AssetClass, installed: int, random: np.random.Generator) -> tuple[list[_Order], list[_Reading]]:
    """One position's replacements and readings. A machine is read when it goes in, and on every round after that."""
    orders: list[_Order] = []
    readings: list[_Reading] = []
    day = installed
    while day <= DAYS:
        began, overhaul = day, day + int(random.integers(*OVERHAUL_DAYS))
        vibration, defect = random.uniform(1.4, 1.8), day + random.exponential(SOUND_DAYS)
        failure = np.inf
        while day < min(failure, overhaul, DAYS + 1):
            reading = round(random.normal(vibration, SCATTER), 1)
            readings.append((day, reading, round(random.normal(58, 3))))
            failure = began + _failure_age(kind, day - began, reading, random)
            next_round = day + 1 + (DAYS - day - 1) % ROUND_DAYS  # the last round is on the last day
            if day >= defect:
                vibration += random.gamma(shape=2, scale=GROWTH / 2)
            day = int(min(next_round, failure, overhaul))
        if day > DAYS:
            break
        if day == failure:
            orders.append((day, "CM", f"Replace {kind.name}, {random.choice(_FAULTS)}", FAILURE_COST))
        else:
            orders.append((day, "PM", f"Replace {kind.name} at overhaul", PLANNED_COST))
    return orders, readings


def _failure_age(kind: AssetClass, age: int, vibration: float, random: np.random.Generator) -> int:
    """The age in whole days at which a machine of this age would fail, if its vibration stayed as it is."""
    hazard = (age / kind.scale) ** SHAPE + random.standard_exponential() * np.exp(-VIBRATION_EFFECT * vibration)
    return int(kind.scale * hazard ** (1 / SHAPE)) + 1


def _services(installed: int, random: np.random.Generator) -> list[_Order]:
    days = random.integers(installed, DAYS, random.poisson((DAYS - installed) / SERVICE_DAYS))
    return [(int(day), *_SERVICES[random.integers(len(_SERVICES))]) for day in days]
