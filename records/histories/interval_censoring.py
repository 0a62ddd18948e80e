"""Read left- and interval-censored failures, whose age is known only to lie between two inspections.

The interval runs from `Records.failed_after` to `Records.age`. Left censoring is the case in which it starts at entry.
"""

import re

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column
from ..reading.vocabulary import Event, plain, suggests
from .events import found_rows, written_events_or_none
from .lives import Records
from .roles import holds_flags
from .sheet_editing import column_like, warn_of_guess
from .tables import RecordTable

_OPEN_END = re.compile(r"\*|[-+]?(inf(inity)?|\u221e)", re.IGNORECASE)
_STANDS_FOR_INFINITY = re.compile(r"9{5,}(\.[09]*)?|1(\.0*)?e\+?[1-9]\d+", re.IGNORECASE)
_R_CODES = {"2": "found", "3": "found"}  # of Surv(type="interval"): left- and interval-censored
_R_INTERVAL = 3
_SURPYVAL_CODES = {"-1": "found", "2": "found"}  # the same, in its column c
_NOT_FAILED = (Event.RUNNING, Event.CENSORED, Event.REMOVED)


def with_open_ends_as_censored(table: RecordTable) -> RecordTable:
    """Convert a table of intervals to ages and events. An interval with no upper end is right-censored."""
    if table.clock != "age":
        return table
    if table.roles.get("censored") == "c":
        table = attrs.evolve(table, codes=_SURPYVAL_CODES)
    lower = next((role for role in ("last_seen", "start") if role in table.roles), None)
    if lower is None or table.column(lower).cells.is_dated:
        return table
    starts, ends = (_without_open_ends(table.column(role)) for role in (lower, "age"))
    if _has_r_codes(table, starts.numbers < ends.numbers):
        table.dialect.note(f"{table.roles['event']} has R's codes: 0 right-, 2 left- and 3 interval-censored")
        table = attrs.evolve(table, codes=_R_CODES)
    if lower == "start" and not _starts_bracket_failures(table, starts, ends):
        return table
    if lower == "last_seen":
        ends = _without_open_ends(ends, _STANDS_FOR_INFINITY)
    table.refuse(starts.missing & ends.missing, "age", ", and so is the interval's start; give one of them")
    table = _without_flag_of_exact_ages(table, starts, ends)

    roles, rows = dict(table.roles), table.sheet.rows
    roles["last_seen"] = roles.pop(lower)
    new = {roles["age"]: np.where(ends.missing, starts.numbers, ends.numbers)}
    new[roles["last_seen"]] = np.nan_to_num(starts.numbers)
    if not table.has_events:
        table.dialect.note("each row is an interval in which its units failed, or is open if they have not")
        roles["event"] = f"{roles['age']} is given"
        new[roles["event"]] = np.where(ends.missing, "running", "failure").astype(object)
    elif suggests(roles["last_seen"], "inspection") or plain(roles["last_seen"]) == "interval start":
        # A unit that was never inspected has an empty cell, and the age of its failure is exact.
        new[roles["last_seen"]][table.column(lower).missing] = np.nan
    columns = {header: column_like(ends, header, values, rows) for header, values in new.items()}
    return attrs.evolve(table, sheet=attrs.evolve(table.sheet, columns=table.sheet.columns | columns), roles=roles)


def _without_open_ends(column: Column, spelling: re.Pattern[str] = _OPEN_END) -> Column:
    cells = column.cells
    is_open = np.array([bool(spelling.fullmatch(label)) for label in cells.labels])
    if not is_open.any():
        return column
    known = None if cells.known is None else np.where(is_open, np.nan, cells.known)
    return Column(attrs.evolve(cells, labels=np.where(is_open, "", cells.labels), known=known), column.codes)


def _has_r_codes(table: RecordTable, is_interval: Array) -> bool:
    """Whether the events are 0 to 3, with a 3 beside each interval and no interval beside a 0 or a 1."""
    if "event" not in table.roles or not table.column("event").cells.is_numeric:
        return False
    column = table.column("event")
    codes = column.cells.readable_numbers[column.codes]
    threes = codes == _R_INTERVAL
    fits = np.isin(codes, range(_R_INTERVAL + 1)).all() and not is_interval[codes <= 1].any()
    return bool(fits and threes.any() and is_interval[threes].all())


def _starts_bracket_failures(table: RecordTable, starts: Column, ends: Column) -> bool:
    """Whether a column such as "Start" begins the interval of each failure, and is not the age of entry."""
    if "start" in table.dialect.options.columns:
        return False
    if not table.has_events:
        return bool(ends.missing.any())
    if (ends.missing & ~table.column("age").missing).any():  # an open end that is written out
        return True
    if not suggests(table.roles["start"], "vague_start"):
        return False
    # As ages of entry, these starts would leave every survivor, or some failure, with no time under observation.
    events, has_length = written_events_or_none(table), starts.numbers < ends.numbers
    survived = np.isin(events, _NOT_FAILED)
    if has_length[survived].any():
        return _flags_exact_ages(table, starts, ends) and bool(ends.missing.any())
    return bool(survived.any() or (events == Event.FOUND).any() or (starts.numbers == ends.numbers).any())


def _flags_exact_ages(table: RecordTable, starts: Column, ends: Column) -> bool:
    """Whether a yes or no would make failures of just the rows whose ends are equal, and of no interval."""
    role = next((role for role in ("event", "censored") if role in table.roles), None)
    if role is None or not holds_flags(table.column(role)) or not (starts.numbers < ends.numbers).any():
        return False
    return bool(((written_events_or_none(table) == Event.FAILED) == (starts.numbers == ends.numbers)).all())


def _without_flag_of_exact_ages(table: RecordTable, starts: Column, ends: Column) -> RecordTable:
    """Drop a column such as "observed" if it only marks the exact ages. The open ends then mark the survivors."""
    if not _flags_exact_ages(table, starts, ends):
        return table
    role = "event" if "event" in table.roles else "censored"
    header, dialect = table.roles[role], table.dialect
    if role in dialect.options.columns:
        return table
    if not ends.missing.any():
        text = (
            f"by {header}, no unit failed within an interval; if it only marks the exact ages, say "
            f'--column {role}=none, and otherwise confirm it with --column "{role}={header}"'
        )
        warn_of_guess(dialect, text, header)
        return table
    dialect.leave_out(table.sheet.name, "it only marks the exact ages", column=header)
    columns = {name: column for name, column in table.sheet.columns.items() if name != header}
    return attrs.evolve(table.without([role]), sheet=attrs.evolve(table.sheet, columns=columns))


def refuse_right_truncation(table: RecordTable) -> None:
    """Refuse a table that lists only the units that failed by some age, since no fit allows for that."""
    for header, column in table.sheet.columns.items():
        if table.clock != "age" or not suggests(header, "truncation"):
            continue
        if column.cells.is_numeric and not suggests(header, "code"):
            ages, limits = (_without_open_ends(one) for one in (table.column("age"), column))
            beyond = limits.cells.readable_numbers[limits.codes] > ages.numbers
            # A name as short as "tr" may be anything, so every row must bear it out.
            is_right = bool(beyond.any() and (plain(header) != "tr" or (beyond | limits.missing).all()))
        else:
            is_right = any(plain(word) in ("right", "interval") for word in column.cells.given)
        if is_right:
            raise InputError(
                f"{table.sheet.name}: {header} shows right truncation, in which a unit is listed only if it failed by "
                "some age. That cannot be fitted; add the units that had not failed, and delete the column"
            )


def with_interval_censoring(
    records: Records, table: RecordTable, last_entries: Array, seen: Array | None = None
) -> Records:
    """Set `failed_after` for the lives that end at these entries of the table. An entry of -1 means no event.

    An interval starts at the age that the table gives. Otherwise it starts at the life's age in `seen`, which is by
    default the age of its last reading, or its age of entry.
    """
    found = found_rows(table)
    if "last_seen" not in table.roles and not found.any():
        return records
    seen = records.start[records.last] if seen is None else seen
    after = np.where(np.append(found, False)[last_entries], seen, records.age)
    if "last_seen" in table.roles:
        stated = table.times("last_seen", blank=np.nan)
        unseen_for = np.append(table.times(table.clock, blank=np.nan) - stated, np.nan)
        table.refuse(unseen_for[:-1] < 0, "last_seen", f", which is after {table.roles[table.clock]}; correct one")
        unseen_for[:-1][_left_censored(table, found) & (unseen_for[:-1] == 0)] = np.nan  # both ends give the one age
        after = np.where(np.isnan(unseen_for[last_entries]), after, records.age - unseen_for[last_entries])
    after = np.where(records.failed, np.maximum(after, records.entry), records.age)
    return attrs.evolve(records, failed_after=after) if (after < records.age).any() else records


def _left_censored(table: RecordTable, found: Array) -> Array:
    """Which of the rows that were `found` failed are not called intervals. An interval of no length is an exact age."""
    if "event" not in table.roles:
        return found
    column = table.column("event")
    is_interval = np.array([word.casefold().startswith("i") for word in column.cells.labels])
    return np.asarray(found & ~is_interval[column.codes])
