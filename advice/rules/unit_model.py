"""The optimal rule of any `UnitModel`, from its keep-or-replace process. A new kind of fit gets this one."""

from functools import cached_property

import attrs
import numpy as np
from scipy import integrate

from ...mdp import SMDP, Solution
from ...mdp.numerics.arrays import Array
from ...models import Units
from ...models.unit.process import CYCLES, FAILURES, KeepOrReplace, UnitCosts
from ...records.predictor import LifePredictor, RecordedStates, UnitStates
from ...solvers import solve
from ..reasons.sentences import Decided, by_age
from .base import Figures, OptimalRule
from .costs import Costs
from .diagram import DecisionDiagram, age_grid


class UnitModelRule(OptimalRule):
    """For one class of unit, whose failures all cost the same and end its life."""

    def __init__(self, model: LifePredictor, decisions: KeepOrReplace, costs: Costs) -> None:
        self.model, self.decisions, self.unit, self.costs = model, decisions, decisions.unit, costs
        self.unit_costs = UnitCosts(costs.preventive_cost, [costs.mean_failure_cost])
        self.uses_readings = self.unit.size > 1

    @cached_property
    def solution(self) -> Solution:
        """The solved process."""
        return solve(self.decisions.process(self.unit_costs))

    @cached_property
    def solved_delays(self) -> Array:
        """By [row, condition], the steps until replacement, or infinity to keep."""
        return self.decisions.delays(self.solution.policy)

    def age_process(self) -> tuple[SMDP, Array]:
        """The baseline: one state, with an action for each replacement age, and those ages. The first is infinite."""
        ages = self.unit.step * self.unit.ages
        survival = self.model.life_survival(ages)
        time = integrate.cumulative_trapezoid(survival, ages)
        new = UnitStates(
            age=np.zeros(self.unit.size), read_at=np.zeros(self.unit.size), condition=np.arange(self.unit.size)
        )
        mean_life = self.unit.start @ self.model.remaining_life(new)[0]
        failed = np.r_[1, 1 - survival[1:]]
        cost = self.costs.preventive_cost * (1 - failed) + self.costs.mean_failure_cost * failed
        process = SMDP.from_pairs(np.zeros(len(cost), int), cost, np.ones((len(cost), 1)), np.r_[mean_life, time])
        return process, np.r_[np.inf, ages[1:]]

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs."""
        solution, (process, ages) = self.solution, self.age_process()
        by_age_alone = solve(process)
        age, cycles = float(ages[by_age_alone.policy[0]]), solution.rate(CYCLES)
        return Figures(
            cost_rate=solution.gain,
            error_bound=solution.error_bound,
            converged=solution.converged and by_age_alone.converged,
            failure_share=solution.rate(FAILURES) / cycles,
            mean_cycle=1 / cycles,
            run_to_failure_cost_rate=float(process.cost[0] / process.sojourn[0]),
            age_cost_rate=by_age_alone.gain,
            replacement_age=age if age < np.inf else None,
        )

    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        process = self.decisions.process(attrs.evolve(self.unit_costs, failure=self.unit_costs.failure - refund))
        rows = round(until / self.unit.step) * self.unit.rows_per_step
        cost, time = self.decisions.early_totals(attrs.evolve(self.solution, process=process), rows)
        return cost / time

    def cost_when_inspected_every(self, steps: int, inspection_cost: float) -> float | None:
        """The least cost, inspections included, with one at every so many steps; None if lives are too short."""
        if 2 * steps * self.unit.rows_per_step > self.unit.rows:
            return None
        sparser = attrs.evolve(self.decisions, every=steps)
        return float(solve(sparser.process(attrs.evolve(self.unit_costs, inspection=inspection_cost))).gain)

    @cached_property
    def _due_ages(self) -> Array:
        """By [row, condition], the age at which a unit is replaced if its later inspections find the same condition."""
        due, stride = self.unit.step * (self.unit.ages[:, None] + self.solved_delays), self.unit.rows_per_step
        for phase in range(stride):
            due[phase::stride] = np.minimum.accumulate(due[phase::stride][::-1])[::-1]
        return np.asarray(due)

    def planned_unread(self, states: UnitStates) -> Array:
        """The age at which to replace each unit, if its condition stays as it is."""
        steps = (states.read_at if self.uses_readings else states.age) / self.unit.step
        rows = np.searchsorted(self.unit.ages, steps, side="right") - 1  # a later row would put off what is due now
        return np.asarray(np.maximum(self._due_ages[rows, states.condition], states.age))

    def planned(self, states: UnitStates) -> Array:
        """The same, but infinite if an inspection comes first."""
        planned, step = self.planned_unread(states), self.unit.step
        next_inspection = states.read_at + step * ((states.age - states.read_at) // step + 1)
        return np.where(planned < next_inspection, planned, np.inf) if self.uses_readings else planned

    def instruction(self, units: Units) -> str:
        """The rule in a few words."""
        if self.uses_readings:
            return "Replace by age and condition"
        return f"Replace at age {units.age(self._due_ages[0, 0])}"

    def reasons(self, units: Decided) -> list[str]:
        """Each unit's age, against the age at which its condition is first replaced."""
        conditions, first = units.states.condition, self._due_ages[0, units.states.condition]
        due = np.where(units.now, first, self.planned_unread(units.states))
        scopes = [f" in condition {one}" if self.uses_readings else "" for one in conditions]
        return by_age(units, due, scopes, "Run to failure: no replacement age costs less")

    def diagram(self, in_service: RecordedStates, unit_class: int | None = None) -> DecisionDiagram:
        """Each condition is a band."""
        ages, middles = age_grid(in_service.records)
        bands = (np.full(len(middles), one) for one in range(self.unit.size))
        planned = [self.planned(UnitStates(age=middles, read_at=middles, condition=band)) for band in bands]
        return DecisionDiagram(
            ages=ages,
            edges=np.arange(self.unit.size + 1) - 0.5,
            replacing=np.array(planned) <= middles,
            heights=in_service.condition,
            label=lambda units: "Condition",
        )
