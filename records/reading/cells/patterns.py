"""What numbers and dates look like, and what a spelling proves about the decimal mark or the order of a date."""

import re
from collections.abc import Iterable

from ....mdp.numerics.arrays import Array

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "\u2013", "\u2014", "?", ".", "missing"}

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
DATE = re.compile(
    r"\d{4}[./-]\d\d?[./-]\d\d?.*"  # 2024-03-31
    r"|\d\d?[./-]\d\d?[./-]\d{2,4}.*"  # 31/03/2024
    r"|(?=(\D*\d+){2}).*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*\d\d.*",  # 31 Mar 2024
    re.IGNORECASE,
)
TIME_OF_DAY = re.compile(r"([01]\d|2[0-3])[0-5]\d|\d\d?:[0-5]\d(:[\d.]+)?( ?[ap]m)?", re.IGNORECASE)
_LAST_MONTH = 12


def whole_part(mark: str) -> str:
    """A pattern for what stands before this decimal mark: plain digits, or groups as in 1,234,567 and 12,34,567."""
    separator = re.escape(OTHER_MARK[mark])
    return rf"[-+]?(\d*|\d{{1,3}}({separator}\d\d\d?)*{separator}\d{{3}})"


def _proof_of(mark: str) -> re.Pattern[str]:
    """Matches a number that has this decimal mark, or has the other mark twice, which must then part thousands."""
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
    dates = [label for label in sample if DATE.fullmatch(label)]
    return len(dates) > len(sample) / 2


def proven_orders(labels: Iterable[str]) -> set[str]:
    """The orders of day and month that these spellings prove, by a part too large to be a month."""
    dates = [date for date in map(YEAR_LAST_DATE.fullmatch, labels) if date]
    orders = set()
    if any(int(date["first"]) > _LAST_MONTH for date in dates):
        orders.add("day-first")
    if any(int(date["second"]) > _LAST_MONTH for date in dates):
        orders.add("month-first")
    return orders
