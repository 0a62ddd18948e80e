"""Gamma and Wiener degradation over one inspection interval t, from a distance z below the failure threshold.

A gamma process grows by Gamma(a t, scale), and never falls. So the unit survives with the probability
P(a t, z / scale), the regularised incomplete gamma function, and the integral of that over t is the time in service.

A Wiener process grows by Normal(drift t, s^2), with s^2 = volatility^2 t, and may cross the threshold and come back.
By the method of images, the paths that never crossed it have at a growth y < z the density

    Normal(y; drift t, s^2) - exp(2 drift z / volatility^2) Normal(y; 2 z + drift t, s^2)
"""

import attrs
import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ..lifetimes.quadrature import integrate
from .grid import gamma_excess

# Gamma survival is integrated over the shapes at which it is neither 0 nor 1 to rounding: this many standard
# deviations about z / scale, and further above for the skew. For small z it falls as (z / scale) ** shape.
DEVIATIONS = 9
SKEW_MARGIN = 25
E_FOLDS = 40
QUADRATURE_NODES = 64
# From here SciPy's incomplete gamma function loses its lower tail, and Edgeworth's correction to the normal
# distribution is right to 1e-7 of a standard deviation.
NEARLY_NORMAL_SHAPE = 1e6
BRIDGE_HALVINGS = 30  # place a simulated failure to a billionth of the interval
NEGLIGIBLE_TIME = 1e-3  # as a share of the interval; a smaller integral needs no relative accuracy of its own
FLOOR_E_FOLDS = 25  # Wiener wear ever falls below the floor with the probability exp(-25), or 1e-11


@attrs.frozen(eq=False)
class Interval:
    """From each level: the probability of failing, the time in service, and E[(point - wear)+; no failure] by point."""

    failing: Array
    time: Array
    shortfall: Array


@attrs.frozen
class GammaGrowth:
    """The gamma process: degradation that only grows, in independent increments."""

    shape_per_time: float
    scale: float

    floor = 0.0
    time_below_floor = 0.0

    @property
    def pace(self) -> float:
        """The mean growth per unit time."""
        return self.shape_per_time * self.scale

    def failing(self, times: Array, room: Array) -> Array:
        """The probability of growing by `room`, and so failing, within each time. The arguments broadcast."""
        return np.where(times > 0, special.gammaincc(self.shape_per_time * times, room / self.scale), 0)

    def over(self, interval: float, levels: Array, failure_level: float, points: Array) -> Interval:
        """The outcome of one inspection interval, from each level."""
        shape = self.shape_per_time * interval
        room = (failure_level - levels) / self.scale
        growth = points - levels[:, None]
        shortfall = np.zeros_like(growth)
        reachable = growth > 0
        shortfall[reachable] = self.scale * _gamma_shortfall(shape, growth[reachable] / self.scale)
        return Interval(special.gammaincc(shape, room), _shape_survived(shape, room) / self.shape_per_time, shortfall)

    def draw(self, intervals: Array, room: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """The growth over each interval, and the time at which it first uses up the `room`; infinite if never."""
        growth = random.gamma(self.shape_per_time * intervals, self.scale)
        failed = growth >= room
        start, width, rise, left = np.zeros(failed.sum()), intervals[failed], growth[failed], room[failed]
        for _ in range(BRIDGE_HALVINGS if failed.any() else 0):  # the first half's share of a gamma rise is beta
            width = width / 2
            first = rise * random.beta(self.shape_per_time * width, self.shape_per_time * width)
            later = first < left
            start, left, rise = start + later * width, left - later * first, np.where(later, rise - first, first)
        times = np.full(len(room), np.inf)
        times[failed] = start + width / 2
        return growth, times


def _gamma_shortfall(shape: float, levels: Array) -> Array:
    """E[(level - X)+] for a gamma X of scale 1."""
    if shape < NEARLY_NORMAL_SHAPE:
        return levels - shape + gamma_excess(np.asarray(shape), np.ones(1), levels)
    deviations = (levels - shape) / np.sqrt(shape)
    normal = np.sqrt(shape) * (deviations * special.ndtr(deviations) + _density(deviations))
    return np.asarray(normal + deviations * _density(deviations) / 3)


def _shape_survived(shape: float, room: Array) -> Array:
    """The integral of P(s, room) over s from 0 to `shape`."""
    spread = DEVIATIONS * np.sqrt(room)
    with np.errstate(divide="ignore"):  # no room leaves no time, and a room of 1 or more sets no such end
        faded = E_FOLDS / abs(np.log(np.minimum(room, 1)))
    low = np.clip(room - spread, 0, shape)
    high = np.minimum(np.minimum(room + spread + SKEW_MARGIN, faded), shape)
    nodes, weights = np.polynomial.legendre.leggauss(QUADRATURE_NODES)
    shapes = low[:, None] + (high - low)[:, None] * (nodes + 1) / 2
    survival = np.where(shapes > 0, special.gammainc(shapes, room[:, None]), 0)
    return np.asarray(low + (high - low) * (survival @ weights) / 2)


@attrs.frozen
class WienerGrowth:
    """The Wiener process: degradation with drift and Brownian noise. The unit fails at the first passage time."""

    drift: float
    volatility: float

    @property
    def pace(self) -> float:
        """The mean growth per unit time."""
        return self.drift

    @property
    def floor(self) -> float:
        """Where the grid ends. The lowest wear of a life is exponential, with mean -volatility^2 / (2 drift)."""
        return -FLOOR_E_FOLDS * self.volatility**2 / (2 * self.drift)

    @property
    def time_below_floor(self) -> float:
        """The most by which holding the wear at the floor shortens the mean life."""
        return float(np.exp(-FLOOR_E_FOLDS) * self.volatility**2 / (2 * self.drift**2))

    def failing(self, times: Array, room: Array) -> Array:
        """The probability of growing by `room`, and so failing, within each time. The arguments broadcast."""
        deviation = self.volatility * np.sqrt(np.where(times > 0, times, 1))
        mean, room = self.drift * times / deviation, room / deviation
        crossed = special.ndtr(mean - room) + _density(mean - room) * _mills_ratio(mean + room)
        return np.where(times > 0, np.minimum(crossed, 1), 0)

    def over(self, interval: float, levels: Array, failure_level: float, points: Array) -> Interval:
        """The outcome of one inspection interval, from each level."""
        deviation = self.volatility * np.sqrt(interval)
        # All lengths from here on are in standard deviations.
        mean = self.drift * interval / deviation
        room = (failure_level - levels) / deviation
        beyond = special.ndtr(mean - room)
        returned = _density(mean - room) * _mills_ratio(mean + room)
        failing = np.minimum(beyond + returned, 1)  # rounding can give 1 + 1e-16
        time = interval * (1 - failing + room / mean * (beyond - returned))

        direct = (points - levels[:, None]) / deviation - mean
        mirrored = 2 * room[:, None] - direct
        crossing = np.exp(-2 * room[:, None] * (failure_level - points) / deviation)
        image = crossing * (1 - mirrored * _mills_ratio(mirrored))
        return Interval(failing, time, deviation * (direct * special.ndtr(direct) + _density(direct) * (1 - image)))

    def draw(self, intervals: Array, room: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """The growth over each interval, and the time at which it first uses up the `room`; infinite if never."""
        variance = self.volatility**2 * intervals
        growth = random.normal(self.drift * intervals, np.sqrt(variance))
        # A Brownian bridge crosses with the probability exp(-2 room (room - growth) / variance).
        failed = random.exponential(size=len(room)) * variance >= 2 * room * (room - growth)
        # The time before the crossing, over the time after it, is then inverse Gaussian.
        odds = random.wald(room[failed] / abs(room - growth)[failed], room[failed] ** 2 / variance[failed])
        times = np.full(len(room), np.inf)
        times[failed] = intervals[failed] * odds / (1 + odds)
        return growth, times


Growth = GammaGrowth | WienerGrowth


def discounted_failing_and_time(growth: Growth, interval: float, room: Array, rate: float) -> tuple[Array, Array]:
    """The probability of failing in the interval and the time in service, with each moment discounted at `rate`."""

    def failed_and_alive(times: Array, level: Array) -> Array:
        failed = growth.failing(times, room[level, None])
        return np.asarray(np.exp(-rate * times) * np.stack([failed, 1 - failed]))

    failed, time = integrate(failed_and_alive, 0.0, np.full(len(room), interval), NEGLIGIBLE_TIME * interval)
    return np.exp(-rate * interval) * growth.failing(np.array(interval), room) + rate * failed, time


def _density(deviations: Array) -> Array:
    return np.asarray(np.exp(-(deviations**2) / 2) / np.sqrt(2 * np.pi))


def _mills_ratio(deviations: Array) -> Array:
    """The normal tail over its density, which stays finite where both underflow."""
    return np.asarray(np.sqrt(np.pi / 2) * special.erfcx(deviations / np.sqrt(2)))
