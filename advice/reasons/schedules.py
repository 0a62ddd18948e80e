"""An alarm limit by age, and how closely it follows the policy's decisions."""

from typing import Any

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array

_ROUNDING = 1e-9  # a reading that was transformed and turned back still reaches the limit that it equals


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

    def rows(self, name: str = "") -> list[dict[str, Any]]:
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


def agreement(replaced: Array, sounded: Array, counts: Array) -> dict[str, int]:
    """Of some decisions, those in which the policy replaces, those that the table misses, and those that it adds."""
    return {
        "decisions": int(counts.sum()),
        "replacements": int(counts @ replaced),
        "missed": int(counts @ (replaced & ~sounded)),
        "added": int(counts @ (sounded & ~replaced)),
    }
