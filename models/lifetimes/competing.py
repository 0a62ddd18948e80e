"""Competing risks: the life of a unit that fails by whichever of several independent failure modes comes first.

Hazards add. With h_m and S_m those of mode m alone,

    S(t) = product of S_m(t),    probability of failing by mode m before t = int_0^t h_m S
"""

from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ...mdp.numerics.arrays import Array
from .base import Lifetime
from .quadrature import Cumulative


@attrs.frozen(eq=False, slots=False)
class CompetingRisks(Lifetime):
    """The least of the independent lives in `modes`."""

    modes: tuple[Lifetime, ...]

    def log_survival(self, age: ArrayLike) -> Array:
        """The sum over the modes."""
        return np.asarray(sum(mode.log_survival(age) for mode in self.modes))

    def hazard(self, age: ArrayLike) -> Array:
        """The sum over the modes."""
        return np.asarray(sum(mode.hazard(age) for mode in self.modes))

    def hazard_over(self, age: ArrayLike, span: ArrayLike) -> Array:
        """The sum over the modes."""
        return np.asarray(sum(mode.hazard_over(age, span) for mode in self.modes))

    def log_density(self, age: ArrayLike) -> Array:
        """The logarithm of the hazard times the probability of survival."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self.finite_hazard(age)) + self.log_survival(age))

    def mode_hazards(self, age: ArrayLike) -> Array:
        """The hazard of each mode, along a new first axis."""
        return np.stack([mode.finite_hazard(age) for mode in self.modes])

    def mode_chances(self, ages: Array) -> Array:
        """The probability [mode, age] of failing in each mode before each age."""
        # Before the grid, too few units fail for one mode to censor another, and a hazard may be infinite there.
        earliest = np.minimum(ages, self.grid[0])
        early = np.stack([mode.failure_chance(earliest) for mode in self.modes])
        return np.asarray(early + self._chances_on_grid(np.clip(ages, self.grid[0], self.grid[-1]) - self.grid[0]))

    @cached_property
    def _chances_on_grid(self) -> Cumulative:
        """A function of the time since the grid's first age."""
        first = self.grid[0]
        return Cumulative(
            lambda time: self.mode_hazards(first + time) * self.survival(first + time), self.grid[1:] - first
        )
