"""Replacement by nonparametric predictive inference (Coolen-Schrijner, Coolen and Shaw, 2004).

No distribution is assumed. The upper survival function gives the lower cost and the lower one the upper cost, and
each is a process with one state. The equations are in `survival`.
"""

from functools import cached_property, partial
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ....mdp import SMDP, InputError, Solution
from ....mdp.numerics.arrays import Array
from ...base import Solve, refuse_criteria
from ...keys import failure_cost_key, key, list_of, one_of, positive, preventive_cost_key
from ..sampling import Cycles, long_run_rate, mean_with_error, simulate_cycles
from ..timing import NEW, policy_age
from .result import SIDES, Bound, BoundedModel, BoundSimulations, NPIResult, Side
from .survival import StepCycles, StepOneCycle, StepOpportunities, StepSurvival, survival_bounds

NO_OTHER_CRITERIA = (
    "its bounds are derived for the cost rate alone, and other criteria would need new ones; "
    "leave it out, or fit a lifetime and use the age or the opportunity model"
)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class NPIReplacement(BoundedModel):
    """Age or opportunity replacement straight from observed lives, with no assumed distribution.

    Nonparametric predictive inference takes the next life to be equally likely to fall between any two neighbouring
    observations. That bounds its survival function, and so the cost of each replacement age, from both sides.
    `solve` returns an `NPIResult`, with the optimum of each bound.

    Parameters
    ----------
    failures : array_like
        Ages at failure.
    preventive_cost : float
        The whole cost of a planned replacement.
    failure_cost : float
        The whole cost of a replacement after failure.
    censored : array_like, optional
        Ages reached without failure.
    upper_bound : float, optional
        An age that no unit outlives. Without it, the search stops at the largest observation.
    opportunity_rate : float, optional
        Poisson opportunities per unit time, if a planned replacement must wait for one.
    cycles : int, optional
        1 to minimise the expected ratio of cost to length of the next cycle, in place of the long-run rate.

    Raises
    ------
    InputError
        If there are no observations, a number is out of range, `upper_bound` is below an observation, or both
        `cycles` and `opportunity_rate` are given.

    References
    ----------
    Coolen-Schrijner, Coolen and Shaw (2004), for the policies. Coolen and Yan (2004), for censored lives.

    Examples
    --------
    >>> from sojourn.models import NPIReplacement
    >>> from sojourn.solvers import solve
    >>> model = NPIReplacement(failures=[4, 6, 10, 11, 15], preventive_cost=1, failure_cost=10)
    >>> result = solve(model)
    >>> round(result.lower.cost_rate, 4), round(result.upper.cost_rate, 4), result.upper.replacement_age
    (0.25, 0.75, 4.0)
    >>> round(solve(model.updated(2, failed=True)).lower.cost_rate, 4)
    0.5
    """

    failures: Array = key("failures", "ages at failure", [4, 6, 10, 11, 15], list_of(positive, 0))
    preventive_cost: float = preventive_cost_key()
    failure_cost: float = failure_cost_key()
    censored: Array = key("censored", "ages reached without failure", [7], list_of(positive, 0), default=())
    upper_bound: float | None = key("upper_bound", "an age that no unit outlives", 30, positive, default=None)
    opportunity_rate: float | None = key("opportunity_rate", "opportunities per unit time", 2, positive, default=None)
    cycles: int | None = key("cycles", "1 for the one-cycle criterion", 1, one_of(1), default=None)

    def __attrs_post_init__(self) -> None:
        if len(self.failures) + len(self.censored) == 0:
            raise InputError("failures has no observations; give at least one age")
        largest = max(self.failures.max(initial=0), self.censored.max(initial=0))
        if self.upper_bound is not None and self.upper_bound < largest:
            raise InputError(f"upper_bound is {self.upper_bound:g}; give at least the largest observation, {largest:g}")
        if self.cycles and self.opportunity_rate:
            raise InputError("the one-cycle criterion is for age replacement; give cycles or opportunity_rate")

    def updated(self, age: float, *, failed: bool) -> Self:
        """The model for the next unit, with one more observation.

        Parameters
        ----------
        age : float
            The age at which the last unit was replaced.
        failed : bool
            Whether it had failed. If not, its life is censored.

        Returns
        -------
        NPIReplacement
            A new model. This one does not change.
        """
        age = positive("age", age)
        if failed:
            return attrs.evolve(self, failures=np.append(self.failures, age))
        return attrs.evolve(self, censored=np.append(self.censored, age))

    @cached_property
    def _survival(self) -> dict[Side, StepSurvival]:
        """The lower and the upper survival function."""
        lower, upper = survival_bounds(self.failures, self.censored, self.upper_bound)
        return {"lower": lower, "upper": upper}

    @cached_property
    def _timings(self) -> dict[Side, StepCycles]:
        """The cycles of the lower and the upper cost. Longer lives cost less."""
        return {"lower": self._timing(self._survival["upper"]), "upper": self._timing(self._survival["lower"])}

    def _timing(self, survival: StepSurvival) -> StepCycles:
        if self.opportunity_rate:
            return StepOpportunities(survival, self.preventive_cost, self.failure_cost, self.opportunity_rate)
        if self.cycles:
            return StepOneCycle(survival, self.preventive_cost, self.failure_cost)
        return StepCycles(survival, self.preventive_cost, self.failure_cost)

    def lower_survival(self, ages: ArrayLike) -> Array:
        """The lower probability that the next unit lasts until just before each age."""
        return self._survival["lower"](ages)

    def upper_survival(self, ages: ArrayLike) -> Array:
        """The upper probability that the next unit lasts until just before each age."""
        return self._survival["upper"](ages)

    def cost_curve(self, ages: ArrayLike, side: Side = "upper") -> Array:
        """The lower or upper cost rate of each replacement age, best or not.

        Parameters
        ----------
        ages : array_like
            Replacement ages. An observed age means just before it, and an infinite one means never.
        side : {"upper", "lower"}
            Which bound on the cost.

        Returns
        -------
        array
            The cost rates, in the shape of `ages`.
        """
        return self._timings[one_of(*SIDES)("side", side)].rates(ages)

    def process(self, side: Side = "upper") -> SMDP:
        """The process with one state whose gain is the least "upper" or "lower" cost."""
        timing = self._timings[side]
        # With no bound on life the lower cost of never replacing is zero, which would hide every other answer.
        must_replace = side == "lower" and self.upper_bound is None and self.preventive_cost < self.failure_cost
        return timing.process(timing.grid[-1], never=not must_replace)

    def answer(self, solve: Solve) -> NPIResult:
        """The optimum of each bound. `sojourn.solvers.solve` calls this."""
        refuse_criteria(self, solve, NO_OTHER_CRITERIA)
        lower = self._bound("lower", solve(self.process("lower")))
        upper = self._bound("upper", solve(self.process("upper")))
        critical = self._critical_upper_bound(lower)
        return NPIResult(model=self, solution=upper.solution, lower=lower, upper=upper, critical_upper_bound=critical)

    def _bound(self, side: Side, solution: Solution) -> Bound:
        age = self._chosen_age(side, solution)
        if age is None:
            return Bound(solution.gain, None, just_before=False, pays=False, solution=solution)
        at_end_of_life = age == self.upper_bound and age > self._survival[side].last_observation
        just_before = side == "lower" and not self.opportunity_rate
        return Bound(solution.gain, age, just_before=just_before, pays=not at_end_of_life, solution=solution)

    def _chosen_age(self, side: Side, solution: Solution) -> float | None:
        """The age that the solver chose, or None if it is no better than never."""
        if self.preventive_cost >= self.failure_cost:
            return None
        never_is_an_action = side == "upper" or self.upper_bound is not None
        if self.opportunity_rate and never_is_an_action:
            # Waiting for an opportunity from the end of life ties with never, but for rounding.
            return self._timings[side].chosen_age(solution)
        return solution.parameter(NEW)

    def _critical_upper_bound(self, lower: Bound) -> float | None:
        """The bound on life at which replacing just before it costs as little as the lower optimum."""
        if not lower.pays or self.opportunity_rate or self.cycles:
            return None
        survival = self._survival["upper"]
        last = survival.last_observation
        outlives_data = survival.levels[-1]
        cost = self.failure_cost * (1 - outlives_data) + self.preventive_cost * outlives_data
        length_until_last = self._timings["lower"].cycle(np.array([last])).sojourn[0]
        length_needed = cost / lower.cost_rate
        return float(last + (length_needed - length_until_last) / outlives_data)

    def simulate(
        self,
        policy: NPIResult | float | None,
        *,
        seed: int = 0,
        samples: int | None = None,
        horizon: float | None = None,
    ) -> BoundSimulations:
        """Estimate a policy's lower and upper cost, by drawing lives from each bounding survival function.

        Parameters
        ----------
        policy : NPIResult, float or None
            A result, whose two bounds each follow their own age; a replacement age; or None for never.
        seed : int, default 0
            The same seed gives the same answer.
        samples : int, optional
            How many cycles to draw for each bound. The default is 200,000.
        horizon : float, optional
            The time over which to total cost and failures. The default is about ten cycles.

        Returns
        -------
        BoundSimulations
            The upper cost's simulation, with both under `lower` and `upper`.
        """
        if isinstance(policy, NPIResult):
            ages = {"lower": policy.lower.replacement_age, "upper": policy.upper.replacement_age}
        else:
            ages = {"lower": policy, "upper": policy}
        estimate = _one_cycle_rate if self.cycles else long_run_rate
        runs = {}
        for side in SIDES:
            age = policy_age(ages[side], zero_allowed=self.opportunity_rate is not None)
            runs[side] = simulate_cycles(partial(self._draw, side, age), seed, samples, horizon, estimate)
        return BoundSimulations(**attrs.asdict(runs["upper"], recurse=False), lower=runs["lower"], upper=runs["upper"])

    def _draw(self, side: Side, age: float, until: Array, random: np.random.Generator) -> Cycles:
        """Random cycles for one bound on the cost, under the same assumptions as its timing."""
        timing = self._timings[side]
        life = timing.survival.sample(len(until), random)
        if age == np.inf:
            life = np.minimum(life, timing.grid[-1])
        if self.cycles:
            life = np.where(life > 0, life, min(age, timing.grid[0]) / 2)
        planned_age = np.full(len(until), age)
        if self.opportunity_rate:
            planned_age += random.standard_exponential(len(until)) / self.opportunity_rate
        costs = (self.preventive_cost, self.failure_cost)
        return Cycles.ending(np.minimum(life, planned_age), life < planned_age, costs, until)


def _one_cycle_rate(drawn: Cycles) -> tuple[float, float]:
    """The mean of each cycle's cost over its length, and its standard error."""
    return mean_with_error(drawn.cost / drawn.length)
