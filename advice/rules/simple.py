"""The rules that a plant would use without a model. One is followed if it beats the model's rule in the backtest."""

from abc import abstractmethod
from typing import Any

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models import Units
from ...models.formatting import number
from ...records import Records
from ...records.predictor import RecordedStates, UnitStates
from ...records.prognostics.series import carried_forward
from ..reasons.alarms import AlarmLimits, Schedule
from ..reasons.precision import Precision
from ..reasons.sentences import Decided, against, by_age
from .base import Rule


class SimpleRule(Rule):
    """A rule with one number in it, which needs no model."""

    @abstractmethod
    def replay(self, records: Records) -> Array:
        """The age at which the rule would have replaced each life, had it lasted."""


@attrs.frozen
class AgeLimit(SimpleRule):
    """Replace at this age. An infinite one means running to failure."""

    age: float

    def planned(self, states: UnitStates) -> Array:
        """The age at which to replace each unit."""
        return np.asarray(np.maximum(self.age, states.age))

    def replay(self, records: Records) -> Array:
        """The same age for every life."""
        return np.full(len(records.units), self.age)

    def instruction(self, units: Units) -> str:
        """The rule in a few words."""
        return f"Replace at age {units.age(self.age)}" if self.age < np.inf else "Run units to failure"

    def reasons(self, units: Decided) -> list[str]:
        """Each unit's age, against the one for all."""
        count = len(units.wait)
        return by_age(
            units, np.full(count, self.age), [""] * count, "Run to failure: that cost least on held-out units"
        )

    def facts(self) -> dict[str, Any]:
        """The age, or None for never."""
        return {"rule": {"age": self.age if self.age < np.inf else None}}


@attrs.frozen
class Alarm(SimpleRule):
    """Replace when `reading` reaches `limit`: from below if `rising`, and otherwise from above."""

    reading: str
    limit: float
    rising: bool

    uses_readings = True

    def __str__(self) -> str:
        """Such as "iron rises to 85"."""
        return f"{self.reading} {'rises' if self.rising else 'falls'} to {number(self.limit)}"

    def _reaches(self, values: Array) -> Array:
        return values >= self.limit if self.rising else values <= self.limit

    def replay(self, records: Records) -> Array:
        """The age at which each life's reading first reaches the limit."""
        sounding = self._reaches(records.column(self.reading).numbers)
        return np.minimum.reduceat(np.where(sounding, records.start, np.inf), records.first)

    def _sounded_at(self, states: UnitStates) -> Array:
        """The age at which each unit's alarm sounded, or infinity if it has not yet."""
        assert isinstance(states, RecordedStates)  # a model's states do not hold the reading
        first = self.replay(states.records)[states.records.life[states.rows]]
        return np.where(first <= states.read_at, first, np.inf)

    def planned(self, states: UnitStates) -> Array:
        """At once, for a unit whose alarm has sounded. A better reading since then does not undo that."""
        return np.asarray(np.maximum(self._sounded_at(states), states.age))

    def instruction(self, units: Units) -> str:
        """The rule in a few words."""
        return f"Replace when {self}"

    def reasons(self, units: Decided) -> list[str]:
        """Each unit's latest reading, against the limit."""
        records = units.states.records
        values = records.column(self.reading).numbers
        precision = Precision.of(values)
        (limit,) = precision.texts(precision.limits(np.array([self.limit]), self.rising))
        latest = carried_forward(values[:, None], records, np.array([np.nan]))[units.states.rows, 0]
        sounded = units.timed(self._sounded_at(units.states))
        sentences = []
        for now, unread, still, text, age in zip(
            units.now, np.isnan(latest), self._reaches(latest), precision.texts(latest), sounded, strict=True
        ):
            if unread:
                sentences.append(f"{self.reading} has not been read; its limit is {limit}")
            elif now and not still:
                sentences.append(
                    f"{self.reading} reached its limit of {limit} at age {age}, though it now reads {text}"
                )
            else:
                sentences.append(f"{self.reading} {against(text, limit, reached=now, rising=self.rising)}")
        return sentences

    def alarm_limits(self, records: Records, in_service: RecordedStates) -> AlarmLimits:
        """One row, at the first reading that reaches the limit."""
        limits = Precision.of(records.column(self.reading).numbers).limits(np.array([self.limit]), self.rising)
        return {
            "reading": self.reading,
            "direction": "rising" if self.rising else "falling",
            "action": "replace now",
            "smoothing": None,
            "rows": Schedule(np.array([0, np.inf]), limits, self.rising).rows(),
            "recorded": None,
            "in_service": None,
        }

    def facts(self) -> dict[str, Any]:
        """The reading, the limit and its side."""
        return {"rule": attrs.asdict(self)}
