"""Recognise a row of measurement units below the header, such as "h" under "Age", and add them to the header."""

import re
from collections.abc import Sequence

from ...mdp import InputError
from .cells.patterns import MISSING, is_value
from .coding import Coded
from .vocabulary import time_unit

_MAX_UNIT_LENGTH = 20
_SAMPLED_SPELLINGS = 50  # enough to tell a column of numbers or dates from one of words

_BRACKETED = re.compile(r"\((.*)\)|\[(.*)\]")
_NO_UNIT = re.compile(r"[-\u2013\u2014]*|text|string|id|code|flag|none|n/a", re.IGNORECASE)
_MEASURE = re.compile(
    r"%|pp[mb]|[mk]?g|[mc\u00b5\u03bc]m|[km]?(pa|w|v|hz)|m?bar|psi|rpm|cst|db|(\u00b0|deg) ?[cf]|[^\W\d]+/[^\W\d]\w*",
    re.IGNORECASE,
)
_FORMAT = re.compile(r"[dmyjta]{2,4}([./-][dmyjta]{2,4}){2}.*|[01] ?[/=].*", re.IGNORECASE)  # dd/mm/yyyy, 0/1


def is_unit(text: str) -> bool:
    """Whether this is surely a unit: bracketed, or a unit of time, or a common unit of measure."""
    if len(text) > _MAX_UNIT_LENGTH or is_value(text) or text.lower() in MISSING:
        return False
    is_time = text.rstrip(".").isalpha() and time_unit(text) != ""
    return is_time or bool(_BRACKETED.fullmatch(text) or _MEASURE.fullmatch(text))


def with_unit(title: str, unit: str) -> str:
    """A header with its unit in brackets, unless it has it already or the unit is a mere dash."""
    bare = _bare(unit)
    says_it = f"({bare})" in title or f"[{bare}]" in title or (time_unit(title) and time_unit(title) == time_unit(bare))
    if not title or says_it or _NO_UNIT.fullmatch(bare) or _FORMAT.fullmatch(bare):
        return title
    return f"{title} ({bare})"


def titles_with_units(place: str, titles: Sequence[str], columns: Sequence[Coded], row: int) -> list[str] | None:
    """The titles with the units in this row, or None if it may be a row of data. `place` names it in a message."""
    cells = [str(column.labels[column.codes[row]]) for column in columns]
    if any(is_value(cell) or len(cell) > _MAX_UNIT_LENGTH for cell in cells):
        return None
    measured = [_holds_values(column, cell) for column, cell in zip(columns, cells, strict=True)]
    over_values = [cell for cell, is_measured in zip(cells, measured, strict=True) if is_measured and cell]
    over_words = [cell for cell, is_measured in zip(cells, measured, strict=True) if not is_measured]
    if not over_values or not all(_says_nothing(cell) or _BRACKETED.fullmatch(cell) for cell in over_words):
        return None
    if not any(map(is_unit, over_values)) and not all(map(_says_nothing, over_values)):
        return None

    named = list(titles)
    for column, (title, cell) in enumerate(zip(titles, cells, strict=False)):
        if not measured[column]:
            continue
        if "/" not in cell and time_unit(title) and time_unit(cell) not in ("", time_unit(title)):
            raise InputError(f"{place}: the unit of {title} is {cell!r}, which its header contradicts; correct one")
        named[column] = with_unit(title, cell)
    return named


def _bare(unit: str) -> str:
    return unit[1:-1].strip() if _BRACKETED.fullmatch(unit) else unit


def _says_nothing(cell: str) -> bool:
    return bool(_NO_UNIT.fullmatch(_bare(cell)) or _FORMAT.fullmatch(_bare(cell)))


def _holds_values(column: Coded, apart_from: str) -> bool:
    """Whether most of the column's first spellings are numbers or dates."""
    sample = [label for label in column.labels[:_SAMPLED_SPELLINGS] if label != apart_from]
    given = [label for label in sample if label.lower() not in MISSING]
    return sum(map(is_value, given)) > len(given) / 2
