"""Arithmetic along each life's readings. No result for a reading depends on a later one.

A trend is a straight line through the readings so far, by least squares with weights that halve every `half_life`.
Its slope is held back toward zero while the readings span little time.
"""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records

# The slope's prior weighs as much as one reading this many half-lives away.
SLOPE_RESTRAINT = 0.55


@attrs.frozen(eq=False)
class Trend:
    """Arrays are [stretch, sensor]. `mean` lags behind a steady change, and `level` does not."""

    mean: Array
    slope: Array
    level: Array


def turns_of(life: Array) -> list[Array]:
    """The rows of every life's first reading, then of every second reading, and so on."""
    place = np.arange(len(life)) - np.searchsorted(life, life)
    return np.split(np.argsort(place, kind="stable"), np.cumsum(np.bincount(place))[:-1])


def trend(table: Array, ages: Array, turns: list[Array], half_life: float) -> Trend:
    """The trend of each sensor at each reading. Times are counted back from that reading."""
    weight, time, time_squared = np.ones((len(ages), 1)), np.zeros((len(ages), 1)), np.zeros((len(ages), 1))
    total, total_by_time = table.copy(), np.zeros_like(table)
    for rows in turns[1:]:
        before = rows - 1
        gap = (ages[rows] - ages[before])[:, None]
        decay = 0.5 ** (gap / half_life)
        weight[rows] += decay * weight[before]
        time[rows] = decay * (time[before] - gap * weight[before])
        time_squared[rows] = decay * (time_squared[before] - 2 * gap * time[before] + gap**2 * weight[before])
        total[rows] += decay * total[before]
        total_by_time[rows] = decay * (total_by_time[before] - gap * total[before])
    mean, mean_time = total / weight, time / weight
    slope = (total_by_time - time * mean) / (time_squared - time * mean_time + (SLOPE_RESTRAINT * half_life) ** 2)
    return Trend(mean, slope, mean - slope * mean_time)


def early_level(table: Array, ages: Array, turns: list[Array], span: float) -> Array:
    """Each unit's own starting level: the mean so far, with weights that fade over `span` from its first reading."""
    since, weight, total = np.zeros(len(ages)), np.ones(len(ages)), table.copy()
    for rows in turns[1:]:
        before = rows - 1
        since[rows] = since[before] + ages[rows] - ages[before]
        own = np.exp(-since[rows] / span)
        weight[rows] = weight[before] + own
        total[rows] = total[before] + own[:, None] * table[rows]
    return np.asarray(total / weight[:, None])


def carried_forward(table: Array, records: Records, fills: Array) -> Array:
    """With each missing reading taken from the one before it, or from `fills` if its life has had none."""
    missing = np.isnan(table)
    if not missing.any():
        return table
    latest = np.maximum.accumulate(np.where(missing, -1, np.arange(len(table))[:, None]), axis=0)
    return np.where(latest >= records.first[records.life, None], np.take_along_axis(table, latest, axis=0), fills)


def hat_basis(values: Array, knots: Array) -> Array:
    """The weight of each knot in linear interpolation at each value, as [value, knot]."""
    return np.column_stack([np.interp(values, knots, one) for one in np.eye(len(knots))])
