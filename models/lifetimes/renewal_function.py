"""The renewal function of any lifetime, and its density.

With F the lifetime's `failure_chance`, the expected number of failures H solves the renewal equation

    H(t) = F(t) + int_0^t H(t - x) dF(x)

H is taken as linear between grid points and integrated exactly against F, so the density is never evaluated and may
be infinite at zero. With m_j the mean of F over step j (`mean_chance`, and m_-1 = 0), that gives

    H_n = F_n + sum_j (m_j - m_(j-1)) H_(n-j)

which is a division of power series, done by FFT. Three grids are extrapolated to a step of zero (Richardson), and a
spline is put through H - F, the failures after the first. Each octave of time, from end / 2 to `end`, has its own
grids, so that short times are as accurate as long ones.
"""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...mdp import ConvergenceWarning, InputError
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from .base import Lifetime
from .quadrature import integrate

if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline

# The coarsest grid has this many steps in the lifetime's spread, within limits for accuracy and for time.
STEPS_PER_SPREAD = 32
FEWEST_STEPS = 2**9
MOST_STEPS = 2**15
WARNING_ERROR = 1e-5  # relative; it begins to show in the four figures that are printed

_SPREAD_HAZARDS = (0.25, 1.5)  # the spread lies between these cumulative hazards, which are near the quartiles
_FINEST = 4  # steps of the finest grid in one of the coarsest
_REFINEMENTS = (1, 2, _FINEST)
_NEGLIGIBLE_PROBABILITY = 1e-12  # below this F, later failures are under this share of H
_SPLINE_BEGINS = 7 / 16  # of `end`: a little before the octave, since a spline is least accurate at its ends
_DISTINCT_POWERS = 0.02  # closer powers of the step are removed by one extrapolation


class RenewalFunction:
    """The expected number of failures by each time, when every failed unit is replaced at once by a new one.

    Call it with a time or an array of times. It solves the renewal equation numerically, for any lifetime, and keeps
    its tables for later calls.

    Parameters
    ----------
    lifetime : Lifetime
        The life of each unit.

    Attributes
    ----------
    error : float
        The largest relative error estimated for the times asked so far. Above 1e-5 it gives a `ConvergenceWarning`.

    Examples
    --------
    >>> from sojourn.models import Gamma, RenewalFunction
    >>> renewals = RenewalFunction(Gamma(shape=2, scale=1))
    >>> renewals([1, 10]).round(4).tolist()
    [0.2838, 4.75]
    >>> round(float(renewals.density(10)), 4)  # it tends to 1 / mean
    0.5
    """

    def __init__(self, lifetime: Lifetime) -> None:
        self._lifetime = lifetime
        self._spread = float(np.ptp(lifetime.age_at(np.array(_SPREAD_HAZARDS))))
        self._splines: dict[int, CubicSpline] = {}  # by octave
        self.error = 0.0

    def __call__(self, times: ArrayLike) -> Array:
        """The expected number of failures by each time. Times must be finite, and zero or more."""
        return np.asarray(self._lifetime.failure_chance(times) + self._later_failures(times, derivative=0))

    def density(self, times: ArrayLike) -> Array:
        """The expected failures per unit time at each time: the derivative of the renewal function."""
        return np.asarray(np.exp(self._lifetime.log_density(times)) + self._later_failures(times, derivative=1))

    def _later_failures(self, times: ArrayLike, derivative: int) -> Array:
        """H - F, or its derivative. Octave k ends at 2 ** k mean lives."""
        times = np.asarray(times, float)
        if not ((times >= 0) & (times < np.inf)).all():
            raise InputError("the renewal function needs finite times of zero or more")
        mean = self._lifetime.mean
        matters = self._lifetime.failure_chance(times) > _NEGLIGIBLE_PROBABILITY
        octaves = np.ceil(np.log2(np.where(matters, times, mean) / mean)).astype(int)
        amounts = np.zeros(times.shape)
        for octave in np.unique(octaves[matters]):
            end = mean * 2.0**octave
            if octave not in self._splines:
                self._splines[octave] = self._spline(end)
            inside = matters & (octaves == octave)
            amounts[inside] = self._splines[octave](times[inside] / end, derivative) / end**derivative
        return amounts

    def _spline(self, end: float) -> "CubicSpline":
        """H - F in the octave up to `end`, as a function of time / end."""
        from scipy.interpolate import CubicSpline

        wanted_steps = 2 ** np.ceil(np.log2(STEPS_PER_SPREAD * end / self._spread))
        steps = int(np.clip(wanted_steps, FEWEST_STEPS, MOST_STEPS))
        fine_times = np.linspace(0, end, _FINEST * steps + 1)
        fine_chance = self._lifetime.failure_chance(fine_times)
        estimates = self._estimates(fine_times, fine_chance)
        renewals, runner_up = _extrapolated(estimates, self._error_powers())

        used = slice(int(steps * _SPLINE_BEGINS), None)
        error = float(abs(renewals - runner_up)[used].max() / runner_up[-1])
        if error > max(WARNING_ERROR, self.error):
            warn(f"the renewal function near {end:.3g} may be off by {error:.0e} of its value", ConvergenceWarning)
        self.error = max(self.error, error)

        times, chance = fine_times[::_FINEST], fine_chance[::_FINEST]
        return CubicSpline(times[used] / end, (renewals - chance)[used])

    def _estimates(self, fine_times: Array, fine_chance: Array) -> list[Array]:
        """H at the points of the coarsest grid, as found on each grid from the coarsest to the finest."""
        fine_step = fine_times[1]
        areas = integrate(
            lambda points, _: self._lifetime.failure_chance(points),
            fine_times[:-1],
            fine_times[1:],
            scale=fine_chance[-1] * fine_step,
        )
        estimates = []
        for refinement in _REFINEMENTS:
            merged = _FINEST // refinement  # fine steps in one step of this grid
            mean_chance = areas.reshape(-1, merged).mean(axis=1) / fine_step
            renewals = _solve_on_grid(fine_chance[::merged], mean_chance)
            estimates.append(renewals[::refinement])
        return estimates

    def _error_powers(self) -> list[float]:
        """The two lowest powers of the step in the error. A density infinite at zero brings some below 2."""
        early = self._lifetime.early_power
        powers: list[float] = []
        for power in sorted([1 + early, 1 + 2 * early, 2.0, 3.0 if early < 2.5 else 4.0]):
            if not powers or power > powers[-1] + _DISTINCT_POWERS:
                powers.append(power)
        return powers[:2]


def _extrapolated(estimates: list[Array], powers: list[float]) -> tuple[Array, Array]:
    """Remove these powers of the step from estimates on ever halved steps. Returns the best, and the one before it."""
    runner_up = estimates[-1]
    for power in powers:
        runner_up = estimates[-1]
        estimates = [fine + (fine - coarse) / (2**power - 1) for coarse, fine in pairwise(estimates)]
    return estimates[0], runner_up


def _solve_on_grid(chance: Array, mean_chance: Array) -> Array:
    """H on a grid, from F at its points and the mean of F between them."""
    steps = len(mean_chance)
    divisor = -np.diff(mean_chance, prepend=0)
    divisor[0] += 1
    renewals = _series_product(_series_reciprocal(divisor), chance[1:], steps)
    return np.concatenate([[0.0], renewals])


def _series_reciprocal(series: Array) -> Array:
    """At least as many terms of 1 / series as it has itself. Each round of Newton's iteration doubles those known."""
    reciprocal = 1 / series[:1]
    while len(reciprocal) < len(series):
        known = len(reciprocal)
        defect = _series_product(series[: 2 * known], reciprocal, 2 * known)[known:]
        reciprocal = np.concatenate([reciprocal, -_series_product(reciprocal, defect, known)])
    return reciprocal


def _series_product(left: Array, right: Array, terms: int) -> Array:
    """The first `terms` coefficients of the product of two power series."""
    size = 1 << (len(left) + len(right) - 1).bit_length()  # a power of two, long enough that nothing wraps around
    return np.asarray(np.fft.irfft(np.fft.rfft(left, size) * np.fft.rfft(right, size), size)[:terms])
