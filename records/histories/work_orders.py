"""Find the lives in a history of work orders, which gives the dates of replacements but not of first installations.

A position's first life starts at its first replacement, unless an installation date is known. Each replacement
installs a new unit, so the last life is right-censored. Each step modifies `log.frame` before it is split into lives.
"""

import numpy as np
import pandas as pd

from ...mdp import InputError
from ..reading.vocabulary import Event, suggests, work_in
from .calendar import real_today
from .sheet_editing import listed, warn_of_guess
from .tables import RecordTable, date_in_words
from .timeline import Log

FOLLOW_UP_DAYS = 1.5  # the next day, at any hour
# An order is also suspect within this share of the usual time between orders, up to a week.
FOLLOW_UP_SHARE = 0.01
LONGEST_FOLLOW_UP_DAYS = 7
# If more rows than this lie ahead, the dates are simulated or the clock is wrong, so they are not typing errors.
MOST_FUTURE_SHARE = 0.2
_BARE_EVENT_WORDS = ("f", "ef", "s", "es", "0", "1")  # those of a life table, not of a work order


def is_work_orders(log: Log) -> bool:
    """Whether the rows are dated replacements, with no begin events for the new units."""
    frame, events = log.frame, log.events
    if events.clock != "date" or "start" in events.roles:
        return False
    begins = frame.event == Event.BEGUN
    first_moment = frame.time.groupby(frame.unit).transform("min")
    if (begins & (frame.time > first_moment)).any():
        return False
    unbegun = ~begins.groupby(frame.unit).transform("any")
    if events.registered or (unbegun & frame.ends).any():
        return True
    replaced_again = frame.ends.groupby(frame.unit).sum().max() > 1
    return bool(replaced_again and (events.dialect.options.as_of is not None or _has_kinds_of_order(events)))


def _has_kinds_of_order(table: RecordTable) -> bool:
    if "event" not in table.roles:
        return False
    words = {word.casefold() for word in table.column("event").cells.given}
    return suggests(table.roles["event"], "failure_flag") or not words <= set(_BARE_EVENT_WORDS)


def mark_lives(log: Log) -> None:
    """Add a begin event at each position's first known start and after its last order, and drop earlier rows."""
    log.frame = log.frame.sort_values(["unit", "time", "event"], ascending=[True, True, False], ignore_index=True)
    _leave_out_the_future(log)
    _count_each_day_once(log)
    warn_of_follow_ups(log)
    if not log.events.has_events and not log.events.dialect.options.in_service:
        warn_of_guess(
            log.events.dialect, "every order is taken as a failure; if some were planned, add a column that says so"
        )
    _warn_of_other_work(log.events)
    frame = log.frame
    clock_starts = frame.time.where(frame.ends | (frame.event == Event.BEGUN)).groupby(frame.unit).transform("min")
    unbegun = ~(frame.event == Event.BEGUN).groupby(frame.unit).transform("any")
    opens = unbegun & frame.ends & (frame.time == clock_starts)
    if unbegun.any():
        log.note(
            f"each position's clock starts at its first replacement, so {frame.unit[unbegun].nunique():,} first lives "
            "are left out; an asset register with the dates of installation would bring them in"
        )
    last_event = (frame.event != Event.READING) & ~frame.unit.where(frame.event != Event.READING).duplicated("last")
    renewals = frame[last_event & frame.ends & ~opens].assign(event=Event.BEGUN, ends=False)
    frame.loc[opens, "event"], frame.loc[opens, "ends"] = Event.BEGUN, False
    aged = ~unbegun | (frame.time >= clock_starts)
    _account_for(log, ~aged, "before the first replacement, so of unknown age")
    log.frame = pd.concat([frame[aged], renewals], ignore_index=True)
    if not log.frame.ends.any() and not log.events.dialect.options.in_service and unbegun.any():
        raise InputError(
            f"{log.events.sheet.name}: no position was replaced twice, so each age is unknown; add an asset register "
            "with the dates of installation, or check that the unit column names positions and not serial numbers"
        )


def _account_for(log: Log, marked: pd.Series, reason: str) -> None:
    """Record that the marked rows of the frame are left out."""
    for place, table in enumerate(log.tables):
        own = log.frame.table == place
        # A row may serve several parts, or give a date of installation too.
        unused = np.setdiff1d(*(table.sheet.rows[log.frame.entry[own & rows]] for rows in (marked, ~marked)))
        table.dialect.leave_out(table.sheet.name, reason, unused[unused > 0])


def _rows(log: Log, marked: pd.Series) -> str:
    """The marked rows of the frame, by their row numbers in the file."""
    described = []
    for row in log.frame[marked].itertuples():
        table = log.tables[row.table]
        described.append(f"row {table.sheet.rows[row.entry]} ({table.units[row.entry]}, {date_in_words(row.time)})")
    return listed(described)


def _leave_out_the_future(log: Log) -> None:
    """Drop orders with future dates. They may be only planned, and a mistyped year would lengthen running lives."""
    events, frame = log.events, log.frame
    stated = events.dialect.options.as_of is not None
    today = events.as_of if stated else real_today()
    ahead = frame.time >= np.floor(today) + 1
    if ahead.any() and (stated or ahead.mean() <= MOST_FUTURE_SHARE):
        day = "the as-of day" if stated else "today"
        warn_of_guess(events.dialect, f"{events.sheet.name}: rows dated after {day} are left out: {_rows(log, ahead)}")
        _account_for(log, ahead, f"after {day}")
        log.frame = frame[~ahead].reset_index(drop=True)
        if log.frame.empty:
            raise InputError(f"{events.sheet.name}: every row is dated after the as-of day; give a later one")
    if not stated:
        log.today = max(float(log.frame.time.max()), events.dialect.last_filtered_day)


def _count_each_day_once(log: Log) -> None:
    """Merge orders on the same day into one replacement, which is a failure if either order was."""
    frame = log.frame
    ends = frame[frame.ends].assign(day=np.floor(frame.time)).sort_values("event", ascending=False, kind="stable")
    repeated = pd.Series(frame.index.isin(ends.index[ends.duplicated(["unit", "day"])]))
    if repeated.any():
        warn_of_guess(
            log.events.dialect, f"a second order on one day counts as the same replacement: {_rows(log, repeated)}"
        )
        _account_for(log, repeated, "a second order on one day")
        log.frame = frame[~repeated].reset_index(drop=True)


def warn_of_follow_ups(log: Log) -> None:
    """Warn of an order just after a failure, which is probably part of the same job. The rows must be sorted."""
    frame = log.frame
    ends = frame[frame.ends]
    days = ends.time if log.events.clock == "date" else ends.date
    gaps = days.groupby(ends.unit).diff()
    if gaps.isna().all() or gaps.median() < LONGEST_FOLLOW_UP_DAYS:
        return
    soon = gaps <= np.clip(FOLLOW_UP_SHARE * gaps.median(), FOLLOW_UP_DAYS, LONGEST_FOLLOW_UP_DAYS)
    soon &= ends.event.shift() == Event.FAILED
    if soon.any():
        table = log.events
        rows = [f"row {table.sheet.rows[entry]} ({table.units[entry]})" for entry in ends.entry[soon]]
        warn_of_guess(
            table.dialect,
            f"{table.sheet.name}: an order comes within days of a failure in {listed(rows)}. It counts as a very "
            "short life; delete it if it was the same job",
        )


def _warn_of_other_work(table: RecordTable) -> None:
    header = next((header for header in table.readings if suggests(header, "description")), None)
    if header is None:
        return
    column = table.readings[header]
    replacing, servicing = (
        pd.Series([work_in(label, kind) for label in column.cells.labels], dtype=object)[column.codes]
        for kind in ("replacing", "servicing")
    )
    others = (replacing.isna() if replacing.notna().any() else servicing.notna()).to_numpy() & ~column.missing
    if others.any():
        word = replacing.mode()[0] if replacing.notna().any() else "TEXT"
        warn_of_guess(
            table.dialect,
            f"every order is taken as a replacement, but {others.sum():,} are described otherwise, such as "
            f'{column.text[others][0]!r}; keep only the replacements with --where "{header}~{word}"',
        )
