"""`LifePredictor`: what a model says of a unit's remaining useful life, from its age and readings. It has no costs."""

from abc import ABC, abstractmethod
from typing import Self

import attrs
import numpy as np

from ..mdp.numerics.arrays import Array
from .histories.lives import Records

LIFE_LEVELS = (0.05, 0.95)  # the ends of the interval for a remaining life


def _zeros(dtype: type) -> Array:
    """A default with a zero for each unit."""
    return attrs.Factory(lambda states: np.zeros(len(states.age), dtype), takes_self=True)


@attrs.frozen(eq=False, kw_only=True)
class UnitStates:
    """The state of some units in a model. Each array has an entry for each unit."""

    age: Array
    read_at: Array  # the age at its latest reading
    unit_class: Array = attrs.field(default=_zeros(int))  # fixed covariates, such as the site, sort units into classes
    condition: Array = attrs.field(default=_zeros(int))  # its band of risk, or its level of degradation
    score: Array = attrs.field(default=_zeros(float))  # its risk score, or its expected life at the reading
    mode_scores: Array = attrs.field(default=_zeros(float))  # its risk score for each failure mode, as [unit, mode]

    def subset(self, kept: Array) -> Self:
        """Some of the units."""
        fields = attrs.asdict(self, recurse=False)
        return attrs.evolve(self, **{name: one[kept] for name, one in fields.items() if isinstance(one, np.ndarray)})


@attrs.frozen(eq=False, kw_only=True)
class RecordedStates(UnitStates):
    """The states of real units, whose latest readings are the stretches `rows` of `records`."""

    records: Records
    rows: Array
    read_at: Array = attrs.field()

    @read_at.default
    def _starts(self) -> Array:
        return np.asarray(self.records.start[self.rows])


class LifePredictor(ABC):
    """Predictions for units that are never replaced."""

    def as_seen(self, records: Records) -> Records:
        """The same lives, with a stretch for each reading that the model takes."""
        return records

    @abstractmethod
    def states(self, records: Records, rows: Array, ages: Array) -> RecordedStates:
        """The states of the units of these stretches of `as_seen` records, at these ages."""

    @abstractmethod
    def survival(self, states: UnitStates, spans: Array) -> Array:
        """The probability of surviving each further `spans[unit, i]`."""

    @abstractmethod
    def remaining_life(self, states: UnitStates) -> tuple[Array, Array]:
        """The mean remaining life, and its quantiles at `LIFE_LEVELS` as [unit, level]."""

    @abstractmethod
    def life_survival(self, ages: Array) -> Array:
        """The probability that a new unit survives to each age."""

    def failure_probability(self, states: UnitStates, spans: Array) -> Array:
        """The probability of failing within each unit's span."""
        return np.asarray(1 - self.survival(states, spans[:, None])[:, 0])

    def hazards_ahead(self, states: UnitStates, spans: Array) -> Array:
        """The hazard accumulated over each further `spans[unit, i]`, by the latest reading, as [mode, unit, i]."""
        return np.asarray(-np.log(np.maximum(self.survival(states, spans), np.finfo(float).tiny)))[None]
