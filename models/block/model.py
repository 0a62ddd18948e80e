"""Block replacement, from a known lifetime or from expert opinion (Yakasai).

All units are replaced every T, and failures in between. With the renewal function H of the stated lifetime, and the
credibility G of those who stated it, the cost rate is (c_p + c_s H(T) / G) / T.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import SMDP, ConvergenceWarning, Effects, InputError, Simulation
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...mdp.numerics.roots import upward_roots
from ..base import Solve
from ..cycles.sampling import Cycles, simulate_cycles
from ..cycles.timing import TimedModel, TimedResult, Timing, policy_age
from ..display import Units, number
from ..keys import failure_cost_key, key, list_of, positive, positive_probability, preventive_cost_key, table_of
from ..lifetimes.base import LIFETIMES, Lifetime, lifetime_key
from ..lifetimes.renewal_function import RenewalFunction

SEARCHED_LIVES = 16


@attrs.frozen(kw_only=True, eq=False)
class Experts:
    """What respondents say: a failure time each, and each one's own chance of being right."""

    failure_times: Array = key("failure_times", "one from each respondent", None, list_of(positive, 2))
    confidence: Array | None = key("confidence", "one each", None, list_of(positive_probability), default=None)
    distribution: str = key("distribution", "the family to fit", None, default="gamma")

    def __attrs_post_init__(self) -> None:
        if self.confidence is not None and len(self.confidence) != len(self.failure_times):
            raise InputError(
                f"experts has {len(self.failure_times)} failure_times but {len(self.confidence)} values of "
                "confidence; give one of each for every respondent"
            )

    @property
    def lifetime(self) -> Lifetime:
        family = LIFETIMES.get(self.distribution)
        if not hasattr(family, "from_sample"):
            raise InputError(f"lifetime {self.distribution!r} cannot be estimated from experts; choose another")
        if np.ptp(self.failure_times) < 1e-3 * self.failure_times.max() and self.distribution != "exponential":
            raise InputError("the experts' failure_times are all but equal, so they show no spread; ask more people")
        fitted: Lifetime = family.from_sample(self.failure_times)
        return fitted


def _credibility_curve(name: str, given: Any) -> Callable[[Any], Any]:
    if callable(given):
        return given  # type: ignore[no-any-return]
    if not (isinstance(given, list | tuple) and all(isinstance(row, list | tuple) and len(row) == 2 for row in given)):
        raise InputError(f"{name} must be pairs of [experience, credibility]")
    years = list_of(positive)(f"the experience in {name}", [row[0] for row in given])
    levels = list_of(positive_probability)(f"the credibility in {name}", [row[1] for row in given])
    if (np.diff(years) <= 0).any() or (np.diff(levels) < 0).any():
        raise InputError(f"{name} must rise in both experience and credibility; sort or correct it")
    return lambda experience: np.interp(experience, np.r_[0, years], np.r_[0, levels])


class _Blocks(Timing):
    accuracy = 1e-8

    def __init__(self, lifetime: Lifetime, preventive: float, failure: float, credibility: float) -> None:
        self._preventive, self._failure, self._credibility = preventive, failure, credibility
        self._mean, self.renewals = lifetime.mean, RenewalFunction(lifetime)
        # Any shorter interval spends more on planned replacement alone than running to failure costs.
        shortest, longest = self._mean * min(preventive * credibility / failure, 1), SEARCHED_LIVES * self._mean
        ages = np.r_[lifetime.grid, np.linspace(0, longest, 1601)]
        self.grid = np.unique(np.r_[shortest, ages[(ages > shortest) & (ages <= longest)]])

    def cycle(self, ages: Array) -> Effects:
        planned = ages < np.inf
        failures = np.where(planned, self.renewals(np.where(planned, ages, 0)), 1) / self._credibility
        cost = self._preventive * planned + self._failure * failures
        return Effects(cost, np.where(planned, ages, self._mean), None, {"failures": failures})

    def slope(self, ages: Array, gain: float) -> Array:
        return np.asarray(self._failure / self._credibility * self.renewals.density(ages) - gain)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class BlockResult(TimedResult):
    """`run_to_failure_cost_rate` is the limit for large T. It equals `balanced_cost_rate` only at that credibility."""

    credibility: float
    mean_life: float
    balancing_credibility: float | None  # Yakasai's equation 9; None if that is not positive
    balanced_cost_rate: float | None  # equation 10
    experience_needed: float | None  # equation 11; None if no experience is enough, or no curve is given
    renewal_error: float

    @property
    def error_bound(self) -> float:
        return float(self.solution.error_bound + self.renewal_error * self.cost_rate)

    def rows(self, units: Units) -> list[tuple[str, str]]:
        rows = [*super().rows(units), ("Mean life", units.age(self.mean_life))]
        if self.credibility < 1:
            rows.append(("Credibility", number(self.credibility)))
            rows.append(("Credibility at which long intervals break even", number(self.balancing_credibility)))
        if self.experience_needed is not None:
            rows.append(("Experience to ask of respondents", number(self.experience_needed)))
        return rows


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
        _credibility_curve, default=None,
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
    def timing(self) -> _Blocks:
        return _Blocks(self.stated_lifetime, self.preventive_cost, self.failure_cost, self.stated_credibility)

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
