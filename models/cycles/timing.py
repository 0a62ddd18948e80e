"""Policies set by one time T, as a process with one state and a continuous action."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ...mdp import SMDP, ContinuousActions, Effects, InputError, Prices, Solution
from ...mdp.numerics.arrays import Array
from ...mdp.numerics.roots import slope_minima
from ..base import Model, Solve
from ..keys import non_negative, positive
from .result import TimedResult as TimedResult

NEVER, REPLACE = "run to failure", "replace"


class Timing(ContinuousActions):
    """What one cycle costs and how long it lasts, as functions of T."""

    grid: Array  # values of T close enough together to separate the local optima
    accuracy = 1e-12  # a smaller relative saving is no reason to replace

    @abstractmethod
    def cycle(self, ages: Array) -> Effects:
        """The cycle for each T. An infinite T means never."""

    def slope(self, ages: Array, gain: float) -> Array:
        """Anything with the sign of the derivative of cost - gain * length."""
        raise NotImplementedError

    def settings(self, gain: float) -> Array:
        """The values of T that may be best at this gain."""
        minima = slope_minima(lambda ages: self.slope(ages, gain), self.grid)
        return np.asarray(minima[minima > self.grid[0]])  # replacing ever sooner costs ever more

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        return self.cycle(parameters)

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        ages = self.settings(average_gain(prices))
        return np.full(len(ages), prices.process.pair_count - 1), ages

    def rates(self, ages: Any) -> Array:
        cycle = self.cycle(np.atleast_1d(np.asarray(ages, float)).ravel())
        with np.errstate(divide="ignore"):
            return np.asarray(cycle.cost / cycle.sojourn).reshape(np.shape(ages))

    def process(self, first_age: float, never: bool = True) -> SMDP:
        both = self.cycle(np.array([np.inf, first_age] if never else [first_age]))
        names = [NEVER, REPLACE] if never else [REPLACE]
        process = SMDP.from_pairs(
            ["new"] * len(names), both.cost, np.ones((len(names), 1)), both.sojourn,
            action=names, states=["new"], quantities=both.quantities,
        )  # fmt: skip
        return self.attach(process, [("new", REPLACE, first_age)])

    def chosen_age(self, solution: Solution) -> float | None:
        age = solution.parameter("new")
        return age if age is not None and self.beats_never(solution.gain) else None

    def beats_never(self, cost_rate: float) -> bool:
        return bool(cost_rate < self.rates(np.inf) * (1 - self.accuracy))


def average_gain(prices: Prices) -> float:
    if prices.gains is None:
        raise InputError("this model takes no discount from solve; use the model's own discount_rate if it has one")
    return float(prices.gains[0])


class TimedModel(Model):
    """A model whose policy is one time T."""

    @property
    @abstractmethod
    def timing(self) -> Timing: ...

    def cost_curve(self, ages: Any) -> Array:
        """The cost rate for each T. An infinite T means never."""
        if not (np.asarray(ages, float) >= 0).all():
            raise InputError("a cost curve needs ages of zero or more")
        return self.timing.rates(ages)

    def answer(self, solve: Solve) -> "TimedResult":
        return TimedResult(**self._findings(solve))

    def _findings(self, solve: Solve) -> dict[str, Any]:
        solution = solve(self.process())
        age, never = self.timing.chosen_age(solution), float(self.cost_curve(np.inf))
        share, length = self.cycle_facts(np.inf if age is None else age)
        return {
            "model": self,
            "solution": solution,
            "replacement_age": age,
            "run_to_failure_cost_rate": never if never < np.inf else None,
            "failure_share": share,
            "mean_cycle": length,
        }

    def cycle_facts(self, age: float) -> tuple[float, float]:
        """The share of replacements that follow a failure, and the mean time between replacements."""
        cycle = self.timing.cycle(np.array([age]))
        return float(cycle.quantities["failures"][0]), float(cycle.sojourn[0])

    def rule(self, age: str) -> str:
        return f"Replace at age {age}"


def policy_age(policy: Any, zero_allowed: bool = False) -> float:
    """The T of a result, or T itself; infinite for never."""
    age = policy.replacement_age if isinstance(policy, TimedResult) else policy
    if age is None or (isinstance(age, float) and age == np.inf):
        return np.inf
    return float((non_negative if zero_allowed else positive)("the replacement age", age))
