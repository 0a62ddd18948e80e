"""Age replacement: replace at failure or at age T, whichever comes first. The equations are in `cost_rates`."""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from ....mdp import SMDP, Criterion, InputError, Simulation
from ....mdp.errors import warn
from ....mdp.numerics.arrays import Array
from ...keys import count, failure_cost_key, key, preventive_cost_key
from ...lifetimes.base import Lifetime, lifetime_key
from ..closing_date import SteppedLife
from ..discount_and_limit import discount_rate_key, failure_limit_key
from ..result import TimedResult
from ..sampling import CYCLES, Cycles, cost_rate_at, mean_with_error, simulate_cycles
from ..timing import TimedModel, Timing, policy_age
from .cost_rates import POWER_ERROR, FiniteCycles, Renewal

# The k-cycle criterion is simulated in runs of k cycles. These many by default, if memory allows.
DEFAULT_RUNS = 2000
MAX_DEFAULT_CYCLES = 20_000_000
# Fewer runs give no usable standard error.
LEAST_RUNS = 10


@attrs.frozen(kw_only=True, eq=False, slots=False)
class AgeReplacement(TimedModel[TimedResult]):
    """Replace at failure or at a fixed age, whichever comes first.

    Use it when only age is known, and a unit can be replaced at any time. With survival function S, F = 1 - S and
    life X, replacing at age T costs in the long run

        (c_p S(T) + c_f F(T)) / E[min(X, T)]

    per unit time. Every local optimum is compared with never replacing, so the hazard need not rise throughout.
    `solve` returns a `TimedResult`.

    Parameters
    ----------
    lifetime : Lifetime or SciPy distribution
        The distribution of the age at failure. It needs a finite mean.
    preventive_cost : float
        The whole cost of a planned replacement, c_p.
    failure_cost : float
        The whole cost of a replacement after failure, c_f.
    cycles : int, optional
        Minimise the expected ratio of cost to time over this many cycles only, in place of the long-run rate.
    discount_rate : float, default 0
        A continuous rate per unit time. The cost rate is then this rate times the present value of all replacements.
        `solve(model, discount=factor)` sets it to -log(factor).
    max_failure_rate : float, optional
        The most failures allowed per unit time, in the long run. `solve(model, limits={"failures": x})` sets it too.

    Raises
    ------
    InputError
        If a number is out of range, or both `cycles` and `discount_rate` are given. On solving, if early failures
        are so likely that the cost over `cycles` cycles is infinite, or no age meets the limit.

    References
    ----------
    Coolen-Schrijner and Coolen (2006), On optimality criteria for age replacement.

    Examples
    --------
    >>> from sojourn.models import AgeReplacement, Weibull
    >>> from sojourn.solvers import solve
    >>> model = AgeReplacement(lifetime=Weibull(2, 1), preventive_cost=1, failure_cost=10)
    >>> result = solve(model)
    >>> round(result.replacement_age, 4), round(result.cost_rate, 4)
    (0.3365, 6.0561)
    >>> model.cost_curve([0.2, 0.5]).round(2).tolist()
    [6.85, 6.48]
    """

    lifetime: Lifetime = lifetime_key()
    preventive_cost: float = preventive_cost_key()
    failure_cost: float = failure_cost_key()
    cycles: int | None = key("cycles", "minimise the cost rate over this many cycles only", 3, count, default=None)
    discount_rate: float = discount_rate_key()
    max_failure_rate: float | None = failure_limit_key(0.2)

    def _check_criterion(self, criterion: Criterion) -> None:
        super()._check_criterion(criterion)
        if self.cycles and (criterion.rate or criterion.duration):
            other = "discount_rate" if criterion.rate else "duration"
            raise InputError(f"cycles and {other} are different criteria; give only one")

    @cached_property
    def timing(self) -> Timing:
        """The cycle as a function of the replacement age, under the model's criterion."""
        if self.cycles:
            return FiniteCycles(self.lifetime, self.preventive_cost, self.failure_cost, self.cycles)
        return Renewal(self.lifetime, self.preventive_cost, self.failure_cost, self.discount_rate)

    @cached_property
    def long_run(self) -> Self:
        """The same model under the long-run cost rate."""
        return attrs.evolve(self, cycles=None, discount_rate=0.0) if self.cycles or self.discount_rate else self

    def process(self) -> SMDP:
        """The process with one state, whose actions are "run to failure" and "replace" at a continuous age."""
        return self.timing.process(self.lifetime.mean)

    def rule(self, age: str) -> str:
        """The policy as an instruction, with the criterion if it is that of a few cycles."""
        if self.cycles is None:
            return super().rule(age)
        cycles = "the next cycle" if self.cycles == 1 else f"the next {self.cycles:,} cycles"
        return f"{super().rule(age)}, for the least mean cost per unit time over {cycles}"

    def _result(self, **fields: Any) -> TimedResult:
        return TimedResult(**fields)

    def _stepped_life(self, duration: float, level: int) -> SteppedLife:
        return Renewal(self.lifetime, self.preventive_cost, self.failure_cost).stepped_life(duration, level)

    def cycle_facts(self, age: float) -> tuple[float, float]:
        """The probability of failing before this age, and the mean time between replacements. Neither is discounted."""
        failure_share = float(self.lifetime.failure_chance(age)) if age < np.inf else 1.0
        return failure_share, float(self.lifetime.time_alive(age))

    def simulate(
        self,
        policy: TimedResult | float | None,
        *,
        seed: int = 0,
        samples: int | None = None,
        horizon: float | None = None,
    ) -> Simulation:
        """Estimate a policy's cost under the model's criterion, by drawing lives.

        Parameters
        ----------
        policy : TimedResult, float or None
            A result, a replacement age, or None for never.
        seed, samples, horizon
            As in `Model.simulate`, but `samples` counts replacement cycles, and the default `horizon` is about ten.
            The default `samples` is 200,000, or more if `cycles` is large.
        """
        age = policy_age(policy)
        costs = (self.preventive_cost, self.failure_cost)

        def draw(until: Array, random: np.random.Generator) -> Cycles:
            life = self.lifetime.sample(len(until), random)
            return Cycles.ending(np.minimum(life, age), life < age, costs, until)

        if samples is None and self.cycles:
            samples = min(max(CYCLES, DEFAULT_RUNS * self.cycles), MAX_DEFAULT_CYCLES)
        return simulate_cycles(draw, seed, samples, horizon, self._estimate)

    def _estimate(self, drawn: Cycles) -> tuple[float, float]:
        """The model's criterion, and its standard error."""
        if self.cycles:
            return self._mean_ratio(drawn, self.cycles)
        return cost_rate_at(self.discount_rate)(drawn)

    def _mean_ratio(self, drawn: Cycles, cycles: int) -> tuple[float, float]:
        """The mean of cost over length in runs of this many cycles, and its standard error."""
        runs = len(drawn.cost) // cycles
        if runs < LEAST_RUNS:
            raise InputError(f"samples must be at least {LEAST_RUNS * cycles:,}, for ten runs of {cycles:,} cycles")
        # The probability of a run shorter than t grows as this power of t, and 1 / t has a variance only above 2.
        if cycles * self.lifetime.early_power <= 2 + POWER_ERROR:
            warn("this cost has an infinite variance, so its standard error understates the error")

        def by_run(amounts: Array) -> Array:
            return np.asarray(amounts[: runs * cycles].reshape(runs, cycles).sum(axis=1))

        return mean_with_error(by_run(drawn.cost) / by_run(drawn.length))
