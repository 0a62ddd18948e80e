"""The renewal function H = F + F * H of any lifetime, and its density.

H is taken as linear between grid points and integrated exactly against F, so the density is never evaluated and may
be infinite at zero. Three grids are extrapolated to a step of zero. Each octave of time has its own grid.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from ...mdp import ConvergenceWarning, InputError
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from .base import Lifetime
from .quadrature import integrate

FEWEST_STEPS, MOST_STEPS = 2**9, 2**15
STEPS_PER_SPREAD = 32


class RenewalFunction:
    """The expected number of failures by each time, when every failed unit is replaced at once."""

    def __init__(self, lifetime: Lifetime) -> None:
        self._lifetime = lifetime
        self._spread = float(np.ptp(lifetime.age_at(np.array([0.25, 1.5]))))
        self._octaves: dict[int, Any] = {}
        self.error = 0.0  # the largest relative error estimated so far

    def __call__(self, times: Any) -> Array:
        return np.asarray(self._lifetime.failure_chance(times) + self._later_failures(times, 0))

    def density(self, times: Any) -> Array:
        return np.asarray(np.exp(self._lifetime.log_density(times)) + self._later_failures(times, 1))

    def _later_failures(self, times: Any, derivative: int) -> Array:
        times = np.asarray(times, float)
        if not ((times >= 0) & (times < np.inf)).all():
            raise InputError("the renewal function needs finite times of zero or more")
        amounts, mean = np.zeros(times.shape), self._lifetime.mean
        matters = self._lifetime.failure_chance(times) > 1e-12
        octaves = np.ceil(np.log2(np.where(matters, times, mean) / mean)).astype(int)
        for octave in np.unique(octaves[matters]):
            end, inside = mean * 2.0**octave, matters & (octaves == octave)
            if octave not in self._octaves:
                self._octaves[octave] = self._spline(end)
            amounts[inside] = self._octaves[octave](times[inside] / end, derivative) / end**derivative
        return amounts

    def _spline(self, end: float) -> Any:
        from scipy.interpolate import CubicSpline

        steps = int(np.clip(2 ** np.ceil(np.log2(STEPS_PER_SPREAD * end / self._spread)), FEWEST_STEPS, MOST_STEPS))
        times = np.linspace(0, end, 4 * steps + 1)
        chance = self._lifetime.failure_chance(times)
        areas = integrate(lambda at, _: self._lifetime.failure_chance(at), times[:-1], times[1:], chance[-1] * times[1])
        estimates = [
            _lattice(chance[::stride], areas.reshape(-1, stride).mean(axis=1) / times[1])[:: 4 // stride]
            for stride in (4, 2, 1)
        ]
        for power in self._error_powers():
            last = estimates[-1]
            estimates = [b + (b - a) / (2**power - 1) for a, b in pairwise(estimates)]
        used = slice(steps * 7 // 16, None)
        error = float(abs(estimates[0] - last)[used].max() / last[-1])
        if error > max(1e-5, self.error):
            warn(f"the renewal function near {end:.3g} may be off by {error:.0e} of its value", ConvergenceWarning)
        self.error = max(self.error, error)
        return CubicSpline(times[::4][used] / end, (estimates[0] - chance[::4])[used])

    def _error_powers(self) -> list[float]:
        """The two lowest powers of the step in the error. A density infinite at zero brings some below 2."""
        early = self._lifetime.early_power
        powers: list[float] = []
        for power in sorted([1 + early, 1 + 2 * early, 2.0, 3.0 if early < 2.5 else 4.0]):
            if not powers or power > powers[-1] + 0.02:
                powers.append(power)
        return powers[:2]


def _lattice(chance: Array, mean_chance: Array) -> Array:
    """H on a grid, from F at its points and the mean of F between them."""
    count = len(mean_chance)
    series = -np.diff(mean_chance, prepend=0)
    series[0] += 1
    inverse = 1 / series[:1]
    while len(inverse) < count:  # Newton's iteration doubles the terms known
        size = 2 * len(inverse)
        defect = _product(series[:size], inverse, size)[size // 2 :]
        inverse = np.r_[inverse, -_product(inverse, defect, size // 2)]
    return np.asarray(np.r_[0, _product(inverse, chance[1:], count)])


def _product(left: Array, right: Array, terms: int) -> Array:
    size = 1 << (len(left) + len(right) - 1).bit_length()
    return np.asarray(np.fft.irfft(np.fft.rfft(left, size) * np.fft.rfft(right, size), size)[:terms])
