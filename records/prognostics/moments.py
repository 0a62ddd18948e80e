"""What a raw forecast means: the mean and the variance of the remaining life R of units that were given it.

Both are rising broken lines, fitted by weighted least squares to forecasts made without the unit concerned. A life
that has not ended is completed by its own last forecast, and the fit is repeated until it settles.
"""

import attrs
import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array, floats

MOST_PIECES = 8
FAILURES_PER_PIECE = 6
# Knots crowd toward the short forecasts, at which decisions are made.
KNOT_CROWDING = 1.7
MOST_ROUNDS = 60
SETTLED = 1e-3


@attrs.frozen(eq=False)
class Outcomes:
    """Forecasts, in order of life and age, and what followed. Each array has an entry for each."""

    forecast: Array
    followed: Array  # the time from the forecast until the life ended, or was last seen
    failed: Array
    life: Array
    weight: Array

    def subset(self, kept: Array) -> "Outcomes":
        """Those of some whole lives."""
        return Outcomes(*(one[kept] for one in attrs.astuple(self, recurse=False)))

    @property
    def latest(self) -> Array:
        """The last forecast of the same life."""
        return np.asarray(np.searchsorted(self.life, self.life, side="right") - 1)

    @property
    def failures(self) -> int:
        """How many different lives ended in failure."""
        return len(np.unique(self.life[self.failed]))


@attrs.frozen(eq=False, kw_only=True)
class Moments:
    """The mean remaining life at each knot of the raw forecast, and its variance."""

    knots: Array = attrs.field(converter=floats)
    means: Array = attrs.field(converter=floats)
    variances: Array = attrs.field(converter=floats)

    def mean(self, forecasts: Array) -> Array:
        """Beyond the knots it goes on in proportion to the forecast."""
        inside = np.clip(forecasts, self.knots[0], self.knots[-1])
        return np.asarray(np.interp(inside, self.knots, self.means) * forecasts / inside)

    def variance(self, means: Array) -> Array:
        """The variance that goes with each mean. Beyond the knots the deviation keeps its share of the mean."""
        inside = np.clip(means, self.means[0], self.means[-1])
        return np.asarray(np.interp(inside**2, self.means**2, self.variances) * (means / inside) ** 2)


def fit_moments(outcomes: Outcomes, guess: Array, least: float) -> tuple[Moments, Array]:
    """The moments, and each remaining life as completed. `guess` completes them at first; no mean is below `least`."""
    pieces = int(np.clip(outcomes.failures // FAILURES_PER_PIECE, 2, MOST_PIECES))
    levels = np.linspace(0, 1, pieces + 1) ** KNOT_CROWDING
    knots = np.unique(np.quantile(outcomes.forecast, levels))
    by_forecast = _ramps(outcomes.forecast, knots)
    left, unknown = guess, np.zeros(len(guess))
    variance, means = outcomes.forecast**2, np.zeros(len(knots))
    for _ in range(MOST_ROUNDS):
        before = means
        means = np.maximum(_rising_fit(by_forecast, left, outcomes.weight / variance), least)
        mean = np.interp(outcomes.forecast, knots, means)
        squares = (left - mean) ** 2 + unknown
        variances = _rising_fit(_ramps(mean**2, means**2), squares, outcomes.weight / variance**2)
        moments = Moments(knots=knots, means=means, variances=np.maximum(variances, least**2))
        variance = moments.variance(mean)
        left, unknown = _completed(outcomes, mean, variance)
        if np.allclose(means, before, rtol=SETTLED, atol=0):
            break
    return moments, left


def _ramps(values: Array, knots: Array) -> Array:
    """A constant, and a ramp from 0 to 1 between each two knots. Any sum of them with positive weights rises."""
    widths = np.diff(knots)
    ramps = np.clip((values[:, None] - knots[:-1]) / np.where(widths > 0, widths, 1), 0, 1)
    return np.column_stack([np.ones(len(values)), ramps])


def _rising_fit(ramps: Array, targets: Array, weights: Array) -> Array:
    """The height at each knot."""
    from scipy.optimize import nnls

    root, unit = np.sqrt(weights / weights.max()), abs(targets).mean() or 1.0
    triangle = np.asarray(np.linalg.qr(np.c_[ramps, targets / unit] * root[:, None], mode="r"))
    return np.asarray(unit * np.cumsum(nnls(triangle[:, :-1], triangle[:, -1], maxiter=1000)[0]))


def _completed(outcomes: Outcomes, mean: Array, variance: Array) -> tuple[Array, Array]:
    """Each remaining life's mean and variance, given all that was seen.

    What was not seen is taken as gamma, with a hazard that does not fall. Otherwise lives that complete each other
    could lengthen without end.
    """
    latest = outcomes.latest
    last = np.unique(latest[~outcomes.failed])
    shape, seen = np.maximum(mean[last] ** 2 / variance[last], 1), outcomes.followed[last]
    scale = mean[last] / shape
    surviving = special.gammaincc(shape, seen / scale)
    usual = surviving > 1e-12  # beyond that, the tail is exponential
    ratios = [special.gammaincc(shape + order, seen / scale) / np.where(usual, surviving, 1) for order in (1, 2)]
    first, second = shape * scale * ratios[0], shape * (shape + 1) * scale**2 * ratios[1]
    unseen, unknown = np.zeros(len(mean)), np.zeros(len(mean))
    unseen[last] = np.where(usual, first - seen, scale)
    unknown[last] = np.where(usual, second - first**2, scale**2)
    return outcomes.followed + unseen[latest], unknown[latest]
