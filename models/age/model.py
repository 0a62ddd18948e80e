"""Age replacement: replace at failure or at age T, whichever comes first."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import SMDP, InputError, Simulation
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...mdp.simulation import ratio_estimate
from ..cycles.sampling import CYCLES, Cycles, long_run_rate, mean_with_error, simulate_cycles
from ..cycles.timing import TimedModel, Timing, policy_age
from ..keys import count, failure_cost_key, key, non_negative, preventive_cost_key
from ..lifetimes.base import Lifetime, lifetime_key
from .criteria import FiniteCycles, Renewal


@attrs.frozen(kw_only=True, eq=False, slots=False)
class AgeReplacement(TimedModel):
    """Replace at failure or at a fixed age, whichever comes first."""

    lifetime: Lifetime = lifetime_key()
    preventive_cost: float = preventive_cost_key()
    failure_cost: float = failure_cost_key()
    cycles: int | None = key("cycles", "minimise the cost rate over this many cycles only", 3, count, default=None)
    discount_rate: float = key("discount_rate", "a continuous rate per unit time", 0.05, non_negative, default=0.0)

    def __attrs_post_init__(self) -> None:
        if self.cycles and self.discount_rate:
            raise InputError("cycles and discount_rate are different criteria; give only one")

    @cached_property
    def timing(self) -> Timing:
        if self.cycles:
            return FiniteCycles(self.lifetime, self.preventive_cost, self.failure_cost, self.cycles)
        return Renewal(self.lifetime, self.preventive_cost, self.failure_cost, self.discount_rate)

    def process(self) -> SMDP:
        return self.timing.process(self.lifetime.mean)

    def cycle_facts(self, age: float) -> tuple[float, float]:
        return float(self.lifetime.failure_chance(age)) if age < np.inf else 1.0, float(self.lifetime.time_alive(age))

    def simulate(self, policy: Any, *, seed: int = 0, samples: int | None = None, horizon: Any = None) -> Simulation:
        """`policy` is a result, a replacement age, or None for never. `samples` counts cycles."""
        age = policy_age(policy)

        def draw(until: Array, random: np.random.Generator) -> Cycles:
            life = self.lifetime.sample(len(until), random)
            return Cycles.ending(np.minimum(life, age), life < age, (self.preventive_cost, self.failure_cost), until)

        if samples is None and self.cycles:
            samples = min(max(CYCLES, 2000 * self.cycles), 20_000_000)
        return simulate_cycles(draw, seed, samples, horizon, self._estimate)

    def _estimate(self, cycles: Cycles) -> tuple[float, float]:
        if self.discount_rate:
            exponent = -self.discount_rate * cycles.length
            return ratio_estimate(cycles.cost * np.exp(exponent), -np.expm1(exponent) / self.discount_rate)
        if not self.cycles:
            return long_run_rate(cycles)
        runs = len(cycles.cost) // self.cycles
        if runs < 10:
            raise InputError(f"samples must be at least {10 * self.cycles:,}, for ten runs of {self.cycles:,} cycles")
        if self.cycles * self.lifetime.early_power <= 2 + 1e-9:
            warn("this cost has an infinite variance, so its standard error understates the error")
        cost, length = (one[: runs * self.cycles].reshape(runs, -1).sum(axis=1) for one in (cycles.cost, cycles.length))
        return mean_with_error(cost / length)
