"""A fleet's replacement policy: one rule for each class of unit, and what they cost together."""

from functools import cached_property

import attrs
import numpy as np

from ...mdp import SMDP, Effects, SearchedAction
from ...mdp.numerics.arrays import Array
from ...models.keys import one_of, positive
from ...records import Records
from ...solvers import solve
from .learning import FleetModel
from .rules import AgeRule, ConditionRule


@attrs.frozen(kw_only=True)
class Costs:
    """The whole cost of each kind of replacement. `variant` 1 replaces at any moment, 2 only at inspections."""

    preventive_cost: float
    failure_cost: float
    variant: int = 1

    def __attrs_post_init__(self) -> None:
        positive("the preventive cost", self.preventive_cost)
        positive("the failure cost", self.failure_cost)
        one_of(1, 2)("variant", self.variant)


class Policy:
    """Cost rates are for an average unit. `oldest` is the greatest age at which a decision will be asked for."""

    def __init__(self, fleet: FleetModel, costs: Costs, oldest: float = 0.0) -> None:
        self.fleet, self.costs = fleet, costs
        both = costs.preventive_cost, costs.failure_cost
        self.rules = [
            ConditionRule(fleet, score, *both, costs.variant, max(oldest, fleet.oldest))
            if fleet.chain
            else AgeRule(fleet, score, *both)
            for score in fleet.classes.scores
        ]

    def _average(self, name: str) -> float:
        return float(self.fleet.shares @ [getattr(rule.result, name) for rule in self.rules])

    @property
    def converged(self) -> bool:
        """Whether every rule's solver converged."""
        return all(rule.result.converged for rule in self.rules)

    @property
    def cost_rate(self) -> float:
        """The long-run cost per unit time."""
        return self._average("cost_rate")

    @property
    def error_bound(self) -> float:
        """A bound on the solvers' error in `cost_rate`."""
        return self._average("error_bound")

    @property
    def run_to_failure_cost_rate(self) -> float:
        """The cost rate with no planned replacement."""
        return self._average("run_to_failure_cost_rate")

    @property
    def failure_share(self) -> float:
        """The share of replacements that follow a failure."""
        replacements = self.fleet.shares / [rule.result.mean_cycle for rule in self.rules]
        return float(np.average([rule.result.failure_share for rule in self.rules], weights=replacements))

    @cached_property
    def by_age(self) -> tuple[float | None, float]:
        """The best single replacement age for all units, and its cost rate."""
        return self.rules[0].by_age if len(self.rules) == 1 else self._common_age()

    def _common_age(self) -> tuple[float | None, float]:
        own = [rule.by_age[0] or rule.result.mean_cycle for rule in self.rules]
        step = self.fleet.interval if self.fleet.chain and self.costs.variant == 2 else None

        def rounded(ages: Array) -> Array:
            return np.asarray(step * np.maximum(np.round(ages / step), 1) if step else ages)

        def describe(states: Array, ages: Array) -> Effects:
            return Effects(self.fleet.shares @ [rule.model.cost_curve(rounded(ages)) for rule in self.rules], 1.0)

        search = SearchedAction(describe, np.geomspace(min(own) / 4, 4 * max(own), 80))
        choices = SMDP.from_pairs([0, 0], [self.run_to_failure_cost_rate, 0], [[1], [1]], action=["never", "replace"])
        solution = solve(search.on(choices, "replace"))
        age = solution.parameter(0)
        return None if age is None else float(rounded(np.array(age))), solution.gain

    @property
    def baselines(self) -> dict[str, float]:
        """The cost rates of running to failure and of the best age policy."""
        return {"run_to_failure": self.run_to_failure_cost_rate, "age": self.by_age[1]}

    @property
    def savings(self) -> dict[str, float]:
        """The share of each baseline's cost that the policy saves."""
        return {name: 1 - self.cost_rate / cost for name, cost in self.baselines.items()}

    def replay(self, records: Records) -> Array:
        """The age at which each life would have been replaced, or infinity. A reading acts only once taken."""
        kind, condition, _ = self.fleet.place(records)
        planned = np.empty(len(kind))
        for number, rule in enumerate(self.rules):
            planned[kind == number] = rule.planned_unread(records.start[kind == number], condition[kind == number])
        return np.minimum.reduceat(np.where(planned < records.stop * (1 - 1e-12), planned, np.inf), records.first)
