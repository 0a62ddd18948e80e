"""Parse dates that contain a month name, in any language listed in `months.toml`."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib import resources
from typing import NamedTuple

_WORD = r"[^\W\d_]+"
_GAP = r"[\s.,/-]*"
_WEEKDAY = rf"(?:{_WORD}[.,]*\s+)?"
_DAY = r"(?P<day>\d\d?)(?!\d)(?:st|nd|rd|th|er|\u00ba)?"
_MONTH = rf"(?P<month>{_WORD})"
_OF = r"(?:(?:del?|of)\s+)?"
_YEAR = r"'?(?P<year>\d{4}|\d\d(?!:\d\d(?::\d\d)?(?:\s|$)))(?!\d)"  # in "3 Mar 10:30", 10 is no year
_ORDERS = [
    re.compile(pattern + "(?P<rest>.*)", re.IGNORECASE)
    for pattern in (
        f"{_WEEKDAY}{_DAY}{_GAP}{_OF}{_MONTH}{_GAP}{_OF}{_YEAR}",  # 3 de enero de 2021, 03JAN21
        f"{_WEEKDAY}{_MONTH}{_GAP}{_DAY}{_GAP}{_YEAR}",  # January 3rd, 2021
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}",  # 2021-Jan-03
    )
]


class DateParts(NamedTuple):
    """A date taken apart."""

    year: str  # as written, with two digits or four
    month: int
    day: int
    rest: str  # perhaps a time


def named_month_date(label: str) -> DateParts | None:
    """The parts of a date such as "3 März 2021"; None if this is no such date."""
    for order in _ORDERS:
        date = order.fullmatch(label)
        if date and (month := _month_numbers().get(_folded(date["month"]))):
            return DateParts(date["year"], month, int(date["day"]), date["rest"])
    return None


@cache
def _month_numbers() -> dict[str, int]:
    languages = tomllib.loads(resources.files(__package__).joinpath("months.toml").read_text(encoding="utf-8"))
    return {
        _folded(word): number
        for months in languages.values()
        for number, words in enumerate(months, start=1)
        for word in words.split()
    }


def _folded(word: str) -> str:
    """In lower case, without accents."""
    return "".join(sign for sign in unicodedata.normalize("NFD", word.lower()) if not unicodedata.combining(sign))
