"""Parse written dates and spreadsheet serial numbers as days since 1 January 1970."""

import datetime
import re

import numpy as np
import pandas as pd

from ....mdp.numerics.arrays import Array
from .months import DateParts, named_month_date
from .patterns import YEAR_LAST_DATE, has_zone, is_date, proven_orders, with_date_first
from .spellings import Spellings

# A serial number is accepted as a date only if it falls in about 1927 to 2119.
_EARLIEST_SERIAL = 10_000
_LATEST_SERIAL = 80_000
_SERIALS_OF_NO_DATE = (0, 2_958_465)  # an empty date, and the last day of 9999

_MAX_DAYS_FROM_1970 = 100_000  # about 270 years; a date further off is mistyped
_PLANNED_AHEAD = pd.Timedelta(days=366)  # a two-digit year this near is of planned work, and not of the last century

_COMPACT_DATE = re.compile(r"(19|20)\d{6}|0+|99991231")  # 20240331, or no date
_YEAR_9999 = re.compile(
    r"(?<![\d.])9999(?!\d)|\.9999$|^99991231$"
)  # databases use this for an event that has not happened
_ZERO_DATE = re.compile(  # placeholders for no date: zeros, or the system's epoch
    r"(0+|0+[./-]0+[./-]0+|0?[01][./-]0?[01][./-](1900|0001|1753)|(1900|0001|1753)-01-0[01]"
    r"|1899-12-3[01]|(3[01][./-]12|12[./-]3[01])[./-]1899|1752-12-31|00:00:00)"
    r"([ T](00?:00[:.0]*|12:00(:00)? AM|[\d:.]+ ?(Z|UTC|[-+][\d:]+)))?"  # in another zone it is not midnight
)
_FOUR_DIGITS = re.compile(r"\d{4}")
_IMPOSSIBLE_MONTH = re.compile(r"\d{4}-(1[3-9]|[2-9]\d)-")
_TIME = re.compile(  # after a date: ", 3:40 PM", " um 15:40 Uhr", " à 15h40"
    r"[\s,:T]+(?:[^\W\d]+\s+){0,2}(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?P<second>:\d\d(?:\.\d+)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?|uhr|h)?",
    re.IGNORECASE,
)
_NOON = 12
_MINUTES_IN_DAY = 1440
_END_OF_DAY = "24:00"


def are_compact_dates(cells: Spellings) -> bool:
    """Whether every given spelling is like 20240331."""
    return all(map(_COMPACT_DATE.fullmatch, cells.given))


def read_serial_dates(cells: Spellings, serials: Array) -> Array:
    """Days from the numbers that a spreadsheet keeps for dates; NaN where missing."""
    absent = cells.missing | np.isin(serials, _SERIALS_OF_NO_DATE)
    plausible = (serials > _EARLIEST_SERIAL) & (serials < _LATEST_SERIAL)
    if not plausible[~absent].all():
        cells.refuse(~absent & ~plausible, ", which is not a date; write it as 2024-03-31, or use --column age=NAME")
    cells.dialect.note(f"{cells.name}: numbers are read as spreadsheet dates")
    _note_no_date(cells, absent)
    return np.where(absent, np.nan, serials - cells.serial_of_1970)


def read_written_dates(cells: Spellings) -> Array:
    """Days from dates written out in any usual way; NaN where missing."""
    placeholders = np.array([bool(_YEAR_9999.search(label)) for label in cells.labels])
    if (placeholders & ~cells.missing).any():
        cells.dialect.note(f"{cells.name}: a date in the year 9999 is read as no date")
    zeros = np.array([bool(_ZERO_DATE.fullmatch(label)) for label in cells.labels])
    _note_no_date(cells, zeros)
    absent = cells.missing | placeholders | zeros

    labels = np.array([with_date_first(label) for label in cells.labels], object)
    parts = _parts(cells, np.where(absent, "", labels))
    spelled = [_year_first(date) if date else label for date, label in zip(parts, labels, strict=True)]
    text = pd.Series(spelled, dtype=object).mask(absent)
    dates = _parsed(text, "ISO8601")
    retry = dates.isna().to_numpy() & ~absent
    # The lenient parser would swap an impossible month with the day, against the order that was settled.
    retry[retry] = [is_date(label) and not _IMPOSSIBLE_MONTH.match(label) for label in text[retry]]
    if retry.any():
        dates[retry] = _parsed(text[retry], "mixed")
    short_years = [
        len(date.year) == 2 if date else not _FOUR_DIGITS.search(label)
        for date, label in zip(parts, cells.labels, strict=True)
    ]
    dates = _out_of_the_future(cells, dates, np.array(short_years))

    since_1970 = dates.to_numpy() - np.datetime64(0, "D")
    days = np.asarray(since_1970 / np.timedelta64(1, "D"), float)
    unreadable = ~(abs(days) < _MAX_DAYS_FROM_1970) & ~absent
    if unreadable.any():
        cells.refuse(unreadable, ", which is not a date; write it as 2024-03-31")
    return np.asarray(days + _local_shift(cells))


def _local_shift(cells: Spellings) -> Array | float:
    """The days that move zoned times from UTC to the files' own zone. One zone serves all, so that ages stay exact."""
    offsets = cells.dialect.zone_offsets
    if not any(offsets):
        return 0.0
    minutes = max(offsets)  # by any other, a local midnight would fall on the day before
    hours, rest = divmod(abs(minutes), 60)
    cells.dialect.note(
        f"times with a zone are read on the clock of UTC{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}"
    )
    return np.where([has_zone(label) for label in cells.labels], minutes / _MINUTES_IN_DAY, 0.0)


def _note_no_date(cells: Spellings, absent: Array) -> None:
    for label in cells.labels[absent & ~cells.missing]:
        cells.dialect.note(f"{cells.name}: {label!r} is read as no date")


def _parsed(text: pd.Series, date_format: str) -> pd.Series:
    """Times in UTC, and NaT where the text is not in this format."""
    dates = pd.to_datetime(text, format=date_format, utc=True, errors="coerce")
    return dates.dt.tz_localize(None).dt.as_unit("us").copy()  # pandas warns of a change to what `dt` gives


def _out_of_the_future(cells: Spellings, dates: pd.Series, short_years: Array) -> pd.Series:
    """The dates, with those whose two-digit year puts them well into the future moved back a century."""
    moved = short_years & (dates > _present(cells) + _PLANNED_AHEAD).to_numpy()
    if not moved.any():
        return dates
    dates = dates.mask(moved, dates[moved] - pd.DateOffset(years=100))
    latest = dates[moved].idxmax()
    cells.dialect.note(
        f"{cells.name}: two-digit years that would be in the future are read in the century before, "
        f"as {cells.labels[latest]!r} in {dates[latest].year} (row {cells.first_rows[latest]})"
    )
    return dates


def _present(cells: Spellings) -> pd.Timestamp:
    """Today, or the as-of day if it is later. An earlier as-of day cannot make a past date a century older."""
    today = datetime.date.today()
    try:
        as_of = datetime.datetime.fromisoformat(str(cells.dialect.options.as_of)).date()
    except ValueError:  # none is given, or it is refused where it is used
        as_of = today
    return pd.Timestamp(max(today, as_of))


def _parts(cells: Spellings, labels: Array) -> list[DateParts | None]:
    """The parts of each spelling that is like 31/03/24 or 31 Mar 24."""
    numeric = [YEAR_LAST_DATE.fullmatch(label) for label in labels]
    order = _date_order(cells, numeric) if any(numeric) else ""
    day, month = ("first", "second") if order == "day-first" else ("second", "first")
    return [
        DateParts(date["year"], int(date[month]), int(date[day]), date["rest"]) if date else named_month_date(label)
        for date, label in zip(numeric, labels, strict=True)
    ]


def _year_first(date: DateParts) -> str:
    """The date as 2024-03-31, with any time on a clock of 24 hours. A two-digit year is put in the 2000s."""
    year = f"20{date.year}" if len(date.year) == 2 else date.year
    return f"{year}-{date.month:02}-{date.day:02}{_clock_time(date.rest)}"


def _clock_time(rest: str) -> str:
    time = _TIME.fullmatch(rest)
    if not time:
        return rest
    hour = int(time["hour"])
    if time["half"] and hour <= _NOON:
        hour = hour % _NOON + (_NOON if time["half"].lower() == "p" else 0)
    clock = f"{hour:02}:{time['minute']}"
    return " 23:59:59" if clock == _END_OF_DAY else f" {clock}{time['second'] or ''}"


def _date_order(cells: Spellings, dates: list[re.Match[str] | None]) -> str:
    """The order that the user named, or else that this column proves, or else that the other columns prove."""
    dialect = cells.dialect
    dialect.applied.add("dates")
    orders = proven_orders(cells.labels) if dialect.options.dates is None else {dialect.options.dates}
    if not orders:
        orders = dialect.date_orders

    order_matters = np.array([date is not None and int(date["first"]) != int(date["second"]) for date in dates])
    dotted = all(date["separator"] == "." for date in dates if date)  # dates written with dots have the day first
    if not orders and (dotted or not order_matters.any()):
        orders = {"day-first"}
    if len(orders) != 1:
        fault = "but other rows put day and month the other way" if orders else "which may be day or month first"
        cells.refuse(order_matters, f", {fault}; say --dates day-first or --dates month-first")

    (order,) = orders
    dialect.note(f"dates are read {order.replace('-', ' ')}")
    return order
