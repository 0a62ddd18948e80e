"""What happens to a unit of each age and condition if it is left alone, and how far in age to follow it."""

from functools import cached_property
from typing import Any

import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...mdp.numerics.roots import upward_roots
from ..lifetimes.base import Lifetime
from ..lifetimes.quadrature import integrate
from .conditions import Transitions

LAST_SURVIVAL = 1e-12
# A falling hazard gives a long thin tail in which replacement hardly ever pays, so it is cut sooner.
THIN_TAIL_STATES, THIN_TAIL_SURVIVAL = 500_000, 1e-3
BLOCK_STATES = 200_000


class Lattice:
    """Arrays are [step, condition]. Step k begins at the inspection at age k * interval; `steps` is the horizon."""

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
        self.baseline, self.multipliers, self.transitions = baseline, multipliers, transitions
        self.start, self.interval, self.size = start, interval, len(multipliers)
        most_steps = max_states // self.size - 1
        if max(float(baseline.age_at(np.log(2) / multipliers.max())), least_age) > most_steps * interval:
            raise InputError(
                f"an inspection interval of {interval:g} makes more than {max_states:,} states before even half of "
                "the units have failed; use a longer interval or fewer conditions"
            )
        self.occupancy = self._follow(int(least_age / interval) + 2, most_steps)
        self.steps = len(self.occupancy) - 1
        self.ages = interval * np.arange(self.steps + 1)
        self._gained = baseline.hazard_over(self.ages[:-1], interval)
        self.time = np.empty((self.steps, self.size))
        for first in range(0, self.steps, block := BLOCK_STATES // self.size + 1):
            self.time[first : first + block] = self._time_alive(self.ages[:-1][first : first + block])
        self.last_life, self.last_life_error = self._last_life()

    def _follow(self, least_steps: int, most_steps: int) -> Array:
        blocks, first = [self.start[None]], 0
        while True:
            stop = min(first + max(16, min(first, 4096)), most_steps)
            gained = self.baseline.hazard_over(self.interval * np.arange(first, stop), self.interval)
            alive, block = blocks[-1][-1], np.exp(-np.outer(gained, self.multipliers))
            for begin, end, matrix in self.transitions.runs(first, stop):
                for row in block[begin - first : end - first]:
                    row[:] = alive = (alive * row) @ matrix
            steps, survival = np.arange(first, stop) + 1, block.sum(axis=1)
            ended = survival <= LAST_SURVIVAL
            if stop * self.size > THIN_TAIL_STATES and self.hazard_trend(stop * self.interval) <= 0:
                ended |= survival <= THIN_TAIL_SURVIVAL
            ended = (ended & (steps >= least_steps)) | (steps == most_steps)
            if ended.any():
                return np.concatenate([*blocks, block[: ended.argmax() + 1]])
            blocks.append(block)
            first = stop

    def hazard_trend(self, since: float) -> float:
        """From this age on, 1 if the baseline hazard only rises, -1 if it only falls, 0 if flat and NaN if mixed."""
        ages = np.r_[self.baseline.grid, since * np.geomspace(1, 1e3, 50)]
        hazards = self.baseline.finite_hazard(np.unique(ages[(ages >= since) & (ages > 0)]))
        change, noise = np.diff(hazards), 1e-9 * hazards[1:]
        rises, falls = bool((change > noise).any()), bool((change < -noise).any())
        return np.nan if rises and falls else float(rises - falls)

    def _time_alive(self, ages: Array) -> Array:
        def alive(spans: Array, owner: Array) -> Array:
            return np.asarray(
                np.exp(-self.multipliers[:, None, None] * self.baseline.hazard_over(ages[owner, None], spans))
            )

        return integrate(alive, 0.0, np.full(len(ages), self.interval)).T

    def survival(self, steps: Any = slice(None)) -> Array:
        """The chance of lasting each whole step."""
        return np.asarray(np.exp(-self._gained[steps, None] * self.multipliers))

    def failing(self, steps: Any = slice(None)) -> Array:
        return np.asarray(-np.expm1(-self._gained[steps, None] * self.multipliers))

    def next_replacement_ages(self, delays: Array) -> Array:
        """Under these delays, the age at which a unit is replaced if it stays in its condition."""
        return np.minimum.accumulate((self.ages[:, None] + delays)[::-1], axis=0)[::-1]

    def within(self, steps: Array, conditions: Array, delays: Array) -> tuple[Array, Array]:
        """The chance of failing, and the expected time alive, in the first `delays` of these steps."""
        ages, multipliers = self.interval * steps, self.multipliers[conditions]

        def alive(spans: Array, owner: Array) -> Array:
            return np.asarray(np.exp(-multipliers[owner, None] * self.baseline.hazard_over(ages[owner, None], spans)))

        return -np.expm1(-multipliers * self.baseline.hazard_over(ages, delays)), integrate(alive, 0.0, delays)

    def _last_life(self) -> tuple[Array, float]:
        """The remaining life at the horizon, over ever longer blocks of steps, and its relative error."""
        size, last = self.size, self.occupancy[-1]
        growth = 0.003 if last.sum() > 1e-9 else 0.3
        life, carried, step = np.zeros(size), np.eye(size), self.steps
        while (carried.sum(axis=1) * step * self.interval > 1e-10 * life).any() and step < 1e13:
            count = int(growth * step) + 1
            gained = self.multipliers * self.baseline.hazard_over(step * self.interval, count * self.interval) / count
            gained = np.maximum(gained, 1e-300)
            one = np.eye(size + 1)
            one[:size, :size] = np.exp(-gained)[:, None] * self.transitions.at(self.steps)
            one[:size, size] = -np.expm1(-gained) / gained * self.interval
            block = np.linalg.matrix_power(one, count)[:size]
            life, carried, step = life + carried @ block[:, size], carried @ block[:, :size], step + count
        if (last @ carried).sum() * step * self.interval > 1e-7 * self.lived[-1]:
            raise InputError("under these multipliers the mean life is not finite, or all but; use a lighter tail")
        return life, growth**2

    @cached_property
    def lived(self) -> Array:
        """The expected time in service up to each inspection."""
        return np.asarray(np.r_[0, np.cumsum(np.einsum("kz,kz->k", self.occupancy[:-1], self.time))])

    @property
    def mean_life(self) -> float:
        return float(self.lived[-1] + self.occupancy[-1] @ self.last_life)

    @cached_property
    def search_ages(self) -> Array:
        end, grid = self.ages[-1], self.baseline.grid
        return np.unique(np.r_[grid[grid < end], np.geomspace(1e-12 * end, end, 600), np.linspace(0, end, 400)[1:]])

    def crossings(self, level: float, ages: Array) -> tuple[Array, Array]:
        """The conditions and ages, within the range of `ages`, at which the hazard rises through `level`."""
        above = self.baseline.hazard(ages) >= level / self.multipliers[:, None]
        conditions, turns = np.nonzero(~above[:, :-1] & above[:, 1:])
        levels = level / self.multipliers[conditions]
        found = upward_roots(lambda at: self.baseline.finite_hazard(at) - levels, ages[turns], ages[turns + 1])
        return conditions, found
