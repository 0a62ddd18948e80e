"""What happens to a unit of each age and condition if it is left alone.

The hazard at age t in condition z is h(t, z) = m_z h0(t). With H0 the integral of h0, a unit that is in condition z
at the inspection at age a lasts a further time s with the chance

    R(a, z, s) = exp(-m_z (H0(a + s) - H0(a))),    0 <= s <= interval

h0 is the hazard of `baseline` and m is `multipliers`. Over a whole step, R is `survival`, 1 - R is `failing` and the
integral of R is `time`. `within` gives the last two over part of a step.
"""

from functools import cached_property

import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...mdp.numerics.roots import upward_roots
from ..lifetimes.base import Lifetime
from ..lifetimes.quadrature import integrate
from .conditions import Transitions
from .horizon import Ageing, hazard_trend

# Large tables are filled about this many states at a time, which keeps the temporary arrays small.
BLOCK_STATES = 200_000
# The search for crossings adds two grids to the baseline's own, since a multiplier can move a crossing far from the
# baseline's usual ages: a geometric one from this share of the horizon, and an even one.
EARLIEST_SEARCH = 1e-12
GEOMETRIC_SEARCH_POINTS = 600
EVEN_SEARCH_POINTS = 400
# An age this many intervals short of an inspection falls on it: the difference is rounding.
INSPECTION_ROUNDING = 1e-9

EVERY_STEP = slice(None)


class Lattice:
    """Tables by step and condition. Step k runs from inspection k, at age k * interval, to the next.

    Attributes
    ----------
    baseline, multipliers, transitions, start, interval
        The model's parameters.
    size : int
        The number of conditions.
    steps : int
        The number of steps, and so the number of the last inspection: the horizon. It lies beyond `least_age`,
        unless that would take more than `max_states` states.
    ages : array [inspection]
        The age at each inspection.
    occupancy : array [inspection, condition]
        The chance that a new unit, left alone, is alive and in this condition.
    time : array [step, condition]
        The expected time alive in the step, for a unit that begins it.
    last_life : array [condition]
        The mean remaining life at the horizon.
    last_life_error : float
        The relative error of `last_life`.
    """

    def __init__(
        self,
        baseline: Lifetime,
        multipliers: Array,
        transitions: Transitions,
        start: Array,
        interval: float,
        least_age: float,
        max_states: int,
    ) -> None:
        self.baseline = baseline
        self.multipliers = multipliers
        self.transitions = transitions
        self.start = start
        self.interval = interval
        self.size = len(multipliers)

        most_steps = max_states // self.size - 1
        shortest_median_life = float(baseline.age_at(np.log(2) / multipliers.max()))
        if max(shortest_median_life, least_age) > most_steps * interval:
            raise InputError(
                f"an inspection interval of {interval:g} makes more than {max_states:,} states before even half of "
                "the units have failed; use a longer interval or fewer conditions"
            )
        least_steps = int(least_age / interval) + 2  # the step that holds that age, and a whole one after it
        ageing = Ageing(baseline, multipliers, transitions, interval)
        self.occupancy = ageing.occupancy(start, least_steps, most_steps)
        self.steps = len(self.occupancy) - 1
        self.ages = interval * np.arange(self.steps + 1)

        self._step_hazard = baseline.hazard_over(self.ages[:-1], interval)
        self.time = np.empty((self.steps, self.size))
        for steps in self.blocks(0, self.steps):
            self.time[steps] = self._time_alive(self.ages[steps])
        self.last_life, self.last_life_error = ageing.life_beyond(self.steps, self.occupancy[-1], self.lived[-1])

    def blocks(self, begin: int, end: int) -> list[Array]:
        """The steps in `range(begin, end)`, in blocks small enough to work on at once."""
        length = BLOCK_STATES // self.size + 1
        return [np.arange(first, min(first + length, end)) for first in range(begin, end, length)]

    def _time_alive(self, ages: Array) -> Array:
        """The expected time alive [step, condition] in the steps that begin at these ages."""

        def alive(spans: Array, owner: Array) -> Array:
            hazard = self.baseline.hazard_over(ages[owner, None], spans)
            return np.asarray(np.exp(-self.multipliers[:, None, None] * hazard))

        return integrate(alive, 0.0, np.full(len(ages), self.interval)).T

    def survival(self, steps: Array | slice = EVERY_STEP) -> Array:
        """The chance [step, condition] of lasting each whole step."""
        return np.asarray(np.exp(-self._step_hazard[steps, None] * self.multipliers))

    def failing(self, steps: Array | slice = EVERY_STEP) -> Array:
        """The chance [step, condition] of failing in each step, to full precision even where it is tiny."""
        return np.asarray(-np.expm1(-self._step_hazard[steps, None] * self.multipliers))

    def within(self, steps: Array, conditions: Array, delays: Array) -> tuple[Array, Array]:
        """The chance of failing, and the expected time alive, in the first `delays` of these steps."""
        ages = self.interval * steps
        multipliers = self.multipliers[conditions]

        def alive(spans: Array, owner: Array) -> Array:
            return np.asarray(np.exp(-multipliers[owner, None] * self.baseline.hazard_over(ages[owner, None], spans)))

        failing = -np.expm1(-multipliers * self.baseline.hazard_over(ages, delays))
        return failing, integrate(alive, 0.0, delays)

    def per_new_unit(self, amounts: Array) -> Array:
        """What a new unit, left alone, is expected to collect in each step from `amounts[step, condition]`."""
        return np.asarray(np.einsum("kz,kz->k", self.occupancy[:-1], amounts))

    @cached_property
    def lived(self) -> Array:
        """The expected time in service up to each inspection."""
        return np.asarray(np.r_[0, np.cumsum(self.per_new_unit(self.time))])

    @property
    def mean_life(self) -> float:
        """The mean life of a new unit that is run to failure."""
        return float(self.lived[-1] + self.occupancy[-1] @ self.last_life)

    def next_replacement_ages(self, delays: Array) -> Array:
        """Under these delays, the age [inspection, condition] at which a unit that stays so is replaced."""
        planned = self.ages[:, None] + delays
        return np.minimum.accumulate(planned[::-1], axis=0)[::-1]  # the earliest from each inspection on

    @cached_property
    def search_ages(self) -> Array:
        """Ages up to the horizon, close enough together to separate the crossings of the hazard with any level."""
        end = self.ages[-1]
        own = self.baseline.grid
        geometric = np.geomspace(EARLIEST_SEARCH * end, end, GEOMETRIC_SEARCH_POINTS)
        even = np.linspace(0, end, EVEN_SEARCH_POINTS)[1:]
        return np.unique(np.r_[own[own < end], geometric, even])

    def crossings(self, level: float, ages: Array) -> tuple[Array, Array]:
        """The conditions and ages, within the range of `ages`, at which the hazard rises through `level`."""
        above = self.baseline.hazard(ages) >= level / self.multipliers[:, None]
        conditions, turns = np.nonzero(~above[:, :-1] & above[:, 1:])
        levels = level / self.multipliers[conditions]
        found = upward_roots(lambda at: self.baseline.finite_hazard(at) - levels, ages[turns], ages[turns + 1])
        return conditions, found

    def hazard_rises_beyond_horizon(self) -> bool:
        """Whether, from the last step on, the baseline hazard only rises and no condition leads to a better one."""
        to_better = self.multipliers < self.multipliers[:, None]
        recovers = self.transitions.at(self.steps)[to_better].any()
        return hazard_trend(self.baseline, self.ages[-2]) > 0 and not recovers

    def truncation_cost(self, extra_cost: float, gain: float) -> float:
        """A bound on how much the cost of a cycle, less `gain` times its length, could change without the horizon.

        `extra_cost` is K, what a failure costs beyond a preventive replacement.
        """
        end = self.ages[-1]
        last = self.occupancy[-1]
        life_error = gain * self.last_life_error * (last @ self.last_life)
        trend = hazard_trend(self.baseline, end)
        risks = extra_cost * self.multipliers * self.baseline.finite_hazard(end)
        keeping_stays_best = trend <= 0 and risks.max() <= gain
        replacing_stays_best = trend >= 0 and risks.min() >= gain
        if keeping_stays_best or replacing_stays_best or extra_cost <= 0:
            return float(life_error)
        # At most, later decisions could spare each surviving unit its failure.
        return float(life_error + extra_cost * last.sum())
