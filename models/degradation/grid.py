"""Discretising a gamma distribution on a grid, in a way that preserves its mean.

An outcome between two grid points is split between them by linear interpolation. With the excess e(g) = E[(X - g)+],
the probability that is placed above the interval from g_i to g_i+1 is then

    (e(g_i) - e(g_i+1)) / (g_i+1 - g_i)

Outcomes beyond either end of the grid go to that end.
"""

import numpy as np
from scipy import special

from ...mdp.continuous_state.grid import shares_between
from ...mdp.numerics.arrays import Array


def gamma_excess(shape: Array, scale: Array, level: Array) -> Array:
    """E[(X - level)+] for a gamma X."""
    scaled = np.maximum(level, 0) / scale
    return np.asarray(shape * scale * special.gammaincc(shape + 1, scaled) - level * special.gammaincc(shape, scaled))


def gamma_on_grid(shape: Array, scale: Array, grid: Array) -> Array:
    """The probability of each point, as [distribution, point]."""
    excess = gamma_excess(shape[:, None], scale[:, None], grid)
    return shares_between(-np.diff(excess, axis=1) / np.diff(grid))
