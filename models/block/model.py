"""Block replacement, from a known lifetime or from expert opinion (Yakasai).

All units are replaced every T, and failures in between. With the renewal function H of the stated lifetime, and the
credibility G of those who stated it, the cost rate is (c_p + c_s H(T) / G) / T.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import SMDP, ConvergenceWarning, InputError, Simulation
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...mdp.numerics.roots import upward_roots
from ..base import Solve
from ..cycles.sampling import Cycles, simulate_cycles
from ..cycles.timing import TimedModel, policy_age
from ..display import number
from ..keys import failure_cost_key, key, positive_probability, preventive_cost_key, table_of
from ..lifetimes.base import Lifetime, lifetime_key
from .cycle import SEARCHED_LIVES, BlockCycle
from .experts import Experts, credibility_curve
from .result import BlockResult


@attrs.frozen(kw_only=True, eq=False, slots=False)
class BlockReplacement(TimedModel):
    """Replace at fixed intervals whatever the age, and at failure. The lifetime may come from experts."""

    lifetime: Lifetime | None = lifetime_key(default=None, distribution="gamma", shape=2.0, scale=1.0)
    preventive_cost: float = preventive_cost_key()
    failure_cost: float = failure_cost_key()
    credibility: float | None = key(
        "credibility", "the chance that the lifetime stated is right", 0.95, positive_probability, default=None
    )
    experts: Experts | None = key(
        "experts",
        "stated failure times and confidence, in place of lifetime and credibility",
        {"failure_times": [1.2, 2.0, 3.1], "confidence": [0.99, 0.98, 0.98], "distribution": "gamma"},
        table_of(Experts),
        default=None,
    )
    credibility_by_experience: Callable[[Any], Any] | None = key(
        "credibility_by_experience", "pairs of experience and credibility", [[2, 0.6], [10, 0.99]],
        credibility_curve, default=None,
    )  # fmt: skip

    template_keys = ("lifetime",)

    def __attrs_post_init__(self) -> None:
        if (self.lifetime is None) == (self.experts is None):
            raise InputError("give either lifetime or experts, and not both")
        if self.credibility is not None and self.experts is not None and self.experts.confidence is not None:
            raise InputError("credibility is the product of experts.confidence; give only one of them")

    @cached_property
    def stated_lifetime(self) -> Lifetime:
        return self.lifetime or self.experts.lifetime  # type: ignore[union-attr]

    @property
    def stated_credibility(self) -> float:
        if self.experts is not None and self.experts.confidence is not None:
            return float(positive_probability("the product of experts.confidence", np.prod(self.experts.confidence)))
        return self.credibility or 1.0

    @cached_property
    def timing(self) -> BlockCycle:
        return BlockCycle(self.stated_lifetime, self.preventive_cost, self.failure_cost, self.stated_credibility)

    def process(self) -> SMDP:
        return self.timing.process(self.stated_lifetime.mean)

    def cycle_facts(self, age: float) -> tuple[float, float]:
        failures, length = super().cycle_facts(age)
        replacements = failures + (age < np.inf)
        return failures / replacements, length / replacements

    def rule(self, age: str) -> str:
        return f"Replace every {age}, whatever the age"

    def answer(self, solve: Solve) -> BlockResult:
        findings, mean = self._findings(solve), self.stated_lifetime.mean
        if findings["replacement_age"] == self.timing.grid[-1]:
            warn(f"the cost still falls at {SEARCHED_LIVES} mean lives, where the search ends", ConvergenceWarning)
        shortfall = (1 - self.stated_lifetime.variance / mean**2) / 2
        balancing = shortfall * self.failure_cost / self.preventive_cost if shortfall > 1e-12 else None
        return BlockResult(
            **findings,
            credibility=self.stated_credibility,
            mean_life=mean,
            balancing_credibility=balancing,
            balanced_cost_rate=self.preventive_cost / (mean * shortfall) if balancing else None,
            experience_needed=self._experience_for(balancing),
            renewal_error=self.timing.renewals.error,
        )

    def _experience_for(self, credibility: float | None) -> float | None:
        if self.credibility_by_experience is None:
            return None
        curve, grid = np.vectorize(self.credibility_by_experience), np.r_[0, 2.0 ** np.arange(-20, 30)]
        enough = np.flatnonzero(curve(grid[1:]) >= credibility) if credibility else ()
        if credibility is None or not len(enough):
            warn(f"no experience gives the credibility that balances these costs ({number(credibility)})")
            return None
        return float(upward_roots(lambda x: curve(x) - credibility, grid[enough[:1]], grid[1:][enough[:1]])[0])

    def simulate(self, policy: Any, *, seed: int = 0, samples: int | None = None, horizon: Any = None) -> Simulation:
        """`policy` is a result, an interval, or None for never. Each failure drawn counts 1 / credibility times."""
        interval, lifetime, weight = policy_age(policy), self.stated_lifetime, 1 / self.stated_credibility
        if 1000 * lifetime.mean < interval < np.inf:
            raise InputError(f"an interval of {interval:g} holds too many failures to simulate; give a shorter one")

        def draw(until: Array, random: np.random.Generator) -> Cycles:
            clock, end = lifetime.sample(len(until), random), np.minimum(until, interval)
            if interval == np.inf:
                return Cycles(clock, self.failure_cost * weight * (clock <= end), weight * (clock <= end))
            failures = np.zeros(len(until))
            while len(running := np.flatnonzero(clock < end)):
                failures[running] += weight
                clock[running] += lifetime.sample(len(running), random)
            cost = self.failure_cost * failures + self.preventive_cost * (interval <= until)
            return Cycles(np.full(len(until), interval), cost, failures)

        return simulate_cycles(draw, seed, samples, horizon)
