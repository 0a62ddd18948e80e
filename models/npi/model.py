"""Replacement by nonparametric predictive inference (Coolen-Schrijner, Coolen and Shaw).

No distribution is assumed. The upper survival function gives the lower cost and the lower one the upper cost, and
each is a process with one state.
"""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from ...mdp import SMDP, InputError, Simulation, Solution
from ...mdp.numerics.arrays import Array
from ..base import Model, Solve
from ..cycles.sampling import Cycles, long_run_rate, mean_with_error, simulate_cycles
from ..cycles.timing import policy_age
from ..keys import failure_cost_key, key, list_of, one_of, positive, preventive_cost_key
from .result import SIDES as SIDES
from .result import Bound, BoundSimulations, Side
from .result import NPIResult as NPIResult
from .survival import StepCycles, StepSurvival, survival_bounds


@attrs.frozen(kw_only=True, eq=False, slots=False)
class NPIReplacement(Model):
    """Age or opportunity replacement straight from observed lives, with no assumed distribution."""

    failures: Array = key("failures", "ages at failure", [4, 6, 10, 11, 15], list_of(positive, 0))
    preventive_cost: float = preventive_cost_key()
    failure_cost: float = failure_cost_key()
    censored: Array = key("censored", "ages reached without failure", [7], list_of(positive, 0), default=())
    upper_bound: float | None = key("upper_bound", "an age that no unit outlives", 30, positive, default=None)
    opportunity_rate: float | None = key("opportunity_rate", "opportunities per unit time", 2, positive, default=None)
    cycles: int | None = key("cycles", "1 for the one-cycle criterion", 1, one_of(1), default=None)

    def __attrs_post_init__(self) -> None:
        if not len(self.failures) + len(self.censored):
            raise InputError("failures has no observations; give at least one age")
        largest = max(self.failures.max(initial=0), self.censored.max(initial=0))
        if self.upper_bound is not None and self.upper_bound < largest:
            raise InputError(f"upper_bound is {self.upper_bound:g}; give at least the largest observation, {largest:g}")
        if self.cycles and self.opportunity_rate:
            raise InputError("the one-cycle criterion is for age replacement; give cycles or opportunity_rate")

    def updated(self, age: float, *, failed: bool) -> Self:
        """The model for the next unit, after the last one failed or was replaced preventively at this age."""
        name = "failures" if failed else "censored"
        changes: dict[str, Any] = {name: np.r_[getattr(self, name), positive("age", age)]}
        return attrs.evolve(self, **changes)

    @cached_property
    def _survival(self) -> tuple[StepSurvival, StepSurvival]:
        return survival_bounds(self.failures, self.censored, self.upper_bound)

    def lower_survival(self, ages: Any) -> Array:
        return self._survival[0](ages)

    def upper_survival(self, ages: Any) -> Array:
        return self._survival[1](ages)

    @cached_property
    def _cycles(self) -> dict[Side, StepCycles]:
        rest = (self.preventive_cost, self.failure_cost), self.opportunity_rate, bool(self.cycles)
        return {"lower": StepCycles(self._survival[1], *rest), "upper": StepCycles(self._survival[0], *rest)}

    def cost_curve(self, ages: Any, side: Side = "upper") -> Array:
        """The lower or upper cost rate for each T. At an observation it is the cost just before."""
        return self._cycles[one_of(*SIDES)("side", side)].rates(ages)

    def process(self, side: Side = "upper") -> SMDP:
        cycles = self._cycles[side]
        endless = side == "lower" and self.upper_bound is None and self.preventive_cost < self.failure_cost
        return cycles.process(cycles.grid[-1], never=not endless)

    def answer(self, solve: Solve) -> NPIResult:
        lower, upper = (self._bound(side, solve(self.process(side))) for side in SIDES)
        critical = None
        if lower.pays and not (self.opportunity_rate or self.cycles):
            survival = self._survival[1]
            last, level = survival.edges[-2], survival.levels[-1]
            cost = self.failure_cost * (1 - level) + self.preventive_cost * level
            lived = self._cycles["lower"].cycle(np.array([last])).sojourn[0]
            critical = float(last + (cost / lower.cost_rate - lived) / level)
        return NPIResult(model=self, solution=upper.solution, lower=lower, upper=upper, critical_upper_bound=critical)

    def _bound(self, side: Side, solution: Solution) -> Bound:
        age = solution.parameter("new") if self.preventive_cost < self.failure_cost else None
        cycles = self._cycles[side]
        if age is not None and self.opportunity_rate and (side == "upper" or self.upper_bound):
            age = cycles.chosen_age(solution)
        at_limit = age is not None and age == self.upper_bound and age > cycles.survival.edges[-2]
        just_before = side == "lower" and age is not None and not self.opportunity_rate
        return Bound(solution.gain, age, just_before, age is not None and not at_limit, solution)

    def simulate(self, policy: Any, *, seed: int = 0, samples: int | None = None, horizon: Any = None) -> Simulation:
        """Lives are drawn from each bounding survival function. `policy` is a result, an age, or None for never."""
        runs = {}
        for side in SIDES:
            age = getattr(policy, side).replacement_age if isinstance(policy, NPIResult) else policy
            runs[side] = self._simulate(side, policy_age(age, bool(self.opportunity_rate)), seed, samples, horizon)
        return BoundSimulations(**attrs.asdict(runs["upper"], recurse=False), lower=runs["lower"], upper=runs["upper"])

    def _simulate(self, side: Side, age: float, seed: int, samples: int | None, horizon: Any) -> Simulation:
        cycles = self._cycles[side]

        def draw(until: Array, random: np.random.Generator) -> Cycles:
            life, planned = cycles.survival.sample(len(until), random), np.full(len(until), age)
            if age == np.inf:
                life = np.minimum(life, cycles.grid[-1])
            if self.cycles:
                life = np.where(life > 0, life, min(age, cycles.grid[0]) / 2)
            if self.opportunity_rate:
                planned += random.standard_exponential(len(until)) / self.opportunity_rate
            costs = self.preventive_cost, self.failure_cost
            return Cycles.ending(np.minimum(life, planned), life < planned, costs, until)

        estimate = (lambda drawn: mean_with_error(drawn.cost / drawn.length)) if self.cycles else long_run_rate
        return simulate_cycles(draw, seed, samples, horizon, estimate)
