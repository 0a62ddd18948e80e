"""Age replacement under the proportional hazards model: the baseline that ignores the readings.

With F(T) the probability that a new unit fails before age T and L(T) its expected time in service up to T,

    cost rate of replacing at T = (C + K F(T)) / L(T)

C is the preventive cost and K the extra cost of a failure. At a gain g, the derivative of C + K F(T) - g L(T) has the
sign of K h(T) - g, where h is the mean hazard of the units still alive. That is `slope`. With several modes of
failure, K F and K h are sums over the modes. Under a discount, F and L are discounted, and the `interest` on C is
subtracted from the rate.
"""

from functools import cached_property

import numpy as np

from ...mdp import SMDP, Effects
from ...mdp.numerics.arrays import TINY, Array
from ..renewal.timing import Timing
from .process import Replacements

# An age shorter by this share lies just before an inspection, and still differs from it in floating point.
JUST_BEFORE = 1e-13
# The hazard is tabulated for about this many ages at a time, which keeps the [age, condition] arrays small.
BLOCK_AGES = 4000
# The solver's first setting is the horizon divided by this, which is near a typical life. Any setting would do.
FIRST_AGE_DIVISOR = 8


class AgeBaseline(Timing):
    """Replacement at one age T, whatever the condition. In variant 2 it too replaces only at inspections."""

    def __init__(self, actions: Replacements) -> None:
        lattice = actions.lattice
        self._actions = actions
        self._lattice = lattice
        failing_in_step = lattice.per_new_unit(lattice.failing())
        surcharge_in_step = lattice.per_new_unit(actions.kept_surcharge[:-1])
        self._extra_in_step = actions.extra_cost * failing_in_step + surcharge_in_step
        self._time_in_step = lattice.per_new_unit(lattice.time)
        self._extra = np.r_[0, np.cumsum(self._extra_in_step)]  # K F at each inspection
        # The hazard jumps at each inspection, so the grid holds both sides of it. It stops just before the horizon.
        inspections = lattice.ages[1:]
        self.grid = np.unique(np.r_[lattice.search_ages, inspections, inspections * (1 - JUST_BEFORE)])[:-1]

    def first_process(self) -> SMDP:
        """The one-state process, with T at an inspection from which a solver can start."""
        return self.process(self._lattice.ages[max(self._lattice.steps // FIRST_AGE_DIVISOR, 1)])

    def cycle(self, ages: Array) -> Effects:
        """The cost and the mean length of a cycle for each T. An infinite T means never."""
        lattice = self._lattice
        never = np.isinf(ages)
        ages = np.minimum(ages, lattice.ages[-1])
        steps = self._steps(ages)
        extra = self._extra[steps]
        length = lattice.lived[steps]
        delays = ages - lattice.ages[steps]
        between = delays != 0  # an age at an inspection needs no quadrature
        if between.any():
            risked, time = self._since_inspection(steps[between], delays[between])
            extra[between] += risked
            length[between] += time
        cost = self._actions.preventive_cost + extra - self._actions.interest * length
        if never.any():
            cost[never] = self._actions.whole_life_cost
            length[never] = lattice.mean_life
        return Effects(cost, length)

    def slope(self, ages: Array, gain: float) -> Array:
        """K h(T) - g for each T."""
        return (self._grid_risk if ages is self.grid else self._risk(ages)) - gain - self._actions.interest

    def settings(self, gain: float) -> Array:
        """The values of T that may be best at this gain: inspections, and in variant 1 the ages between them too."""
        inspections = self._turning_inspections(gain)
        if not self._actions.anytime:
            return inspections
        return np.concatenate([inspections, super().settings(gain)])

    def _turning_inspections(self, gain: float) -> Array:
        """The ages of the inspections at which cost - gain * length stops falling, from inspection to inspection."""
        change = self._extra_in_step - (gain + self._actions.interest) * self._time_in_step
        falls = change[1:] < 0  # step 0 is left out, since T = 0 is no policy
        # The first inspection has nothing before it and the horizon nothing after it, so each needs only one test.
        falls_before = np.r_[True, falls]
        falls_after = np.r_[falls, False]
        return np.asarray(self._lattice.ages[1:][falls_before & ~falls_after])

    def _steps(self, ages: Array) -> Array:
        """The last inspection at or before each age."""
        return np.clip(np.searchsorted(self._lattice.ages, ages, side="right") - 1, 0, self._lattice.steps)

    def _since_inspection(self, steps: Array, delays: Array) -> tuple[Array, Array]:
        """What K F and L gain in the first `delays` of these steps."""
        lattice, size = self._lattice, self._lattice.size
        conditions = np.tile(np.arange(size), len(steps))
        spells = np.repeat(steps, size), conditions, np.repeat(delays, size)
        failing, time = lattice.within(*spells)
        extra = self._actions.extra_cost * failing + self._actions.surcharge_within(*spells)
        occupancy = lattice.occupancy[steps]
        return (extra.reshape(-1, size) * occupancy).sum(axis=1), (time.reshape(-1, size) * occupancy).sum(axis=1)

    def _risk(self, ages: Array) -> Array:
        """K h, averaged over the units that are alive at each age."""
        lattice = self._lattice
        steps = self._steps(ages)
        inspected, ages = lattice.ages[steps, None], ages[:, None]
        alive = lattice.occupancy[steps] * np.exp(-lattice.hazards.gained(inspected, ages - inspected)) + TINY
        shares = alive / alive.sum(axis=1, keepdims=True)
        return np.asarray((shares * lattice.hazards.weighted(self._actions.extra_costs, ages)).sum(axis=1))

    @cached_property
    def _grid_risk(self) -> Array:
        """The risk on the grid, which is asked for again at every gain."""
        blocks = np.array_split(self.grid, len(self.grid) // BLOCK_AGES + 1)
        return np.concatenate([self._risk(block) for block in blocks])
