"""Proportional hazards with competing modes of failure, each with its own baseline, multipliers and cost."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..lifetimes.base import Lifetime
from .hazards import Hazards
from .model import ProportionalHazards


@attrs.frozen(eq=False)
class FailureMode:
    """One way to fail: its baseline, its multiplier in each condition, and the whole cost of such a failure."""

    lifetime: Lifetime
    multipliers: Array
    failure_cost: float


@attrs.frozen(kw_only=True, eq=False, slots=False)
class CompetingHazards(ProportionalHazards):
    """The model's own `lifetime`, `multipliers` and `failure_cost` are the first mode, and `other_modes` add to it."""

    other_modes: tuple[FailureMode, ...] = ()

    def _modes(self) -> tuple[Hazards, Array]:
        """The hazards of all the modes, and what a failure in each costs beyond `failure_cost`."""
        modes = FailureMode(self.lifetime, self.multipliers, self.failure_cost), *self.other_modes
        hazards = Hazards(tuple(one.lifetime for one in modes), np.array([one.multipliers for one in modes]))
        return hazards, np.array([one.failure_cost - self.failure_cost for one in modes])
