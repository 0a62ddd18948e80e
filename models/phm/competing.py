"""Proportional hazards with competing modes of failure, each with its own baseline, multipliers and cost."""

from collections.abc import Sequence
from typing import Self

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

    def at_costs(
        self, preventive_cost: float, failure_costs: Sequence[float] | Array, variant: int | None = None
    ) -> Self:
        """The same units at other costs, with a cost of failure for each mode. The lattice is not built again."""
        first, *others = map(float, failure_costs)
        modes = tuple(attrs.evolve(one, failure_cost=cost) for one, cost in zip(self.other_modes, others, strict=True))
        model = attrs.evolve(
            self,
            preventive_cost=preventive_cost,
            failure_cost=first,
            other_modes=modes,
            variant=variant or self.variant,
        )
        vars(model)["_lattice"] = self._lattice
        return model

    def _modes(self) -> tuple[Hazards, Array]:
        """The hazards of all the modes, and what a failure in each costs beyond `failure_cost`."""
        modes = FailureMode(self.lifetime, self.multipliers, self.failure_cost), *self.other_modes
        hazards = Hazards(tuple(one.lifetime for one in modes), np.array([one.multipliers for one in modes]))
        return hazards, np.array([one.failure_cost - self.failure_cost for one in modes])
