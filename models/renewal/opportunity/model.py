"""Opportunity-based age replacement (Dekker and Dijkstra, 1992), with Jhang's minimal repair.

A unit is replaced at the first opportunity after age T, or at an earlier failure that is not repaired. The cost rate is

    (c_p + E integral of [(c_f - c_p) p + (1 - p) h] r S dz) / (E integral of S dz)

with each integral over ages z from 0 to T + W. Here c_p is `preventive_cost`, c_f is `failure_cost`, r is the hazard
of `lifetime`, and the wait W is exponential at `opportunity_rate`. `repair` gives the probability p that a failure
forces a replacement and the mean cost h of a repair, and S = exp(-integral of p r).
"""

from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from ....mdp import SMDP, InputError, Simulation
from ....mdp.errors import warn
from ....mdp.numerics.arrays import Array
from ...base import Result
from ...keys import failure_cost_key, key, positive, preventive_cost_key, table_of
from ...lifetimes.base import Lifetime, lifetime_key
from ..closing_date import SteppedLife, age_steps, life_by_age
from ..discount_and_limit import discount_rate_key, failure_limit_key
from ..sampling import Cycles, cost_rate_at, simulate_cycles
from ..timing import TimedModel, policy_age
from .chain import OpportunityChain
from .repair import Repair, RepairLimit
from .result import OpportunityResult

MAX_REPAIRS = 5000  # in one simulated cycle, where they are drawn one after another
_REPAIR_EXAMPLE = {"cost_mean": 300, "cost_sd": 60, "cost_per_age": 0.3, "limit": 377, "limit_decay": 0.00041}


def _rate_or_instant(name: str, value: object) -> float:
    """Check a rate that may be infinite."""
    if isinstance(value, float) and value == np.inf:
        return np.inf
    return float(positive(name, value))


@attrs.frozen(kw_only=True, eq=False, slots=False)
class OpportunityReplacement(TimedModel[OpportunityResult]):
    """Replace at the first opportunity after a fixed age. Failures may get a minimal repair.

    It suits a unit whose planned replacement must wait for a stop that comes at random. A minimal repair puts a
    failed unit back in service with the hazard that it had before. `solve` finds the threshold age with the least
    long-run cost per unit time, and returns an `OpportunityResult`.

    Parameters
    ----------
    lifetime : Lifetime or a continuous SciPy distribution
        The age at first failure.
    preventive_cost : float
        The whole cost of a replacement at an opportunity.
    failure_cost : float
        The whole cost of a replacement after failure.
    opportunity_rate : float
        Opportunities per unit time, which come as a Poisson process. With `math.inf` there is no waiting.
    repair : MinimalRepair or RepairLimit, optional
        Which failures are repaired, and at what cost. Without it, every failure forces a replacement.
    discount_rate : float, default 0
        A continuous rate per unit time. The cost rate is then this rate times the present value of all costs.
        `solve(model, discount=factor)` sets it to -log(factor).
    max_failure_rate : float, optional
        The most failures allowed per unit time, in the long run. Those that are repaired do not count.
        `solve(model, limits={"failures": x})` sets it too.

    Raises
    ------
    InputError
        If a value is out of range. On solving, if no threshold meets the limit.

    References
    ----------
    Dekker and Dijkstra (1992), for the model without repair.

    Jhang (undated), Opportunistic age replacement policy.

    Examples
    --------
    A row of Jhang's Table 1:

    >>> from sojourn.models import OpportunityReplacement, RepairLimit, Weibull
    >>> from sojourn.solvers import solve
    >>> model = OpportunityReplacement(
    ...     lifetime=Weibull(2, 1012.2),
    ...     preventive_cost=1000,
    ...     failure_cost=1200,
    ...     opportunity_rate=1 / 450,
    ...     repair=RepairLimit(cost_mean=300, cost_sd=60, cost_per_age=0.3, limit=377),
    ... )
    >>> result = solve(model)
    >>> print(f"from age {result.replacement_age:.1f}, at {result.cost_rate:.3f} per unit time")
    from age 844.3, at 1.562 per unit time
    """

    lifetime: Lifetime = lifetime_key("the age at first failure", distribution="weibull", shape=2.0, scale=1012.2)
    preventive_cost: float = preventive_cost_key(1000)
    failure_cost: float = failure_cost_key(5000)
    opportunity_rate: float = key(
        "opportunity_rate", "Poisson opportunities per unit time; inf for no waiting", 0.0022, _rate_or_instant
    )
    repair: Repair | None = key(
        "repair", "repair a failure when that is cheap", _REPAIR_EXAMPLE, table_of(RepairLimit, Repair), default=None
    )
    discount_rate: float = discount_rate_key(0.0001)
    max_failure_rate: float | None = failure_limit_key(0.0006)

    @cached_property
    def timing(self) -> OpportunityChain:
        """The cost and length of a cycle, as functions of the threshold age."""
        self.lifetime.mean  # noqa: B018 (refuses a lifetime that has none)
        return OpportunityChain(
            self.lifetime,
            preventive_cost=self.preventive_cost,
            failure_cost=self.failure_cost,
            opportunity_rate=self.opportunity_rate if self.opportunity_rate < np.inf else None,
            repair=self.repair,
            discount_rate=self.discount_rate,
        )

    def process(self) -> SMDP:
        """About 50 age steps. In each the unit waits, or takes the next opportunity from an age within it."""
        return self.timing.chain()

    def _stepped_life(self, duration: float, level: int) -> SteppedLife:
        """An opportunity moves to the nearest edge of a step. The condition says whether there is one."""
        table = self.long_run.timing.table
        step, ages = age_steps(self.lifetime, duration, level, oldest=table.oldest)
        _, spending, failing = table.between(ages, np.minimum(ages + step, table.ages[-1]))
        if ages[-1] + step > table.ages[-1] and not table.outlives_range:
            failing[-1] = 1
        none = np.exp(-self.opportunity_rate * step)
        return life_by_age(
            step,
            np.tile(failing[:, None], 2),
            np.tile((spending + self.failure_cost * failing)[:, None], 2),
            np.array([np.inf, self.preventive_cost]),
            start=[1, 0],
            moves=[(np.arange(len(ages)), np.tile([none, 1 - none], (2, 1)))],
            groups=np.tile([-1, 0], len(ages)),
            words="take an opportunity from age" if self.opportunity_rate < np.inf else "replace at age",
        )

    def _result(self, **fields: Any) -> OpportunityResult:
        """The result, with the chain's cost rate checked against the formula."""
        timing, steps = self.timing, fields["solution"].process.state_count
        age = fields["replacement_age"]
        threshold = timing.grid[-1] if age is None else age
        error = abs(fields["solution"].gain - float(timing.rates(threshold)))
        if age is None and timing.outlives_range:
            warn("repairs can keep a unit going for ever, so the cost rate given is a limit that it only approaches")
            error += timing.range_error
        return OpportunityResult(**fields, age_steps=steps, discretisation_error=error)

    def rule(self, age: str) -> str:
        """The policy in words, for an age that is already written out with its unit."""
        if self.opportunity_rate < np.inf:
            return f"Replace at the first opportunity after age {age}"
        return f"Replace at age {age}"

    def simulate(
        self, policy: Result | float | None, *, seed: int = 0, samples: int | None = None, horizon: float | None = None
    ) -> Simulation:
        """Simulate a policy by drawing opportunities, failures and repairs. Repaired failures count in the totals.

        Parameters
        ----------
        policy : OpportunityResult, float or None
            A result, a threshold age, or None for no preventive replacement.
        seed, samples, horizon
            As in `Model.simulate`, but `samples` counts replacement cycles, and the default `horizon` is about ten.

        Raises
        ------
        InputError
            If a cycle may never end, or holds more than 5,000 repairs.
        """
        age = policy_age(policy, zero_allowed=True)
        if age == np.inf and self.long_run.timing.outlives_range:
            raise InputError("under this policy a cycle may never end, so it cannot be simulated; give an age")
        return simulate_cycles(partial(self._draw, age), seed, samples, horizon, cost_rate_at(self.discount_rate))

    def _draw(self, threshold: float, until: Array, random: np.random.Generator) -> Cycles:
        """A random cycle for each cut-off in `until`. Each round draws the next failure of each unfinished cycle."""
        count = len(until)
        length = threshold + random.standard_exponential(count) / self.opportunity_rate  # unless a failure ends it
        failed = np.zeros(count, bool)
        cumulative_hazard = np.zeros(count)
        spending = np.zeros(count)
        present_spending = np.zeros(count)
        repairs = np.zeros(count)
        running = np.arange(count)
        for _ in range(MAX_REPAIRS):
            # Under minimal repair, failures are a Poisson process of rate 1 in the cumulative hazard.
            cumulative_hazard[running] += random.standard_exponential(len(running))
            ages = self.lifetime.age_at(cumulative_hazard[running])
            before_opportunity = ages < length[running]
            failing, ages = running[before_opportunity], ages[before_opportunity]

            repaired, cost = self._draw_repairs(ages, random)
            counted = repaired & (ages <= until[failing])
            spending[failing] += np.where(counted, cost, 0)
            present_spending[failing] += np.where(counted, cost * np.exp(-self.discount_rate * ages), 0)
            repairs[failing] += counted

            replaced = failing[~repaired]
            length[replaced] = ages[~repaired]
            failed[replaced] = True
            running = failing[repaired]
            if not len(running):
                ends = Cycles.ending(length, failed, (self.preventive_cost, self.failure_cost), until)
                present_cost = ends.cost * np.exp(-self.discount_rate * length) + present_spending
                return Cycles(length, ends.cost + spending, ends.failures + repairs, present_cost)
        raise InputError(f"a cycle has more than {MAX_REPAIRS:,} repairs, too many to simulate; give an earlier age")

    def _draw_repairs(self, ages: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """For a failure at each age: whether it is repaired, and what a repair would cost."""
        if self.repair is None or not len(ages):
            return np.zeros(len(ages), bool), np.zeros(len(ages))
        return self.repair.draw(ages, random)
