"""Opportunity-based age replacement (Dekker and Dijkstra, 1992), with Jhang's minimal repair."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import SMDP, InputError, Simulation
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ..base import Solve
from ..cycles.sampling import Cycles, simulate_cycles
from ..cycles.timing import TimedModel, policy_age
from ..keys import failure_cost_key, key, positive, preventive_cost_key, table_of
from ..lifetimes.base import Lifetime, lifetime_key
from .chain import OpportunityChain
from .repair import Repair, RepairLimit
from .result import OpportunityResult

MAX_REPAIRS = 5000
_REPAIR_EXAMPLE = {"cost_mean": 300, "cost_sd": 60, "cost_per_age": 0.3, "limit": 377, "limit_decay": 0.00041}


def _rate_or_instant(name: str, value: Any) -> float:
    return np.inf if isinstance(value, float) and value == np.inf else float(positive(name, value))


@attrs.frozen(kw_only=True, eq=False, slots=False)
class OpportunityReplacement(TimedModel):
    """Replace at the first opportunity after a fixed age. Failures may get a minimal repair."""

    lifetime: Lifetime = lifetime_key("the age at first failure", distribution="weibull", shape=2.0, scale=1012.2)
    preventive_cost: float = preventive_cost_key(1000)
    failure_cost: float = failure_cost_key(5000)
    opportunity_rate: float = key(
        "opportunity_rate", "Poisson opportunities per unit time; inf for no waiting", 0.0022, _rate_or_instant
    )
    repair: Repair | None = key(
        "repair", "repair a failure when that is cheap", _REPAIR_EXAMPLE, table_of(RepairLimit, Repair), default=None
    )

    @cached_property
    def timing(self) -> OpportunityChain:
        rate = self.opportunity_rate if self.opportunity_rate < np.inf else None
        self.lifetime.mean  # noqa: B018 (refuses a lifetime that has none)
        return OpportunityChain(self.lifetime, (self.preventive_cost, self.failure_cost), rate, self.repair)

    def process(self) -> SMDP:
        return self.timing.chain()

    def answer(self, solve: Solve) -> OpportunityResult:
        findings, timing = self._findings(solve), self.timing
        age = findings["replacement_age"]
        error = abs(findings["solution"].gain - float(timing.rates(timing.grid[-1] if age is None else age)))
        if age is None and timing.outlives_range:
            warn("repairs can keep a unit going for ever, so the cost rate given is a limit that it only approaches")
            error += timing.range_error
        return OpportunityResult(**findings, age_steps=timing.step_count, discretisation_error=error)

    def rule(self, age: str) -> str:
        return f"Replace at {'the first opportunity after ' * (self.opportunity_rate < np.inf)}age {age}"

    def simulate(self, policy: Any, *, seed: int = 0, samples: int | None = None, horizon: Any = None) -> Simulation:
        """`policy` is a result, a threshold age, or None for never. `samples` counts cycles."""
        age = policy_age(policy, zero_allowed=True)
        if age == np.inf and self.timing.outlives_range:
            raise InputError("under this policy a cycle may never end, so it cannot be simulated; give an age")
        return simulate_cycles(lambda until, random: self._draw(age, until, random), seed, samples, horizon)

    def _draw(self, age: float, until: Array, random: np.random.Generator) -> Cycles:
        count = len(until)
        length = age + random.standard_exponential(count) / self.opportunity_rate
        failed, hazard, running = np.zeros(count, bool), np.zeros(count), np.arange(count)
        spent, repairs = np.zeros(count), np.zeros(count)
        for _ in range(MAX_REPAIRS):
            hazard[running] += random.standard_exponential(len(running))
            ages = self.lifetime.age_at(hazard[running])
            running, ages = running[ages < length[running]], ages[ages < length[running]]
            repaired, cost = np.zeros(len(ages), bool), np.zeros(len(ages))
            if self.repair is not None and len(ages):
                repaired, cost = self.repair.draw(ages, random)
            counted = repaired & (ages <= until[running])
            spent[running] += cost * counted
            repairs[running] += counted
            length[running[~repaired]], failed[running[~repaired]] = ages[~repaired], True
            running = running[repaired]
            if not len(running):
                ends = Cycles.ending(length, failed, (self.preventive_cost, self.failure_cost), until)
                return Cycles(length, ends.cost + spent, ends.failures + repairs)
        raise InputError(f"a cycle has more than {MAX_REPAIRS:,} repairs, too many to simulate; give an earlier age")
