"""Roots and local minima of functions of one number, many at a time.

A root of f between `low` and `high` is found by false position,

    trial = low - f(low) * (high - low) / (f(high) - f(low))

where f(low) is `at_low` and f(high) is `at_high`. The Illinois rule halves the value at an end that has not moved for
two steps, so that both ends close in. Every function here is called on whole arrays, because one call for many points
costs little more than a call for one.

`scipy.optimize.elementwise` does the same jobs. These functions are so cheap that its bookkeeping dominates, and
importing it would slow the start of `sojourn solve`. See docs/measurements/solvers.md.
"""

from collections.abc import Callable

import numpy as np

from .arrays import EPSILON, Array

# One step in four bisects, which keeps the bracket shrinking where the function jumps.
BISECTION_PERIOD = 4
# That makes 50 bisections, about as many as a float has bits.
MAX_ROOT_STEPS = 200

# Only the lowest few local minima on a grid can hold the global one, and a flat function has one at every point.
REFINED_MINIMA = 6
# Each zoom keeps 2 of its 16 intervals. Nine shrink a bracket by about 1e-8, below which a smooth minimum is flat.
ZOOM_POINTS = 17
ZOOMS = 9


def upward_roots(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where `function` rises through zero in each bracket. Entry i of its argument belongs to bracket i.

    It must be negative at `low`, and zero or more at `high`. It is zero or more at each point returned.
    """
    at_low = function(low)
    at_high = function(high)
    high_moved_last = np.zeros(len(low), bool)
    low_moved_last = np.zeros(len(low), bool)
    for step in range(1, MAX_ROOT_STEPS + 1):
        rounding = 2 * EPSILON * abs(high)
        if ((high - low <= 2 * rounding) | (at_high == 0)).all():
            break
        trial = (low + high) / 2
        if step % BISECTION_PERIOD != 0:
            with np.errstate(all="ignore"):
                crossing = low - at_low * (high - low) / (at_high - at_low)
            # A trial that differs from an end only by rounding would not shrink the bracket.
            crossing = np.minimum(np.maximum(crossing, low + rounding), high - rounding)
            trial = np.where((crossing > low) & (crossing < high), crossing, trial)
        at_trial = function(trial)
        above = at_trial >= 0

        kept_at_low = np.where(high_moved_last, at_low / 2, at_low)
        kept_at_high = np.where(low_moved_last, at_high / 2, at_high)
        at_low = np.where(above, kept_at_low, at_trial)
        at_high = np.where(above, at_trial, kept_at_high)
        low = np.where(above, low, trial)
        high = np.where(above, trial, high)
        high_moved_last = above
        low_moved_last = ~above
    return high


def local_minima(function: Callable[[Array], Array], grid: Array) -> Array:
    """The few lowest local minima of `function` on `grid`, followed by each refined between its neighbours."""
    heights = function(grid)
    before = np.r_[np.inf, heights[:-1]]
    after = np.r_[heights[1:], np.inf]
    dips = np.flatnonzero((heights <= before) & (heights <= after))
    dips = dips[np.argsort(heights[dips], kind="stable")[:REFINED_MINIMA]]

    low = grid[np.maximum(dips - 1, 0)]
    high = grid[np.minimum(dips + 1, len(grid) - 1)]
    rows = np.arange(len(dips))
    for _ in range(ZOOMS):
        points = np.linspace(low, high, ZOOM_POINTS, axis=1)
        best = function(points.ravel()).reshape(points.shape).argmin(axis=1)
        low = points[rows, np.maximum(best - 1, 0)]
        high = points[rows, np.minimum(best + 1, ZOOM_POINTS - 1)]
    return np.concatenate([grid[dips], points[rows, best]])


def slope_minima(slope: Callable[[Array], Array], grid: Array) -> Array:
    """Every local minimum, to full precision, of a function whose derivative has the sign of `slope`.

    An end of `grid` counts where the function rises away from it.
    """
    rising = slope(grid) >= 0
    turns = np.flatnonzero(~rising[:-1] & rising[1:])
    minima: list[float] = []
    if rising[0]:
        minima.append(grid[0])
    if len(turns):
        minima.extend(upward_roots(slope, grid[turns], grid[turns + 1]))
    if not rising[-1]:
        minima.append(grid[-1])
    return np.array(minima, float)
