"""A sheet whose columns have been given their roles."""

from collections.abc import Collection
from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column, Dialect
from ..reading.cells.spellings import QUOTED_LENGTH
from ..reading.sheets import Sheet
from ..reading.vocabulary import CLOCKS, MEANINGS, Event, event_of, is_flag, likely_meaning, suggests, time_unit
from .entries import doubt
from .roles import assign_roles, is_outcome, names_a_mode

UNKNOWN_MODE = "(unknown)"

_UNKNOWN_EVENT = -1
_MAX_COUNT = 1e12  # far beyond any fleet, and small enough to sum as integers
_LISTED_HEADERS = 20  # in a message
_MOST_EVENTS = 6  # distinct words, in a column that is offered as the event column


def date_in_words(day: float) -> str:
    """A day since 1970, as 2024-03-31."""
    return str(np.datetime64(int(np.floor(day)), "D"))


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
    registered : bool
        Whether the dates of installation come from an asset register.
    job_columns : tuple of str
        The headers of columns that looked like a role's, and tell of the job that ended a life.
    """

    sheet: Sheet
    roles: dict[str, str]
    dialect: Dialect
    part: str | None = None
    registered: bool = False
    job_columns: tuple[str, ...] = ()

    @classmethod
    def of(cls, sheet: Sheet, dialect: Dialect) -> "RecordTable":
        """The sheet, with the roles that its headers and contents show."""
        return cls(sheet, assign_roles(sheet, dialect), dialect)

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def without(self, roles: Collection[str]) -> "RecordTable":
        """The table with the columns of these roles as readings."""
        return attrs.evolve(self, roles={role: name for role, name in self.roles.items() if role not in roles})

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
        date = date_in_words(day)
        self.dialect.note(f"lives with no end date are in service on {date} ({count:,} of them); --as-of sets that day")

    # Events

    @property
    def has_events(self) -> bool:
        """Whether a column says which units failed."""
        return bool(self.roles.keys() & {"event", "censored", "mode"})

    def flags(self) -> Array:
        """Which rows give their event as a mere yes or no."""
        column = self.column(next(role for role in ("event", "censored", "mode") if role in self.roles))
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
        if not self.roles.keys() & {"event", "censored"}:  # a unit failed if it has a mode
            return np.where(names_a_mode(self.column("mode"), self.dialect), Event.FAILED, Event.CENSORED)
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
            few_words = [name for name, column in self.readings.items() if 1 < len(column.cells.labels) <= _MOST_EVENTS]
            option = f'"event={few_words[0]}"' if len(few_words) == 1 else "event=NAME"
            raise InputError(
                f"{self.sheet.name}: no column says which units failed; name it with --column {option} "
                f"(the others are {others}), or give the events table too"
            )
        self.dialect.note("there is no event column, so every life that ends is taken as a failure")
        return Event.FAILED

    def _meanings(self, role: str) -> Array:
        """The events in the "event" or the "censored" column, as written, with `_UNKNOWN_EVENT` where it is unclear."""
        column, header, named = self.column(role), self.roles[role], dict(self.dialect.options.events)
        words = set(column.cells.given)
        if words == {"1", "2"} and named.get("2") == "failure" and "1" not in named:
            doubt(self.dialect, f"a 1 in {header} is read as not failed; say --event 1=failure if it is a failure too")
            named["1"] = "running"
        if suggests(header, "failure_flag"):
            named.setdefault("x", "failure")  # the user's own "X" comes first
        if any(word.startswith("*") for word in words):
            self.dialect.note(f"{header}: a suspension marked with * is read as still running")
        meanings = [event_of(word, reverse=role == "censored", named=named) for word in column.cells.labels]
        events = np.array([_UNKNOWN_EVENT if meaning is None else meaning for meaning in meanings])[column.codes]
        if (
            self._blanks_are_planned(header, set(meanings) - {None})
            and (blank := column.missing & self._is_dated).any()
        ):
            self.dialect.note(f"rows with no mark under {header} are planned replacements ({blank.sum():,} of them)")
            events[blank] = Event.REMOVED
        return np.asarray(events)

    def _blanks_are_planned(self, header: str, meanings: set[Event | None]) -> bool:
        """Whether a column of work orders marks only the failures."""
        if meanings != {Event.FAILED} or self.clock != "date":
            return False
        measured = [name for name, column in self.readings.items() if column.cells.is_numeric and not is_outcome(name)]
        return suggests(header, "failure_flag") or not measured

    @property
    def _is_dated(self) -> Array:
        return np.asarray(~np.isnan(self.column("date").days))

    def written_events_or_none(self) -> Array:
        """Each row's event, unchecked: a reading where the cell is empty, and no event at all where it is unclear."""
        role = next((role for role in ("event", "censored") if role in self.roles), None)
        if role is None:
            return np.full(len(self), _UNKNOWN_EVENT)
        events = self._meanings(role)
        return np.where((events == _UNKNOWN_EVENT) & self.column(role).missing, Event.READING, events)

    @cached_property
    def found(self) -> Array:
        """Which rows are of units that were found failed. `events` gives those as plain failures."""
        return np.asarray(self.written_events_or_none() == Event.FOUND)

    def _written_events(self, role: str, may_be_blank: Array | bool) -> Array:
        """The events in the "event" or the "censored" column."""
        column, events = self.column(role), self._meanings(role)
        events[(events == _UNKNOWN_EVENT) & column.missing & may_be_blank] = Event.READING
        unknown = events == _UNKNOWN_EVENT
        if unknown.any():
            words = column.text
            self.refuse(unknown & (words == ""), role, "; say whether the unit failed, or delete the row")
            word = words[unknown.argmax()]
            option = f'--event "{word[:QUOTED_LENGTH]}={likely_meaning(word) or "MEANING"}"'
            remedy = f"say what it means, as with {option}; the meanings are {', '.join(MEANINGS)}"
            if likely_meaning(word) is None and len(set(words[unknown])) > 1:
                remedy += f'. If these words are modes of failure, say --column "mode={self.roles[role]}"'
            self.refuse(unknown & (words == word), role, f", which is no known event; {remedy}")
        return np.where(events == Event.FOUND, Event.FAILED, events)

    def modes(self, entries: Array, failed: Array) -> Array | None:
        """The mode of each life that ends at these entries; None unless the failures are of several."""
        if "mode" not in self.roles:
            return None
        column = self.column("mode")
        spelling = {label.casefold(): label for label in column.cells.labels[::-1]}  # the first stands for the rest
        names = np.array([spelling[label.casefold()] for label in column.cells.labels], object)[column.codes]
        modes = np.where(failed, np.where(column.missing, UNKNOWN_MODE, names)[entries], "").astype(object)
        if (modes == UNKNOWN_MODE).any():
            self.dialect.note(f"failures with no {self.roles['mode']} count as a mode of their own, {UNKNOWN_MODE}")
        return modes if len(set(modes[failed])) > 1 else None

    # Units

    @cached_property
    def units(self) -> Array:
        """The name of each row's position: its unit and any part, or its row number if units have no names."""
        if "unit" not in self.roles:
            rows = pd.Series(self.sheet.rows)
            names = "row " + rows.astype(str)
            if rows.duplicated().any():  # a row of the file has become several
                names += "." + (rows.groupby(rows).cumcount() + 1).astype(str)
            return np.asarray(names, object)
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
