"""The policy for a partially observable condition, in maintenance terms, with bounds on the optimal cost rate."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import attrs
import numpy as np

from ...mdp import ConvergenceWarning, evaluate
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...mdp.pomdp.stopping import StoppingController, StoppingProblem, StoppingSolution
from ..base import Solve
from ..formatting import Table, Units, number
from .imperfect_inspection import belief_after, stopping_problem
from .result import SHOWN_CONDITIONS, ConditionBasedResult, HazardsResult, less_or_more


@attrs.frozen(eq=False)
class Decision:
    """What is known of a working unit at its latest inspection, and what to do.

    Attributes
    ----------
    belief : ndarray
        The probability of each condition.
    action : {"keep", "replace"}
        Whether to keep it until the next inspection.
    replacement_age : float or None
        When to replace it. In variant 1 that may be between inspections. None if it is kept.
    """

    belief: Array
    action: str
    replacement_age: float | None


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class HiddenHazardsResult(ConditionBasedResult):
    """A policy for a `ProportionalHazards` model with `readings`, and bounds on the least cost rate.

    `decide` follows the policy. `cost_rate` is what it costs, and no policy costs less than `lower_bound`.

    Attributes
    ----------
    model : ProportionalHazards
        The model that was solved.
    solution : Solution
        The evaluation of the policy, on its own process.
    actions : Replacements
        The decisions of the same model with its conditions known.
    problem : StoppingProblem
        The model as it was described to the solver.
    bounds : StoppingSolution
        The bounds up to the horizon, with the policy as a finite-state controller.
    known_cost_rate : float
        The least cost rate if inspections revealed the condition.
    age_cost_rate : float
        The cost rate of the best policy that ignores the readings.
    age_replacement_age : float or None
        The age at which that policy replaces; None for never.
    baselines_converged : bool
        Whether the solver converged on those two.
    """

    problem: StoppingProblem
    bounds: StoppingSolution
    known_cost_rate: float
    baselines_converged: bool

    @property
    def readings(self) -> Array:
        """The probability of each reading (column) in each condition (row)."""
        return self.problem.observations

    @property
    def max_gap(self) -> float:
        """The share by which the bounds may differ in a result that has converged."""
        return self.problem.max_gap

    @property
    def controller(self) -> StoppingController:
        """The policy, as nodes that are linked by readings."""
        return self.bounds.controller

    def decide(self, readings: Sequence[int] | Array) -> Decision:
        """The belief and the action for a working unit.

        Parameters
        ----------
        readings : sequence of int
            All of the unit's readings, numbered from 0. The first is that at age zero.

        Returns
        -------
        Decision
            A unit that was kept beyond its time is to be replaced now.

        Raises
        ------
        InputError
            If a reading is unknown, or is impossible under the model.
        """
        lattice = self.actions.lattice
        belief = belief_after(lattice, self.readings, readings)
        node = self.controller.node_after(readings)
        due = float(lattice.ages[self.controller.steps[node]] + self.controller.delays[node])
        if due == np.inf:
            return Decision(belief, "keep", None)
        return Decision(belief, "replace", max(due, (len(readings) - 1) * lattice.interval))

    @cached_property
    def truncation_error(self) -> float:
        """How much the cost rate could change if units were followed past the horizon."""
        actions = self.actions
        per_cycle = actions.lattice.truncation_cost(actions.extra_costs, self.cost_rate + actions.interest)
        return per_cycle * self.solution.rate("replacements")

    @property
    def lower_bound(self) -> float:
        """No policy that sees only the readings costs less per unit time."""
        return self.bounds.lower_bound - self.truncation_error

    @property
    def upper_bound(self) -> float:
        """This policy, and so the best one, costs no more per unit time."""
        return self.bounds.upper_bound + self.truncation_error

    @property
    def error_bound(self) -> float:
        """The gap between the bounds, which holds both `cost_rate` and the least cost rate."""
        return self.upper_bound - self.lower_bound

    @property
    def converged(self) -> bool:
        """Whether the gap is within `max_gap`, and the solver converged on the baselines."""
        return bool(self.error_bound <= self.max_gap * self.cost_rate) and self.baselines_converged

    @cached_property
    def _cycle(self) -> tuple[float, float]:
        followed: Any = self.solution
        if self.actions.lattice.discount_rate:
            process = self.controller.process(stopping_problem(self.actions.undiscounted, self.readings, self.max_gap))
            followed = evaluate(process, np.zeros(process.state_count, int))
        cycle_rate = followed.rate("replacements")
        return 1 / cycle_rate, followed.rate("failures") / cycle_rate

    @cached_property
    def replacement_ages_by_reading(self) -> list[float | None]:
        """For each latest reading, the first age at which some history leads to replacement. None if none does."""
        controller = self.controller
        due = self.actions.lattice.ages[controller.steps] + controller.delays
        after_reading = np.vstack([controller.first, controller.links[np.isinf(due)]])
        return [float(age) if age < np.inf else None for age in due[after_reading].min(axis=0)]

    @property
    def timed_out(self) -> bool:
        """Whether the time limit ended the refining."""
        return self.bounds.timed_out

    def evidence(self) -> str:
        """The bounds and where they come from, in words."""
        found = (
            f"The least cost rate is between {number(self.lower_bound, 7)} and {number(self.upper_bound, 7)}, by "
            f"{self.bounds.beliefs:,} beliefs and a controller of {len(self.controller.steps):,} nodes."
        )
        if self.converged:
            return found
        if not self.baselines_converged:
            return f"NOT CONVERGED: the solver stopped short on the baselines. {found}"
        return f"NOT CONVERGED: the gap is {self.error_bound / self.cost_rate:.1e} of the cost rate. {found}"

    def facts(self) -> dict[str, Any]:
        """The figures that `to_dict` gives beside the solver's evidence."""
        return {
            "cost_rate": self.cost_rate,
            **self._present_value_facts,
            "lower_bound": self.lower_bound if np.isfinite(self.lower_bound) else None,
            "upper_bound": self.upper_bound if np.isfinite(self.upper_bound) else None,
            "replacement_ages_by_reading": self.replacement_ages_by_reading,
            "failure_share": self.failure_share,
            "mean_cycle": self.mean_cycle,
            "run_to_failure_cost_rate": self.actions.run_to_failure_cost_rate,
            "known_cost_rate": self.known_cost_rate,
            "age_cost_rate": self.age_cost_rate,
            "age_replacement_age": self.age_replacement_age,
            "truncation_error": self.truncation_error,
            "horizon": float(self.actions.lattice.ages[-1]),
            "beliefs": self.bounds.beliefs,
            "nodes": len(self.controller.steps),
        }

    def _verdict(self, units: Units) -> str:
        cost = f"Replacing by age and readings costs {units.rate(self.cost_rate)}"
        if abs(self.age_cost_rate - self.cost_rate) <= min(self.error_bound, self.max_gap * self.cost_rate):
            return f"{cost}, the same as the best age policy."
        return f"{cost}: {less_or_more(1 - self.cost_rate / self.age_cost_rate)} than the best age policy."

    def tables(self, units: Units) -> list[Table]:
        """When replacement begins after each reading, and what the policy costs beside its baselines."""
        first_ages = self.replacement_ages_by_reading[:SHOWN_CONDITIONS]
        ages = [(str(reading), units.age(age)) for reading, age in enumerate(first_ages)]
        note = "Earlier readings count too. In Python, result.decide(readings) gives the action for a unit."
        costs = [
            ("Cost rate", units.rate(self.cost_rate)),
            ("No policy costs less than", units.rate(self.lower_bound)),
            ("With the condition known", units.rate(self.known_cost_rate)),
            *self._comparison_rows(units),
        ]
        columns = ("Latest reading", "First replaced at age")
        return [Table("When to replace", ages, columns, note), Table("The policy", costs)]


def imperfect_inspection_result(
    known: HazardsResult, readings: Array, solve: Solve, max_gap: float, max_beliefs: int | None
) -> HiddenHazardsResult:
    """Solve the model of `known` with these readings in place of its conditions."""
    problem = stopping_problem(known.actions, readings, max_gap, max_beliefs)
    bounds = cast(StoppingSolution, solve(problem))
    result = HiddenHazardsResult(
        model=known.model,
        solution=bounds.chain,
        actions=known.actions,
        problem=problem,
        bounds=bounds,
        known_cost_rate=known.cost_rate,
        age_cost_rate=known.age_cost_rate,
        age_replacement_age=known.age_replacement_age,
        baselines_converged=known.converged,
    )
    # The solver has warned of a gap of its own, but it does not know of the horizon.
    if bounds.converged and not result.error_bound <= max_gap * result.cost_rate:
        warn(
            f"the bounds are {result.error_bound / result.cost_rate:.2g} of the cost rate apart after "
            f"{bounds.beliefs:,} beliefs, and max_gap is {max_gap:g}; "
            "the horizon makes up the rest, so raise max_states or use a longer inspection interval",
            ConvergenceWarning,
        )
    return result
