"""Unit models from hazard functions.

The cumulative hazard H is exact at the edges of the cells. Within a cell the hazard is taken to be constant, so a unit
that enters a cell, and accumulates dH in it, is in service for the share (1 - exp(-dH)) / dH of it.
"""

from collections.abc import Sequence
from math import isqrt

import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ..lifetimes.base import Lifetime
from ..lifetimes.competing import CompetingRisks
from .model import UnitModel, shares

# Steps are cut into finer ages and cells until the tables of all classes have about this many entries.
TABLE_ENTRIES = 150_000
MOST_CELLS = 32
# A lifetime is tabled until this share of units is left, but for at most this many steps past the ages asked for.
LAST_SURVIVAL = 1e-6
MOST_FURTHER_STEPS = 2_000
LONGEST_RUN = 1e6  # the steps past the tables for which a unit runs if it hardly ever fails, or is repaired
GREATEST_HAZARD = 1e6  # in a step; any more is just as sure to fail


def affordable_cells(states: int) -> int:
    """How many cells, and as many rows, a step can have if all classes have this many states at whole steps."""
    return int(np.clip(isqrt(TABLE_ENTRIES // states), 1, MOST_CELLS))


def hazard_table(baselines: Sequence[Lifetime], multipliers: Array, step: float, steps: int, cells: int) -> Array:
    """The cumulative hazard [row, condition, cell, mode] of each mode's baseline times `multipliers[mode, condition]`.

    A step has as many rows as cells.
    """
    ages, spans = np.arange((steps - 1) * cells + 1)[:, None] * step / cells, np.linspace(0, step, cells + 1)
    gained = np.stack([one.hazard_over(ages, spans) for one in baselines], axis=-1)
    with np.errstate(over="ignore"):
        return np.asarray(np.minimum(gained[:, None] * multipliers.T[:, None], GREATEST_HAZARD))


def from_hazard_table(
    by_mode: Array,
    *,
    step: float,
    rows_per_step: int,
    start: Array,
    matrices: Array,
    first_steps: Sequence[int] = (0,),
    risk_scores: Array | float = 0.0,
    repaired: bool = False,
) -> UnitModel:
    """The unit with the cumulative hazard `by_mode[row, condition, cell, mode]`.

    Each of `matrices` moves the condition from its entry of `first_steps` on. A unit that outlives the table keeps its
    condition, and the hazard of the last row.
    """
    hazard = by_mode.sum(axis=3)
    rows, size, cells = hazard.shape[0], hazard.shape[1], hazard.shape[2] - 1
    mode_shares = shares(by_mode[:, :, -1:])
    ending = np.zeros(hazard.shape) if repaired else hazard  # the hazard of the failures that end a life
    time = np.zeros(hazard.shape)
    time[..., 1:] = np.cumsum(np.exp(-ending[..., :-1]) * special.exprel(-np.diff(ending)), axis=2) / cells
    last_ending = -np.expm1(-ending[-1, :, -1])
    last_failures = hazard[-1, :, -1] if repaired else last_ending
    steps_beyond = 1 / np.maximum(last_ending, 1 / LONGEST_RUN)
    return UnitModel(
        step=step,
        rows_per_step=rows_per_step,
        hazard=hazard,
        time=time,
        mode_shares=mode_shares,
        start=start,
        matrices=matrices,
        group=np.searchsorted(first_steps, np.arange(rows) // rows_per_step, side="right") - 1,
        weights=np.ones((rows, size)),
        life_beyond=steps_beyond * time[-1, :, -1],
        failures_beyond=(steps_beyond * last_failures)[:, None] * mode_shares[-1, :, 0],
        risk_scores=np.zeros(size) + risk_scores,
        repaired=repaired,
    )


def from_lifetimes(
    modes: Sequence[Lifetime],
    step: float,
    *,
    least_age: float = 0.0,
    last_age: float | None = None,
    classes: int = 1,
    risk_score: float = 0.0,
    repaired: bool = False,
) -> UnitModel:
    """A unit with one condition, and a lifetime for each mode of failure.

    The tables reach `least_age`. They go on towards `last_age`, which by default is the age that almost no unit
    survives to. They are coarser if the units of several `classes` must be tabled.
    """
    if last_age is None:
        life = CompetingRisks(tuple(modes)) if len(modes) > 1 else modes[0]
        last_age = float(life.age_at(-np.log(LAST_SURVIVAL)))
    steps = int(np.clip(last_age, least_age, least_age + MOST_FURTHER_STEPS * step) / step) + 2
    cells = affordable_cells(steps * classes)
    return from_hazard_table(
        hazard_table(modes, np.ones((len(modes), 1)), step, steps, cells),
        step=step,
        rows_per_step=cells,
        start=np.ones(1),
        matrices=np.ones((1, 1, 1)),
        risk_scores=risk_score,
        repaired=repaired,
    )
