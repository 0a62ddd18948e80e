"""Assign each column a role, such as unit, age or event, from its header and its contents."""

import numpy as np

from ...mdp import InputError
from ...mdp.errors import suggestion
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column, Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import CLOCKS, Event, candidates, event_of, plain, suggests, time_unit
from .sheet_editing import holds_counts

_SAMPLED_WORDS = 100  # an event column has far fewer distinct words than this
_MOST_MODES = 20  # a column with more words is free text
# A column of modes may be filled in for this share of the units that did not fail.
_STRAY_MODES = 0.1
_FAILING = (Event.FAILED, Event.FOUND)


def assign_roles(sheet: Sheet, dialect: Dialect) -> dict[str, str]:
    """The header of each role's column. Raises InputError if two fit one role, or if none measures life."""
    named = dialect.options.columns
    headers = [
        header
        for header, column in sheet.columns.items()
        if header in named.values() or not _is_misleading(header, column)
    ]
    fitting = candidates(headers, named)
    found = {role: headers[0] for role, headers in fitting.items()}
    if "age" in found and "date" not in found and sheet.columns[found["age"]].cells.is_dated:
        found["date"] = found.pop("age")
    if "event" not in named and len(fitting.get("event", ())) < 2:
        header = _event_header(sheet, found, dialect)
        if header is None:
            found.pop("event", None)
        else:
            found["event"] = header
    for role, rivals in fitting.items():
        if len(rivals) > 1:
            raise InputError(
                f"{sheet.name}: both {rivals[0]!r} and {rivals[1]!r} could be the {role} column; "
                f'choose with --column "{role}={rivals[0]}"'
            )
    for role, by_contents in _BY_CONTENTS.items():
        if role not in found and role not in named:
            free = {header: sheet.columns[header] for header in headers if header not in found.values()}
            found |= by_contents(sheet, free, found, dialect)
    if not found.keys() & CLOCKS:
        raise InputError(
            f"{sheet.name}: no column holds an age or a date; "
            f"name one with --column age=NAME or date=NAME ({suggestion('age', list(sheet.columns))})"
        )
    return found


def _is_misleading(header: str, column: Column) -> bool:
    """Whether this is a "time" of day, the time that a job took, or a "unit" that is empty or a unit of measure."""
    roles = candidates([header], {}).keys()
    if roles != {"unit"}:
        is_labour = bool(roles & set(CLOCKS)) and suggests(header, "labour") and not column.cells.is_dated
        return is_labour or (plain(header) == "time" and column.cells.is_time_of_day)
    if len(column.cells.labels) != 1:
        return False
    (label,) = column.cells.labels
    is_measure = len(label) > 1 and label.isalpha() and time_unit(label) != ""  # a lone "H" or "D" is a name
    return label == "" or is_measure


def _event_header(sheet: Sheet, found: dict[str, str], dialect: Dialect) -> str | None:
    """The header of the event column, given the roles that the headers alone suggest."""
    by_header = found.get("event")
    own_events = [] if by_header is None else _sampled_events(sheet.columns[by_header], dialect)
    if any(event in _FAILING for event in own_events):
        return by_header

    # The header did not say, or said wrongly, so the contents decide.
    if "censored" not in found:
        free = {header: column for header, column in sheet.columns.items() if header not in found.values()}
        by_contents = [header for header, column in free.items() if _holds_only_event_words(column, dialect)]
        if len(by_contents) == 1:
            return by_contents[0]
        # The status of a work order says whether it is closed, and its kind says why it was raised.
        for kind in ("failure_flag", "order_kind"):
            of_orders = [header for header in free if suggests(header, kind)]
            if of_orders and set(own_events) <= {None}:
                return of_orders[0]
    if by_header is not None and suggests(by_header, "vague_event"):
        return None
    return by_header


def _holds_only_event_words(column: Column, dialect: Dialect) -> bool:
    if column.cells.is_numeric:  # zeros and ones could be any flag
        return False
    events = _sampled_events(column, dialect)
    return any(event in _FAILING for event in events) and None not in events


def _sampled_events(column: Column, dialect: Dialect) -> list[Event | None]:
    """The meanings of the column's first distinct words; None for one that is unknown."""
    words = column.cells.labels[:_SAMPLED_WORDS]
    return [event_of(word, reverse=False, named=dialect.options.events) for word in words if word]


# Each of these is tried where no header claimed its role, and gives the roles that it finds among the `free` columns.


def _frequency(sheet: Sheet, free: dict[str, Column], found: dict[str, str], dialect: Dialect) -> dict[str, str]:
    """Find a column of counts: whole numbers with no unit of measure, in a table that does not name its units."""
    for header, column in free.items():
        may_count = suggests(header, "frequency") and "(" not in header and "unit" not in found
        if may_count and holds_counts(column) and not column.missing.any() and not numbers_the_rows(column):
            dialect.note(f"{header} counts the units of each row; say --column count=none if it is a reading")
            return {"count": header}
    return {}


def numbers_the_rows(column: Column) -> bool:
    """Whether each number is one more than the one above."""
    numbers = column.numbers
    return bool((numbers[1:] == numbers[:-1] + 1).all())


def _mode(sheet: Sheet, free: dict[str, Column], found: dict[str, str], dialect: Dialect) -> dict[str, str]:
    """Find a column of failure modes: a few distinct words, absent for units that did not fail."""
    role = next((role for role in ("event", "censored") if role in found), None)
    for header, column in free.items():
        if not suggests(header, "mode") or len(column.cells.labels) > _MOST_MODES:
            continue
        if role is not None:
            events = sheet.columns[found[role]]
            meanings = [event_of(word, role == "censored", dialect.options.events) for word in events.cells.labels]
            lasted = [meanings[code] not in _FAILING for code in events.codes]
            if any(lasted):
                if names_a_mode(column, dialect)[lasted].mean() <= _STRAY_MODES:
                    return {"mode": header}
                continue
        if suggests(header, "surely_mode"):
            return {"mode": header}
    return {}


def names_a_mode(column: Column, dialect: Dialect) -> Array:
    """Which cells are neither empty nor a word such as "running"."""
    events = [event_of(word, reverse=False, named=dialect.options.events) for word in column.cells.labels]
    return np.asarray(np.array([event in (None, *_FAILING) for event in events])[column.codes] & ~column.missing)


def _ends(sheet: Sheet, free: dict[str, Column], found: dict[str, str], dialect: Dialect) -> dict[str, str]:
    """Find the two ends of a censoring interval, such as "left" and "right"."""
    lower, upper = ([header for header in free if suggests(header, kind)] for kind in ("lower_end", "upper_end"))
    if lower and upper and not found.keys() & CLOCKS:
        return {"last_seen": lower[0], "age": upper[0]}
    return {}


def _only_clock(sheet: Sheet, free: dict[str, Column], found: dict[str, str], dialect: Dialect) -> dict[str, str]:
    """Find the time column: the only column of dates, or else the only numeric one, in a table with events."""
    if found.keys() & CLOCKS or not found.keys() & {"event", "censored", "mode"}:
        return {}
    dated = [header for header, column in free.items() if column.cells.is_dated]
    numeric = [header for header, column in free.items() if column.cells.is_numeric and not is_outcome(header)]
    role, headers = ("date", dated) if dated else ("age", numeric)
    if len(headers) > 1:
        raise InputError(
            f'{sheet.name}: no header says which is the {role}; choose with --column "{role}={headers[0]}"'
        )
    if not headers:
        return {}
    dialect.note(f"{headers[0]} is taken as the {role}, since no other column could be")
    return {role: headers[0]}


def _location(sheet: Sheet, free: dict[str, Column], found: dict[str, str], dialect: Dialect) -> dict[str, str]:
    """Use the location as the unit, for work orders that name no equipment."""
    locations = [header for header in free if suggests(header, "location")]
    are_moments = "date" in found and not found.keys() & {"age", "installed", "start"}
    return {"unit": locations[0]} if locations and are_moments else {}


def is_outcome(header: str) -> bool:
    """Whether a column beside an event holds something that is known only once the event has happened."""
    return any(suggests(header, kind) for kind in ("hindsight", "outcome", "cost", "labour", "order_kind"))


_BY_CONTENTS = {"count": _frequency, "mode": _mode, "last_seen": _ends, "age": _only_clock, "unit": _location}
