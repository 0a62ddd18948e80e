"""The baseline that ignores the readings: age replacement of the same units, under the same model."""

from functools import cached_property

import numpy as np

from ...mdp import Effects
from ...mdp.numerics.arrays import Array
from ..cycles.timing import Timing
from .process import Replacements


class BlindAges(Timing):
    """In variant 2 it too replaces only at inspections."""

    def __init__(self, actions: Replacements) -> None:
        self._actions, self._lattice = actions, actions.lattice
        lattice = self._lattice
        self._failed = np.r_[0, np.cumsum(np.einsum("kz,kz->k", lattice.occupancy[:-1], lattice.failing()))]
        # The hazard jumps at each inspection, so the grid holds both sides of it.
        self.grid = np.unique(np.r_[lattice.search_ages, lattice.ages[1:], lattice.ages[1:] * (1 - 1e-13)])[:-1]

    def _steps(self, ages: Array) -> Array:
        return np.clip(np.searchsorted(self._lattice.ages, ages, side="right") - 1, 0, self._lattice.steps)

    def cycle(self, ages: Array) -> Effects:
        lattice, never = self._lattice, np.isinf(ages)
        ages = np.minimum(ages, lattice.ages[-1])
        steps, conditions = self._steps(ages), np.arange(lattice.size)
        states = np.repeat(steps, lattice.size), np.tile(conditions, len(ages))
        failing, time = (
            (amounts.reshape(-1, lattice.size) * lattice.occupancy[steps]).sum(axis=1)
            for amounts in lattice.within(*states, np.repeat(ages - lattice.ages[steps], lattice.size))
        )
        failed = np.where(never, 1, self._failed[steps] + failing)
        length = np.where(never, lattice.mean_life, lattice.lived[steps] + time)
        return Effects(self._actions.preventive_cost + self._actions.extra_cost * failed, length)

    def _hazard(self, ages: Array) -> Array:
        lattice, steps = self._lattice, self._steps(ages)
        gained = np.minimum(lattice.baseline.hazard_over(lattice.ages[steps], ages - lattice.ages[steps]), 1e150)
        alive = lattice.occupancy[steps] * np.exp(-np.outer(gained, lattice.multipliers)) + 1e-300
        return np.asarray(lattice.baseline.finite_hazard(ages) * (alive @ lattice.multipliers / alive.sum(1)))

    @cached_property
    def _grid_hazard(self) -> Array:
        return np.concatenate([self._hazard(part) for part in np.array_split(self.grid, len(self.grid) // 4000 + 1)])

    def slope(self, ages: Array, gain: float) -> Array:
        return self._actions.extra_cost * (self._grid_hazard if ages is self.grid else self._hazard(ages)) - gain

    def settings(self, gain: float) -> Array:
        lattice = self._lattice
        steps = np.argmin((self._actions.extra_cost * self._failed - gain * lattice.lived)[1:]) + 1
        return np.asarray(np.r_[lattice.ages[steps], super().settings(gain) if self._actions.anytime else []])
