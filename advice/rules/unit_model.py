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
from .uninspected import UninspectedRule


def delays_by_row(decisions: KeepOrReplace, solution: Solution) -> Array:
    """The steps until replacement, as [row, condition].

    Today's readings may fall between two of the solved inspections. Their delays are interpolated or, if either keeps
    the unit, taken from the nearer.
    """
    delays = decisions.delays(solution.policy)
    if decisions.every == 1:
        return delays
    places = np.minimum(decisions.unit.ages / decisions.every, len(delays) - 1)
    before, after = delays[np.floor(places).astype(int)], delays[np.ceil(places).astype(int)]
    share = (places % 1)[:, None]
    with np.errstate(invalid="ignore"):
        between = before + share * (after - before)
    between = between if decisions.anytime else np.round(between)
    return np.asarray(np.where(np.isfinite(between), between, np.where(share < 0.5, before, after)))


def solved_figures(solution: Solution, baselines: Figures) -> Figures:
    """The figures of a solved keep-or-replace process, beside the baselines of other figures."""
    cycles = solution.rate(CYCLES)
    return attrs.evolve(
        baselines,
        cost_rate=solution.gain,
        error_bound=solution.error_bound,
        converged=solution.converged and baselines.converged,
        failure_share=solution.rate(FAILURES) / cycles,
        mean_cycle=1 / cycles,
    )


def early_cost_rate(
    decisions: KeepOrReplace, solution: Solution, costs: UnitCosts, until: float, refund: float
) -> float:
    """The cost per unit time over the part of each life that comes before this age, less `refund` a failure."""
    process, unit, every = (
        decisions.process(attrs.evolve(costs, failure=costs.failure - refund)),
        decisions.unit,
        decisions.every,
    )
    rows = round(until / unit.step / every) * (unit.rows_per_step if every == 1 else 1)
    cost, time = decisions.early_totals(attrs.evolve(solution, process=process), rows)
    return cost / time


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
        return delays_by_row(self.decisions, self.solution)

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
        process, ages = self.age_process()
        by_age_alone = solve(process)
        age = float(ages[by_age_alone.policy[0]])
        baselines = Figures(
            cost_rate=by_age_alone.gain,
            error_bound=by_age_alone.error_bound,
            converged=by_age_alone.converged,
            failure_share=np.nan,
            mean_cycle=np.nan,
            run_to_failure_cost_rate=float(process.cost[0] / process.sojourn[0]),
            age_cost_rate=by_age_alone.gain,
            replacement_age=age if age < np.inf else None,
        )
        return solved_figures(self.solution, baselines)

    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        return early_cost_rate(self.decisions, self.solution, self.unit_costs, until, refund)

    def inspected_every(self, steps: int, inspection_cost: float) -> "UnitModelRule | None":
        """The best rule that pays for an inspection at every so many steps; None if lives are too short."""
        if 2 * steps * self.unit.rows_per_step > self.unit.rows:
            return None
        rule = type(self)(self.model, self.decisions, self.costs)
        rule.decisions = attrs.evolve(self.decisions, every=steps)
        rule.unit_costs = attrs.evolve(self.unit_costs, inspection=inspection_cost)
        return rule

    def uninspected(self) -> OptimalRule:
        """The best replacement age."""
        return UninspectedRule(self, np.ones(1), [(self.figures, self.model.life_survival)])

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
        planned, step = self.planned_unread(states), self.unit.step * self.decisions.every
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
