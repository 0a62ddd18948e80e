"""Adaptive integration of many intervals at once.

An interval is cut into panels. On a panel from `low` to `high`, a Clenshaw-Curtis rule gives

    int f = (high - low) * sum_i w_i f(low + (high - low) x_i)

with the 17 nodes x_i in `_NODES` and the weights w_i in `_FINE_WEIGHTS`. The rule on every other node gives a second
estimate, and their difference is the panel's error. Panels whose error is too large are halved.

SciPy's `quad` takes one interval at a time, and its rules skip the end points, where a survival function can hold
all its mass. These rules include them.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...mdp import ConvergenceWarning
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array

TOLERANCE = 1e-12  # of a panel's error, relative to its interval's integral
WARNING_ERROR = 1e-8  # the relative error that deserves a warning if halving has to stop
MAX_DEPTH = 64  # halvings; by then a panel is narrower than the rounding of its interval
# A noisy function is rough everywhere, and would double its panels until memory ran out.
MAX_PANELS = 100_000
EXTRA_PANELS_PER_INTERVAL = 4
BATCH_VALUES = 1_000_000  # values of the function held at once: 8 MB
FIRST_BATCH_PANELS = 256  # few, since it is not yet known how many values the function gives for a point

_UNDERFLOW = 1e-290  # an integral this small has too few digits to refine
_PIECES_PER_TOLERANCE = 100  # the errors of a table's pieces add up, so each is held this much tighter
_SPENT_HAZARD = 40  # beyond this cumulative hazard, the probability of survival is lost in rounding
_LEAST_HAZARD_SCALE = 1e-6  # times TOLERANCE, too little hazard to change a probability of survival

Integrand = Callable[[Array, Array], Array]
"""From points, shaped (panel, node), and the number of each panel's interval, to values shaped (..., panel, node)."""


def _clenshaw_curtis_weights(order: int) -> Array:
    """The weights on (0, 1) that integrate every Chebyshev polynomial up to this degree exactly."""
    degrees = np.arange(order + 1)
    even = degrees % 2 == 0
    integrals = np.zeros(order + 1)
    integrals[even] = 1 / (1 - degrees[even] ** 2)
    polynomials_at_nodes = np.cos(np.outer(degrees, degrees) * np.pi / order)
    return np.asarray(np.linalg.solve(polynomials_at_nodes, integrals))


_ORDER = 16
_NODES = (1 - np.cos(np.arange(_ORDER + 1) * np.pi / _ORDER)) / 2
_FINE_WEIGHTS = _clenshaw_curtis_weights(_ORDER)
_COARSE_WEIGHTS = np.zeros(_ORDER + 1)
_COARSE_WEIGHTS[::2] = _clenshaw_curtis_weights(_ORDER // 2)  # on every other node
_VALUE_AND_ERROR_WEIGHTS = np.column_stack([_FINE_WEIGHTS, _FINE_WEIGHTS - _COARSE_WEIGHTS])


def _apply_rule(function: Integrand, low: Array, high: Array, interval: Array) -> tuple[Array, Array]:
    """Each panel's integral and its error. They are transposed from the function's values, to put panels first."""
    batches: list[Array] = []
    begin = 0
    batch_size = FIRST_BATCH_PANELS
    while begin < len(low) or not batches:  # even with no panels, one call finds the shape of the values
        batch = slice(begin, begin + batch_size)
        width = (high[batch] - low[batch])[:, None]
        points = low[batch, None] + width * _NODES
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            values = function(points, interval[batch])
        if not points[:, 0].all():  # a panel begins at zero, where a density may be infinite
            values = np.where((points == 0) & ~np.isfinite(values), 0, values)
        batches.append(values @ _VALUE_AND_ERROR_WEIGHTS * width)
        begin += batch_size
        batch_size = max(1, BATCH_VALUES * len(points) // max(values.size, 1))
    integrals, errors = np.concatenate(batches, axis=-2).T
    return integrals, abs(errors)


def integrate(function: Integrand, low: ArrayLike, high: ArrayLike, scale: ArrayLike = 0.0) -> Array:
    """Integrate a function over many intervals.

    Parameters
    ----------
    function : Integrand
        It may give several values for each point, along leading axes.
    low, high : array_like
        The ends of the intervals, which broadcast together. An empty or reversed interval gives zero.
    scale : array_like, optional
        The size of whatever each integral will be added to. Errors are made small beside the two together.

    Returns
    -------
    ndarray
        The integrals, shaped (..., interval).
    """
    starts, ends = (np.array(end, float).ravel() for end in np.broadcast_arrays(low, high))
    interval_count = len(starts)
    # From here `starts`, `ends`, `interval`, `values` and `errors` have an entry for each panel still in question.
    interval = np.flatnonzero(ends > starts)
    starts, ends = starts[interval], ends[interval]
    values, errors = _apply_rule(function, starts, ends, interval)
    total = np.zeros((interval_count, *values.shape[1:]))
    total[interval] = values
    scales = np.broadcast_to(np.transpose(scale), total.shape)
    value_axes = tuple(range(1, errors.ndim))
    for depth in range(MAX_DEPTH + 1):
        size = abs(total[interval]) + scales[interval] + _UNDERFLOW
        rough = (errors > TOLERANCE * size).any(axis=value_axes)
        if not rough.any():
            break
        if depth == MAX_DEPTH or rough.sum() > MAX_PANELS + EXTRA_PANELS_PER_INTERVAL * interval_count:
            if (errors.sum(axis=0) > WARNING_ERROR * (abs(total) + scales).sum(axis=0)).any():
                warn("an integral did not settle; the lifetime or cost function may be noisy", ConvergenceWarning)
            break
        # Replace each rough panel's share of the total by those of its two halves.
        np.subtract.at(total, interval[rough], values[rough])
        middles = (starts[rough] + ends[rough]) / 2
        starts = np.concatenate([starts[rough], middles])
        ends = np.concatenate([middles, ends[rough]])
        interval = np.tile(interval[rough], 2)
        values, errors = _apply_rule(function, starts, ends, interval)
        np.add.at(total, interval, values)
    return total.T


class Cumulative:
    """The integral of a function from zero to any age. Call it with ages.

    The integrals up to some knots are tabulated once, so that a call integrates only from the knot before each age.

    Parameters
    ----------
    function : callable
        From an array of ages to its values there. It may give several for each age, along leading axes.
    knots : ndarray
        Ages between which the function is fairly smooth. Past the last, the integral stays at `total`.
    hazard : bool, default False
        Whether the function is a hazard. Errors may then grow as the probability of surviving to meet them falls.

    Attributes
    ----------
    knots : ndarray
        The knots in order, from zero.
    table : ndarray
        The integral up to each knot, shaped (..., knot).
    total : ndarray
        The integral up to the last knot.
    """

    def __init__(self, function: Callable[[Array], Array], knots: Array, hazard: bool = False) -> None:
        self._hazard = hazard
        self._function: Integrand = lambda points, interval: function(points)
        self.knots = np.union1d([0.0], knots)
        low, high = self.knots[:-1], self.knots[1:]
        # A first pass, without halving, finds the size of the total to which each piece is added.
        rough_pieces, _ = _apply_rule(self._function, low, high, np.arange(len(low)))
        rough_totals = np.cumsum(abs(rough_pieces), axis=0).T
        pieces = integrate(self._function, low, high, self._scale(rough_totals) / _PIECES_PER_TOLERANCE)
        self.table = np.concatenate([np.zeros_like(pieces[..., :1]), np.cumsum(pieces, axis=-1)], axis=-1)
        self.total = self.table[..., -1]

    def _scale(self, totals: Array) -> Array:
        """The sizes beside which the errors of additions to these totals must be small."""
        if self._hazard:  # an error e in the total H changes the probability of failure by the share e / (exp(H) - 1)
            return np.asarray(np.expm1(np.minimum(totals, _SPENT_HAZARD)) + _LEAST_HAZARD_SCALE)
        return np.asarray(abs(totals))

    def __call__(self, ages: ArrayLike) -> Array:
        """The integral up to each age. The function's own leading axes come before those of `ages`."""
        ends = np.minimum(np.ravel(ages), self.knots[-1])
        knot = np.searchsorted(self.knots, ends, side="right") - 1
        before = self.table[..., knot]
        totals = before + integrate(self._function, self.knots[knot], ends, self._scale(before))
        return np.asarray(totals.reshape(totals.shape[:-1] + np.shape(ages)))
