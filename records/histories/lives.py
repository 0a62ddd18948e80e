"""`Records`: life histories in counting-process form, with their censoring, truncation and readings."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import suggestion
from ...mdp.numerics.arrays import Array
from ...models.formatting import Table
from ..reading.account import Account
from ..reading.cells import Column
from ..reading.vocabulary import matching
from .calendar import Calendar
from .summary import lives_found, summary_table

_GAP_DIGITS = 12  # significant digits of a typical gap, so that 0.3 - 0.2 counts as 0.1

# Records are read "much more often" than an interval if this share of their gaps is below this fraction of it.
# Inspections that merely come a little early or late pass neither test.
_SHORT_GAP_SHARE = 0.1
_SHORT_GAP_FRACTION = 0.6
_INTERVAL_TOLERANCE = 1e-6  # as a fraction of an interval: allows for rounding in the time of a reading


def is_last_stretch(life: Array) -> Array:
    """Which stretches are the last of their life, given each one's life in rising order."""
    return np.append(np.diff(life) > 0, True)


def stops_of(life: Array, start: Array, final_age: Array) -> Array:
    """Where each stretch stops if it runs to the start of the next, or to its life's `final_age`."""
    next_start = np.roll(start, -1)
    return np.where(is_last_stretch(life), final_age[life], next_start)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Records:
    """Lives of equipment with their readings, as `read_records` returns them.

    A life is one unit's time in service, and a position holds one life after another. Each life is divided into
    stretches: start-stop intervals over which its readings are constant. Stretches are in order of life and then age.
    A life's last stretch has zero length if its latest reading was taken at its final age.

    Attributes
    ----------
    life : ndarray of int
        For each stretch, the number of its life, from 0.
    start, stop : ndarray of float
        For each stretch, the ages between which it runs.
    columns : mapping of str to Column
        The readings by header, with an entry for each stretch. A column has `numbers`, `text` and `missing`.
    unwatched : ndarray of bool
        For each stretch, whether it starts long before the life's first reading, so that a fit with covariates
        must omit it.
    units : ndarray of str
        For each life, the name of its position.
    failed : ndarray of bool
        For each life, whether it ended in a failure. The others are suspensions (right-censored).
    in_service : ndarray of bool
        For each life, whether it is still running.
    counts : ndarray of int
        For each life, how many identical units it stands for.
    failed_after : ndarray of float or None
        For each life, the last age at which it was known to be working. An interval-censored failure occurred
        between this and `age`. None if every failure's age is known.
    modes : ndarray of str or None
        For each life, the mode of its failure, and "" if it did not fail. None if the records name no modes.
    calendar : Calendar or None
        What ties ages to dates: `today`; for each life, the date `seen` at its age and its `pace` in units of age a
        day; and `dates(lives, ages)`. None if the records have no dates, or too few to show how fast units age.
    repaired : bool
        Whether failures were repaired and ages continued. Each "life" then runs from one repair of a unit to the next.
    outcomes : frozenset of str
        The headers of those `columns` that are known only once a life has ended, such as its cost.
    order_costs : mapping of str to float
        The mean recorded cost of a "failure" and of a "planned" replacement, where the records give them.
    inspected : bool
        Whether readings were taken at the start of each stretch, and are not known to have held through it.
    layout : str
        The layout that was recognised, in words.
    roles : mapping of str to str
        The header of the column that played each role.
    time_unit : str
        The unit of the ages, such as "hours"; empty if the files do not say.
    notes : list of str
        The assumptions that were made in reading.
    account : Account
        The role of each of the files' `columns` with its evidence, the `rows` used, what was `left_out` and why, and
        the `doubts` with the options that settle them.

    Examples
    --------
    >>> import pandas as pd
    >>> from sojourn.records import read_records
    >>> rows = [("A", 0, 10, 0, 1.5), ("A", 10, 25, 1, 4.0), ("B", 5, 18, 0, 2.0)]
    >>> records = read_records(pd.DataFrame(rows, columns=["unit", "start", "stop", "failed", "iron"]))
    >>> records.life.tolist(), records.column("iron").numbers.tolist()
    ([0, 0, 1], [1.5, 4.0, 2.0])
    >>> records.entry.tolist(), records.age.tolist(), records.failures
    ([0.0, 5.0], [25.0, 18.0], 1)
    """

    # By stretch.
    life: Array
    start: Array
    stop: Array
    columns: Mapping[str, Column]
    unwatched: Array
    # By life.
    units: Array
    failed: Array
    in_service: Array
    counts: Array
    failed_after: Array | None = None
    modes: Array | None = None
    calendar: Calendar | None = None
    # How the files were understood.
    repaired: bool = False
    outcomes: frozenset[str] = frozenset()
    order_costs: Mapping[str, float] = attrs.field(factory=dict)
    inspected: bool
    layout: str
    roles: Mapping[str, str]
    time_unit: str
    notes: list[str]
    account: Account = attrs.field(factory=Account)

    @cached_property
    def first(self) -> Array:
        """The index of each life's first stretch."""
        return np.flatnonzero(np.diff(self.life, prepend=-1))

    @cached_property
    def last(self) -> Array:
        """The index of each life's last stretch."""
        next_first = np.append(self.first[1:], len(self.life))
        return np.asarray(next_first - 1)

    @property
    def entry(self) -> Array:
        """The age at which each life came under observation. Above zero, the life is left-truncated."""
        return np.asarray(self.start[self.first])

    @property
    def age(self) -> Array:
        """The age at which each life ended, or was last known to be running."""
        return np.asarray(self.stop[self.last])

    @cached_property
    def weights(self) -> Array:
        """For each stretch, how many units it stands for."""
        return np.asarray(self.counts[self.life], float)

    @property
    def failures(self) -> int:
        """How many units failed."""
        return int(self.counts @ self.failed)

    @cached_property
    def typical_gap(self) -> float | None:
        """The median time from one reading to the next; None if no life has two."""
        same_life = np.diff(self.life) == 0
        gaps = np.diff(self.start)[same_life & ~self.unwatched[:-1]]
        if not len(gaps):
            return None
        return float(f"{np.median(gaps):.{_GAP_DIGITS}g}")

    @cached_property
    def watched(self) -> "Records":
        """The records with each life left-truncated at about its first reading."""
        if not self.unwatched.any():
            return self
        return with_stretches(self, np.flatnonzero(~self.unwatched))

    def positions(self) -> tuple[Array, Array]:
        """Group the lives by the position that they held.

        Returns
        -------
        position : ndarray of int
            For each life, the number of its position, in order of name.
        sizes : ndarray of int
            For each position, how many units it stands for.
        """
        names, position = np.unique(self.units.astype(str), return_inverse=True)
        sizes = np.zeros(len(names), np.int64)
        np.maximum.at(sizes, position, self.counts)
        return position, sizes

    def column(self, name: str) -> Column:
        """One column of readings.

        Parameters
        ----------
        name : str
            Its header. Case, punctuation and a unit in brackets may be left out.

        Returns
        -------
        Column
            With `numbers`, `text` and `missing` for each stretch.

        Raises
        ------
        InputError
            If the name fits no column, or several.
        """
        found = matching(name, list(self.columns))
        if len(found) != 1:
            choices = found if found else list(self.columns)
            raise InputError(f"the records have no column {name!r} of readings; {suggestion(name, choices)}")
        return self.columns[found[0]]

    def counted(self, counts: Array) -> "Records":
        """The same lives with other counts, which selects a group or makes a resample.

        Parameters
        ----------
        counts : ndarray of int
            How many units each life is to stand for.

        Returns
        -------
        Records
            Without the lives that are counted zero times. The rest are numbered afresh.
        """
        kept = counts > 0
        new_numbers = np.cumsum(kept) - 1
        chosen = with_stretches(self, np.flatnonzero(kept[self.life]))
        return attrs.evolve(
            chosen,
            life=new_numbers[chosen.life],
            units=self.units[kept],
            failed=self.failed[kept],
            in_service=self.in_service[kept],
            counts=counts[kept],
            failed_after=None if self.failed_after is None else self.failed_after[kept],
            modes=None if self.modes is None else self.modes[kept],
            calendar=None if self.calendar is None else self.calendar.of(kept),
        )

    def read_every(self, interval: float | None) -> "Records":
        """What inspections this far apart would have seen, if the records were read much more often than that.

        Parameters
        ----------
        interval : float or None
            The time between inspections, which start at each life's entry.

        Returns
        -------
        Records
            With only the readings that were current at an inspection, each holding from that inspection on. These
            records themselves if `interval` is None, or if they were not read much more often.
        """
        gaps = np.diff(self.start)[np.diff(self.life) == 0]
        if interval is None or not len(gaps):
            return self
        if np.mean(gaps < _SHORT_GAP_FRACTION * interval) < _SHORT_GAP_SHARE:
            return self
        entry = self.entry[self.life]
        next_inspection = entry + interval * np.ceil((self.start - entry) / interval - _INTERVAL_TOLERANCE)
        still_current = next_inspection < self.stop - _INTERVAL_TOLERANCE * interval
        kept = np.flatnonzero(still_current | (self.start == entry))
        seen = with_stretches(self, kept)
        start = next_inspection[kept]
        return attrs.evolve(seen, start=start, stop=stops_of(seen.life, start, self.age), inspected=False)

    def to_dict(self) -> dict[str, Any]:
        """How the files were understood, ready for JSON: the layout, counts, columns, readings and notes."""
        lives = int(self.counts.sum())
        unnamed_copies = lives - len(self.counts)  # a life with a count of n stands for n - 1 further units
        return {
            "layout": self.layout,
            "units": len(set(self.units)) + unnamed_copies,
            "lives": lives,
            "failures": self.failures,
            "suspensions": int(self.counts @ ~self.failed),
            "in_service": int(self.counts @ self.in_service),
            "late_entries": int(self.counts @ (self.entry > 0)),
            "found_failed": 0 if self.failed_after is None else int(self.counts @ (self.failed_after < self.age)),
            "modes": {name: int(self.counts @ (self.modes == name)) for name in mode_names(self)},
            "repaired": self.repaired,
            "order_costs": dict(self.order_costs),
            "stretches": len(self.life),
            "columns": dict(self.roles),
            "readings": list(self.columns),
            "notes": list(self.notes),
            "account": self.account.to_dict(),
        }

    def table(self) -> Table:
        """How the files were understood, as a table to show."""
        return summary_table(self.to_dict())

    def __repr__(self) -> str:
        return f"<Records: {lives_found(self.to_dict())}>"

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


def with_stretches(records: Records, chosen: Array) -> Records:
    """Keep only the stretches at these indices. The arrays with one element for each life are unchanged."""
    return attrs.evolve(
        records,
        life=records.life[chosen],
        start=records.start[chosen],
        stop=records.stop[chosen],
        unwatched=records.unwatched[chosen],
        columns={name: column.take(chosen) for name, column in records.columns.items()},
    )


def mode_names(records: Records) -> list[str]:
    """The modes of the failures, in order of name; none if the records name no modes."""
    return [] if records.modes is None else sorted(set(records.modes[records.failed]))


def of_mode(records: Records, name: str) -> Records:
    """The same lives, with failures of every other mode treated as right-censored."""
    failed = records.failed & (records.modes == name)
    if records.failed_after is None:
        return attrs.evolve(records, failed=failed, modes=None)
    # After an interval-censored failure of another mode, this mode is known absent only up to the interval's start.
    seen_until = np.where(failed, records.age, records.failed_after)
    stop = np.minimum(records.stop, seen_until[records.life])
    shortened = attrs.evolve(records, start=np.minimum(records.start, stop), stop=stop)
    return attrs.evolve(shortened, failed=failed, modes=None, failed_after=records.failed_after)
