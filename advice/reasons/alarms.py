"""Alarm limits by age, to type into a monitoring system, and how closely they follow a rule's decisions."""

from typing import Literal, TypedDict

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array

_ROUNDING = 1e-9  # a reading that was transformed and turned back still reaches the limit that it equals

# The `limit` for a `class` of unit, from `from_age` up to but not including `to_age`. With no limit, the alarm sounds
# always if `any_reading`, and otherwise never.
AlarmRow = TypedDict(
    "AlarmRow",
    {"class": str | None, "from_age": float, "to_age": float | None, "limit": float | None, "any_reading": bool},
)


class Agreement(TypedDict):
    """Of some `decisions`: the rule's `replacements`, and those that the alarm limits have `missed` and `added`."""

    decisions: int
    replacements: int
    missed: int
    added: int


class Smoothing(TypedDict):
    """The running mean to take before a reading is compared with its limit, and on which scale."""

    half_life: float
    scale: str | None


class AlarmLimits(TypedDict):
    """An alarm calls for `action`. It sounds when `reading` reaches the limit in the `direction` given.

    `recorded` and `in_service` compare the limits with the rule, at past readings and today. They are None where the
    rule is itself one alarm limit.
    """

    reading: str
    direction: Literal["rising", "falling"]
    action: str
    smoothing: Smoothing | None
    rows: list[AlarmRow]
    recorded: Agreement | None
    in_service: Agreement | None


@attrs.frozen(eq=False)
class Schedule:
    """`limits[i]` holds from `ages[i]` to `ages[i + 1]`. An infinite one is reached by every reading, or by none."""

    ages: Array
    limits: Array
    rising: bool

    @classmethod
    def merged(cls, ages: Array, limits: Array, rising: bool) -> "Schedule":
        """With neighbouring ranges that have the same limit made one."""
        firsts = np.flatnonzero(np.r_[True, limits[1:] != limits[:-1]])
        return cls(np.r_[ages[firsts], ages[-1]], limits[firsts], rising)

    def sounds(self, ages: Array, readings: Array) -> Array:
        """Whether each reading reaches the limit at its age."""
        limits = self.limits[np.searchsorted(self.ages[1:-1], ages, side="right")]
        return np.asarray((readings - limits) * (1 if self.rising else -1) >= -_ROUNDING * abs(readings))

    def rows(self, name: str = "") -> list[AlarmRow]:
        """For JSON. `name` is that of the class of unit, if there are several."""
        return [
            {
                "class": name or None,
                "from_age": start,
                "to_age": stop if stop < np.inf else None,
                "limit": limit if abs(limit) < np.inf else None,
                "any_reading": limit == (-np.inf if self.rising else np.inf),
            }
            for start, stop, limit in zip(
                self.ages.tolist(), self.ages[1:].tolist(), self.limits.tolist(), strict=False
            )
        ]


def agreement(replaced: Array, sounded: Array, counts: Array) -> Agreement:
    """Compare the decisions to replace with the alarms that sounded, each counted so many times."""
    return {
        "decisions": int(counts.sum()),
        "replacements": int(counts @ replaced),
        "missed": int(counts @ (replaced & ~sounded)),
        "added": int(counts @ (sounded & ~replaced)),
    }
