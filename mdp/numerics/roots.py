"""Roots and local minima of functions of one number, many at a time."""

from collections.abc import Callable

import numpy as np

from .arrays import EPSILON, Array

REFINED_MINIMA = 6

ZOOM_POINTS = 17

ZOOMS = 9


def upward_roots(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where `function` rises through zero in each bracket. Entry i of its argument belongs to bracket i."""
    at_low, at_high = function(low), function(high)
    moved_high = np.zeros(len(low))
    for step in range(200):
        if ((high - low <= 4 * EPSILON * abs(high)) | (at_high == 0)).all():
            break
        with np.errstate(all="ignore"):
            trial = low - at_low * (high - low) / (at_high - at_low)
        margin = 2 * EPSILON * abs(high)
        trial = np.minimum(np.maximum(trial, low + margin), high - margin)
        # The Illinois rule, with a bisection now and then for functions that jump.
        trial = np.where((trial > low) & (trial < high) & (step % 4 != 3), trial, (low + high) / 2)
        found = function(trial)
        above = found >= 0
        at_low = np.where(above, np.where(moved_high > 0, at_low / 2, at_low), found)
        at_high = np.where(above, found, np.where(moved_high < 0, at_high / 2, at_high))
        low, high, moved_high = np.where(above, low, trial), np.where(above, trial, high), np.where(above, 1, -1)
    return high


def local_minima(function: Callable[[Array], Array], grid: Array) -> Array:
    """The few lowest local minima of `function` on `grid`, each refined between its neighbours."""
    heights = function(grid)
    padded = np.r_[np.inf, heights, np.inf]
    dips = np.flatnonzero((heights <= padded[:-2]) & (heights <= padded[2:]))
    dips = dips[np.argsort(heights[dips], kind="stable")[:REFINED_MINIMA]]
    low, high = grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, len(grid) - 1)]
    rows = np.arange(len(dips))
    for _ in range(ZOOMS):
        points = np.linspace(low, high, ZOOM_POINTS, axis=1)
        best = function(points.ravel()).reshape(points.shape).argmin(axis=1)
        low, high = points[rows, np.maximum(best - 1, 0)], points[rows, np.minimum(best + 1, ZOOM_POINTS - 1)]
    return np.concatenate([grid[dips], points[rows, best]])


def slope_minima(slope: Callable[[Array], Array], grid: Array) -> Array:
    """Every local minimum, to full precision, of a function whose derivative has the sign of `slope`."""
    rising = slope(grid) >= 0
    turns = np.flatnonzero(~rising[:-1] & rising[1:])
    inner = upward_roots(slope, grid[turns], grid[turns + 1]) if len(turns) else grid[:0]
    return np.concatenate([grid[:1][rising[:1]], inner, grid[-1:][~rising[-1:]]])
