"""The piecewise exponential lifetime: a hazard that is constant between given ages.

H(t) = sum over the pieces of (its hazard) x (the time spent in it before t)
"""

from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ...mdp.numerics.arrays import Array, floats
from .base import Lifetime
from .grid import resolving_ages


@attrs.frozen(eq=False, slots=False)
class PiecewiseExponential(Lifetime):
    """Each of `hazards` holds from its entry of `ages`, which rise from zero. The last holds for ever."""

    ages: Array = attrs.field(converter=floats)
    hazards: Array = attrs.field(converter=floats)

    def __attrs_post_init__(self) -> None:
        rising = self.ages.ndim == 1 and self.ages[0] == 0 and (np.diff(self.ages) > 0).all()
        if not (rising and self.hazards.shape == self.ages.shape and (self.hazards > 0).all()):
            raise ValueError("a piecewise hazard needs ages that rise from zero, each with a positive hazard")

    @cached_property
    def _accumulated(self) -> Array:
        """The cumulative hazard at the start of each piece."""
        return np.asarray(np.r_[0, np.cumsum(self.hazards[:-1] * np.diff(self.ages))])

    def _piece(self, age: ArrayLike) -> Array:
        return np.asarray(np.searchsorted(self.ages[1:], age, side="right"))

    def hazard(self, age: ArrayLike) -> Array:
        """The hazard of the piece that holds each age."""
        return np.asarray(self.hazards[self._piece(age)])

    def log_survival(self, age: ArrayLike) -> Array:
        """The logarithm of the probability of outliving each age."""
        piece = self._piece(age)
        return np.asarray(-self._accumulated[piece] - self.hazards[piece] * (np.asarray(age) - self.ages[piece]))

    def log_density(self, age: ArrayLike) -> Array:
        """The logarithm of the density at each age."""
        return np.asarray(np.log(self.hazard(age)) + self.log_survival(age))

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        """The age at which each cumulative hazard is reached."""
        target = np.asarray(cumulative_hazard, float)
        piece = np.searchsorted(self._accumulated[1:], target, side="right")
        return np.asarray(self.ages[piece] + (target - self._accumulated[piece]) / self.hazards[piece])

    @cached_property
    def grid(self) -> Array:
        """With every jump of the hazard, so that no integral or search steps over one."""
        return np.union1d(resolving_ages(self.age_at), self.ages[1:])
