"""Read left- and interval-censored failures, whose age is known only to lie between two inspections.

The interval runs from `Records.failed_after` to `Records.age`. Left censoring is the case in which it starts at entry.
"""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..reading.cells import Column
from .events import found_rows
from .lives import Records
from .sheet_editing import column_like
from .tables import RecordTable

_OPEN_ENDS = ("*", "inf", "+inf", "-inf", "infinity", "\u221e")


def with_open_ends_as_censored(table: RecordTable) -> RecordTable:
    """Convert a table of intervals to ages and events. An interval with no upper end is right-censored."""
    roles = dict(table.roles)
    lower = next((role for role in ("last_seen", "start") if role in roles), None)
    if lower is None or table.clock != "age":
        return table
    starts, ends = (_without_open_ends(table.column(role)) for role in (lower, "age"))
    if lower == "start" and (
        "start" in table.dialect.options.columns or not ends.missing.any() or starts.cells.is_dated
    ):
        return table
    if lower == "start" and table.has_events and not np.isin(table.column("age").cells.labels, _OPEN_ENDS).any():
        return table  # an empty age beside an event is probably a mistake
    table.refuse(starts.missing & ends.missing, "age", ", and so is the interval's start; give one of them")
    roles["last_seen"], rows = roles.pop(lower), table.sheet.rows
    new = {roles["age"]: np.where(ends.missing, starts.numbers, ends.numbers), roles["last_seen"]: starts.numbers}
    if table.has_events:  # an empty start then means that the age is exact, and an open one that it is not
        is_open = np.isin(table.column(lower).text, _OPEN_ENDS)
        new[roles["last_seen"]] = np.where(is_open, 0, starts.numbers)
    else:
        table.dialect.note("each row is an interval in which its units failed, or is open if they have not")
        roles["event"] = f"{roles['age']} is given"
        new[roles["last_seen"]] = np.nan_to_num(starts.numbers)
        new[roles["event"]] = np.where(ends.missing, "running", "failure").astype(object)
    columns = {header: column_like(ends, header, values, rows) for header, values in new.items()}
    return attrs.evolve(table, sheet=attrs.evolve(table.sheet, columns=table.sheet.columns | columns), roles=roles)


def _without_open_ends(column: Column) -> Column:
    cells = column.cells
    is_open = np.array([label.casefold() in _OPEN_ENDS for label in cells.labels])
    known = None if cells.known is None else np.where(is_open, np.nan, cells.known)
    return Column(attrs.evolve(cells, labels=np.where(is_open, "", cells.labels), known=known), column.codes)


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
        after = np.where(np.isnan(unseen_for[last_entries]), after, records.age - unseen_for[last_entries])
    after = np.where(records.failed, np.maximum(after, records.entry), records.age)
    return attrs.evolve(records, failed_after=after) if (after < records.age).any() else records
