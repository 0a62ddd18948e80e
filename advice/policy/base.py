"""What every replacement policy offers, whichever model of the fleet it comes from."""

from abc import ABC, abstractmethod
from typing import Any

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...records import Records
from .costs import Costs as Costs

LIFE_LEVELS = (0.05, 0.95)  # the ends of the interval for a remaining life
_ROUNDING = 1e-12


@attrs.frozen(eq=False, kw_only=True)
class UnitStates:
    """Where some units stand in a model. Each array has an entry for each."""

    age: Array
    read_at: Array  # the age at its latest reading
    kind: Array  # its class
    condition: Array  # its band of risk, or its state of wear
    score: Array  # its risk score, or its expected life at the reading
    mode_scores: Array = attrs.field()  # its risk score for each mode of failure, as [unit, mode]

    @mode_scores.default
    def _no_modes(self) -> Array:
        return np.zeros((len(self.age), 0))

    def subset(self, kept: Array) -> "UnitStates":
        """Some of the units."""
        return type(self)(**{name: one[kept] for name, one in attrs.asdict(self, recurse=False).items()})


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


class Policy(ABC):
    """A model of a fleet with its costs. Nothing is solved until a decision or a cost is asked for."""

    model_name: str  # "age", "hazards" or "wear"
    costs: Costs
    interval: float | None  # the usual time between inspections
    oldest: float  # the greatest age in the records that the model came from
    repaired = False  # whether failures are repaired, so that a remaining life is the time to the next one

    @property
    @abstractmethod
    def figures(self) -> Figures:
        """The predicted costs."""

    @abstractmethod
    def at_costs(self, costs: Costs) -> "Policy":
        """The best policy for the same fleet at other costs."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """What the policy rests on, for JSON."""

    @property
    def failure_rate(self) -> float:
        """The failures of one unit per unit time."""
        return self.figures.failure_share / self.figures.mean_cycle

    def mode_rates(self) -> dict[str, Array]:
        """Each mode's failures per unit time, under the policy and when running to failure, if modes are modelled."""
        return {}

    def as_seen(self, records: Records) -> Records:
        """The same lives, with a stretch for each reading that the model takes."""
        return records

    @abstractmethod
    def states(self, records: Records, rows: Array, ages: Array) -> UnitStates:
        """Where the units of these stretches of `as_seen` records stand at these ages."""

    @abstractmethod
    def planned(self, states: UnitStates) -> Array:
        """The age at which to replace each unit; infinite to wait for another reading."""

    @abstractmethod
    def planned_unread(self, states: UnitStates) -> Array:
        """The same, if no other reading ever comes."""

    @abstractmethod
    def remaining_life(self, states: UnitStates) -> tuple[Array, Array]:
        """The mean life left if never replaced, and its points at `LIFE_LEVELS` as [unit, level]."""

    @abstractmethod
    def survival(self, states: UnitStates, spans: Array) -> Array:
        """The chance of lasting each further `spans[unit, i]`, if never replaced."""

    def failure_chance(self, states: UnitStates, spans: Array) -> Array:
        """The chance of failing within each unit's span."""
        return np.asarray(1 - self.survival(states, spans[:, None])[:, 0])

    def hazards_ahead(self, states: UnitStates, spans: Array) -> Array:
        """The hazard gained over each further `spans[unit, i]` as the last reading has it, as [mode, unit, i]."""
        return np.asarray(-np.log(np.maximum(self.survival(states, spans), np.finfo(float).tiny)))[None]

    @property
    def failure_costs(self) -> Array:
        """The cost of a failure in each mode of `hazards_ahead`."""
        return np.array([self.costs.mean_failure_cost])

    @abstractmethod
    def life_survival(self, ages: Array) -> Array:
        """The chance that a new unit outlasts each age, if never replaced."""

    @abstractmethod
    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age, less `refund` a failure."""

    @property
    def inspection_step(self) -> float | None:
        """The time between the inspections that the model has; None if it has none."""
        return None

    @property
    def unread_cost_rate(self) -> float:
        """The least cost with no inspections."""
        return self.figures.age_cost_rate

    def cost_when_read_every(self, steps: int, inspection_cost: float) -> float | None:
        """The least cost, inspections included, with one at every so many steps; None if lives are too short."""
        return None

    def replay(self, records: Records) -> Array:
        """The age at which each life would have been replaced, or infinity. A reading acts only once taken."""
        records = self.as_seen(records)
        planned = self.planned_unread(self.states(records, np.arange(len(records.life)), records.start))
        before_next = planned < records.stop * (1 - _ROUNDING)
        return np.minimum.reduceat(np.where(before_next, planned, np.inf), records.first)
