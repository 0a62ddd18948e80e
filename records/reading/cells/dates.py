"""Spellings to days since 1 January 1970."""

import re

import numpy as np
import pandas as pd

from ....mdp.numerics.arrays import Array
from .patterns import DATE, YEAR_LAST_DATE, proven_orders
from .spellings import Spellings

# A spreadsheet counts days from the end of 1899. Only counts that fall in 1927 to 2119 are believed to be dates.
_SERIAL_OF_1970 = 25_569
_EARLIEST_SERIAL = 10_000
_LATEST_SERIAL = 80_000

_MAX_DAYS_FROM_1970 = 100_000  # about 270 years; a date further off is mistyped
_CENTURY_PIVOT = 60  # two-digit years below this are in the 2000s

_COMPACT_DATE = re.compile(r"(19|20)\d{6}")  # 20240331
_YEAR_9999 = re.compile(r"(?<![\d.])9999(?!\d)|\.9999$")  # how databases write "not yet"
_IMPOSSIBLE_MONTH = r"\d{4}-(1[3-9]|[2-9]\d)-"


def are_compact_dates(cells: Spellings) -> bool:
    """Whether every given spelling is like 20240331."""
    return all(map(_COMPACT_DATE.fullmatch, cells.given))


def read_serial_dates(cells: Spellings, serials: Array) -> Array:
    """Days from the numbers that a spreadsheet keeps for dates; NaN where missing."""
    plausible = (serials > _EARLIEST_SERIAL) & (serials < _LATEST_SERIAL)
    if not plausible[~cells.missing].all():
        cells.refuse(~cells.missing, ", which is not a date; write it as 2024-03-31, or use --column age=NAME")
    cells.dialect.note(f"{cells.name}: numbers are read as spreadsheet dates")
    return np.asarray(serials - _SERIAL_OF_1970)


def read_written_dates(cells: Spellings) -> Array:
    """Days from dates written out in any usual way; NaN where missing."""
    placeholders = np.array([bool(_YEAR_9999.search(label)) for label in cells.labels])
    if (placeholders & ~cells.missing).any():
        cells.dialect.note(f"{cells.name}: a date in the year 9999 is read as no date")
    absent = cells.missing | placeholders

    text = pd.Series(_with_years_first(cells), dtype=object).mask(absent)
    dates = _parsed(text, "ISO8601")
    retry = dates.isna() & ~absent & np.array([bool(DATE.fullmatch(label)) for label in cells.labels])
    # The lenient parser would swap such a month with the day, against the order that was settled.
    retry &= ~text.str.match(_IMPOSSIBLE_MONTH, na=False)
    if retry.any():
        dates[retry] = _parsed(text[retry], "mixed")

    since_1970 = dates.dt.tz_localize(None).to_numpy() - np.datetime64(0, "D")
    days = np.asarray(since_1970 / np.timedelta64(1, "D"), float)
    unreadable = ~(abs(days) < _MAX_DAYS_FROM_1970) & ~absent
    if unreadable.any():
        cells.refuse(unreadable, ", which is not a date; write it as 2024-03-31")
    return days


def _parsed(text: pd.Series, date_format: str) -> pd.Series:
    """Times in UTC, and NaT where the text is not in this format."""
    return pd.to_datetime(text, format=date_format, utc=True, errors="coerce").dt.as_unit("us")


def _with_years_first(cells: Spellings) -> list[str]:
    """The spellings, with those like 31/03/24 rewritten as 2024-03-31."""
    dates = [YEAR_LAST_DATE.fullmatch(label) for label in cells.labels]
    if not any(dates):
        return list(cells.labels)
    order = _date_order(cells, dates)
    return [_year_first(date, order) if date else label for date, label in zip(dates, cells.labels, strict=True)]


def _year_first(date: re.Match[str], order: str) -> str:
    if order == "day-first":
        day, month = date["first"], date["second"]
    else:
        month, day = date["first"], date["second"]
    year = int(date["year"])
    if len(date["year"]) == 2:
        year += 2000 if year < _CENTURY_PIVOT else 1900
    return f"{year}-{month:0>2}-{day:0>2}{date['rest']}"


def _date_order(cells: Spellings, dates: list[re.Match[str] | None]) -> str:
    """The order that the user named, or else that this column proves, or else that the other columns prove."""
    dialect = cells.dialect
    orders = proven_orders(cells.labels) if dialect.options.dates is None else {dialect.options.dates}
    if not orders:
        orders = dialect.date_orders

    order_matters = np.array([date is not None and int(date["first"]) != int(date["second"]) for date in dates])
    dotted = all(date["separator"] == "." for date in dates if date)  # those who write dots put the day first
    if not orders and (dotted or not order_matters.any()):
        orders = {"day-first"}
    if len(orders) != 1:
        fault = "but other rows put day and month the other way" if orders else "which may be day or month first"
        cells.refuse(order_matters, f", {fault}; say --dates day-first or --dates month-first")

    (order,) = orders
    dialect.note(f"dates are read {order.replace('-', ' ')}")
    return order
