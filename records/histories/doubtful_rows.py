"""Leave out or settle the rows of a dated table that cannot be taken as written, and name each to the user."""

import re

import attrs
import numpy as np
import pandas as pd

from ...mdp.numerics.arrays import Array
from ..reading.cells import Column
from ..reading.vocabulary import Event, event_of, have_status, is_kind_of_order, says_no, suggests
from .calendar import DAYS_IN_YEAR
from .events import written_events_or_none
from .filters import is_asked_for
from .recognition import is_log
from .roles import is_outcome
from .sheet_editing import listed, warn_of_guess, with_column
from .tables import RecordTable, date_in_words

_MOST_STATUSES = 30  # a column with more words is free text
_USUALLY_DONE = 2 / 3  # a column that says so of more orders gives their status, whatever its header
# A few dates are strays if they precede the rest by this long, and by more than the rest span.
_STRAY_DAYS = 20 * DAYS_IN_YEAR
_MOST_STRAY_SHARE = 0.05
_FULL_YEAR = re.compile(r"\d{4}")


def without_undone_orders(table: RecordTable) -> RecordTable:
    """Leave out the work orders whose status says that they were cancelled or are still open."""
    if "date" not in table.roles or "unit" not in table.roles:
        return table
    for header in list(table.sheet.columns):
        for status, reason in (("cancelled", "cancelled"), ("open", "not yet done")):
            column = table.sheet.columns[header]
            undone = _have(status, header, table) & ~is_asked_for(column, table.dialect)
            if undone.any() and not undone.all():
                words = list(dict.fromkeys(column.text[undone]))
                warn_of_guess(
                    table.dialect,
                    f"{table.sheet.name}: orders whose {header} is {listed([repr(word) for word in words])} are left "
                    f"out as {reason}: row {listed(table.sheet.rows[undone])}. Confirm it with "
                    f"{_filters_against(header, words)}, or name each {header} to use with --where",
                    header,
                )
                table = table.leaving_out(undone, reason)
    for header in table.readings:
        _warn_of_unclear_statuses(header, table)
    return table


def _filters_against(header: str, words: list[str]) -> str:
    return " ".join(f'--where "{header}!={word}"' for word in words[:_MOST_STATUSES])


def _warn_of_unclear_statuses(header: str, table: RecordTable) -> None:
    """Warn of orders that are kept, though their status is not that of finished work. Plants have their own words."""
    column = table.sheet.columns[header]
    if column.cells.is_numeric or column.cells.is_dated or suggests(header, "part") or header == table.part:
        return
    words = column.cells.labels
    unclear = have_status(words, "called_off")[column.codes]
    if len(words) <= _MOST_STATUSES and not suggests(header, "description"):
        done = have_status(words, "done")[column.codes]
        if suggests(header, "order_status") and done.any():
            unclear |= ~done & ~column.missing
        elif done.mean() > _USUALLY_DONE:  # "open" is not trusted, since a valve may be so
            unclear |= ~done & ~column.missing & np.array([word.casefold() != "open" for word in words])[column.codes]
        elif suggests(header, "order_status") or unclear.any():
            unclear |= _unusual_among_orders(column, table)
        if (retired := have_status(words, "retired")[column.codes]).any():  # a last order may retire its unit
            days = pd.Series(table.column("date").days)
            unclear &= ~(retired & (days == days.groupby(table.units).transform("max")).to_numpy())
    unclear &= ~is_asked_for(column, table.dialect)
    if unclear.any() and not unclear.all():
        found = list(dict.fromkeys(column.text[unclear]))
        warn_of_guess(
            table.dialect,
            f"{table.sheet.name}: orders whose {header} is {listed([repr(word) for word in found])} are counted, but "
            f"may not have been carried out: row {listed(table.sheet.rows[unclear])}. Leave them out with "
            f"{_filters_against(header, found)}, or name each {header} to use with --where",
            header,
        )


def _unusual_among_orders(column: Column, table: RecordTable) -> Array:
    """Which orders lack the word that most have. Where no word is known, that one is taken to mean finished."""
    usual = column.codes == np.bincount(column.codes).argmax()
    are_orders = is_log(table) and (written_events_or_none(table) != Event.READING).mean() > _USUALLY_DONE
    of_each_order = pd.Series(usual).groupby(table.units).nunique().max() > 1  # and not of its asset
    return np.asarray(
        ~usual & ~column.missing & (are_orders and of_each_order and (usual & ~column.missing).mean() > _USUALLY_DONE)
    )


def _have(status: str, header: str, table: RecordTable) -> Array:
    """Which rows have this status of a work order, according to this column."""
    column, named = table.sheet.columns[header], table.dialect.options.events
    words = column.cells.labels
    if len(words) > _MOST_STATUSES and not suggests(header, "cancellation"):
        return np.zeros(len(table), bool)
    if suggests(header, "cancellation"):
        marked = (status == "cancelled") & ~says_no(words) & ~column.cells.missing
    elif suggests(header, "completion") and header in table.readings:
        marked = (status == "open") & says_no(words)
    elif header == table.roles.get("event"):  # where "planned" is a kind of replacement
        marked = have_status(words, status) & [
            status == "cancelled" and event_of(word, False, named) is None for word in words
        ]
    elif suggests(header, "order_status"):
        marked = have_status(words, status) & (status == "cancelled" or have_status(words, "done").any())
    elif status == "cancelled" and (done := have_status(words, "done")).any():
        # Under another header, every word must be a status. "Open" is not trusted, since a valve may be so.
        marked = have_status(words, status)
        marked &= (marked | done | have_status(words, "open") | column.cells.missing).all()
    else:
        marked = np.zeros(len(words), bool)
    return np.asarray(marked[column.codes])


def with_blank_types_settled(table: RecordTable) -> RecordTable:
    """Take a work order with no type as a replacement. In a log of inspections, such a row is a reading."""
    options = table.dialect.options
    if table.clock != "date" or "event" not in table.roles or "start" in table.roles:
        return table
    header, column = table.roles["event"], table.column("event")
    words = column.cells.labels
    are_kinds = suggests(header, "order_kind") or any(map(is_kind_of_order, column.cells.given))
    untyped = column.cells.missing if are_kinds else words == ""  # "-" and "N/A" name no kind of work
    untyped = untyped & [event_of(word, False, options.events) is None for word in words]
    blank = untyped[column.codes] & ~table.column("date").missing
    if not 0 < blank.mean() < 1 / 2 or suggests(header, "failure_flag"):
        return table
    readings = [
        one for name, one in table.readings.items() if not is_outcome(name) and not suggests(name, "description")
    ]
    if are_kinds:
        readings = [one for one in readings if one.missing[~blank].mean() > 1 / 2]  # the others describe every order
    elif (written_events_or_none(table)[blank] != Event.READING).all():  # the column marks only the failures
        return table
    for reading in readings:
        blank &= reading.missing
    if not blank.any():
        return table
    found = list(dict.fromkeys(column.text[blank]))
    failure, removed = (" ".join(f'--event "{word}={meaning}"' for word in found) for meaning in ("failure", "removed"))
    warn_of_guess(
        table.dialect,
        f"{table.sheet.name}: {header} is empty in row {listed(table.sheet.rows[blank])}, which is taken as a planned "
        f"replacement; fill it in, or say {failure} or {removed}, "
        f"or leave it out with {_filters_against(header, found)}",
        header,
    )
    return attrs.evolve(table, sheet=with_column(table.sheet, header, np.where(blank, "removed", column.text)))


def without_stray_dates(table: RecordTable) -> RecordTable:
    """Leave out the rows of a log that are dated decades before all the others, as 21-Mar-42 is if read as 1942."""
    if table.clock != "date":
        return table
    if "installed" in table.roles:  # a unit may truly be so old, so only a year that had to be guessed is queried
        column = table.column("installed")
        stray = _strays(column)
        stray[stray] = [not _FULL_YEAR.search(label) for label in column.text[stray]]
        _warn_of_strays(table, "installed", stray, "check the year, and write it in full")
    if table.roles.keys() & {"installed", "start"}:
        return table
    stray = _strays(table.column("date"))
    if table.has_events:
        stray &= written_events_or_none(table) != Event.BEGUN
    _warn_of_strays(table, "date", stray, "that is left out, so correct the year")
    return table.leaving_out(stray, "dated decades before the rest")


def _strays(column: Column) -> Array:
    days = column.days
    known = np.sort(days[~np.isnan(days)])
    most = min(max(1, int(_MOST_STRAY_SHARE * len(known))), len(known) - 3)  # three dates are left to show a span
    if most < 1:
        return np.zeros(len(days), bool)
    later = known[1 : most + 1]
    isolated = later - known[:most] > np.maximum(_STRAY_DAYS, known[-1] - later)
    return np.asarray(days <= known[:most][isolated].max(initial=-np.inf))


def _warn_of_strays(table: RecordTable, role: str, stray: Array, remedy: str) -> None:
    if not stray.any():
        return
    column, header = table.column(role), table.roles[role]
    rows = zip(table.sheet.rows[stray], column.text[stray], column.days[stray], strict=True)
    described = listed([f"row {row} ({text!r}, read as {date_in_words(day)})" for row, text, day in rows])
    warn_of_guess(
        table.dialect, f"{table.sheet.name}: {header} is decades before the rest in {described}; {remedy}", header
    )
