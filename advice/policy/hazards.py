"""The policy under a lifetime or proportional hazards: one rule for each class of unit, and their cost together."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...mdp import SMDP, Effects, SearchedAction
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...models.phm.unit_model import from_lattice
from ...models.unit.process import KeepOrReplace, UnitCosts
from ...records import Records
from ...records.survival.hazards_model import HazardsModel
from ...records.survival.transitions import SPARSE_STEPS
from ...solvers import solve
from .base import Costs, Figures, Policy, UnitStates
from .repairs import RepairRule
from .rules import AgeRule, ConditionRule, failure_costs

Rule = AgeRule | ConditionRule

# One age for all classes is sought from this far below the least of their own to this far above the greatest.
SEARCH_FACTOR = 4
SEARCH_POINTS = 80


class HazardsPolicy(Policy):
    """`horizon` is the greatest age at which a decision will be asked for."""

    def __init__(self, fleet: HazardsModel, costs: Costs, horizon: float = 0.0) -> None:
        self.fleet, self.costs = fleet, costs
        self.interval, self.oldest, self.repaired = fleet.interval, fleet.oldest, fleet.repaired
        self.model_name = "hazards" if fleet.hazard.covariates else "age"
        self.greatest_age = max(horizon, fleet.oldest)
        self.rules = [self._rule(kind) for kind in range(len(fleet.classes))]

    def _rule(self, kind: int) -> Rule:
        fleet, planned, failed = self.fleet, self.costs.preventive_cost, self.failure_costs
        if fleet.repaired:
            return RepairRule(fleet.lifetime(kind), fleet.mode_lives(kind), failed, planned, fleet.oldest)
        if fleet.chain is None:
            return AgeRule(fleet.lifetime(kind), planned, failed)
        return ConditionRule(fleet, kind, self.costs, self.greatest_age)

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs, with each class weighted by its share of the time in service."""
        parts, shares = [rule.figures for rule in self.rules], self.fleet.shares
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
        if self.repaired and never < np.inf:
            return None, never  # failures come no faster with age, in any class
        own = [rule.figures.replacement_age or rule.figures.mean_cycle for rule in self.rules]
        step = self.inspection_step if self.costs.variant == 2 else None

        def rounded(ages: Array) -> Array:
            return np.asarray(step * np.maximum(np.round(ages / step), 1) if step else ages)

        def describe(_: Array, ages: Array) -> Effects:
            return Effects(self.fleet.shares @ [rule.model.cost_curve(rounded(ages)) for rule in self.rules], 1.0)

        grid = np.geomspace(min(own) / SEARCH_FACTOR, SEARCH_FACTOR * max(own), SEARCH_POINTS)
        costs = {"never": never, "replace": 0.0} if never < np.inf else {"replace": 0.0}
        choices = SMDP.from_pairs([0] * len(costs), list(costs.values()), [[1]] * len(costs), action=list(costs))
        solution = solve(SearchedAction(describe, grid).on(choices, "replace"))
        age = solution.parameter(0)
        return None if age is None else float(rounded(np.array(age))), solution.gain

    def at_costs(self, costs: Costs) -> "HazardsPolicy":
        """The best policy for the same fleet at other costs."""
        return HazardsPolicy(self.fleet, costs, self.greatest_age)

    def describe(self) -> dict[str, Any]:
        """The hazard, the bands, and the first age at which each class and condition is replaced."""
        fleet, hazard = self.fleet, self.fleet.hazard
        family = "weibull" if fleet.other_life is None else fleet.other_life["distribution"]
        return {
            "distribution": "competing weibulls" if fleet.modes else family,
            "lifetime": fleet.other_life,
            "shape": hazard.shape if fleet.other_life is None and not fleet.modes else None,
            "coefficients": dict(zip(hazard.labels, hazard.coefficients.tolist(), strict=True)),
            "repair": "minimal" if fleet.repaired else None,
            "scale_is_lower_bound": fleet.scale_is_lower_bound,
            "ceiling": hazard.ceiling,
            "class_edges": fleet.classes.edges.tolist(),
            "condition_edges": fleet.conditions.edges.tolist(),
            "condition_corrections": fleet.corrections.tolist(),
            "sparse_conditions": fleet.chain.sparse if fleet.chain else [],
            "replacement_ages": [rule.replacement_ages for rule in self.rules],
            "readings": [one.column for one in hazard.covariates],
        }

    @property
    def failure_rate(self) -> float:
        """The failures of one unit per unit time, with those that are repaired."""
        if not self.repaired:
            return super().failure_rate
        return float(self.fleet.shares @ [rule.mode_rates()[0].sum() for rule in self.rules])

    def mode_rates(self) -> dict[str, Array]:
        """Each mode's failures per unit time, under the policy and when running to failure."""
        if not self.fleet.modes:
            return {}
        rates = np.tensordot(self.fleet.shares, [rule.mode_rates() for rule in self.rules], axes=1)
        return {mode.name: pair for mode, pair in zip(self.fleet.modes, rates.T, strict=True)}

    def warn_of_sparse_bands(self) -> None:
        """Only of those in which units are kept: where a band leads hardly matters if it is replaced at once."""
        chain = self.fleet.chain
        if chain is None:
            return
        kept = []
        for band in chain.sparse:
            ages = [rule.replacement_ages[band] for rule in self.rules]
            if any(age is None or age > chain.interval for age in ages):
                kept.append(str(band))
        if kept:
            warn(
                f"little data for condition bands {', '.join(kept)} (under {SPARSE_STEPS} intervals seen in each), "
                "so they are assumed to stay or worsen; use fewer bands"
            )

    def states(self, records: Records, rows: Array, ages: Array) -> UnitStates:
        """The class, the band and the risk score at these stretches."""
        kind, condition, score = (one[rows] for one in self.fleet.place(records))
        by_mode = [np.add(*mode.hazard.scores(records))[rows] for mode in self.fleet.modes] or [score]
        return UnitStates(
            age=ages,
            read_at=records.start[rows],
            kind=kind,
            condition=condition,
            score=score,
            mode_scores=np.transpose(by_mode),
        )

    def _by_class(self, states: UnitStates, shape: tuple[int, ...], ask: Callable[[Rule, Array], Array]) -> Array:
        """What `ask` gives for each class's rule and the mask of its units, gathered into one array."""
        answers = np.empty((len(states.age), *shape))
        for kind in np.unique(states.kind):
            own = states.kind == kind
            answers[own] = ask(self.rules[kind], own)
        return answers

    def planned(self, states: UnitStates) -> Array:
        """The age at which to replace each unit; infinite to wait for another reading."""
        return self._by_class(states, (), lambda rule, own: rule.planned(states.age[own], states.condition[own]))

    def planned_unread(self, states: UnitStates) -> Array:
        """The same, if no other reading ever comes."""
        ages, conditions = states.age, states.condition
        return self._by_class(states, (), lambda rule, own: rule.planned_unread(ages[own], conditions[own]))

    def remaining_life(self, states: UnitStates) -> tuple[Array, Array]:
        """The mean life left if never replaced, and the ends of its interval."""
        ages, conditions = states.age, states.condition
        lives = self._by_class(
            states, (3,), lambda rule, own: np.column_stack(rule.remaining_life(ages[own], conditions[own]))
        )
        return lives[:, 0], lives[:, 1:]

    def survival(self, states: UnitStates, spans: Array) -> Array:
        """The chance of lasting each further `spans[unit, i]`, if never replaced."""
        ages, conditions = states.age, states.condition
        return self._by_class(
            states, spans.shape[1:], lambda rule, own: rule.survival(ages[own], conditions[own], spans[own])
        )

    def failure_chance(self, states: UnitStates, spans: Array) -> Array:
        """The chance of failing within each unit's span, at its own risk score."""
        if not self.fleet.hazard.covariates:
            return super().failure_chance(states, spans)
        gained = sum(
            one.hazard.gained(states.age, states.age + spans, scores + one.corrections[states.condition])
            for one, scores in zip(self.fleet.ways_to_fail, states.mode_scores.T, strict=True)
        )
        return np.asarray(-np.expm1(-gained))

    def hazards_ahead(self, states: UnitStates, spans: Array) -> Array:
        """The hazard gained over each further `spans[unit, i]` in the unit's class and band, as [mode, unit, i]."""
        fleet, ages = self.fleet, states.age[:, None]
        if fleet.other_life is not None:
            return np.asarray(fleet.lifetime().hazard_over(ages, spans))[None]
        scores = (one.class_scores[states.kind] + one.condition_scores[states.condition] for one in fleet.ways_to_fail)
        by_mode = zip(fleet.ways_to_fail, scores, strict=True)
        return np.array([one.hazard.gained(ages, ages + spans, score[:, None]) for one, score in by_mode])

    @property
    def failure_costs(self) -> Array:
        """The cost of a failure in each mode of `hazards_ahead`."""
        return failure_costs(self.fleet, self.costs)

    def life_survival(self, ages: Array) -> Array:
        """The chance that a new unit outlasts each age, with each class weighted by its number of lives."""
        lives = self.fleet.shares / [rule.mean_life for rule in self.rules]
        return np.asarray(lives @ [rule.life_survival(ages) for rule in self.rules] / lives.sum())

    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        return float(self.fleet.shares @ [rule.early_rate(until, refund) for rule in self.rules])

    @property
    def inspection_step(self) -> float | None:
        """The interval of the chain of conditions, if there is one."""
        return None if self.fleet.chain is None else self.fleet.chain.interval

    @property
    def unread_cost_rate(self) -> float:
        """The least cost with no inspections, when each class still has an age of its own."""
        return float(self.fleet.shares @ [rule.figures.age_cost_rate for rule in self.rules])

    def cost_when_read_every(self, steps: int, inspection_cost: float) -> float | None:
        """The least cost, inspections included, with one at every so many steps; None if lives are too short."""
        lattices = [rule.model.actions.lattice for rule in self.rules if isinstance(rule, ConditionRule)]
        if 2 * steps > min(one.steps for one in lattices):
            return None
        costs = UnitCosts(self.costs.preventive_cost, self.failure_costs, inspection_cost)
        sparser = (KeepOrReplace(from_lattice(one), anytime=False, every=steps, rejects_new=True) for one in lattices)
        return float(self.fleet.shares @ [solve(one.process(costs)).gain for one in sparser])
