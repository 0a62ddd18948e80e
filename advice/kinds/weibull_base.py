"""What the Weibull kinds share: fixed covariates sort units into classes, and each class has a rule of its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from ...mdp import SMDP, Effects, SearchedAction
from ...mdp.numerics.arrays import Array
from ...models import HazardsResult, TimedResult
from ...models.formatting import number
from ...records import Records
from ...records.predictor import LIFE_LEVELS, RecordedStates, UnitStates
from ...records.survival.hazards_estimate import HazardsEstimate
from ...records.survival.piecewise import PIECEWISE
from ...solvers import solve
from ..rules.base import Figures, OptimalRule
from ..rules.costs import Costs
from .base import FittedModel

# One age for all classes is sought from this far below the least of their own to this far above the greatest.
SEARCH_FACTOR = 4
SEARCH_POINTS = 80
SCORE_LABEL = "Risk score (log hazard ratio)"
SCORE_MARGIN = 0.06  # of the range of scores, left free above and below on a diagram
LEAST_SCORE_MARGIN = 1e-3  # gives the axis a height when all scores are equal


def _by_class(states: UnitStates, shape: tuple[int, ...], ask: Callable[[int, Array], Array]) -> Array:
    """What `ask` gives for each class and the mask of its units, gathered into one array."""
    answers = np.empty((len(states.age), *shape))
    for unit_class in np.unique(states.unit_class):
        own = states.unit_class == unit_class
        answers[own] = ask(unit_class, own)
    return answers


class ClassLife(ABC):
    """The predictions of `LifePredictor` for one class, from each unit's age and condition."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean age at failure."""

    @abstractmethod
    def remaining_life(self, ages: Array, conditions: Array) -> tuple[Array, Array]:
        """The mean remaining life, and its quantiles at `LIFE_LEVELS`."""

    @abstractmethod
    def survival(self, ages: Array, conditions: Array, spans: Array) -> Array:
        """The probability of surviving each further `spans[unit, i]`."""

    @abstractmethod
    def life_survival(self, ages: Array) -> Array:
        """The probability that a new unit survives to each age."""


class WeibullModel(FittedModel[HazardsEstimate]):
    """A Weibull hazard times the exponential of a risk score, for each failure mode."""

    estimate_type = HazardsEstimate
    has_risk_score = True

    def __init__(self, estimate: HazardsEstimate, greatest_age: float = 0.0) -> None:
        super().__init__(estimate, greatest_age)
        self.covariates, self.class_shares = estimate.hazard.covariates, estimate.shares
        self.by_age_alone = not self.covariates
        self.name = "age" if self.by_age_alone else "hazards"
        self.mode_names = [mode.name for mode in estimate.modes]
        self.smooths_readings = any(one.half_life for one in self.covariates)
        self.is_weibull_fit = estimate.other_life is None
        self.scale_is_lower_bound = estimate.scale_is_lower_bound
        self.converged = bool((estimate.summary or {}).get("converged", True))

    @property
    @abstractmethod
    def lives(self) -> Sequence[ClassLife]:
        """The life of each class."""

    def states(self, records: Records, rows: Array, ages: Array) -> RecordedStates:
        """The class, the band and the risk score at these stretches."""
        unit_class, condition, score = (one[rows] for one in self.estimate.place(records))
        by_mode = [np.add(*mode.hazard.scores(records))[rows] for mode in self.estimate.modes] or [score]
        return RecordedStates(
            records=records,
            rows=rows,
            age=ages,
            unit_class=unit_class,
            condition=condition,
            score=score,
            mode_scores=np.transpose(by_mode),
        )

    def remaining_life(self, states: UnitStates) -> tuple[Array, Array]:
        """The mean remaining life, and the ends of its interval."""

        def of_class(unit_class: int, own: Array) -> Array:
            return np.column_stack(self.lives[unit_class].remaining_life(states.age[own], states.condition[own]))

        lives = _by_class(states, (1 + len(LIFE_LEVELS),), of_class)
        return lives[:, 0], lives[:, 1:]

    def survival(self, states: UnitStates, spans: Array) -> Array:
        """The probability of surviving each further `spans[unit, i]`."""

        def of_class(unit_class: int, own: Array) -> Array:
            return self.lives[unit_class].survival(states.age[own], states.condition[own], spans[own])

        return _by_class(states, spans.shape[1:], of_class)

    def life_survival(self, ages: Array) -> Array:
        """The probability that a new unit survives to each age, with each class weighted by its number of lives."""
        weights = self.class_shares / [life.mean for life in self.lives]
        return np.asarray(weights @ [life.life_survival(ages) for life in self.lives] / weights.sum())

    def failure_probability(self, states: UnitStates, spans: Array) -> Array:
        """The probability of failing within each unit's span, at its own risk score."""
        if not self.covariates:
            return super().failure_probability(states, spans)
        gained = sum(
            one.hazard.gained(states.age, states.age + spans, scores + one.corrections[states.condition])
            for one, scores in zip(self.estimate.ways_to_fail, states.mode_scores.T, strict=True)
        )
        return np.asarray(-np.expm1(-gained))

    def hazards_ahead(self, states: UnitStates, spans: Array) -> Array:
        """The hazard accumulated over each further `spans[unit, i]` in its class and band, as [mode, unit, i]."""
        estimate, ages = self.estimate, states.age[:, None]
        if estimate.other_life is not None:
            return np.asarray(estimate.lifetime().hazard_over(ages, spans))[None]
        scores = (
            one.class_scores[states.unit_class] + one.condition_scores[states.condition]
            for one in estimate.ways_to_fail
        )
        by_mode = zip(estimate.ways_to_fail, scores, strict=True)
        return np.array([one.hazard.gained(ages, ages + spans, score[:, None]) for one, score in by_mode])

    def unseen_steps(self, states: UnitStates, step: float) -> Array:
        """A reading stands until the next, as records that list only changes mean it to."""
        return super().unseen_steps(states, step) % 1

    @property
    def _distribution(self) -> str:
        if self.estimate.modes:
            return "competing weibulls"
        return "weibull" if self.estimate.other_life is None else str(self.estimate.other_life["distribution"])

    @property
    def life_title(self) -> str:
        """The family of the lifetime."""
        return "The modes' joint" if self.estimate.modes else self._distribution.capitalize()

    def facts(self) -> dict[str, Any]:
        """The hazard and its bands."""
        estimate, hazard = self.estimate, self.estimate.hazard
        return {
            "distribution": self._distribution,
            "lifetime": estimate.other_life,
            "shape": hazard.shape if estimate.other_life is None and not estimate.modes else None,
            "coefficients": dict(zip(hazard.labels, hazard.coefficients.tolist(), strict=True)),
            "repair": "minimal" if estimate.repaired else None,
            "scale_is_lower_bound": estimate.scale_is_lower_bound,
            "ceiling": hazard.ceiling,
            "class_edges": estimate.classes.edges.tolist(),
            "condition_edges": estimate.conditions.edges.tolist(),
            "condition_corrections": estimate.corrections.tolist(),
            "sparse_conditions": estimate.chain.sparse if estimate.chain else [],
            "readings": [one.column for one in hazard.covariates],
        }

    def notes(self) -> list[str]:
        """Any lifetime that takes the Weibull's place."""
        if not (life := self.estimate.other_life):
            return []
        if life["distribution"] == PIECEWISE:
            pieces = zip(life["hazards"], life["ages"], strict=True)
            steps = "; ".join(f"{number(hazard, 3)} from age {number(age)}" for hazard, age in pieces)
            return [f"No smooth life matches the records, so the hazard is taken in steps: {steps}."]
        parameters = " and ".join(f"{name} {number(value)}" for name, value in list(life.items())[1:])
        return [f"A {life['distribution']} life with {parameters} fits clearly better than a Weibull."]


class ClassRule(ABC):
    """The optimal rule for the units of one class."""

    @property
    @abstractmethod
    def figures(self) -> Figures:
        """The predicted costs."""

    @property
    @abstractmethod
    def replacement_ages(self) -> list[float | None]:
        """For each condition, the first age at which it replaces."""

    @abstractmethod
    def planned(self, ages: Array, conditions: Array) -> Array:
        """The age at which to replace each unit; infinite for never, or to wait for another reading."""

    def planned_unread(self, ages: Array, conditions: Array) -> Array:
        """The same, if no other reading ever comes."""
        return self.planned(ages, conditions)

    @abstractmethod
    def cost_curve(self, ages: Array) -> Array:
        """The cost rate of replacing at each of these ages instead."""

    @abstractmethod
    def mode_rates(self) -> Array:
        """Each mode's failures per unit time, in a row for this rule and a row for running to failure."""

    @abstractmethod
    def early_rate(self, until: float, refund: float) -> float:
        """The cost per unit time over the part of each life that comes before this age, less `refund` a failure."""


def figures_of(result: TimedResult | HazardsResult, age: float | None, age_cost_rate: float) -> Figures:
    """The figures of a solved model, beside the best replacement age and its cost."""
    assert result.run_to_failure_cost_rate is not None
    return Figures(
        cost_rate=result.cost_rate,
        error_bound=result.error_bound,
        converged=result.converged,
        failure_share=result.failure_share,
        mean_cycle=result.mean_cycle,
        run_to_failure_cost_rate=result.run_to_failure_cost_rate,
        age_cost_rate=age_cost_rate,
        replacement_age=age,
    )


ClassRuleT = TypeVar("ClassRuleT", bound=ClassRule)


class RuleByClass(OptimalRule, Generic[ClassRuleT]):
    """A rule for each class, and their cost together."""

    def __init__(self, model: WeibullModel, costs: Costs, rules: Sequence[ClassRuleT]) -> None:
        self.model, self.estimate, self.costs, self.rules = model, model.estimate, costs, rules

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs, with each class weighted by its share of the time in service."""
        parts, shares = [rule.figures for rule in self.rules], self.estimate.shares
        used = shares > 0  # a class with no units adds nothing, even at a cost without bound
        never = float(shares[used] @ np.array([part.run_to_failure_cost_rate for part in parts])[used])
        age, age_cost = (parts[0].replacement_age, parts[0].age_cost_rate) if len(parts) == 1 else self._one_age(never)
        replacements = shares / [part.mean_cycle for part in parts]
        return Figures(
            cost_rate=float(shares @ [part.cost_rate for part in parts]),
            error_bound=float(shares @ [part.error_bound for part in parts]),
            converged=all(part.converged for part in parts),
            failure_share=float(np.average([part.failure_share for part in parts], weights=replacements)),
            mean_cycle=float(1 / replacements.sum()),
            run_to_failure_cost_rate=never,
            age_cost_rate=age_cost,
            replacement_age=age,
        )

    def _one_age(self, never: float) -> tuple[float | None, float]:
        """The best single replacement age for all classes, and its cost rate."""
        own = [rule.figures.replacement_age or rule.figures.mean_cycle for rule in self.rules]
        step = None if self.costs.variant == 1 else self.model.inspection_step or self.model.interval

        def rounded(ages: Array) -> Array:
            return np.asarray(step * np.maximum(np.round(ages / step), 1) if step else ages)

        def describe(_: Array, ages: Array) -> Effects:
            return Effects(self.estimate.shares @ [rule.cost_curve(rounded(ages)) for rule in self.rules], 1.0)

        grid = np.geomspace(min(own) / SEARCH_FACTOR, SEARCH_FACTOR * max(own), SEARCH_POINTS)
        costs = {"never": never, "replace": 0.0} if never < np.inf else {"replace": 0.0}
        choices = SMDP.from_pairs([0] * len(costs), list(costs.values()), [[1]] * len(costs), action=list(costs))
        solution = solve(SearchedAction(describe, grid).on(choices, "replace"))
        age = solution.parameter(0)
        return None if age is None else float(rounded(np.array(age))), solution.gain

    def mode_rates(self) -> dict[str, Array]:
        """Each mode's failures per unit time, under the rule and when running to failure."""
        if not self.estimate.modes:
            return {}
        rates = np.tensordot(self.estimate.shares, [rule.mode_rates() for rule in self.rules], axes=1)
        return {mode.name: pair for mode, pair in zip(self.estimate.modes, rates.T, strict=True)}

    def planned(self, states: UnitStates) -> Array:
        """The age at which to replace each unit; infinite for never, or to wait for another reading."""
        return _by_class(states, (), lambda one, own: self.rules[one].planned(states.age[own], states.condition[own]))

    def planned_unread(self, states: UnitStates) -> Array:
        """The same, if no other reading ever comes."""
        ages, conditions = states.age, states.condition
        return _by_class(states, (), lambda one, own: self.rules[one].planned_unread(ages[own], conditions[own]))

    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        return float(self.estimate.shares @ [rule.early_rate(until, refund) for rule in self.rules])

    @property
    def uninspected_cost_rate(self) -> float:
        """The least cost with no inspections, when each class still has an age of its own."""
        return float(self.estimate.shares @ [rule.figures.age_cost_rate for rule in self.rules])

    def facts(self) -> dict[str, Any]:
        """The first age at which each class and condition is replaced."""
        return {"replacement_ages": [rule.replacement_ages for rule in self.rules]}


def outer_edges(edges: Array, scores: Array) -> Array:
    """The edges between bands, with one more at each end so that the bands take in every score."""
    margin = SCORE_MARGIN * np.ptp(scores) + LEAST_SCORE_MARGIN
    bottom = edges.min(initial=scores.min()) - margin
    top = edges.max(initial=scores.max()) + margin
    return np.asarray(np.r_[bottom, edges, top])
