"""`RecordTable`: a sheet whose columns are looked up by role, and validated as they are read."""

from collections.abc import Collection, Mapping
from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column, Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import CLOCKS, time_unit
from .calendar import stated_day
from .roles import assign_roles
from .sheet_editing import sheet_at

_MAX_COUNT = 1e12  # far above any real count, and small enough to sum as integers


def date_in_words(day: float) -> str:
    """A day since 1970, as 2024-03-31."""
    return str(np.datetime64(int(np.floor(day)), "D"))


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
        The headers of columns that looked like a role's, but describe the job that ended a life.
    codes : mapping of str to str
        The meanings of the numbers in the event column, if they follow another program's convention.
    """

    sheet: Sheet
    roles: dict[str, str]
    dialect: Dialect
    part: str | None = None
    registered: bool = False
    job_columns: tuple[str, ...] = ()
    codes: Mapping[str, str] = attrs.field(factory=dict)

    @classmethod
    def of(cls, sheet: Sheet, dialect: Dialect) -> "RecordTable":
        """The sheet, with the roles that its headers and contents show."""
        return cls(sheet, assign_roles(sheet, dialect), dialect)

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def without(self, roles: Collection[str]) -> "RecordTable":
        """The table with the columns of these roles as readings."""
        return attrs.evolve(self, roles={role: name for role, name in self.roles.items() if role not in roles})

    def leaving_out(self, marked: Array, reason: str) -> "RecordTable":
        """The table without the marked entries, which the account lists with this reason."""
        if marked.all():
            raise InputError(f"{self.sheet.name}: every row is left out ({reason}); check the file and the options")
        self.dialect.leave_out(self.sheet.name, reason, self.sheet.rows[marked])
        return attrs.evolve(self, sheet=sheet_at(self.sheet, np.flatnonzero(~marked))) if marked.any() else self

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
        """Whether the header or the user says that the clock keeps running through replacements."""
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
            self.refuse(column.cells.out_of_range[column.codes], role, "; give the age itself")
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
            return max(float(np.nanmax(np.concatenate(days))), self.dialect.last_filtered_day)
        return stated_day(given, "as-of")

    def note_as_of(self, count: int, day: float) -> None:
        """Note that this many lives are taken to be in service on this day."""
        date = date_in_words(day)
        self.dialect.note(f"lives with no end date are in service on {date} ({count:,} of them); --as-of sets that day")

    # Events

    @property
    def has_events(self) -> bool:
        """Whether a column says which units failed."""
        return bool(self.roles.keys() & {"event", "censored", "mode"})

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
