"""Adaptive integration of many intervals at once.

SciPy's `quad` takes one interval at a time, and its rules skip the end points, where a survival function can hold
all its mass. This uses nested Clenshaw-Curtis rules, which include them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...mdp import ConvergenceWarning
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array

TOLERANCE = 1e-12
MAX_DEPTH = 64
MAX_PANELS = 100_000
BATCH_VALUES = 1_000_000

# From points [panel, node] and the interval that owns each panel, to values [..., panel, node].
Integrand = Callable[[Array, Array], Array]


def _weights(order: int) -> Array:
    degrees = np.arange(order + 1)
    moments = np.where(degrees % 2, 0, 1 / (1 - np.where(degrees % 2, 0, degrees) ** 2))
    return np.asarray(np.linalg.solve(np.cos(np.outer(degrees, degrees) * np.pi / order), moments))


_NODES = (1 - np.cos(np.arange(17) * np.pi / 16)) / 2
_RULES = np.c_[_weights(16), _weights(16) - np.insert(_weights(8), np.arange(1, 9), 0)]  # the value and its error


def _panels(function: Integrand, low: Array, high: Array, owner: Array) -> tuple[Array, Array]:
    parts, begin, size = list[Array](), 0, 256
    while begin < len(low) or not parts:
        some = slice(begin, begin + size)
        width = (high[some] - low[some])[:, None]
        points = low[some, None] + width * _NODES
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            values = function(points, owner[some])
        if not points[:, 0].all():  # a density may be infinite at zero
            values = np.where((points == 0) & ~np.isfinite(values), 0, values)
        parts.append(values @ _RULES * width)
        begin, size = begin + size, max(1, BATCH_VALUES * len(points) // max(values.size, 1))
    both = np.concatenate(parts, axis=-2)
    return both[..., 0].T, abs(both[..., 1]).T


def integrate(function: Integrand, low: Any, high: Any, scale: Any = 0.0) -> Array:
    """The integral over each interval, as [..., interval]. Errors are small beside it, or beside `scale`."""
    low, high = (np.array(ends, float).ravel() for ends in np.broadcast_arrays(low, high))
    owner = np.flatnonzero(high > low)
    count, low, high = len(low), low[owner], high[owner]
    values, errors = _panels(function, low, high, owner)
    total = np.zeros((count, *values.shape[1:]))
    scale = np.broadcast_to(np.transpose(scale), total.shape)
    total[owner] = values
    for depth in range(MAX_DEPTH + 1):
        size = abs(total[owner]) + scale[owner] + 1e-290
        rough = (errors > TOLERANCE * size).any(axis=tuple(range(1, errors.ndim)))
        if not rough.any():
            break
        if depth == MAX_DEPTH or rough.sum() > MAX_PANELS + 4 * count:
            if (errors.sum(axis=0) > 1e-8 * (abs(total) + scale).sum(axis=0)).any():
                warn("an integral did not settle; the lifetime or cost function may be noisy", ConvergenceWarning)
            break
        np.subtract.at(total, owner[rough], values[rough])
        middle = (low[rough] + high[rough]) / 2
        low, high, owner = np.r_[low[rough], middle], np.r_[middle, high[rough]], np.tile(owner[rough], 2)
        values, errors = _panels(function, low, high, owner)
        np.add.at(total, owner, values)
    return total.T


class Cumulative:
    """The integral of a function from zero to any age. Past the last of `knots` it stays at `total`.

    Of a `hazard`, errors are allowed to grow as the chance of surviving to meet them falls.
    """

    def __init__(self, function: Callable[[Array], Array], knots: Array, hazard: bool = False) -> None:
        self._hazard = hazard
        self._function: Integrand = lambda points, owner: function(points)
        self.knots = np.union1d([0.0], knots)
        low, high = self.knots[:-1], self.knots[1:]
        rough = np.cumsum(abs(_panels(self._function, low, high, low)[0]), axis=0).T
        pieces = integrate(self._function, low, high, self._scale(rough) / 100)
        self.table = np.concatenate([np.zeros_like(pieces[..., :1]), np.cumsum(pieces, axis=-1)], axis=-1)
        self.total = self.table[..., -1]

    def _scale(self, totals: Array) -> Array:
        return np.asarray(np.expm1(np.minimum(totals, 40)) + 1e-6 if self._hazard else abs(totals))

    def __call__(self, ages: Any) -> Array:
        flat = np.minimum(np.ravel(ages), self.knots[-1])
        knot = np.searchsorted(self.knots, flat, side="right") - 1
        before = self.table[..., knot]
        totals = before + integrate(self._function, self.knots[knot], flat, self._scale(before))
        return np.asarray(totals.reshape(totals.shape[:-1] + np.shape(ages)))
