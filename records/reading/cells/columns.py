"""Text to numbers and dates. Each distinct spelling is read once."""

import re
from collections.abc import Collection
from functools import cached_property
from typing import Any, NoReturn

import attrs
import numpy as np
import pandas as pd

from ....mdp import InputError
from ....mdp.numerics.arrays import Array
from ..options import ReadOptions

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "\u2013", "\u2014", "?", ".", "missing"}
_SPACES = r"[ '\u2019\u00a0\u202f\u2009]"
_MONEY = r"[$\u20ac\u00a3\u00a5]"
_DIGITS = rf"[-+\u2212]?(?:\d|[.,]\d)(?:[\d.,]|{_SPACES}\d{{3}})*(?:[eE][-+]?\d+)?"
# A limit such as "<", the number, and its unit.
_NUMBER = re.compile(rf"([<>\u2264\u2265]=?)?{_MONEY}?\s*({_DIGITS})\s*([^\W\d]*|%|{_MONEY})")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PROOF = {
    mark: re.compile(
        rf"[-+]?(\d*|\d{{1,3}}(\{other}\d\d\d?)*\{other}\d{{3}})\{mark}\d*([eE].*)?|[-+]?\d{{1,3}}(\{other}\d{{3}}){{2,}}"
    )
    for mark, other in (".,", ",.")
}
_NUMERIC_DATE = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d\d)(?!\d)(.*)")
_DATE = re.compile(
    r"\d{4}[./-]\d\d?[./-]\d\d?.*|\d\d?[./-]\d\d?[./-]\d{2,4}.*"
    r"|(?=(\D*\d+){2}).*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*\d\d.*",
    re.IGNORECASE,
)
SAMPLED = 2000


@attrs.define(eq=False, slots=False)
class Dialect:
    """How a set of files writes numbers and dates. Where one column cannot tell, the others may."""

    options: ReadOptions
    notes: list[str] = attrs.field(factory=list)
    headers: Collection[str] = ()  # the words that mark the header row, if the table is not one of records
    spellings: list[Array] = attrs.field(factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    @cached_property
    def decimal_marks(self) -> set[str]:
        return {mark for labels in self.spellings for mark in _proven_marks(labels[:: len(labels) // SAMPLED + 1])}

    @cached_property
    def date_orders(self) -> set[str]:
        return {order for labels in self.spellings if _looks_dated(labels) for order in _proven_orders(labels)}


def _proven_marks(labels: Any) -> set[str]:
    bodies = [re.sub(_SPACES, "", found[2]) for label in labels if (found := _NUMBER.fullmatch(label))]
    telling = [body.replace("\u2212", "-") for body in bodies if not _EITHER.fullmatch(body.replace("\u2212", "-"))]
    return {mark for mark, proof in _PROOF.items() if any(map(proof.fullmatch, telling))}


def _looks_dated(labels: Array) -> bool:
    sample = [label for label in labels[:50] if label.lower() not in MISSING]
    return 2 * sum(bool(_DATE.fullmatch(label)) for label in sample) > len(sample)


def _proven_orders(labels: Array) -> set[str]:
    parts = [(int(found[1]), int(found[3])) for label in labels if (found := _NUMERIC_DATE.fullmatch(label))]
    return {order for order, place in (("day-first", 0), ("month-first", 1)) if any(one[place] > 12 for one in parts)}


@attrs.frozen(eq=False, slots=False)
class Cells:
    """The distinct spellings in one column, each with the first row that has it."""

    source: str
    name: str
    labels: Array
    first_rows: Array
    delimiter: str  # empty for a workbook or a DataFrame, whose numbers are not text
    dialect: Dialect
    known: Array | None = None  # the values, if they came as numbers

    def refuse(self, bad: Any, fault: str) -> NoReturn:
        label = np.flatnonzero(bad)[self.first_rows[bad].argmin()]
        raise InputError(
            f"{self.source}, row {self.first_rows[label]}: {self.name} is {self.labels[label][:60]!r}{fault}"
        )

    @cached_property
    def missing(self) -> Array:
        if self.known is not None:
            return np.asarray(np.isnan(self.known))
        return np.asarray(pd.Index(self.labels).str.lower().isin(MISSING))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most spellings are numbers."""
        found = [_NUMBER.fullmatch(label) for label in self.labels[~self.missing][:SAMPLED]]
        return 2 * sum(map(bool, found)) >= len(found) and not self.is_dated

    @property
    def is_time_of_day(self) -> bool:
        """Whether all are like 08:30 or 0830, with a colon or a leading zero to tell them from ages."""
        given = self.labels[~self.missing][:SAMPLED]
        pattern = re.compile(r"([01]\d|2[0-3])[0-5]\d|\d\d?:[0-5]\d(:[\d.]+)?( ?[ap]m)?", re.IGNORECASE)
        return all(map(pattern.fullmatch, given)) and any(one[0] == "0" or ":" in one for one in given)

    @property
    def limits(self) -> Array:
        """Which spellings give only a limit, such as "<0.5"."""
        if self.known is not None:
            return np.zeros(len(self.labels), bool)
        return np.array([label.startswith(("<", ">", "\u2264", "\u2265")) for label in self.labels])

    @cached_property
    def is_dated(self) -> bool:
        return _looks_dated(self.labels)

    @cached_property
    def numbers(self) -> Array:
        """NaN where missing."""
        if (bad := ~self.missing & ~np.isfinite(self.readable_numbers)).any():
            self.refuse(bad, ", which is not a number; correct it, or leave it empty")
        return self.readable_numbers

    @cached_property
    def readable_numbers(self) -> Array:
        if self.known is not None:
            return self.known
        values, given = np.full(len(self.labels), np.nan), ~self.missing
        try:
            values[given] = self.labels[given].astype(float)
            simple = self.dialect.options.decimal != "comma" and self.delimiter in ("", ",")
            simple = simple or not any("." in label for label in self.labels)
        except ValueError:
            simple = False
        if not simple:
            values[given] = self._spelled_numbers(given)
        return values

    def _spelled_numbers(self, given: Array) -> list[float]:
        mark = self._decimal_mark()
        other = "," if mark == "." else "."
        valid = re.compile(rf"[-+]?(\d*|\d{{1,3}}(\{other}\d\d\d?)*\{other}\d{{3}})(\{mark}\d*)?([eE].*)?")
        parsed = [_NUMBER.fullmatch(label) for label in self.labels[given]]
        suffixes = [found[3] for found in parsed if found]
        # Only a unit that the whole column carries: a lone "12O" is a slip, and "5k" is not 5.
        suffix = suffixes[0] if len(set(suffixes)) == 1 and suffixes[0].lower() != "k" else ""
        values = []
        for found in parsed:
            body = re.sub(_SPACES, "", found[2]).replace("\u2212", "-") if found and found[3] == suffix else "x"
            value = float(body.replace(other, "").replace(mark, ".")) if valid.fullmatch(body) else np.nan
            if found and found[1]:
                below = found[1][0] in "<\u2264"
                value /= 2 if below and value > 0 else 1
                self.dialect.note(f"{self.name}: {found[0]!r} is taken as {value:g}" + ", half the limit" * below)
            values.append(value)
        return values

    def _decimal_mark(self) -> str:
        if self.dialect.options.decimal and self.delimiter:
            return "." if self.dialect.options.decimal == "point" else ","
        doubtful = np.array([bool(_EITHER.search(label)) for label in self.labels])
        own = _proven_marks(self.labels)
        marks = own or self.dialect.decimal_marks
        if self.dialect.options.decimal and "," in "".join(self.labels):
            marks = {"." if self.dialect.options.decimal == "point" else ","}
        if len(own) > 1:
            self.refuse(np.array(["," in one for one in self.labels]), ", but other rows use a decimal point; use one")
        if len(marks) == 1:
            if marks == {","}:
                self.dialect.note("commas are read as decimal marks")
            return next(iter(marks))
        commas = any("," in label for label in self.labels)
        if doubtful.any() and self.delimiter != "," and (commas or self.delimiter == ";"):
            self.refuse(doubtful, ", which may hold decimals or thousands; say --decimal point or --decimal comma")
        if commas:
            self.dialect.note(f"{self.name}: commas are read as thousands separators")
        return "."

    @cached_property
    def days(self) -> Array:
        """Days since 1970; NaN where missing."""
        if not self.is_dated and not all(re.fullmatch(r"(19|20)\d{6}", one) for one in self.labels[~self.missing]):
            serial = self.numbers
            if not ((serial > 10_000) & (serial < 80_000))[~self.missing].all():
                self.refuse(~self.missing, ", which is not a date; write it as 2024-03-31, or use --column age=NAME")
            self.dialect.note(f"{self.name}: numbers are read as spreadsheet dates")
            return np.asarray(serial - 25569)
        absent = self.missing | np.array([bool(re.search(r"(?<![\d.])9999(?!\d)|\.9999$", one)) for one in self.labels])
        if (absent & ~self.missing).any():
            self.dialect.note(f"{self.name}: a date in the year 9999 is read as no date")
        text = pd.Series([self._year_first(label) for label in self.labels], dtype=object).mask(absent)
        dates = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce").dt.as_unit("us")
        retry = dates.isna() & ~absent & np.array([bool(_DATE.fullmatch(label)) for label in self.labels])
        retry &= ~text.str.match(r"\d{4}-(1[3-9]|[2-9]\d)-", na=False)
        if retry.any():
            dates[retry] = pd.to_datetime(text[retry], format="mixed", utc=True, errors="coerce").dt.as_unit("us")
        days = np.asarray(
            (dates.dt.tz_localize(None).to_numpy() - np.datetime64(0, "D")) / np.timedelta64(1, "D"), float
        )
        if (bad := ~(abs(days) < 100_000) & ~absent).any():
            self.refuse(bad, ", which is not a date; write it as 2024-03-31")
        return days

    def _year_first(self, label: str) -> str:
        found = _NUMERIC_DATE.fullmatch(label)
        if not found:
            return label
        day, month = (found[1], found[3]) if self._date_order == "day-first" else (found[3], found[1])
        year = int(found[4]) + (0 if len(found[4]) == 4 else 2000 if int(found[4]) < 60 else 1900)
        return f"{year}-{month:0>2}-{day:0>2}{found[5]}"

    @cached_property
    def _date_order(self) -> str:
        orders = {self.dialect.options.dates} - {None} or _proven_orders(self.labels) or self.dialect.date_orders
        found = [_NUMERIC_DATE.fullmatch(label) for label in self.labels]
        doubtful = np.array([bool(one and int(one[1]) != int(one[3])) for one in found])
        if not orders and (not doubtful.any() or all(one[2] == "." for one in found if one)):
            orders = {"day-first"}
        if len(orders) != 1:
            fault = "but other rows put day and month the other way" if orders else "which may be day or month first"
            self.refuse(doubtful, f", {fault}; say --dates day-first or --dates month-first")
        order = str(next(iter(orders)))
        self.dialect.note(f"dates are read {order.replace('-', ' ')}")
        return order


@attrs.frozen(eq=False)
class Column:
    """A code of -1 marks an entry that the file has no cell for."""

    cells: Cells
    codes: Array

    def take(self, entries: Array) -> "Column":
        return Column(self.cells, np.r_[self.codes, -1][entries])

    def filled_from(self, other: "Column", groups: Array) -> "Column":
        """With `other`'s entries in each group that has none of its own."""
        return Column(self.cells, np.where(np.bincount(groups, ~self.missing)[groups] > 0, self.codes, other.codes))

    def _spread(self, values: Array, absent: Any) -> Array:
        return np.asarray(np.append(values, absent)[self.codes])

    @property
    def text(self) -> Array:
        return self._spread(self.cells.labels, "")

    @property
    def missing(self) -> Array:
        return self._spread(self.cells.missing, True)

    @property
    def numbers(self) -> Array:
        return self._spread(self.cells.numbers, np.nan)

    @property
    def days(self) -> Array:
        return self._spread(self.cells.days, np.nan)
