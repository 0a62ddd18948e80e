"""Assign each column a role, such as unit, age or event, from its header and its contents."""

from collections.abc import Mapping

import numpy as np

from ...mdp import InputError
from ...mdp.errors import suggestion
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column, Dialect
from ..reading.headings import untitled
from ..reading.sheets import Sheet
from ..reading.vocabulary import (
    CLOCKS,
    Event,
    candidates,
    event_of,
    events_under,
    is_flag,
    paired_ends,
    plain,
    suggests,
    time_unit,
)
from .sheet_editing import holds_counts, listed, warn_of_guess

_SAMPLED_WORDS = 100  # an event column has far fewer distinct words than this
_MOST_MODES = 20  # a column with more words is free text
# A column of modes may be filled in for this share of the units that did not fail.
_STRAY_MODES = 0.1
_FAILING = (Event.FAILED, Event.FOUND)
# A "frequency" with so few values, all so large, is a setting such as 50 or 60 Hz.
_MOST_SETTINGS = 3
_LEAST_SETTING = 10
_LONGEST_CHANCE_RUN = 5  # of counts that rise by one from row to row
_WORDS_FOR_AN_END = ("", "x", "bound", "end", "endpoint", "limit", "interval")
FLAG_KINDS = {"event": "says_failed", "censored": "says_running"}  # the header that gives a yes or no each role


def assign_roles(sheet: Sheet, dialect: Dialect) -> dict[str, str]:
    """The header of each role's column. Raises InputError if two fit one role, or if none measures life."""
    named = dialect.options.columns
    headers = [
        header
        for header, column in sheet.columns.items()
        if header in named.values() or not _is_misleading(header, column)
    ]
    fitting = candidates(headers, named)
    fitting.pop("part", None)  # `with_parts` finds it, and it remains a reading
    if ends := _ends(sheet, fitting, named):
        taken = {header for (header,) in ends.values()}
        fitting = {role: rivals for role, rivals in fitting.items() if taken.isdisjoint(rivals)} | ends
    if len(fitting.get("unit", ())) > 1:
        fitting["unit"] = unit_headers(headers, dialect)
    found = {role: headers[0] for role, headers in fitting.items()}
    if "age" in found and "date" not in found and _holds_dates(sheet.columns[found["age"]]):
        found["date"] = found.pop("age")
    if "event" not in named and len(fitting.get("event", ())) < 2:
        events = _event_roles(sheet, found, dialect)
        found = {role: header for role, header in found.items() if role != "event"} | events
    for role, rivals in fitting.items():
        if len(rivals) > 1:
            if role == "event":  # the first is suggested, so it should be one that records failures
                rivals = sorted(rivals, key=lambda header: not _records_failures(sheet.columns[header], dialect))
            raise InputError(
                f"{sheet.name}: both {rivals[0]!r} and {rivals[1]!r} could be the {role} column; "
                f'choose with --column "{role}={rivals[0]}"'
            )
    for role, by_contents in _BY_CONTENTS.items():
        if role not in found and role not in named:
            free = {header: sheet.columns[header] for header in headers if header not in found.values()}
            found |= by_contents(sheet, free, found, dialect)
    if list(sheet.columns) == untitled(len(sheet.columns)):
        _ask_for_header(sheet, found, dialect)
    if not found.keys() & CLOCKS:
        raise InputError(
            f"{sheet.name}: no column holds an age or a date; "
            f"name one with --column age=NAME or date=NAME ({suggestion('age', list(sheet.columns))})"
        )
    return found


def _ask_for_header(sheet: Sheet, found: dict[str, str], dialect: Dialect) -> None:
    fault = f"{sheet.name} has no header row"
    if not found.keys() & CLOCKS:
        raise InputError(f'{fault}; add one, or name the age with --column age=NAME, where NAME is such as "column 1"')
    if "age" in found and "age" not in dialect.options.columns:
        header = found["age"]
        text = f'{fault}, so {header} is taken as the age; confirm it with --column "age={header}"'
        warn_of_guess(dialect, text, header)


def unit_headers(headers: list[str], dialect: Dialect) -> list[str]:
    """The headers that best fit the unit. Beside a machine, a "component" is its part and not a rival."""
    fitting = candidates(headers, dialect.options.columns).get("unit", [])
    return [header for header in fitting if not suggests(header, "part")] or fitting


def _is_misleading(header: str, column: Column) -> bool:
    """Whether this is a "time" of day, a job's time, an "N" that numbers the rows, or a "unit" that names none."""
    roles = candidates([header], {}).keys()
    if roles == {"date"} and holds_flags(column):  # such as "Removed", with yes or no
        return True
    if roles == {"count"} and len(column.codes) > _LONGEST_CHANCE_RUN and holds_counts(column):
        return numbers_the_rows(column)
    if roles != {"unit"}:
        is_labour = bool(roles & set(CLOCKS)) and suggests(header, "labour") and not column.cells.is_dated
        return is_labour or (plain(header) == "time" and column.cells.is_time_of_day)
    if len(column.cells.labels) != 1:
        return False
    (label,) = column.cells.labels
    is_measure = len(label) > 1 and label.isalpha() and time_unit(label) != ""  # a lone "H" or "D" is a name
    return label == "" or is_measure


def _event_roles(sheet: Sheet, found: dict[str, str], dialect: Dialect) -> dict[str, str]:
    """The column that says which units failed, given the roles that the headers alone suggest."""
    by_header = found.get("event")
    is_vague = by_header is not None and suggests(by_header, "vague_event")
    own = {} if by_header is None else {"event": by_header}
    own_events = [] if by_header is None else _sampled_events(sheet.columns[by_header], dialect)
    is_vague_flag = by_header is not None and is_vague and holds_flags(sheet.columns[by_header])
    has_failures = any(event in _FAILING for event in own_events)
    if has_failures and not is_vague_flag:
        return own

    # The header did not say, or said wrongly, so the other columns are asked.
    if "censored" not in found:
        free = {header: column for header, column in sheet.columns.items() if header not in found.values()}
        by_contents = [header for header, column in free.items() if _holds_only_event_words(column, dialect)]
        # Beside ages, a status such as "Running" or "Seized" is the event, and its unknown word should be asked about.
        is_partly_known = None in own_events and Event.RUNNING in own_events and "date" not in found
        if len(by_contents) == 1 and not is_partly_known:
            dialect.by_values.add(by_contents[0])
            return {"event": by_contents[0]}
        # The status of a work order says whether it is closed, and its kind says why it was raised.
        for kind in ("failure_flag", "order_kind"):
            of_orders = [header for header in free if suggests(header, kind)]
            if of_orders and set(own_events) <= {None}:
                return {"event": of_orders[0]}
        # A column such as "Running" says no more than a status whose words are known.
        for role in FLAG_KINDS if is_vague_flag or set(own_events) <= {None} else ["event"]:
            flags = [header for header in free if suggests(header, FLAG_KINDS[role]) and holds_flags(free[header])]
            if len(flags) == 1 and role not in dialect.options.columns:
                return {role: flags[0]}
    elif is_vague_flag and by_header is not None and suggests(by_header, "unclear_flag"):
        return {}
    return {} if is_vague and not has_failures else own


def _records_failures(column: Column, dialect: Dialect) -> bool:
    return any(event in _FAILING for event in _sampled_events(column, dialect))


def holds_flags(column: Column) -> bool:
    """Whether every cell that is given is a yes or a no, in any spelling."""
    words = column.cells.given
    return 0 < len(words) <= _SAMPLED_WORDS and bool(is_flag(words).all())


def _holds_dates(column: Column) -> bool:
    return column.cells.is_dated and not column.cells.shows_numbers_as_dates


def _holds_only_event_words(column: Column, dialect: Dialect) -> bool:
    """Whether the values can mean nothing but events. Yes and no, or left and right, can mean anything."""
    if column.cells.is_numeric:
        return False
    words = [word for word in column.cells.labels[:_SAMPLED_WORDS] if word]
    if None in _sampled_events(column, dialect) or not _records_failures(column, dialect):
        return False
    is_explained = any(word.casefold() in map(str.casefold, dialect.options.events) for word in words)
    return is_explained or not (holds_flags(column) or {word.casefold() for word in words} <= {"left", "right"})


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
            is_setting = len(column.cells.labels) <= _MOST_SETTINGS and column.numbers.min() >= _LEAST_SETTING
            if suggests(header, "usage") or (is_setting and plain(header).startswith("fre")):
                continue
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
            meanings = events_under(found[role], events.cells.labels, role == "censored", dialect.options.events)
            lasted = [meanings[code] not in _FAILING for code in events.codes]
            if any(lasted):
                if names_a_mode(column, dialect)[lasted].mean() <= _STRAY_MODES:
                    return {"mode": header}
                continue
        says_censored = not column.cells.is_numeric and any(
            len(word) > 1 and event_of(word, False, {}) == Event.CENSORED for word in column.cells.given
        )
        if suggests(header, "surely_mode") or (role is None and says_censored and not holds_flags(column)):
            return {"mode": header}
    return {}


def names_a_mode(column: Column, dialect: Dialect) -> Array:
    """Which cells are neither empty nor a word such as "running"."""
    events = [event_of(word, reverse=False, named=dialect.options.events) for word in column.cells.labels]
    return np.asarray(np.array([event in (None, *_FAILING) for event in events])[column.codes] & ~column.missing)


def _ends(sheet: Sheet, fitting: dict[str, list[str]], named: Mapping[str, str]) -> dict[str, list[str]]:
    """Find the two ends of an interval or a span, such as "left" and "right", or "time" and "time2"."""
    if named.keys() & {"last_seen", "start"} or ("last_seen" in fitting and "age" in fitting):
        return {}
    clocks = [header for clock in CLOCKS for header in fitting.get(clock, ())]
    for role, kind in (("last_seen", "intervals"), ("start", "spans")):
        for lower, upper, stem in paired_ends(list(sheet.columns), kind):
            if not set(clocks) <= {lower, upper} or ("age" in named and clocks != [upper]):
                continue
            if any(sheet.columns[header].cells.is_dated for header in (lower, upper)):
                continue
            of_time = "age" in candidates([stem], {}) or suggests(stem, "time")
            claimed = {lower, upper, *(header for headers in fitting.values() for header in headers)}
            rivals = (column for header, column in sheet.columns.items() if header not in claimed)
            # The ends of anything else, such as a temperature, are taken only if no other column could be the age.
            is_alone = stem in _WORDS_FOR_AN_END or not any(column.cells.is_numeric for column in rivals)
            if of_time or (role == "last_seen" and is_alone):
                return {role: [lower], "age": [upper]}
    return {}


def _lifelines(sheet: Sheet, free: dict[str, Column], found: dict[str, str], dialect: Dialect) -> dict[str, str]:
    """Find the column that the package lifelines calls E (the event), beside its T (the age)."""
    is_event = found.get("age") == "T" and "E" in free and "censored" not in found and holds_flags(free["E"])
    return {"event": "E"} if is_event else {}


def _surpyval(sheet: Sheet, free: dict[str, Column], found: dict[str, str], dialect: Dialect) -> dict[str, str]:
    """Find the columns that the package surpyval calls x (the age), c (censored) and tl (the age of entry)."""
    if "c" not in free or "event" in found or not ("x" in free or "xl" in sheet.columns):
        return {}
    letters = {"censored": "c", "age": "x", "start": "tl"}
    return {role: header for role, header in letters.items() if header in free and role not in found}


def _only_clock(sheet: Sheet, free: dict[str, Column], found: dict[str, str], dialect: Dialect) -> dict[str, str]:
    """Find the time column: the only column of dates, or else the only numeric one, in a table of known events."""
    options = dialect.options
    all_failed = len(sheet.columns) == 1 or options.columns.get("event") == "none" or options.repair
    if found.keys() & CLOCKS or not (all_failed or found.keys() & {"event", "censored", "mode"}):
        return {}
    dated = [header for header, column in free.items() if column.cells.is_dated]
    numeric = [header for header, column in free.items() if column.cells.is_numeric and not is_outcome(header)]
    if found.get("count") == "N" and "count" not in options.columns and numeric:
        cycles = sheet.columns["N"].cells.readable_numbers  # as in an S-N table of fatigue tests
        numeric += ["N"] if (cycles > _LEAST_SETTING).all() else []
    role, headers = ("date", dated) if dated else ("age", numeric)
    if len(headers) > 1:
        remedy = f"choose with --column {role}=NAME, from {listed(headers)}"
        raise InputError(f"{sheet.name}: no header says which is the {role}; {remedy}")
    if not headers:
        return {}
    dialect.by_values.add(headers[0])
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


_BY_CONTENTS = {
    "event": _lifelines,
    "censored": _surpyval,
    "count": _frequency,
    "mode": _mode,
    "age": _only_clock,
    "unit": _location,
}
