"""Regular expressions for numbers and dates, and tests that infer the decimal mark and the order of day and month."""

import re
from collections.abc import Iterable

from ....mdp.numerics.arrays import Array
from .months import named_month_date

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "\u2013", "\u2014", "?", ".", "missing"}

# What laboratories write in a column of numbers, in lower case and without points. "ND" is used both for "not
# detected" and for "not determined", so it gives no value.
NO_RESULT = {"nd", "n/d", "n d", "not detected", "non-detect", "none detected", "not determined", "nt", "not tested"}
NO_RESULT |= {"nn", "n n", "nb", "n b"}  # the German "nicht nachweisbar" and "nicht bestimmt"
_DETECTION_LIMITS = ("dl", "lod", "loq", "mdl", "rl", "lor", "ld", "lq", "nwg", "bg")
BELOW_DETECTION = {"bdl", "bld", "blq", "bql", "lod", "loq", "trace", "below detection", "below detection limit"}
BELOW_DETECTION |= {f"{sign}{limit}" for sign in ("<", "< ", "below ") for limit in _DETECTION_LIMITS}

_DAY = 86_400
_YEAR = 365.25 * _DAY
SECONDS_IN = {
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": _YEAR / 12,
    "years": _YEAR,
}

# A column's kind is judged from this many of its spellings, so that a long file takes no longer to judge.
SAMPLE_SIZE = 2000
_DATE_SAMPLE_SIZE = 50  # fewer, since every column is tried as dates and the pattern is slow

BELOW_SIGNS = ("<", "\u2264")
LIMIT_SIGNS = (*BELOW_SIGNS, ">", "\u2265")
OTHER_MARK = {".": ",", ",": "."}  # the thousands separator that goes with each decimal mark

_MINUS = "\u2212"
_GROUP_SPACE = r"[ '\u2019\u00a0\u202f\u2009]"  # between thousands, as in 1 250 and 1'250
_CURRENCY = r"[$\u20ac\u00a3\u00a5]"
_DIGITS = rf"[-+\u2212]?(?:\d|[.,]\d)(?:[\d.,]|{_GROUP_SPACE}\d{{3}})*(?:[eE][-+]?\d+)?"
NUMBER = re.compile(
    rf"(?P<limit>[<>\u2264\u2265]=?)?{_CURRENCY}?\s*(?P<digits>{_DIGITS})\s*(?P<unit>[^\W\d]*|%|{_CURRENCY})"
)
DECIMALS_OR_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # such as 1,234

# Day and month in either order, then the year, then perhaps a time.
YEAR_LAST_DATE = re.compile(
    r"(?P<first>\d{1,2})(?P<separator>[./-])(?P<second>\d{1,2})(?P=separator)(?P<year>\d{4}|\d\d)(?!\d)(?P<rest>.*)"
)
_DATE = re.compile(
    r"\d{4}[./-]\d\d?[./-]\d\d?.*"  # 2024-03-31
    r"|\d\d?[./-]\d\d?[./-]\d{2,4}.*"  # 31/03/2024
    r"|(?=(\D*\d+){2}).*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*\d\d.*",  # 31 Mar 2024
    re.IGNORECASE,
)
TIME_OF_DAY = re.compile(r"([01]\d|2[0-3])[0-5]\d|\d\d?:[0-5]\d(:[\d.]+)?( ?[ap]m)?", re.IGNORECASE)
_TIME_FIRST = re.compile(  # "07:30 10/07/2018", "7:30 PM, 10 Jul 2018"
    r"(?P<time>\d\d?[:h][0-5]\d(:[\d.]+)?(\s?[ap]\.?m\.?|\s?uhr)?)[\s,]+((on|am|le|el|-)\s+)?(?P<date>.*\d.*)",
    re.IGNORECASE,
)
_ZONE = re.compile(r"\d:\d\d(:[\d.]+)?(\s?[ap]m)?\s*(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?$", re.IGNORECASE)
LAST_MONTH = 12
_MAX_VALUE_LENGTH = 80  # a longer cell is prose, on which the pattern for dates is slow


def with_date_first(label: str) -> str:
    """The label, with a time that stands before the date moved after it."""
    found = _TIME_FIRST.fullmatch(label)
    return f"{found['date']} {found['time']}" if found else label


def zone_offsets(labels: Iterable[str]) -> set[int]:
    """The offsets from UTC that these times state, in minutes."""
    zones = {(zone["sign"], zone["hours"], zone["minutes"]) for zone in map(_ZONE.search, labels) if zone}
    return {int(f"{sign}1") * (60 * int(hours) + int(minutes or 0)) for sign, hours, minutes in zones}


def has_zone(label: str) -> bool:
    """Whether this time states its zone."""
    return label.endswith(("Z", "UTC", "GMT")) or bool(_ZONE.search(label))


def is_date(label: str) -> bool:
    """Whether this has the form of a date."""
    if len(label) > _MAX_VALUE_LENGTH:
        return False
    label = with_date_first(label)
    return bool(_DATE.fullmatch(label) or named_month_date(label))


def is_value(label: str) -> bool:
    """Whether this has the form of a number or a date, as a header seldom has."""
    return bool(NUMBER.fullmatch(label)) or is_date(label)


def whole_part(mark: str) -> str:
    """A pattern for what stands before this decimal mark: plain digits, or groups as in 1,234,567 and 12,34,567."""
    separator = re.escape(OTHER_MARK[mark])
    return rf"[-+]?(\d*|\d{{1,3}}({separator}\d\d\d?)*{separator}\d{{3}})"


def _proof_of(mark: str) -> re.Pattern[str]:
    """Matches a number that has this decimal mark, or has the other mark twice, which must then separate thousands."""
    with_decimals = rf"{whole_part(mark)}{re.escape(mark)}\d*([eE].*)?"
    with_millions = rf"[-+]?\d{{1,3}}({re.escape(OTHER_MARK[mark])}\d{{3}}){{2,}}"
    return re.compile(f"{with_decimals}|{with_millions}")


_PROOFS = {mark: _proof_of(mark) for mark in OTHER_MARK}


def bare_digits(number: re.Match[str]) -> str:
    """The digits of a match of `NUMBER`, with no spaces between thousands and with an ASCII minus."""
    return re.sub(_GROUP_SPACE, "", number["digits"]).replace(_MINUS, "-")


def proven_marks(labels: Iterable[str]) -> set[str]:
    """The decimal marks that these spellings prove: none, one, or both if they contradict each other."""
    numbers = [bare_digits(number) for number in map(NUMBER.fullmatch, labels) if number]
    unambiguous = [digits for digits in numbers if not DECIMALS_OR_THOUSANDS.fullmatch(digits)]
    return {mark for mark, proof in _PROOFS.items() if any(map(proof.fullmatch, unambiguous))}


def looks_dated(labels: Array) -> bool:
    """Whether most of the first spellings are dates."""
    sample = [label for label in labels[:_DATE_SAMPLE_SIZE] if label.lower() not in MISSING]
    dates = [label for label in sample if is_date(label)]
    return len(dates) > len(sample) / 2


def proven_orders(labels: Iterable[str]) -> set[str]:
    """The orders of day and month that these spellings prove, by a part too large to be a month."""
    dates = [date for date in map(YEAR_LAST_DATE.fullmatch, map(with_date_first, labels)) if date]
    orders = set()
    if any(int(date["first"]) > LAST_MONTH for date in dates):
        orders.add("day-first")
    if any(int(date["second"]) > LAST_MONTH for date in dates):
        orders.add("month-first")
    return orders
