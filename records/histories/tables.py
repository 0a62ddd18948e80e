"""A sheet whose columns have been given their roles."""

from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column, Dialect
from ..reading.cells.spellings import QUOTED_LENGTH
from ..reading.sheets import Sheet
from ..reading.vocabulary import CLOCKS, MEANINGS, Event, event_of, is_flag, time_unit
from .roles import assign_roles

_UNKNOWN_EVENT = -1
_MAX_COUNT = 1e12  # far beyond any fleet, and small enough to sum as integers
_LISTED_HEADERS = 20  # in a message


def ends_life(events: Array) -> Array:
    """Which events are a removal or a failure."""
    return np.asarray((events == Event.REMOVED) | (events == Event.FAILED))


@attrs.frozen(eq=False, slots=False)
class RecordTable:
    """A sheet read by role. Each array has one element for each of its entries, and is checked as it is read.

    Attributes
    ----------
    sheet : Sheet
        The columns by header.
    roles : dict of str to str
        The header of each role's column.
    dialect : Dialect
        The user's options, and the notes so far.
    part : str, optional
        The header of a column that tells apart the parts of one unit.
    """

    sheet: Sheet
    roles: dict[str, str]
    dialect: Dialect
    part: str | None = None

    @classmethod
    def of(cls, sheet: Sheet, dialect: Dialect) -> "RecordTable":
        """The sheet, with the roles that its headers and contents show."""
        return cls(sheet, assign_roles(sheet, dialect), dialect)

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def column(self, role: str) -> Column:
        """The column that plays this role."""
        return self.sheet.columns[self.roles[role]]

    @property
    def readings(self) -> dict[str, Column]:
        """The columns with no role, by header."""
        return {name: column for name, column in self.sheet.columns.items() if name not in self.roles.values()}

    def refuse(self, bad: Array, role: str, fault: str) -> None:
        """Raise InputError for the first entry that is bad, if any is, quoting its cell in this role's column."""
        self.sheet.refuse(bad, self.roles[role], fault)

    def place(self, entry: int) -> str:
        """The file and row of an entry, for a message."""
        return f"{self.sheet.name}, row {self.sheet.rows[entry]}"

    # Time

    @property
    def clock(self) -> str:
        """The role of the column that measures life: "age", "meter" or "date"."""
        return next(role for role in CLOCKS if role in self.roles)

    @property
    def has_meter(self) -> bool:
        """Whether the header or the user says that the clock runs on through replacements."""
        return self.clock == "meter" or self.dialect.options.clock == "meter"

    @property
    def time_unit(self) -> str:
        """The unit of the clock; empty if the header does not say."""
        return "days" if self.clock == "date" else time_unit(self.roles[self.clock])

    def times(self, role: str, blank: float | None = None) -> Array:
        """A column on this table's clock, with `blank` for empty cells if they are allowed."""
        column = self.column(role)
        if self.clock == "date":
            times = column.days
        else:
            times = column.numbers
            self.refuse(times < 0, role, "; give zero or more")
            self.refuse(column.cells.limits[column.codes], role, "; give the age itself")
        if blank is None:
            self.refuse(np.isnan(times), role, "; fill it in, or delete the row")
            return times
        return np.where(np.isnan(times), blank, times)

    @cached_property
    def as_of(self) -> float:
        """The day on which a life with no end date was last known to be running."""
        given = self.dialect.options.as_of
        if given is None:
            days = [self.column(role).days for role in ("date", "start", "installed") if role in self.roles]
            return float(np.nanmax(np.concatenate(days)))
        try:
            since_1970 = pd.Timestamp.fromisoformat(str(given)) - pd.Timestamp(0)
            return float(since_1970 / pd.Timedelta(days=1))
        except (ValueError, TypeError):
            raise InputError(f"as-of is {given!r}; write it as 2024-03-31") from None

    def note_as_of(self, count: int, day: float) -> None:
        """Note that this many lives are taken to be in service on this day."""
        date = np.datetime64(int(day), "D")
        self.dialect.note(f"lives with no end date are in service on {date} ({count:,} of them); --as-of sets that day")

    # Events

    @property
    def has_events(self) -> bool:
        """Whether a column says which units failed."""
        return "event" in self.roles or "censored" in self.roles

    def flags(self) -> Array:
        """Which rows give their event as a mere yes or no."""
        column = self.column("event" if "event" in self.roles else "censored")
        return np.asarray(is_flag(column.cells.labels)[column.codes])

    def times_and_events(self, may_be_blank: bool = False) -> tuple[Array, Array]:
        """Each row's time and event. A row with a first date and no end date is in service on the as-of day."""
        has_first_date = self.clock == "date" and ("installed" in self.roles or "start" in self.roles)
        if not has_first_date:
            return self.times(self.clock), self.events(may_be_blank)
        open_ended = np.isnan(self.column("date").days)
        events = self.events(open_ended | may_be_blank)
        if self.has_events:
            needs_date = ends_life(events) | (events == Event.BEGUN)
            self.refuse(open_ended & needs_date, "date", " for a unit that has ended; fill it in")
        if open_ended.any():
            self.note_as_of(int(open_ended.sum()), self.as_of)
        return self.times("date", blank=self.as_of), np.where(open_ended, Event.RUNNING, events)

    def events(self, may_be_blank: Array | bool = False) -> Array:
        """Each row's `Event`. Where an event may be blank, on all rows or on those marked, it is a reading."""
        if not self.has_events:
            return np.full(len(self), self._implied_event())
        if "event" not in self.roles:
            return self._written_events("censored", may_be_blank)
        events = self._written_events("event", may_be_blank)
        if "censored" in self.roles:
            by_censoring = self._written_events("censored", may_be_blank)
            disagree = (events == Event.FAILED) != (by_censoring == Event.FAILED)
            self.refuse(disagree, "censored", f", which contradicts {self.roles['event']}; correct one")
        return events

    def _implied_event(self) -> Event:
        """The event of every row of a table with no event column."""
        options = self.dialect.options
        if options.in_service:
            if self.has_meter and options.clock != "age":
                raise InputError(
                    f"{self.sheet.name}: {self.roles[self.clock]} runs on through replacements, so it gives no ages by "
                    "itself; give the events table too, or say --clock age if it restarts with each unit"
                )
            return Event.RUNNING
        if self.readings:  # any of which might be the event column under a strange name
            others = ", ".join(list(self.readings)[:_LISTED_HEADERS])
            raise InputError(
                f"{self.sheet.name}: no column says which units failed; name it with --column event=NAME "
                f"(the others are {others}), or give the events table too"
            )
        self.dialect.note("there is no event column, so every life that ends is taken as a failure")
        return Event.FAILED

    def _written_events(self, role: str, may_be_blank: Array | bool) -> Array:
        """The events in the "event" or the "censored" column."""
        column = self.column(role)
        named = self.dialect.options.events
        meanings = [event_of(word, reverse=role == "censored", named=named) for word in column.cells.labels]
        events = np.array([_UNKNOWN_EVENT if meaning is None else meaning for meaning in meanings])[column.codes]
        events[(events == _UNKNOWN_EVENT) & column.missing & may_be_blank] = Event.READING
        unknown = events == _UNKNOWN_EVENT
        if unknown.any():
            words = column.text
            self.refuse(unknown & (words == ""), role, "; say whether the unit failed, or delete the row")
            word = words[unknown.argmax()]
            remedy = f'say what it means with --event "{word[:QUOTED_LENGTH]}=MEANING", one of {", ".join(MEANINGS)}'
            self.refuse(unknown & (words == word), role, f", which is no known event; {remedy}")
        return np.asarray(events)

    # Units

    @cached_property
    def units(self) -> Array:
        """The name of each row's position: its unit and any part, or its row number if units have no names."""
        if "unit" not in self.roles:
            return np.array([f"row {row}" for row in self.sheet.rows], object)
        column = self.column("unit")
        unnamed = (column.cells.labels == "")[column.codes]
        self.refuse(unnamed, "unit", "; name the unit on every row")
        if self.part is None:
            return column.text
        return np.asarray(column.text + " / " + self.sheet.columns[self.part].text)

    @cached_property
    def keys(self) -> Array:
        """What tells one unit's rows from another's: its name, and the number of its life if that is given."""
        if "life" not in self.roles:
            return self.units
        return np.asarray(self.units + "\0" + self.column("life").text)

    @cached_property
    def key_numbers(self) -> Array:
        """The keys as numbers from 0, in order of first appearance."""
        if "unit" in self.roles and "life" not in self.roles and self.part is None:
            return self.column("unit").codes
        codes, _ = pd.factorize(self.keys)
        return np.asarray(codes)

    def counts(self) -> Array:
        """How many identical units each row stands for."""
        if "count" not in self.roles:
            return np.ones(len(self), np.int64)
        counts = self.column("count").numbers
        whole = (counts >= 0) & (counts < _MAX_COUNT) & (counts == np.round(counts))
        self.refuse(~whole, "count", "; give a whole number of units, or --column count=none if this is a reading")
        return counts.astype(np.int64)
