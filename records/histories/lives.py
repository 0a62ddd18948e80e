"""Records once they are understood: lives, each cut into stretches over which its readings hold."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import suggestion
from ...mdp.numerics.arrays import Array
from ...models.display import Table
from ..reading.cells import Column
from ..reading.vocabulary import matching


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Records:
    """Stretches are in order of life and then age. A life's last stretch may have no length: it is a fresh reading."""

    # By stretch.
    life: Array
    start: Array
    stop: Array
    columns: Mapping[str, Column]
    unwatched: Array  # long before the life's first reading, so of no use to a fit with covariates
    # By life.
    units: Array  # the name of the position
    failed: Array
    in_service: Array
    counts: Array
    # How the files were understood.
    inspected: bool  # readings were taken at the start of each stretch, and are not known to have held
    layout: str
    roles: Mapping[str, str]
    time_unit: str
    notes: list[str]

    @cached_property
    def first(self) -> Array:
        """Each life's first stretch."""
        return np.flatnonzero(np.diff(self.life, prepend=-1))

    @cached_property
    def last(self) -> Array:
        return np.asarray(np.r_[self.first[1:], len(self.life)] - 1)

    @property
    def entry(self) -> Array:
        return np.asarray(self.start[self.first])

    @property
    def age(self) -> Array:
        return np.asarray(self.stop[self.last])

    @cached_property
    def weights(self) -> Array:
        return np.asarray(self.counts[self.life], float)

    @property
    def failures(self) -> int:
        return int(self.counts @ self.failed)

    @cached_property
    def typical_gap(self) -> float | None:
        """The median time from one reading to the next; None if no life has two."""
        gaps = np.diff(self.start)[(np.diff(self.life) == 0) & ~self.unwatched[:-1]]
        return float(f"{np.median(gaps):.12g}") if len(gaps) else None

    def positions(self) -> tuple[Array, Array]:
        """The number of each life's position, in order of name, and how many units each position stands for."""
        names, position = np.unique(self.units.astype(str), return_inverse=True)
        sizes = np.zeros(len(names), np.int64)
        np.maximum.at(sizes, position, self.counts)
        return position, sizes

    def column(self, name: str) -> Column:
        found = matching(name, list(self.columns))
        if len(found) != 1:
            raise InputError(
                f"the records have no column {name!r} of readings; {suggestion(name, found or self.columns)}"
            )
        return self.columns[found[0]]

    def counted(self, counts: Array) -> "Records":
        """The same lives with these counts, less those counted zero times."""
        kept = counts > 0
        lives = {name: getattr(self, name)[kept] for name in ("units", "failed", "in_service")}
        stretches = np.flatnonzero(kept[self.life])
        life = (np.cumsum(kept) - 1)[self.life[stretches]]
        return attrs.evolve(self, **self._stretches(stretches), **lives, counts=counts[kept], life=life)

    @cached_property
    def watched(self) -> "Records":
        """The records with each life entering at about its first reading."""
        if not self.unwatched.any():
            return self
        stretches = np.flatnonzero(~self.unwatched)
        return attrs.evolve(self, **self._stretches(stretches), life=self.life[stretches])

    def read_every(self, interval: float | None) -> "Records":
        """What inspections this far apart would have seen, if the records were read much more often than that."""
        gaps = np.diff(self.start)[np.diff(self.life) == 0]
        if interval is None or not len(gaps) or np.mean(gaps < 0.6 * interval) < 0.1:
            return self
        entry = self.entry[self.life]
        seen = entry + interval * np.ceil((self.start - entry) / interval - 1e-6)
        kept = np.flatnonzero((seen < self.stop - 1e-6 * interval) | (self.start == entry))
        life, start = self.life[kept], seen[kept]
        stop = np.where(np.r_[np.diff(life) > 0, True], self.age[life], np.roll(start, -1))
        stretches: dict[str, Any] = self._stretches(kept) | {"start": start, "stop": stop}
        return attrs.evolve(self, **stretches, life=life, inspected=False)

    def _stretches(self, chosen: Array) -> dict[str, Any]:
        arrays = {name: getattr(self, name)[chosen] for name in ("start", "stop", "unwatched")}
        return {**arrays, "columns": {name: column.take(chosen) for name, column in self.columns.items()}}

    def to_dict(self) -> dict[str, Any]:
        """How the files were understood."""
        return {
            "layout": self.layout,
            "units": len(set(self.units)) + int(self.counts.sum()) - len(self.counts),
            "lives": int(self.counts.sum()),
            "failures": self.failures,
            "suspensions": int(self.counts @ ~self.failed),
            "in_service": int(self.counts @ self.in_service),
            "late_entries": int(self.counts @ (self.entry > 0)),
            "stretches": len(self.life),
            "columns": dict(self.roles),
            "readings": list(self.columns),
            "notes": list(self.notes),
        }

    def table(self) -> Table:
        facts = self.to_dict()
        counts = (
            f"{facts['lives']:,} lives of {facts['units']:,} units: {facts['failures']:,} failures and "
            f"{facts['suspensions']:,} suspensions, of which {facts['in_service']:,} are in service"
        )
        rows = [
            ("Layout", self.layout),
            ("Found", counts + (f"; {facts['late_entries']:,} enter late" if facts["late_entries"] else "")),
            ("Columns", ", ".join(f"{role} = {name}" for role, name in self.roles.items())),
            ("Readings", ", ".join(facts["readings"][:25]) + ", ..." * (len(self.columns) > 25) or "none"),
        ]
        return Table("How the records were read", rows + [("Note", note) for note in self.notes[:20]])

    def __repr__(self) -> str:
        return f"<Records: {self.table().rows[1][1]}>"

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()
