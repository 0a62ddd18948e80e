"""Age replacement: one lifetime for all units, or one for each class that fixed covariates sort them into."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models import AgeReplacement, Lifetime, TimedResult, Units
from ...models.lifetimes.competing import CompetingRisks
from ...models.lifetimes.remaining import life_left_at, mean_life_left
from ...models.renewal.age.competing import CompetingAgeReplacement
from ...models.renewal.timing import TimedModel
from ...models.unit.model import UnitModel
from ...models.unit.tabulation import from_lifetimes
from ...records.estimate import Estimate
from ...records.predictor import LIFE_LEVELS, RecordedStates
from ...records.selection.candidates import AGE, STEPS, Candidate, FitProblem
from ...records.survival.hazards_estimate import HazardsEstimate
from ...solvers import solve
from ...solvers.cheapest_policy import cheapest
from ..reasons.scores import class_scopes
from ..reasons.sentences import Decided, by_age
from ..rules.base import Figures
from ..rules.costs import Costs
from ..rules.diagram import DecisionDiagram, age_grid
from .weibull_base import SCORE_LABEL, ClassLife, ClassRule, RuleByClass, WeibullModel, figures_of, outer_edges

LEAST_SAVING = 1e-9  # of the cost of running to failure; a smaller one is within the error of the integrals
FURTHEST_DRAWN = 3  # times the oldest age in the fit; to show a later replacement would crush the units to one side


@attrs.frozen(eq=False)
class _Life(ClassLife):
    """A lifetime, which has just one condition."""

    lifetime: Lifetime

    @property
    def mean(self) -> float:
        return self.lifetime.mean

    def remaining_life(self, ages: Array, conditions: Array) -> tuple[Array, Array]:
        hazards = -np.log1p(-np.array(LIFE_LEVELS))
        return mean_life_left(self.lifetime, ages), life_left_at(self.lifetime, ages, hazards)

    def survival(self, ages: Array, conditions: Array, spans: Array) -> Array:
        return np.asarray(np.exp(-self.lifetime.hazard_over(ages[:, None], spans)))

    def life_survival(self, ages: Array) -> Array:
        return self.lifetime.survival(ages)


class AgeModel(WeibullModel):
    """No reading changes within a life, so a unit's state is its class and its age."""

    titles: ClassVar = {AGE: "Age alone", STEPS: "Age alone, with a hazard in steps"}

    @classmethod
    def candidates(cls, problem: FitProblem) -> Sequence[Candidate]:
        """The fits of the ages alone."""
        return [one for one in problem.weibull_candidates.values() if one.name in cls.titles]

    @classmethod
    def accepts(cls, estimate: Estimate) -> bool:
        """An estimate with no chain of conditions."""
        return isinstance(estimate, HazardsEstimate) and estimate.chain is None and estimate.repaired == cls.repaired

    @cached_property
    def lives(self) -> list[_Life]:
        """The life of each class."""
        return [_Life(self.estimate.lifetime(one)) for one in range(len(self.estimate.classes))]

    def unit_model(self, unit_class: int, step: float, least_age: float, last_age: float | None = None) -> UnitModel:
        """The class's lifetime in each mode, as tables."""
        estimate = self.estimate
        return from_lifetimes(
            estimate.mode_lives(unit_class) if estimate.modes else [self.lives[unit_class].lifetime],
            step,
            least_age=least_age,
            last_age=last_age,
            classes=len(self.lives),
            risk_score=estimate.classes.scores[unit_class] + estimate.conditions.scores.item(),
            repaired=self.repaired,
        )

    def best_rule(self, costs: Costs) -> "AgeRule":
        """The best replacement age of each class."""
        failure_costs = costs.of_modes(self.mode_names)
        step = self.replacement_step(costs)
        rules = [ReplacementAge(life.lifetime, costs.preventive_cost, failure_costs, step) for life in self.lives]
        return AgeRule(self, costs, rules)

    def replacement_step(self, costs: Costs) -> float | None:
        """The time between the inspections to which replacements are held; None if any moment will do."""
        return self.interval if costs.variant == 2 else None


class ReplacementAge(ClassRule):
    """The best age for one lifetime: any age, or a multiple of `step`."""

    def __init__(self, lifetime: Lifetime, preventive_cost: float, failure_costs: Array, step: float | None) -> None:
        self.step = step
        self.lifetime, self.preventive_cost, self.failure_costs = lifetime, preventive_cost, failure_costs

    @cached_property
    def model(self) -> TimedModel[Any]:
        """The replacement model to solve."""
        life, planned, failed = self.lifetime, self.preventive_cost, self.failure_costs
        if isinstance(life, CompetingRisks):
            return CompetingAgeReplacement(lifetime=life, preventive_cost=planned, failure_costs=failed)
        return AgeReplacement(lifetime=life, preventive_cost=planned, failure_cost=float(failed[0]))

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs."""
        result: TimedResult = solve(self.model)
        figures = figures_of(result, result.replacement_age, result.cost_rate)
        return self._at_inspections(figures)

    def _at_inspections(self, anytime: Figures) -> Figures:
        """The figures of the best multiple of the step. It lies beside one of the ages at which the cost turns."""
        if self.step is None or anytime.replacement_age is None:
            return anytime
        steps = np.r_[anytime.replacement_age, self.lifetime.grid] / self.step
        ages = self.step * np.unique(np.maximum(np.r_[np.floor(steps), np.ceil(steps)], 1))
        never = anytime.run_to_failure_cost_rate
        ages, costs = np.r_[np.inf, ages], np.r_[never, self.cost_curve(ages)]
        offered = np.flatnonzero(np.isfinite(costs) & ((ages == np.inf) | (costs < never * (1 - LEAST_SAVING))))
        best = offered[cheapest(costs[offered] / anytime.cost_rate)]
        age, cost = float(ages[best]), float(costs[best])
        failure_share, mean_cycle = self.model.cycle_facts(age)
        return attrs.evolve(
            anytime,
            cost_rate=cost,
            age_cost_rate=cost,
            replacement_age=age if age < np.inf else None,
            failure_share=failure_share,
            mean_cycle=mean_cycle,
        )

    def cost_curve(self, ages: Array) -> Array:
        """The cost rate of replacing at each of these ages instead."""
        return self.model.cost_curve(ages)

    @property
    def replacement_ages(self) -> list[float | None]:
        """The one age at which it replaces."""
        return [self.figures.replacement_age]

    @property
    def _age(self) -> float:
        return np.inf if self.figures.replacement_age is None else self.figures.replacement_age

    def _failing(self, ages: Array) -> Array:
        """The probability [mode, age] of failing before each age."""
        life = self.lifetime
        return life.mode_chances(ages) if isinstance(life, CompetingRisks) else life.failure_chance(ages)[None]

    def mode_rates(self) -> Array:
        """Each mode's failures per unit time, in a row for this rule and a row for running to failure."""
        ages = np.array([self._age, np.inf])
        return np.asarray(self._failing(ages) / self.lifetime.time_alive(ages)).T

    def planned(self, ages: Array, conditions: Array) -> Array:
        """The age at which to replace each unit; infinite for never."""
        return np.maximum(ages, self._age)

    def early_rate(self, until: float, refund: float) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        end = min(self._age, until)
        failing = self._failing(np.array([end]))[:, 0]
        replacing = 1 - failing.sum() if self._age <= until else 0.0
        cost = (self.failure_costs - refund) @ failing + self.preventive_cost * replacing
        return float(cost / self.lifetime.time_alive(end))


class AgeRule(RuleByClass[ReplacementAge]):
    """Each class has its own replacement age."""

    never = "Run to failure"

    @property
    def anytime(self) -> bool:
        """Whether a unit can be replaced between inspections."""
        return self.rules[0].step is None

    def instruction(self, units: Units) -> str:
        """The rule in a few words."""
        if self.model.by_age_alone:
            age = units.age(self.figures.replacement_age)
            return f"Replace at age {age}" if self.anytime else f"Replace at the inspection at age {age}"
        return f"Replace each class of unit at its own {'age' if self.anytime else 'inspection'}"

    def reasons(self, units: Decided) -> list[str]:
        """Each unit's age against its class's, and what puts it in that class."""
        ages = np.array([rule.figures.replacement_age for rule in self.rules], float)
        scopes = class_scopes(self.estimate, units.states.records, units.states.rows)
        return by_age(units, ages[units.states.unit_class], scopes, f"{self.never}: no replacement age costs less")

    def diagram(self, in_service: RecordedStates, unit_class: int | None = None) -> DecisionDiagram:
        """Each class is a band of the risk score. With no covariates, every unit lies on the one hazard curve."""
        estimate, records = self.estimate, in_service.records
        if not self.model.by_age_alone:
            ages, middles = age_grid(records)
            return DecisionDiagram(
                ages=ages,
                edges=outer_edges(estimate.classes.edges, estimate.place(records)[2]),
                replacing=self._replacing(middles),
                heights=in_service.score,
                label=lambda units: SCORE_LABEL,
            )
        ages, middles = age_grid(records, min(self.figures.replacement_age or 0, FURTHEST_DRAWN * estimate.oldest))
        hazard = estimate.lifetime().hazard
        # A falling hazard is infinite at age zero, so the diagram starts from the first step.
        return DecisionDiagram(
            ages=ages,
            edges=np.array([0, 1.15 * hazard(ages[1:]).max()]),
            replacing=self._replacing(middles),
            heights=hazard(np.maximum(in_service.age, ages[1])),
            label=lambda units: f"Failures {Units(units.time).per_time}",
            curve=hazard(middles),
        )

    def _replacing(self, ages: Array) -> Array:
        """Whether to replace, as [class, age]."""
        return np.asarray(np.array([rule.planned(ages, np.zeros_like(ages)) for rule in self.rules]) <= ages)
