"""Which column plays which role: by its header, unless its contents say otherwise."""

from ..reading.cells import Column, Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import VAGUE_EVENT_HEADERS, Event, candidates, event_of, plain, roles, time_unit

_SAMPLED_WORDS = 100  # an event column has far fewer distinct words than this


def assign_roles(sheet: Sheet, dialect: Dialect) -> dict[str, str]:
    """The header of each role's column."""
    named = dialect.options.columns
    headers = [
        header
        for header, column in sheet.columns.items()
        if header in named.values() or not _is_misleading(header, column)
    ]
    found = roles(sheet.name, headers, named)
    if "age" in found and "date" not in found and sheet.columns[found["age"]].cells.is_dated:
        found["date"] = found.pop("age")
    if "event" not in named:
        header = _event_header(sheet, found, dialect)
        if header is None:
            found.pop("event", None)
        else:
            found["event"] = header
    return found


def _is_misleading(header: str, column: Column) -> bool:
    """Whether this is a "time" that holds the time of day, or a "unit" that holds nothing or a unit of measure."""
    if candidates([header], {}).keys() != {"unit"}:
        return plain(header) == "time" and column.cells.is_time_of_day
    if len(column.cells.labels) != 1:
        return False
    (label,) = column.cells.labels
    is_measure = len(label) > 1 and label.isalpha() and time_unit(label) != ""  # a lone "H" or "D" is a name
    return label == "" or is_measure


def _event_header(sheet: Sheet, found: dict[str, str], dialect: Dialect) -> str | None:
    """The header of the event column, given the roles that the headers alone suggest."""
    by_header = found.get("event")
    if by_header is not None and Event.FAILED in _sampled_events(sheet.columns[by_header], dialect):
        return by_header

    # The header did not say, or said wrongly, so the contents decide.
    if "censored" not in found:
        by_contents = [
            header
            for header, column in sheet.columns.items()
            if header not in found.values() and _holds_only_event_words(column, dialect)
        ]
        if len(by_contents) == 1:
            return by_contents[0]
    if by_header is not None and plain(by_header) in VAGUE_EVENT_HEADERS:
        return None
    return by_header


def _holds_only_event_words(column: Column, dialect: Dialect) -> bool:
    if column.cells.is_numeric:  # zeros and ones could be any flag
        return False
    events = _sampled_events(column, dialect)
    return Event.FAILED in events and None not in events


def _sampled_events(column: Column, dialect: Dialect) -> list[Event | None]:
    """The meanings of the column's first distinct words; None for one that is unknown."""
    words = column.cells.labels[:_SAMPLED_WORDS]
    return [event_of(word, reverse=False, named=dialect.options.events) for word in words if word]
