"""`Dialect`: the decimal mark and the date order shared by the files that are read together."""

from collections.abc import Collection, Iterable
from functools import cached_property

import attrs

from ....mdp.numerics.arrays import Array
from ..account import Doubt, LeftOut
from ..options import ReadOptions
from .patterns import SAMPLE_SIZE, looks_dated, proven_marks, proven_orders, zone_offsets


@attrs.define(eq=False, slots=False)
class Dialect:
    """How a set of files writes numbers and dates. Where one column cannot tell, the others may.

    The evidence is weighed once, so read every sheet before asking for any column's values.

    Attributes
    ----------
    options : ReadOptions
        What the user said about the files.
    notes : list of str
        The assumptions made so far, to be shown to the user.
    headers : collection of str
        The plain words that mark the header row, if the table is not one of records.
    spellings : list of ndarray
        The distinct texts of each column read so far.
    left_out, doubts : list
        The rows and columns that are not used, and the guesses that the user was warned of, for the `Account`.
    applied : set of str
        The names of the options on a file's format that some file gave a use to.
    by_values : set of str
        The headers of the columns whose role was shown by their values alone.
    reshaped : dict of str to str
        What each column held, by header, if it was replaced in converting its table to long format.
    last_filtered_day : float
        The latest date in the tables from which `--where` took rows, in days since 1970. They still show how far the
        records run.
    """

    options: ReadOptions
    notes: list[str] = attrs.field(factory=list)
    headers: Collection[str] = ()
    spellings: list[Array] = attrs.field(factory=list)
    left_out: list[LeftOut] = attrs.field(factory=list)
    doubts: list[Doubt] = attrs.field(factory=list)
    applied: set[str] = attrs.field(factory=set)
    by_values: set[str] = attrs.field(factory=set)
    reshaped: dict[str, str] = attrs.field(factory=dict)
    last_filtered_day: float = float("-inf")

    @cached_property
    def zone_offsets(self) -> set[int]:
        """The offsets from UTC that any column of dates states, in minutes."""
        return {offset for labels in self.spellings if looks_dated(labels) for offset in zone_offsets(labels)}

    def leave_out(self, source: str, reason: str, rows: Iterable[int] | None = None, column: str = "") -> None:
        """Record that these rows of a table are not used, or this column, or else all of it. See `LeftOut`."""
        part = LeftOut(source, reason, () if rows is None else tuple(sorted(set(map(int, rows)))), column)
        if (rows is None or part.rows) and part not in self.left_out:
            self.left_out.append(part)

    def note(self, text: str) -> None:
        """Record an assumption, once."""
        if text not in self.notes:
            self.notes.append(text)

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that any column proves, from an evenly spaced sample of each."""
        marks: set[str] = set()
        for labels in self.spellings:
            step = len(labels) // SAMPLE_SIZE + 1
            marks |= proven_marks(labels[::step])
        return marks

    @cached_property
    def date_orders(self) -> set[str]:
        """The orders of day and month that any column of dates proves."""
        orders: set[str] = set()
        for labels in self.spellings:
            if looks_dated(labels):
                orders |= proven_orders(labels)
        return orders
