"""The next level of a continuous state, shared out among the points of a grid so that its mean is kept.

An outcome X between two points goes to each in proportion to its nearness, which is to interpolate values linearly.
The share that lands at or below the point p_i is the mean of the distribution function F up to the next point. With
the shortfall s(p) = E[(p - X)+], whose slope is F, that is

    (s(p_i+1) - s(p_i)) / (p_i+1 - p_i)

Outcomes beyond either end of the grid go to that end.
"""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Array

QUADRATURE_NODES = 6  # in each cell; cells are split until values are nearly straight across them
ROUNDING = 8 * np.finfo(float).eps  # of a shortfall, as a share of the largest level


@attrs.frozen(eq=False)
class Grid:
    """Rising points, and the ways to turn a next level into a row of probabilities, one for each point."""

    points: Array

    def at(self, levels: ArrayLike) -> Array:
        """A row for each next level that is certain. One number gives one row, which serves for all."""
        return points_on_grid(np.atleast_1d(np.asarray(levels, float)), self.points)

    def spread(self, cdf: Callable[[Array], Array], total: ArrayLike = 1.0) -> Array:
        """Rows from a distribution function, which takes next levels and returns probabilities as [row, next level].

        A row adds up to `total`. Give less than 1 if the rest goes elsewhere, as after a failure.
        """
        nodes, weights = np.polynomial.legendre.leggauss(QUADRATURE_NODES)
        starts, widths = self.points[:-1], np.diff(self.points)
        below = sum(
            weight / 2 * cdf(starts + widths * (node + 1) / 2) for node, weight in zip(nodes, weights, strict=True)
        )
        return _shares(np.atleast_2d(below), total)

    def spread_exactly(self, shortfall: Array, total: ArrayLike = 1.0) -> Array:
        """As `spread` but with no quadrature, from E[(point - next level)+] as [row, point]."""
        widths = np.diff(self.points)
        below = np.diff(shortfall, axis=1) / widths
        # Past the last outcome the slope is the total but for rounding, which would otherwise fill the row.
        totals = np.reshape(total, (-1, 1))
        complete = abs(below - totals) * widths <= ROUNDING * abs(self.points).max()
        return _shares(np.where(complete, totals, below), total)


def points_on_grid(points: Array, grid: Array) -> Array:
    """The probability of each point of the grid, as [amount, point], for amounts that are certain."""
    return shares_between(np.clip((points[:, None] - grid[:-1]) / np.diff(grid), 0, 1))


def shares_between(above: Array) -> Array:
    """The probability of each point, from the share that lands above each cell."""
    shares = np.maximum(-np.diff(above, axis=1, prepend=1.0, append=0.0), 0)  # rounding can give -1e-16
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _shares(below: Array, total: ArrayLike) -> Array:
    """Differences of the shares below each cell. They are checked, and cleared of rounding, with the whole row."""
    totals = np.broadcast_to(np.reshape(total, (-1, 1)), (len(below), 1))
    return np.diff(below, axis=1, prepend=0.0, append=totals)
