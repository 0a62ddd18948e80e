"""A sheet whose columns have been given their roles."""

from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column, Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import MEANINGS, Event, candidates, event_of, plain, roles, time_unit


def _misleading(header: str, column: Column) -> bool:
    """A "time" that holds the time of day, or a "unit" that holds nothing or a unit of measure."""
    labels = column.cells.labels
    if candidates([header], {}).keys() == {"unit"}:
        return len(labels) == 1 and (
            labels[0] == "" or (len(labels[0]) > 1 and labels[0].isalpha() and bool(time_unit(labels[0])))
        )
    return plain(header) == "time" and column.cells.is_time_of_day


@attrs.frozen(eq=False, slots=False)
class RecordTable:
    sheet: Sheet
    roles: dict[str, str]
    dialect: Dialect
    part: str | None = None  # a column that tells apart the parts of one unit

    @classmethod
    def of(cls, sheet: Sheet, dialect: Dialect) -> "RecordTable":
        named = dialect.options.columns
        headers = [name for name, one in sheet.columns.items() if name in named.values() or not _misleading(name, one)]
        found = roles(sheet.name, headers, named)
        if "age" in found and sheet.columns[found["age"]].cells.is_dated and "date" not in found:
            found["date"] = found.pop("age")
        table = cls(sheet, found, dialect)
        if "event" not in named and ("event" not in found or not table._holds_events(found["event"], 0.01)):
            # The header did not say, or said wrongly, so the contents decide.
            worded = [name for name, one in table.readings.items() if not one.cells.is_numeric]
            telling = [name for name in worded if "censored" not in found and table._holds_events(name, 1)]
            if len(telling) == 1:
                found["event"] = telling[0]
            elif plain(found.get("event", "")) in ("state", "type", "result", "delta", "observed", "reason"):
                del found["event"]
        return cls(sheet, found, dialect)

    def _holds_events(self, name: str, share: float) -> bool:
        labels = self.sheet.columns[name].cells.labels[:100]
        events = [event_of(label, False, self.dialect.options.events) for label in labels if label]
        return Event.FAILED in events and sum(event is not None for event in events) >= share * len(events)

    @property
    def readings(self) -> dict[str, Column]:
        return {name: column for name, column in self.sheet.columns.items() if name not in self.roles.values()}

    @property
    def has_events(self) -> bool:
        return bool(self.roles.keys() & {"event", "censored"})

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def column(self, role: str) -> Column:
        return self.sheet.columns[self.roles[role]]

    def refuse(self, bad: Array, role: str, fault: str) -> None:
        self.sheet.refuse(bad, self.roles[role], fault)

    def place(self, entry: int) -> str:
        return f"{self.sheet.name}, row {self.sheet.rows[entry]}"

    @property
    def clock(self) -> str:
        """The role of the column that measures life."""
        return next(role for role in ("age", "meter", "date") if role in self.roles)

    @property
    def time_unit(self) -> str:
        return "days" if self.clock == "date" else time_unit(self.roles[self.clock])

    def times(self, role: str, blank: float | None = None) -> Array:
        """A column on this table's clock, with `blank` for empty cells if they are allowed."""
        column = self.column(role)
        times = column.days if self.clock == "date" else column.numbers
        if self.clock != "date":
            self.refuse(times < 0, role, "; give zero or more")
            self.refuse(column.cells.limits[column.codes], role, "; give the age itself")
        if blank is None:
            self.refuse(np.isnan(times), role, "; fill it in, or delete the row")
        return np.asarray(times if blank is None else np.where(np.isnan(times), blank, times))

    @cached_property
    def as_of(self) -> float:
        """The day on which a life with no end date was last known to be running."""
        given = self.dialect.options.as_of
        if given is None:
            dated = [self.column(role).days for role in ("date", "start", "installed") if role in self.roles]
            return float(np.nanmax(np.concatenate(dated)))
        try:
            return float((pd.Timestamp.fromisoformat(str(given)) - pd.Timestamp(0)) / pd.Timedelta(days=1))
        except (ValueError, TypeError):
            raise InputError(f"as-of is {given!r}; write it as 2024-03-31") from None

    def note_as_of(self, count: int, day: float) -> None:
        date = np.datetime64(int(day), "D")
        self.dialect.note(f"lives with no end date are in service on {date} ({count:,} of them); --as-of sets that day")

    def ends(self, may_be_blank: bool = False) -> tuple[Array, Array]:
        """Each row's time and event. A row with no end date is in service on the as-of day."""
        if self.clock != "date" or not self.roles.keys() & {"installed", "start"}:
            return self.times(self.clock), self.events(may_be_blank)
        open_ = np.isnan(self.column("date").days)
        events = self.events(open_ | may_be_blank)
        self.refuse(
            open_ & (events >= Event.REMOVED) & self.has_events, "date", " for a unit that has ended; fill it in"
        )
        if open_.any():
            self.note_as_of(int(open_.sum()), self.as_of)
        return self.times("date", self.as_of), np.where(open_, Event.RUNNING, events)

    def events(self, may_be_blank: Array | bool = False) -> Array:
        if not self.has_events and self.dialect.options.in_service:
            clock = self.dialect.options.clock or self.clock
            if clock == "meter":
                raise InputError(
                    f"{self.sheet.name}: {self.roles[self.clock]} runs on through replacements, so it gives no ages by "
                    "itself; give the events table too, or say --clock age if it restarts with each unit"
                )
            return np.full(len(self), Event.RUNNING)
        if not self.has_events:
            if self.readings:
                raise InputError(
                    f"{self.sheet.name}: no column says which units failed; name it with --column event=NAME "
                    f"(the others are {', '.join(list(self.readings)[:20])}), or give the events table too"
                )
            self.dialect.note("there is no event column, so every life that ends is taken as a failure")
            return np.full(len(self), Event.FAILED)
        found = [self._events(role, may_be_blank) for role in ("event", "censored") if role in self.roles]
        disagree = (found[0] == Event.FAILED) != (found[-1] == Event.FAILED)
        if disagree.any():
            self.refuse(disagree, "censored", f", which contradicts {self.roles['event']}; correct one")
        return found[0]

    def _events(self, role: str, may_be_blank: Array | bool) -> Array:
        column = self.column(role)
        meanings = [event_of(label, role == "censored", self.dialect.options.events) for label in column.cells.labels]
        events = np.array([-1 if meaning is None else meaning for meaning in meanings])[column.codes]
        events[(events < 0) & column.missing & may_be_blank] = Event.READING
        if (events < 0).any():
            self.refuse((events < 0) & (column.text == ""), role, "; say whether the unit failed, or delete the row")
            word = column.text[events.argmin()][:60]
            remedy = f'say what it means with --event "{word}=MEANING", one of {", ".join(MEANINGS)}'
            self.refuse(
                (events < 0) & (column.text == column.text[events.argmin()]),
                role,
                f", which is no known event; {remedy}",
            )
        return np.asarray(events)

    @cached_property
    def units(self) -> Array:
        if "unit" not in self.roles:
            return np.array([f"row {row}" for row in self.sheet.rows], object)
        names = self.column("unit").text
        self.refuse(
            (self.column("unit").cells.labels == "")[self.column("unit").codes], "unit", "; name the unit on every row"
        )
        return names if self.part is None else np.asarray(names + " / " + self.sheet.columns[self.part].text)

    @cached_property
    def keys(self) -> Array:
        """What tells one unit's rows from another's: its name, and the number of its life if that is given."""
        return np.asarray(self.units + "\0" + self.column("life").text) if "life" in self.roles else self.units

    @cached_property
    def key_numbers(self) -> Array:
        if "unit" in self.roles and "life" not in self.roles and self.part is None:
            return self.column("unit").codes
        return np.asarray(pd.factorize(self.keys)[0])

    def counts(self) -> Array:
        if "count" not in self.roles:
            return np.ones(len(self), np.int64)
        counts = self.column("count").numbers
        remedy = "; give a whole number of units, or --column count=none if this is a reading"
        self.refuse(~((counts >= 0) & (counts < 1e12) & (counts == np.round(counts))), "count", remedy)
        return counts.astype(np.int64)
