"""`Column`: a code for each row, which indexes the column's distinct texts. The texts are parsed when first needed."""

import re
from functools import cached_property

import attrs
import numpy as np

from ....mdp.numerics.arrays import Array
from ..vocabulary import time_unit
from .dates import are_compact_dates, read_serial_dates, read_written_dates
from .numbers import note_words, read_numbers
from .patterns import LIMIT_SIGNS, NUMBER, SAMPLE_SIZE, TIME_OF_DAY, looks_dated
from .spellings import Spellings, is_error

NO_CELL = -1  # the code of an entry that the file has no cell for; as an index, it picks a value appended last

# A number from 2 to about 10,000, as a spreadsheet gives it if the cell has the format of a date.
_SMALL_SERIAL = re.compile(r"(?!1900-01-01)19([01]\d|2[0-6])-\d\d-\d\d.*")


@attrs.frozen(eq=False, slots=False)
class Cells(Spellings):
    """The distinct spellings in one column, with what they mean. Each array has one element for each spelling."""

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most spellings are numbers."""
        sample = self.labels[~self.missing & ~self.below_detection][:SAMPLE_SIZE]
        numbers = [label for label in sample if NUMBER.fullmatch(label)]
        return len(numbers) >= len(sample) / 2 and not self.is_dated

    @cached_property
    def is_dated(self) -> bool:
        """Whether most spellings are dates. The errors of formulas could be anything, and do not count."""
        return looks_dated(np.array([label for label in self.labels[:SAMPLE_SIZE] if not is_error(label)], object))

    @property
    def shows_numbers_as_dates(self) -> bool:
        """Whether a column of ages seems to have the format of dates: most fall soon after 1900.

        Under a header that names a unit, such as hours, one is enough, since large ages make likely dates.
        """
        small = [bool(_SMALL_SERIAL.fullmatch(label)) for label in self.given[:SAMPLE_SIZE]]
        return any(small) and (bool(time_unit(self.name)) or sum(small) > len(small) / 2)

    @property
    def is_time_of_day(self) -> bool:
        """Whether all are like 08:30 or 0830, with a colon or a leading zero to tell them from ages."""
        sample = self.given[:SAMPLE_SIZE]
        if not all(map(TIME_OF_DAY.fullmatch, sample)):
            return False
        return any(label.startswith("0") or ":" in label for label in sample)

    @property
    def out_of_range(self) -> Array:
        """Which spellings are censored readings, outside the instrument's range, such as "<0.5"."""
        if self.known is not None:
            return np.zeros(len(self.labels), bool)
        return np.asarray(self.below_detection | [label.startswith(LIMIT_SIGNS) for label in self.labels])

    def note_words(self) -> None:
        """Note any words in a numeric column, so that the user sees them even if no fit uses the column."""
        if len(self.worded) and self.is_numeric:
            note_words(self)

    @cached_property
    def readable_numbers(self) -> Array:
        """The values; NaN where a spelling is missing or is no number."""
        return read_numbers(self)

    @cached_property
    def numbers(self) -> Array:
        """The values; NaN where missing. Raises InputError if any other spelling is not a finite number."""
        unreadable = ~self.missing & ~np.isfinite(self.readable_numbers)
        if unreadable.any() and self.shows_numbers_as_dates:
            self.refuse(
                unreadable,
                ", which seems to be a number in the format of a date; in the spreadsheet, format the column as "
                "[h]:mm if it holds durations, and otherwise as a number",
            )
        if unreadable.any():
            self.refuse(unreadable, ", which is not a number; correct it, or leave it empty")
        return self.readable_numbers

    @cached_property
    def days(self) -> Array:
        """Days since 1970; NaN where missing. Raises InputError if any other spelling is not a date."""
        if self.is_dated or are_compact_dates(self):
            return read_written_dates(self)
        return read_serial_dates(self, self.numbers)


@attrs.frozen(eq=False)
class Column:
    """One column of a table. Its entries are a sheet's rows, or the stretches of `Records`.

    Attributes
    ----------
    cells : Cells
        The distinct spellings.
    codes : ndarray of int
        For each entry, its place in `cells.labels`, or -1 if the file has no cell for it.
    """

    cells: Cells
    codes: Array

    @property
    def text(self) -> Array:
        """Each entry as written; empty where there is no cell."""
        return self._by_entry(self.cells.labels, absent="")

    @property
    def missing(self) -> Array:
        """Which entries have no value."""
        return self._by_entry(self.cells.missing, absent=True)

    @property
    def numbers(self) -> Array:
        """Each entry as a number; NaN where missing."""
        return self._by_entry(self.cells.numbers, absent=np.nan)

    @property
    def days(self) -> Array:
        """Each entry as days since 1970; NaN where missing."""
        return self._by_entry(self.cells.days, absent=np.nan)

    def take(self, entries: Array) -> "Column":
        """A column of these entries, in this order. An entry of -1 has no cell."""
        return Column(self.cells, np.r_[self.codes, NO_CELL][entries])

    def filled_from(self, other: "Column", groups: Array) -> "Column":
        """This column, with `other`'s entries in each group that has no value here. The two share their cells."""
        values_in_group = np.bincount(groups, weights=~self.missing)
        return Column(self.cells, np.where(values_in_group[groups] > 0, self.codes, other.codes))

    def _by_entry(self, by_spelling: Array, absent: str | float) -> Array:
        return np.asarray(np.append(by_spelling, absent)[self.codes])
