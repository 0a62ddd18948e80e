"""Parse numbers with decimal marks, thousands separators and units, and censored readings such as "<0.5"."""

import re

import numpy as np

from ....mdp.numerics.arrays import Array
from ..vocabulary import time_unit
from .patterns import (
    BELOW_SIGNS,
    DECIMALS_OR_THOUSANDS,
    NUMBER,
    OTHER_MARK,
    SECONDS_IN,
    bare_digits,
    proven_marks,
    whole_part,
)
from .spellings import QUOTED_LENGTH, Spellings

_MARKS = {"point": ".", "comma": ","}  # by the `decimal` option


def read_numbers(cells: Spellings) -> Array:
    """The value of each spelling; NaN where it is missing or is no number."""
    if cells.known is not None:
        return cells.known
    values = np.full(len(cells.labels), np.nan)
    plain = _plain_numbers(cells)
    values[~cells.missing] = _spelled_numbers(cells) if plain is None else plain
    if cells.below_detection.any() and np.isfinite(values).any():
        values[cells.below_detection] = _value_below_detection(cells, values)
    return values


def note_words(cells: Spellings) -> None:
    """Note how the words in a column of numbers are read, and the first that cannot be."""
    for label in cells.labels[cells.no_result]:
        cells.dialect.note(
            f"{cells.name}: {label!r} is read as a missing reading; write it like <0.5 if it means below that limit"
        )
    for label in cells.labels[cells.below_detection]:
        cells.dialect.note(f"{cells.name}: {label!r} is taken as half the column's lowest limit or reading")
    explained = cells.missing | cells.below_detection
    numbers = {place: NUMBER.fullmatch(cells.labels[place]) for place in cells.worded if not explained[place]}
    has_bare_numbers = len(numbers) < (~explained).sum()
    unit = "" if has_bare_numbers else _common_unit(list(numbers.values()))
    unreadable = [place for place, number in numbers.items() if not number or number["unit"] != unit]
    if unreadable:
        first = min(unreadable, key=cells.first_rows.__getitem__)
        cells.dialect.note(
            f"{cells.source}, row {cells.first_rows[first]}: {cells.name} is {cells.labels[first][:QUOTED_LENGTH]!r}, "
            "which is not a number; correct it or leave it empty if the column is to be used as a reading"
        )


def _value_below_detection(cells: Spellings, values: Array) -> float:
    """Half the column's lowest detection limit or reading. The column gives no better estimate of the true value."""
    is_halved = np.array([label.startswith(BELOW_SIGNS) for label in cells.labels])
    return float(np.nanmin(np.where(is_halved | (values <= 0), values, values / 2)))


def _plain_numbers(cells: Spellings) -> Array | None:
    """The fast path: the values, if `float` parses them all and no point could be a thousands separator."""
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
    factor = _to_header_unit(cells, unit)
    values = []
    for number in numbers:
        value = np.nan
        if number:
            digits = bare_digits(number)
            if number["unit"] == unit and well_formed.fullmatch(digits):
                value = float(digits.replace(OTHER_MARK[mark], "").replace(mark, "."))
            if number["limit"]:
                value = _out_of_range_value(cells, number.string, value)
        values.append(value * factor)
    return values


def _to_header_unit(cells: Spellings, unit: str) -> float:
    """The factor that converts cells such as "48 h" to the unit of time in their header."""
    written, named = time_unit(unit), time_unit(cells.name)
    if written == named or written not in SECONDS_IN or named not in SECONDS_IN:
        return 1
    cells.dialect.note(f"{cells.name}: {written} are converted to {named}, as the header says")
    return SECONDS_IN[written] / SECONDS_IN[named]


def _common_unit(numbers: list[re.Match[str] | None]) -> str:
    """The unit that every cell has, if any. A single "12O" is a typing error, and "5k" is not 5."""
    units = {number["unit"] for number in numbers if number}
    if len(units) != 1:
        return ""
    unit = units.pop()
    return "" if unit.lower() == "k" else unit


def _out_of_range_value(cells: Spellings, label: str, limit: float) -> float:
    """The substitute for a censored reading: half of x for "<x", and x for ">x"."""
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
        # A workbook's own numbers arrive with points, so the option applies only to a column typed with commas.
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
