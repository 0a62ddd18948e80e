"""Spellings to numbers: decimal marks, thousands separators, units, and limits such as "<0.5"."""

import re

import numpy as np

from ....mdp.numerics.arrays import Array
from .patterns import BELOW_SIGNS, DECIMALS_OR_THOUSANDS, NUMBER, OTHER_MARK, bare_digits, proven_marks, whole_part
from .spellings import Spellings

_MARKS = {"point": ".", "comma": ","}  # by the `decimal` option


def read_numbers(cells: Spellings) -> Array:
    """The value of each spelling; NaN where it is missing or is no number."""
    if cells.known is not None:
        return cells.known
    values = np.full(len(cells.labels), np.nan)
    plain = _plain_numbers(cells)
    values[~cells.missing] = _spelled_numbers(cells) if plain is None else plain
    return values


def _plain_numbers(cells: Spellings) -> Array | None:
    """The fast path: the given values, if `float` reads them all and no point among them might part thousands."""
    try:
        values = cells.given.astype(float)
    except ValueError:
        return None
    points_are_decimal = cells.dialect.options.decimal != "comma" and cells.delimiter in ("", ",")
    if points_are_decimal or not any("." in label for label in cells.labels):
        return values
    return None


def _spelled_numbers(cells: Spellings) -> list[float]:
    """The given values, read one by one."""
    mark = _decimal_mark(cells)
    well_formed = re.compile(rf"{whole_part(mark)}({re.escape(mark)}\d*)?([eE].*)?")
    numbers = [NUMBER.fullmatch(label) for label in cells.given]
    unit = _common_unit(numbers)
    values = []
    for number in numbers:
        value = np.nan
        if number:
            digits = bare_digits(number)
            if number["unit"] == unit and well_formed.fullmatch(digits):
                value = float(digits.replace(OTHER_MARK[mark], "").replace(mark, "."))
            if number["limit"]:
                value = _value_at_limit(cells, number.string, value)
        values.append(value)
    return values


def _common_unit(numbers: list[re.Match[str] | None]) -> str:
    """The unit that the whole column carries, if any: a lone "12O" is a slip, and "5k" is not 5."""
    units = {number["unit"] for number in numbers if number}
    if len(units) != 1:
        return ""
    unit = units.pop()
    return "" if unit.lower() == "k" else unit


def _value_at_limit(cells: Spellings, label: str, limit: float) -> float:
    """What stands in for a reading beyond an instrument's range: half a lower limit, or an upper limit itself."""
    if label.startswith(BELOW_SIGNS):
        value = limit / 2 if limit > 0 else limit
        cells.dialect.note(f"{cells.name}: {label!r} is taken as {value:g}, half the limit")
        return value
    cells.dialect.note(f"{cells.name}: {label!r} is taken as {limit:g}")
    return limit


def _decimal_mark(cells: Spellings) -> str:
    """The mark that the user named, or else that this column proves, or else that the other columns prove."""
    dialect = cells.dialect
    named = dialect.options.decimal
    if named and cells.delimiter:
        return _MARKS[named]

    with_comma = np.array(["," in label for label in cells.labels])
    own_marks = proven_marks(cells.labels)
    if len(own_marks) > 1:
        cells.refuse(with_comma, ", but other rows use a decimal point; use one")
    if named and with_comma.any():
        # A workbook's own numbers arrive with points, so the option speaks only of a column typed with commas.
        marks = {_MARKS[named]}
    elif own_marks:
        marks = own_marks
    else:
        marks = dialect.decimal_marks
    if len(marks) == 1:
        (mark,) = marks
        if mark == ",":
            dialect.note("commas are read as decimal marks")
        return mark

    # Nothing settles it. A point is safe in a comma-separated file, or where nothing hints at decimal commas.
    ambiguous = np.array([bool(DECIMALS_OR_THOUSANDS.search(label)) for label in cells.labels])
    commas_may_be_decimal = cells.delimiter != "," and (with_comma.any() or cells.delimiter == ";")
    if ambiguous.any() and commas_may_be_decimal:
        cells.refuse(ambiguous, ", which may hold decimals or thousands; say --decimal point or --decimal comma")
    if with_comma.any():
        dialect.note(f"{cells.name}: commas are read as thousands separators")
    return "."
