"""Policies that are one age or interval T, as a process with one state and a continuous action.

By the renewal reward theorem, the long-run cost rate is

    C(T) / L(T)

where C is the expected `cost` of a cycle and L its expected length, the `sojourn`. The least rate is the `gain` g at
which the least of C(T) - g L(T) is zero. A model states C and L, and either the sign of that difference's derivative
or the values of T that can minimise it. The solver finds g and chooses T.

A constraint X on the failure rate asks for the least cost rate subject to F(T) / L(T) <= X, where F is the expected
failures in a cycle and neither F nor L is discounted. Both rates are then the effects of one continuous action.
"""

from abc import abstractmethod
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ...mdp import SMDP, Effects, InputError, Prices, SearchedAction, Solution
from ...mdp.action_search import SlopedAction
from ...mdp.numerics.arrays import Array
from ..base import Solve
from ..keys import non_negative, positive
from .discount_and_limit import FAILURES, LimitCost
from .replacement import ReplacementModel
from .result import ModelWithRule, TimedResult

# The one state, and its two actions.
NEW = "new"
NEVER = "run to failure"
REPLACE = "replace"


class Timing(SlopedAction):
    """What one cycle costs and how long it lasts, as functions of T.

    A subclass sets `grid` and gives `cycle`. It also gives `slope`, or else lists its candidates in `settings`.

    Attributes
    ----------
    grid : array
        Rising values of T, close enough together to separate the local optima.
    accuracy : float
        The relative error of `cycle`. A smaller saving is no reason to replace.
    """

    accuracy = 1e-12

    @abstractmethod
    def cycle(self, ages: Array) -> Effects:
        """The cycle for each T. An infinite T means never."""

    @property
    def whole_range(self) -> Array:
        """The values of T to search under a constraint, which may call for one that cost alone rules out."""
        return self.grid

    def settings(self, gain: float) -> Array:
        """The values of T that may be best at this gain. By default, where `slope` rises through zero."""
        optima = self.local_optima(gain)
        return np.asarray(optima[optima > self.grid[0]])  # replacing ever sooner costs ever more

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        """The cycle for each T in `parameters`. Only one pair is continuous, so `pairs` adds nothing."""
        return self.cycle(parameters)

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        """The pair that replaces, with each of `settings`."""
        ages = self.settings(average_gain(prices))
        replacing_pair = prices.process.pair_count - 1
        return np.full(len(ages), replacing_pair), ages

    def rates(self, ages: ArrayLike) -> Array:
        """The cost rate for each T, in the shape of `ages`."""
        cycle = self.cycle(np.asarray(ages, float).ravel())
        with np.errstate(divide="ignore"):
            return np.asarray(cycle.cost / cycle.sojourn).reshape(np.shape(ages))

    def process(self, first_age: float, never: bool = True) -> SMDP:
        """The process, with T set to `first_age`. Running to failure is an action too, unless `never` is false."""
        age_by_action = {NEVER: np.inf, REPLACE: first_age} if never else {REPLACE: first_age}
        actions = list(age_by_action)
        cycles = self.cycle(np.array(list(age_by_action.values())))
        process = SMDP.from_pairs(
            state=[NEW] * len(actions),
            cost=cycles.cost,
            transition=np.ones((len(actions), 1)),
            sojourn=cycles.sojourn,
            action=actions,
            states=[NEW],
            quantities=cycles.quantities,
        )
        return self.attach(process, [(NEW, REPLACE, first_age)])

    def chosen_age(self, solution: Solution) -> float | None:
        """The T that the solver chose. None if it chose never, or saves no more than the error of `cycle`."""
        age = solution.parameter(NEW)
        if age is None or not self.beats_never(solution.gain):
            return None
        return age

    def beats_never(self, cost_rate: float) -> bool:
        """Whether this rate is measurably below that of running to failure."""
        return bool(cost_rate < self.rates(np.inf) * (1 - self.accuracy))


def average_gain(prices: Prices) -> float:
    """The gain of a process whose states all have the same one. Refuses a discount."""
    if prices.gains is None:
        raise InputError(
            "this process takes no discount; give the discount to solve with the model itself, or as its discount_rate"
        )
    return float(prices.gains[0])


SomeTimedResult = TypeVar("SomeTimedResult", bound=TimedResult)


class TimedModel(ReplacementModel[SomeTimedResult], ModelWithRule):
    """A model whose policy is one time T. A subclass gives `timing`, `process` and `_result`."""

    @property
    @abstractmethod
    def timing(self) -> Timing:
        """The model's cycle, as a function of T."""

    def cost_curve(self, ages: ArrayLike) -> Array:
        """The cost rate of each choice of T, best or not.

        Parameters
        ----------
        ages : array_like
            Values of T, zero or more. An infinite T means never.

        Returns
        -------
        array
            The cost rates, in the shape of `ages`.

        Raises
        ------
        InputError
            If an age is negative or NaN.
        """
        if not (np.asarray(ages, float) >= 0).all():
            raise InputError("a cost curve needs ages of zero or more")
        return self.timing.rates(ages)

    def failure_rates(self, ages: Array) -> Array:
        """The long-run number of failures per unit time, for each T."""
        cycle = self.long_run.timing.cycle(ages)
        return np.asarray(cycle.quantities[FAILURES] / cycle.sojourn)

    def cycle_facts(self, age: float) -> tuple[float, float]:
        """The share of replacements that follow a failure, and the mean time between them. Neither is discounted."""
        cycle = self.long_run.timing.cycle(np.array([age]))
        return float(cycle.quantities[FAILURES][0]), float(cycle.sojourn[0])

    @abstractmethod
    def _result(self, **fields: Any) -> SomeTimedResult:
        """The model's own result, from the fields of a `TimedResult`."""

    def _optimum(self, solve: Solve) -> SomeTimedResult:
        solution = solve(self.process())
        age, limit = self.timing.chosen_age(solution), None
        if self.max_failure_rate is not None:
            solution, age, limit = self._within_limit(self.max_failure_rate, solution, age, solve)
        run_to_failure = float(self.cost_curve(np.inf))
        failure_share, mean_cycle = self.cycle_facts(np.inf if age is None else age)
        return self._result(
            model=self,
            solution=solution,
            replacement_age=age,
            run_to_failure_cost_rate=run_to_failure if run_to_failure < np.inf else None,
            failure_share=failure_share,
            mean_cycle=mean_cycle,
            discount_rate=self.discount_rate,
            limit=limit,
        )

    def _within_limit(
        self, limit: float, cheapest: Solution, age: float | None, solve: Solve
    ) -> tuple[Solution, float | None, LimitCost]:
        """The best constrained policy. It needs a solve only if `cheapest`, at this age, violates the constraint."""
        solution = attrs.evolve(cheapest, shadow_prices={FAILURES: 0.0})
        if self._failure_rate(age) > limit:
            # The user's method and start were meant for the unconstrained process.
            solution = solve(self._rates_process(), limits={FAILURES: limit}, method=None, start=None)
            never_will_do = self._failure_rate(None) <= limit
            age = None if never_will_do and not self.timing.beats_never(solution.gain) else solution.parameter(NEW)
        cost = LimitCost(
            max_failure_rate=limit,
            failure_rate=self._failure_rate(age),
            cost_rate=solution.gain,
            unlimited_cost_rate=cheapest.gain,
            shadow_price=solution.shadow_prices[FAILURES],
        )
        return solution, age, cost

    def _failure_rate(self, age: float | None) -> float:
        return float(self.failure_rates(np.array([np.inf if age is None else age]))[0])

    def _rates_process(self) -> SMDP:
        """One state and one action, whose cost and failures are those per unit time. The last T stands for never."""
        process = SMDP.from_pairs([NEW], [0.0], [[1.0]], action=[REPLACE], states=[NEW], quantities={FAILURES: [0.0]})
        return SearchedAction(self._rates, self.long_run.timing.whole_range).on(process, REPLACE)

    def _rates(self, states: Array, ages: Array) -> Effects:
        cycle = self.timing.cycle(ages)
        failures = cycle.quantities[FAILURES] / cycle.sojourn if self.long_run is self else self.failure_rates(ages)
        return Effects(cycle.cost / cycle.sojourn, 1.0, quantities={FAILURES: failures})


def policy_age(policy: object, zero_allowed: bool = False) -> float:
    """The T of a `TimedResult`, or T itself once checked. It is infinite for None, which means never."""
    age = policy.replacement_age if isinstance(policy, TimedResult) else policy
    if age is None or (isinstance(age, float) and age == np.inf):
        return np.inf
    check = non_negative if zero_allowed else positive
    return float(check("the replacement age", age))
