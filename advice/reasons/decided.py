"""The units whose decisions are to be explained."""

import attrs
import pandas as pd

from ...mdp.numerics.arrays import Array
from ...records import Records
from ..policy.decisions import LATER, NOW


@attrs.frozen(eq=False, kw_only=True)
class Decided:
    """Each array has an entry for each unit. `rows` are their latest stretches in `records`."""

    records: Records  # as the policy sees them
    rows: Array
    now: Array
    later: Array
    wait: Array  # until the replacement; NaN for a unit that is kept
    life_left: Array
    time_unit: str

    @classmethod
    def of(cls, records: Records, units: pd.DataFrame, time_unit: str) -> "Decided":
        """From a table as `decide` gives it."""
        decision = units["decision"].to_numpy()
        return cls(
            records=records,
            rows=records.last[units.index.to_numpy()],
            now=decision == NOW,
            later=decision == LATER,
            wait=units["replace_in"].to_numpy(float),
            life_left=units["remaining_life"].to_numpy(float),
            time_unit=time_unit,
        )

    @property
    def age(self) -> Array:
        """The age of each."""
        return self.records.stop[self.rows]

    @property
    def read_at(self) -> Array:
        """The age of each at its latest inspection."""
        return self.records.start[self.rows]
