"""Survival, failure probability and time in service over each step, discounted at a continuous rate r to its start.

With R(s) the probability of lasting a time s from an inspection, and F = 1 - R,

    time(d)    = integral of exp(-r s) R(s) from 0 to d
    failing(d) = integral of exp(-r s) dF(s) = exp(-r d) F(d) + r * integral of exp(-r s) F(s)
    survival   = exp(-r D) R(D)

so a failure is discounted at its own time. Discounting acts as a free renewal: the process moves to "new" with the
further probability r * time(d). The gain of the process is then r times the present value of a new unit: see
`renewal.replacement`.
"""

from functools import cached_property

import numpy as np

from ...mdp.numerics.arrays import TINY, Array
from ..lifetimes.families import Exponential
from ..lifetimes.quadrature import integrate
from .hazards import Hazards
from .lattice import EVERY_STEP, Lattice
from .truncation import RunToFailure


class DiscountedLattice(Lattice):
    """`plain`, discounted at `rate`. It has the same horizon, so that a policy for one fits the other."""

    def __init__(self, plain: Lattice, rate: float) -> None:
        self.plain = plain
        self.discount_rate = rate
        self.hazards, self.transitions, self.start = plain.hazards, plain.transitions, plain.start
        self.interval, self.size, self.steps, self.ages = plain.interval, plain.size, plain.steps, plain.ages
        self.occupancy = plain.occupancy * np.exp(-rate * self.ages)[:, None]

        self._failing, self.time = np.empty((2, self.steps, self.size))
        for block in self.blocks(0, self.steps):
            steps, conditions = np.repeat(block, self.size), np.tile(np.arange(self.size), len(block))
            tables = self.within(steps, conditions, np.full(len(steps), self.interval))
            self._failing[steps, conditions], self.time[steps, conditions] = tables

        # The discount acts as one more mode of failure, with a constant hazard.
        baselines, multipliers = self.hazards.baselines, self.hazards.multipliers
        self._ending = Hazards((*baselines, Exponential(1 / rate)), np.vstack([multipliers, np.ones(self.size)]))
        run_to_failure = RunToFailure(self._ending, self.transitions, self.interval)
        self.last_life, self.last_life_error = run_to_failure.life_beyond(
            self.steps, self.occupancy[-1], self.lived[-1]
        )

    def survival(self, steps: Array | slice = EVERY_STEP) -> Array:
        """The discounted probability [step, condition] of lasting each whole step."""
        return np.asarray(np.exp(-self.discount_rate * self.interval) * self.plain.survival(steps))

    def failing(self, steps: Array | slice = EVERY_STEP) -> Array:
        """The discounted probability [step, condition] of failing in each step."""
        return np.asarray(self._failing[steps])

    def ending(self, steps: Array | slice = EVERY_STEP) -> Array:
        """The probability [step, condition] of a failure, or of the free renewal that stands for discounting."""
        return np.asarray(self._failing[steps] + self.discount_rate * self.time[steps])

    @cached_property
    def last_failing(self) -> Array:
        """The discounted probability of the failure that ends a life, from the horizon."""
        return np.asarray(1 - self.discount_rate * self.last_life)

    def within(self, steps: Array, conditions: Array, delays: Array) -> tuple[Array, Array]:
        """The probability of failing and the time alive, both discounted, in the first `delays` of these steps."""
        ages, rate = self.interval * steps, self.discount_rate

        def failed_and_alive(spans: Array, owner: Array) -> Array:
            hazard = self.hazards.gained(ages[owner, None], spans, conditions[owner, None])
            return np.asarray(np.exp(-rate * spans) * np.stack([-np.expm1(-hazard), np.exp(-hazard)]))

        failed, time = integrate(failed_and_alive, 0.0, delays)
        failing = -np.expm1(-self.hazards.gained(ages, delays, conditions))
        return np.exp(-rate * delays) * failing + rate * failed, time

    def within_by_mode(self, steps: Array, conditions: Array, delays: Array) -> Array:
        """The discounted probability [mode, ...] of failing in each mode, in the first `delays` of these steps."""
        failing, _ = self.within(steps, conditions, delays)
        return np.asarray(failing * _shares(self._ending.failing_by_mode(self.ages[steps], delays, conditions)[:-1]))

    @cached_property
    def failing_by_mode(self) -> Array:
        """The discounted probability [mode, inspection, condition] of failing in the next step, or ever."""
        blocks = [
            self._ending.failing_by_mode(self.ages[steps, None], self.interval) for steps in self.blocks(0, self.steps)
        ]
        in_steps = self._failing * _shares(np.concatenate(blocks, axis=1)[:-1])
        return np.concatenate([in_steps, self.last_failing * self.plain.failing_by_mode[:, -1:]], axis=1)

    def truncation_cost(self, extra_costs: Array, gain: float) -> float:
        """As without a discount, and the error of the remaining life also enters `last_failing`."""
        failing_error = self.discount_rate * self.last_life_error * (self.occupancy[-1] @ self.last_life)
        return super().truncation_cost(extra_costs, gain) + float(abs(extra_costs).max() * failing_error)


def _shares(by_mode: Array) -> Array:
    return np.asarray((by_mode + TINY) / (by_mode + TINY).sum(axis=0))
