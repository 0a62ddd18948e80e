"""The simple rules that a plant would use without a model, and the policy of following one instead of the model."""

from typing import Any

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...records import Records
from .base import Costs, Figures, Policy, UnitStates


@attrs.frozen
class AgeLimit:
    """Replace at this age. An infinite one means running to failure."""

    age: float

    def due(self, records: Records) -> Array:
        """For each stretch, the age at which the rule replaces if nothing more is read."""
        return np.full(len(records.life), self.age)


@attrs.frozen
class Alarm:
    """Replace when `reading` reaches `limit`: from below if `rising`, and otherwise from above."""

    reading: str
    limit: float
    rising: bool

    def due(self, records: Records) -> Array:
        """For each stretch, the age at which the rule replaces if nothing more is read."""
        values = records.column(self.reading).numbers
        sounding = values >= self.limit if self.rising else values <= self.limit
        first = np.minimum.reduceat(np.where(sounding, records.start, np.inf), records.first)[records.life]
        return np.where(first <= records.start, first, np.inf)


SimpleRule = AgeLimit | Alarm


def replay_rule(rule: SimpleRule, records: Records) -> Array:
    """The age at which the rule would have replaced each life, had it lasted."""
    return np.minimum.reduceat(rule.due(records), records.first)


@attrs.frozen(eq=False, kw_only=True)
class RuledStates(UnitStates):
    """With the age at which a simple rule replaces each unit."""

    due: Array


class SimplePolicy(Policy):
    """A simple rule that beat the model in the backtest, with the backtest's costs. The model still gives the lives."""

    def __init__(self, rule: SimpleRule, model: Policy, measured: Figures) -> None:
        self.rule, self.model, self._measured = rule, model, measured
        self.model_name, self.costs = model.model_name, model.costs
        self.interval, self.oldest = model.interval, model.oldest

    @property
    def figures(self) -> Figures:
        """The costs on held-out units."""
        return self._measured

    def at_costs(self, costs: Costs) -> Policy:
        """The model's own policy at other costs."""
        return self.model.at_costs(costs)

    def describe(self) -> dict[str, Any]:
        """The model's facts, with the rule in place of its replacement ages."""
        return self.model.describe() | {"replacement_ages": None, "rule": describe_rule(self.rule)}

    def as_seen(self, records: Records) -> Records:
        """As the model sees them."""
        return self.model.as_seen(records)

    def states(self, records: Records, rows: Array, ages: Array) -> UnitStates:
        """Where the units stand in the model, and when the rule replaces them."""
        in_model = attrs.asdict(self.model.states(records, rows, ages), recurse=False)
        return RuledStates(**in_model, due=self.rule.due(records)[rows])

    def planned(self, states: UnitStates) -> Array:
        """The age at which the rule replaces each unit."""
        assert isinstance(states, RuledStates)
        return np.asarray(np.maximum(states.due, states.age))

    planned_unread = planned

    def remaining_life(self, states: UnitStates) -> tuple[Array, Array]:
        """By the model."""
        return self.model.remaining_life(states)

    def survival(self, states: UnitStates, spans: Array) -> Array:
        """By the model."""
        return self.model.survival(states, spans)

    def life_survival(self, ages: Array) -> Array:
        """By the model."""
        return self.model.life_survival(ages)

    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The backtest's cost, which covers only the ages that the records reach."""
        return self._measured.cost_rate


def describe_rule(rule: SimpleRule) -> dict[str, Any]:
    """The rule, for JSON."""
    if isinstance(rule, AgeLimit):
        return {"age": rule.age if rule.age < np.inf else None}
    return attrs.asdict(rule)
