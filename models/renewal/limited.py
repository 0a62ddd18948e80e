"""A model with one time T that takes a discount and a limit on failures.

With F(T) the chance that a cycle ends in failure and L(T) its mean length, neither discounted, the limit X asks for

    the least cost rate over T,   subject to   F(T) / L(T) <= X

So the limit is on the long-run failure rate, whatever the criterion of cost. The model states both rates as the
effects of one continuous action, and the solver finds the T.
"""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from ...mdp import SMDP, Effects, SearchedAction
from ...mdp.numerics.arrays import Array
from ..base import Solve
from .criteria import FAILURES, LimitCost, with_criteria
from .result import TimedResult
from .timing import NEW, REPLACE, TimedModel


class LimitedModel(TimedModel):
    """A subclass declares `discount_rate` and `max_failure_rate`, with the keys in `criteria`."""

    discount_rate: float
    max_failure_rate: float | None

    @cached_property
    def long_run(self) -> Self:
        """The same model under the long-run cost rate."""
        return attrs.evolve(self, discount_rate=0.0) if self.discount_rate else self  # type: ignore[misc]

    def failure_rates(self, ages: Array) -> Array:
        """The long-run number of failures per unit time, for each T."""
        cycle = self.long_run.timing.cycle(ages)
        return np.asarray(cycle.quantities[FAILURES] / cycle.sojourn)

    def cycle_facts(self, age: float) -> tuple[float, float]:
        """The share of replacements that follow a failure, and the mean time between them. Neither is discounted."""
        return TimedModel.cycle_facts(self.long_run, age)

    def answer(self, solve: Solve) -> TimedResult:
        """The best T with its costs. `sojourn.solvers.solve` calls this."""
        model, solve = with_criteria(self, solve)
        return model._result(model._findings_within_limit(solve))

    def _result(self, findings: dict[str, Any]) -> TimedResult:
        return TimedResult(**findings)

    def _findings_within_limit(self, solve: Solve) -> dict[str, Any]:
        """The fields of a `TimedResult`. The limit needs a second solve only if the cheapest policy breaks it."""
        findings: dict[str, Any] = self._findings(solve) | {"discount_rate": self.discount_rate}
        limit, unlimited_cost_rate = self.max_failure_rate, findings["solution"].gain
        if limit is None:
            return findings
        if findings["failure_share"] / findings["mean_cycle"] > limit:
            # The user's method and start were meant for the process without the limit.
            solution = solve(self._rates_process(), limits={FAILURES: limit}, method=None, start=None)
            never_will_do = self.failure_rates(np.array([np.inf]))[0] <= limit
            age = None if never_will_do and not self.timing.beats_never(solution.gain) else solution.parameter(NEW)
            findings |= self._findings_at(solution, age)
        findings["limit"] = LimitCost(
            max_failure_rate=limit,
            failure_rate=findings["failure_share"] / findings["mean_cycle"],
            cost_rate=findings["solution"].gain,
            unlimited_cost_rate=unlimited_cost_rate,
        )
        return findings

    def _rates_process(self) -> SMDP:
        """One state and one action, whose cost and failures are those per unit time. The last T stands for never."""
        process = SMDP.from_pairs([NEW], [0.0], [[1.0]], action=[REPLACE], states=[NEW], quantities={FAILURES: [0.0]})
        return SearchedAction(self._rates, self.long_run.timing.whole_range).on(process, REPLACE)

    def _rates(self, states: Array, ages: Array) -> Effects:
        cycle = self.timing.cycle(ages)
        failures = cycle.quantities[FAILURES] / cycle.sojourn if self.long_run is self else self.failure_rates(ages)
        return Effects(cycle.cost / cycle.sojourn, 1.0, quantities={FAILURES: failures})
