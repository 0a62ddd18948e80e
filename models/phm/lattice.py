"""Survival and time in service by inspection and condition, for a unit that is not replaced.

With h(t, z) the hazard at age t in condition z, which `hazards` gives, a unit that is in condition z at the inspection
at age a lasts a further time s with the probability

    R(a, z, s) = exp(-integral of h(t, z) from a to a + s),    0 <= s <= interval

Over a whole step, R is `survival`, 1 - R is `failing` and the integral of R is `time`.
`within` gives the last two over part of a step.
"""

from functools import cached_property

import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import TINY, Array
from ...mdp.numerics.roots import upward_roots
from ..lifetimes.base import Lifetime
from ..lifetimes.quadrature import integrate
from .conditions import Transitions
from .hazards import Hazards
from .truncation import RunToFailure

# Large tables are filled about this many states at a time, which keeps the temporary arrays small.
BLOCK_STATES = 200_000
# The search for crossings adds two grids to the baseline's own, since a multiplier can move a crossing far from the
# baseline's usual ages: a geometric one from this share of the horizon, and an even one.
EARLIEST_SEARCH = 1e-12
GEOMETRIC_SEARCH_POINTS = 600
EVEN_SEARCH_POINTS = 400
# An age this many intervals short of an inspection falls on it: the difference is rounding.
INSPECTION_ROUNDING = 1e-9
# Past the horizon, the modes share the failures as they do over this many mean remaining lives.
LAST_LIVES = 5

EVERY_STEP = slice(None)


class Lattice:
    """Tables by step and condition. Step k runs from inspection k, at age k * interval, to the next.

    Attributes
    ----------
    hazards, transitions, start, interval
        The model's parameters.
    size : int
        The number of conditions.
    steps : int
        The number of steps, and so the number of the last inspection: the horizon. It lies beyond `least_age`,
        unless that would take more than `max_states` states.
    ages : array [inspection]
        The age at each inspection.
    occupancy : array [inspection, condition]
        The probability that a new unit, left alone, is alive and in this condition.
    time : array [step, condition]
        The expected time alive in the step, for a unit that begins it.
    last_life : array [condition]
        The mean remaining life at the horizon.
    last_life_error : float
        The relative error of `last_life`.
    discount_rate : float
        Zero, except in a `DiscountedLattice`.
    """

    discount_rate = 0.0

    def __init__(
        self,
        hazards: Hazards,
        transitions: Transitions,
        start: Array,
        interval: float,
        least_age: float,
        max_states: int,
    ) -> None:
        self.hazards = hazards
        self.transitions = transitions
        self.start = start
        self.interval = interval
        self.size = hazards.size

        most_steps = max_states // self.size - 1
        if max(hazards.shortest_median_life(), least_age) > most_steps * interval:
            raise InputError(
                f"an inspection interval of {interval:g} makes more than {max_states:,} states before even half of "
                "the units have failed; use a longer interval or fewer conditions"
            )
        least_steps = int(least_age / interval) + 2  # the step that holds that age, and a whole one after it
        run_to_failure = RunToFailure(hazards, transitions, interval)
        self.occupancy = run_to_failure.occupancy(start, least_steps, most_steps)
        self.steps = len(self.occupancy) - 1
        self.ages = interval * np.arange(self.steps + 1)

        self.time = np.empty((self.steps, self.size))
        for steps in self.blocks(0, self.steps):
            self.time[steps] = self._time_alive(self.ages[steps])
        self.last_life, self.last_life_error = run_to_failure.life_beyond(
            self.steps, self.occupancy[-1], self.lived[-1]
        )

    @property
    def baseline(self) -> Lifetime:
        """The baseline of a model that has one mode of failure."""
        (baseline,) = self.hazards.baselines
        return baseline

    @property
    def multipliers(self) -> Array:
        """The multiplier in each condition, for a model that has one mode of failure."""
        (multipliers,) = self.hazards.multipliers
        return np.asarray(multipliers)

    def blocks(self, begin: int, end: int) -> list[Array]:
        """The steps in `range(begin, end)`, in blocks small enough to work on at once."""
        length = BLOCK_STATES // self.size + 1
        return [np.arange(first, min(first + length, end)) for first in range(begin, end, length)]

    def _time_alive(self, ages: Array) -> Array:
        """The expected time alive [step, condition] in the steps that begin at these ages."""
        conditions = np.arange(self.size)[:, None, None]

        def alive(spans: Array, owner: Array) -> Array:
            return np.asarray(np.exp(-self.hazards.gained(ages[owner, None], spans, conditions)))

        return integrate(alive, 0.0, np.full(len(ages), self.interval)).T

    def survival(self, steps: Array | slice = EVERY_STEP) -> Array:
        """The probability [step, condition] of lasting each whole step."""
        return np.asarray(np.exp(-self.hazards.gained(self.ages[:-1][steps, None], self.interval)))

    def failing(self, steps: Array | slice = EVERY_STEP) -> Array:
        """The probability [step, condition] of failing in each step, to full precision even where it is tiny."""
        return np.asarray(-np.expm1(-self.hazards.gained(self.ages[:-1][steps, None], self.interval)))

    def ending(self, steps: Array | slice = EVERY_STEP) -> Array:
        """The probability [step, condition] that a kept unit goes to "new": without a discount, that it fails."""
        return self.failing(steps)

    def ending_table(self) -> Array:
        """The same by inspection, with a last row for the horizon."""
        return np.vstack([self.ending(), np.ones(self.size)])

    @cached_property
    def last_failing(self) -> Array:
        """The probability in each condition that a unit kept at the horizon fails."""
        return np.ones(self.size)

    def within(self, steps: Array, conditions: Array, delays: Array) -> tuple[Array, Array]:
        """The probability of failing, and the expected time alive, in the first `delays` of these steps."""
        ages = self.interval * steps

        def alive(spans: Array, owner: Array) -> Array:
            return np.asarray(np.exp(-self.hazards.gained(ages[owner, None], spans, conditions[owner, None])))

        failing = -np.expm1(-self.hazards.gained(ages, delays, conditions))
        return failing, integrate(alive, 0.0, delays)

    def within_by_mode(self, steps: Array, conditions: Array, delays: Array) -> Array:
        """The probability [mode, ...] of failing in each mode, in the first `delays` of these steps."""
        return self.hazards.failing_by_mode(self.ages[steps], delays, conditions)

    @cached_property
    def failing_by_mode(self) -> Array:
        """The probability [mode, inspection, condition] of failing in the next step; at the horizon, ever."""
        blocks = self.blocks(0, self.steps)
        in_steps = [self.hazards.failing_by_mode(self.ages[steps, None], self.interval) for steps in blocks]
        later = self.hazards.failing_by_mode(self.ages[-1:, None], LAST_LIVES * self.last_life + self.interval) + TINY
        return np.concatenate([*in_steps, later / later.sum(axis=0)], axis=1)

    def visits(self, kept: Array) -> Array:
        """The probability [inspection, condition] that a new unit gets there, if kept with these probabilities."""
        onward = self.survival() * kept[:-1]
        visits = np.zeros(kept.shape)
        visits[0] = self.start
        for begin, end, matrix in self.transitions.runs(0, self.steps):
            for step in range(begin, end):
                visits[step + 1] = (visits[step] * onward[step]) @ matrix
        return visits

    def failure_rates(self, delays: Array) -> Array:
        """The failures of each mode per unit time, under the policy `delays[inspection, condition]`."""
        kept = np.isinf(delays)
        visits = self.visits(kept)
        failures = np.einsum("mkz,kz->m", self.failing_by_mode, visits * kept)
        time = (np.vstack([self.time, self.last_life]) * visits)[kept].sum()
        steps, conditions = np.nonzero(~kept & (delays > 0))
        waits, reached = delays[steps, conditions], visits[steps, conditions]
        failures += self.within_by_mode(steps, conditions, waits) @ reached
        return np.asarray(failures / (time + self.within(steps, conditions, waits)[1] @ reached))

    def per_new_unit(self, amounts: Array) -> Array:
        """The expectation in each step of `amounts[step, condition]`, for a new unit that is run to failure."""
        return np.asarray(np.einsum("kz,kz->k", self.occupancy[:-1], amounts))

    @cached_property
    def lived(self) -> Array:
        """The expected time in service up to each inspection."""
        return np.asarray(np.r_[0, np.cumsum(self.per_new_unit(self.time))])

    @property
    def mean_life(self) -> float:
        """The mean life of a new unit that is run to failure."""
        return float(self.lived[-1] + self.occupancy[-1] @ self.last_life)

    @property
    def whole_life_failing(self) -> float:
        """The probability that such a unit fails, which is less than 1 only when discounted."""
        if not self.discount_rate:
            return 1.0
        return float(self.per_new_unit(self.failing()).sum() + self.occupancy[-1] @ self.last_failing)

    def next_replacement_ages(self, delays: Array) -> Array:
        """Under these delays, the age [inspection, condition] at which a unit that stays so is replaced."""
        planned = self.ages[:, None] + delays
        return np.minimum.accumulate(planned[::-1], axis=0)[::-1]  # the earliest from each inspection on

    @cached_property
    def search_ages(self) -> Array:
        """Ages up to the horizon, close enough together to separate the crossings of the hazard with any level."""
        end = self.ages[-1]
        own = np.concatenate([baseline.grid for baseline in self.hazards.baselines])
        geometric = np.geomspace(EARLIEST_SEARCH * end, end, GEOMETRIC_SEARCH_POINTS)
        even = np.linspace(0, end, EVEN_SEARCH_POINTS)[1:]
        return np.unique(np.r_[own[own < end], geometric, even])

    def crossings(self, extra_costs: Array, limit: float, ages: Array) -> tuple[Array, Array]:
        """The conditions and ages, within the range of `ages`, at which the risk rises through `limit`.

        The risk is the sum over the modes of the hazard times its entry of `extra_costs`.
        """
        above = self.hazards.weighted(extra_costs, ages, np.arange(self.size)[:, None]) >= limit
        conditions, turns = np.nonzero(~above[:, :-1] & above[:, 1:] & (extra_costs.max() > 0))
        sizes = abs(extra_costs) @ self.hazards.multipliers[:, conditions]  # dividing keeps a capped hazard in range

        def excess(at: Array) -> Array:
            return np.asarray((self.hazards.weighted(extra_costs, at, conditions) - limit) / sizes)

        return conditions, upward_roots(excess, ages[turns], ages[turns + 1])

    def hazard_rises_beyond_horizon(self) -> bool:
        """Whether, from the last step on, the baseline hazards only rise and no condition leads to a better one."""
        multipliers = self.hazards.multipliers
        to_better = (multipliers[:, None] < multipliers[:, :, None]).any(axis=0)
        recovers = self.transitions.at(self.steps)[to_better].any()
        return self.hazards.trend(self.ages[-2]) > 0 and not recovers

    def truncation_cost(self, extra_costs: Array, gain: float) -> float:
        """A bound on how much the cost of a cycle, less `gain` times its length, could change without the horizon.

        `extra_costs` is K for each mode, what a failure costs beyond a preventive replacement.
        """
        end = self.ages[-1]
        last = self.occupancy[-1]
        # The remaining life is approximate there, and so is the mode in which it ends.
        error = gain * self.last_life_error * (last @ self.last_life) + np.ptp(extra_costs) * last.sum()
        trend = self.hazards.trend(end) if extra_costs.min() >= 0 else np.nan
        risks = self.hazards.weighted(extra_costs, end)
        keeping_stays_best = trend <= 0 and risks.max() <= gain
        replacing_stays_best = trend >= 0 and risks.min() >= gain
        if keeping_stays_best or replacing_stays_best or extra_costs.max() <= 0:
            return float(error)
        # At most, later decisions could spare each surviving unit its failure.
        return float(error + extra_costs.max() * last.sum())
