"""`Rule`: when to replace a unit in each state, and why. `OptimalRule`: a model's best rule, with what it will cost."""

from abc import ABC, abstractmethod
from typing import Any

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models import Units
from ...models.unit.model import UnitModel
from ...records import Records
from ...records.predictor import RecordedStates, UnitStates
from ..reasons.alarms import AlarmLimits
from ..reasons.sentences import Decided
from .costs import Costs
from .diagram import DecisionDiagram

# A reading may come up to half an interval late before the old one is acted on again.
OVERDUE_INTERVALS = 1.5


@attrs.frozen
class Figures:
    """What a policy is predicted to cost for an average unit, beside the baselines under the same model."""

    cost_rate: float
    error_bound: float
    converged: bool
    failure_share: float  # of replacements, those that follow a failure
    mean_cycle: float
    run_to_failure_cost_rate: float  # infinite if repairs cost ever more
    age_cost_rate: float
    replacement_age: float | None  # of the best age policy; None for never

    @property
    def baselines(self) -> dict[str, Any]:
        """The cost rates of running to failure and of the best age policy. One that has no bound is None."""
        never = self.run_to_failure_cost_rate
        return {"run_to_failure": never if never < np.inf else None, "age": self.age_cost_rate}

    @property
    def savings(self) -> dict[str, Any]:
        """The share of each baseline's cost that the policy saves; None where that cost has no bound."""
        return {name: None if cost is None else 1 - self.cost_rate / cost for name, cost in self.baselines.items()}


class Rule(ABC):
    """A replacement age for every state of a unit."""

    uses_readings = False

    @abstractmethod
    def planned(self, states: UnitStates) -> Array:
        """The age at which to replace each unit; infinite for never, or to wait for another reading."""

    def planned_unread(self, states: UnitStates) -> Array:
        """The same, if no other reading ever comes."""
        return self.planned(states)

    def delays(self, unit: UnitModel, unit_class: int) -> Array:
        """The steps from each inspection of a class's unit model until replacement, as [row, condition]."""
        ages = np.repeat(np.arange(unit.rows) * unit.step / unit.rows_per_step, unit.size)
        classes, conditions = np.full(len(ages), unit_class), np.tile(np.arange(unit.size), unit.rows)
        planned = self.planned(UnitStates(age=ages, read_at=ages, unit_class=classes, condition=conditions))
        return np.asarray((planned - ages) / unit.step).reshape(unit.rows, unit.size)

    @abstractmethod
    def instruction(self, units: Units) -> str:
        """The rule in a few words, such as "Replace at age 300 hours"."""

    @abstractmethod
    def reasons(self, units: Decided) -> list[str]:
        """A sentence for each unit, with no full stop."""

    def alarm_limits(self, records: Records, in_service: RecordedStates) -> AlarmLimits | None:
        """The alarm limit by age; None if no single reading drives the rule."""
        return None

    def facts(self) -> dict[str, Any]:
        """What it adds to the JSON's `policy`."""
        return {}


class OptimalRule(Rule):
    """The rule with the least long-run cost at `costs`. Asking for its `figures` solves all that its decisions need."""

    costs: Costs

    @property
    @abstractmethod
    def figures(self) -> Figures:
        """The predicted costs."""

    @property
    def anytime(self) -> bool:
        """Whether a unit can be replaced between inspections."""
        return self.costs.variant == 1 or not self.uses_readings

    @property
    def failure_rate(self) -> float:
        """The failures of one unit per unit time."""
        return self.figures.failure_share / self.figures.mean_cycle

    def mode_rates(self) -> dict[str, Array]:
        """Each mode's failures per unit time, under the rule and when running to failure, if modes are modelled."""
        return {}

    @abstractmethod
    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age, less `refund` a failure."""

    @property
    def uninspected_cost_rate(self) -> float:
        """The least cost with no inspections."""
        return self.figures.age_cost_rate

    def inspected_every(self, steps: int, inspection_cost: float) -> "OptimalRule | None":
        """The best rule that pays for an inspection at every so many steps; None if lives are too short."""
        return None

    def uninspected(self) -> "OptimalRule":
        """The best rule that makes no inspections."""
        return self

    def last_age(self, unit_class: int) -> float | None:
        """How far a plan should follow a unit whose life does not end by itself."""
        return None

    @abstractmethod
    def diagram(self, in_service: RecordedStates, unit_class: int | None = None) -> DecisionDiagram:
        """Where the rule replaces, and where the units stand. `unit_class` chooses among several `diagrams`."""

    def diagrams(self, in_service: RecordedStates) -> list[DecisionDiagram]:
        """All that a page shows."""
        return [self.diagram(in_service)]
