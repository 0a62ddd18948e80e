"""Warnings of reading options that these files give no use to. One that confirms the reader's guess does apply."""

import re

from ...mdp.errors import warn_unused
from ..reading.account import READING, Account
from ..reading.cells import Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import candidates
from .lives import Records
from .tables import RecordTable

# The numbers in a text file that each decimal mark bears on. In other files only those typed with a comma are text.
_DEPENDS_ON = {"point": re.compile(r"\.\d|\d\.|\d,\d{3}"), "comma": re.compile(r",\d|\d,|\d\.\d{3}")}
_TYPED_COMMA = re.compile(r",\d")
# The options that a reader enters in `Dialect.applied`, and why it may not have.
_FORMATS = {
    "sheets": "only a workbook has sheets, and none was read",
    "encoding": "only a text file has an encoding, and none was read",
    "dates": "no date is written like 03/04/2024, so day and month cannot be confused",
}


def warn_of_unused_formats(dialect: Dialect) -> None:
    """Warn of the options on how a file is written."""
    for name, reason in _FORMATS.items():
        if getattr(dialect.options, name) and name not in dialect.applied:
            warn_unused(name, reason)
    if mark := dialect.options.decimal:
        pattern = _DEPENDS_ON[mark] if "encoding" in dialect.applied else _TYPED_COMMA
        if not any(pattern.search(" ".join(labels)) for labels in dialect.spellings):
            warn_unused("decimal", f"no number is written as text with a decimal {mark} or a thousands separator")


def warn_of_unused_options(events: RecordTable, has_inspections: bool, records: Records) -> None:
    """Warn of those, and of the options on what the rows mean."""
    dialect, options = events.dialect, events.dialect.options
    warn_of_unused_formats(dialect)
    if options.as_of is not None and records.calendar is None:
        warn_unused("as_of", "the ages in these records are not tied to dates")
    elif options.as_of is not None and events.clock == "date" and not records.in_service.any():
        dialect.note("every life has ended, so --as-of gives no unit its age")
    if options.rows and (has_inspections or options.repair):
        warn_unused("rows", "the rows of repairs, and of events with inspections, are always moments in units' lives")
    if options.clock and events.clock == "date":
        warn_unused("clock", "time is measured here by dates, which never restart")
    elif (
        options.clock
        and not has_inspections
        and events.has_events
        and len(set(events.key_numbers)) == len(events.key_numbers)
    ):
        warn_unused("clock", "each unit has one row, so its time never runs through a replacement")
    for word in options.events:
        if not any(word.casefold().strip() in map(str.casefold, own) for own in sorted(dialect.spellings, key=len)):
            warn_unused("events", "no row has that word", word)


def warn_of_absent_roles(sheets: list[Sheet], account: Account, dialect: Dialect) -> None:
    """Warn of a role that is turned off, though no header suggests it and no spare column could have taken it."""
    taken = {use.column for use in account.columns if use.role != READING}
    spare = [column for sheet in sheets for header, column in sheet.columns.items() if header not in taken]
    for role, name in dialect.options.columns.items():
        # With no event, every row is a failure, whatever the columns.
        if name != "none" or role == "event" or any(role in candidates(list(one.columns), {}) for one in sheets):
            continue
        if role in ("life", "meter") or not any(
            one.cells.is_dated or role not in ("date", "installed") for one in spare
        ):
            warn_unused("columns", "no column would have had that role", f"{role}=none")
