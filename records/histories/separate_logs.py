"""Recognise a plant's separate logs of failures, replacements and alarms, and merge the first two into work orders.

Each log has a machine and a date. Its kind is told by its headers, by its file's name, or by its contents: failures and
replacements name the same parts, and most failures are repeated among the replacements.
"""

import re
from enum import StrEnum
from itertools import combinations

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ..reading.cells import Column, Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import Event, candidates, event_of, plain, suggests
from .roles import is_outcome, unit_headers
from .sheet_editing import as_written, column_like, holds_counts, warn_of_guess, with_column
from .tables import RecordTable
from .work_orders import FOLLOW_UP_DAYS, LONGEST_FOLLOW_UP_DAYS

_MOST_PARTS = 200  # a column with more words is free text
_SAME_JOB_SHARE = 0.05  # of the usual time between replacements, within which one is for the failure before it
_FEWEST_NUMBERED_ROWS = 20  # so many whole numbers with no repeat are those of orders, and not readings
_FEW_CODES = 20  # more words than this are codes only if most rows repeat one
_MOSTLY = 0.5
_EVENT = "event"  # the header of the merged table's event column


class Kind(StrEnum):
    """What a table holds. The values of the first three are `kinds` in `headers.toml`."""

    ALARMS = "alarms"
    FAILURES = "failure_log"
    REPLACEMENTS = "replacement_log"
    EVENTS = "events"  # with a column that says which were failures
    READINGS = "readings"
    REGISTER = "register"
    UNKNOWN = "unknown"


@attrs.define(eq=False)
class PlantLog:
    """One of the tables, with the headers of its machine, its date and any `label`: a part or the code of an alarm."""

    sheet: Sheet
    unit: str
    date: str
    kind: Kind = Kind.UNKNOWN
    label: str | None = None

    @property
    def others(self) -> dict[str, Column]:
        """The columns but for the machine and the date."""
        return {name: column for name, column in self.sheet.columns.items() if name not in (self.unit, self.date)}

    def table(self, dialect: Dialect) -> RecordTable:
        """The log as a table of dated rows."""
        return RecordTable(self.sheet, {"unit": self.unit, "date": self.date}, dialect)


def plant_logs(sheets: list[Sheet], dialect: Dialect) -> list[PlantLog]:
    """The sheets with their kinds, if they are separate logs; and otherwise none."""
    units = _machine_headers(sheets, dialect) if len(sheets) > 1 else []
    logs = [PlantLog(sheet, unit, _date_header(sheet, dialect)) for sheet, unit in zip(sheets, units, strict=False)]
    if sum(bool(log.date) for log in logs) < 2:
        return []
    for log in logs:
        log.kind = _kind(log, dialect)
    if Kind.EVENTS not in (log.kind for log in logs):
        _pair_by_parts(logs, dialect)
    kinds = [log.kind for log in logs]
    is_paired = Kind.FAILURES in kinds and Kind.REPLACEMENTS in kinds
    has_alarms = Kind.ALARMS in kinds and (Kind.FAILURES in kinds or Kind.EVENTS in kinds)
    if not (is_paired or has_alarms or any(_has_parts_for_events(log, dialect) for log in logs)):
        return []
    for log in logs:
        _complete(log, is_paired, dialect)
    _refuse_repeats(logs)
    return _with_shared_headers(logs, dialect)


def _has_parts_for_events(log: PlantLog, dialect: Dialect) -> bool:
    """Whether a log of failures has numbered parts, such as "comp2", under a header that promises events."""
    headers = candidates(list(log.sheet.columns), dialect.options.columns).get("event", [])
    words = [word for header in headers for word in log.sheet.columns[header].cells.given]
    are_parts = all(suggests(word.rstrip("0123456789"), "part") for word in words)
    return log.kind == Kind.FAILURES and bool(words) and are_parts


def _machine_headers(sheets: list[Sheet], dialect: Dialect) -> list[str]:
    """Each sheet's column of machines: by its header, or else by the names that it shares. Empty if any has none."""
    by_name = [unit_headers(list(sheet.columns), dialect) for sheet in sheets]
    headers = [found[0] if found and not suggests(found[0], "part") else None for found in by_name]
    if all(headers):
        return [header for header in headers if header]
    known = [sheet.columns[header] for sheet, header in zip(sheets, headers, strict=True) if header]
    shortest = min(sheets, key=lambda sheet: len(sheet.rows))
    for model in known or [column for column in shortest.columns.values() if not column.cells.is_dated]:
        found = [header or _sharing(sheet, model) for sheet, header in zip(sheets, headers, strict=True)]
        if all(found):
            return found
    return []


def _sharing(sheet: Sheet, model: Column) -> str:
    """The header of the column that shares most words with `model`; empty if none shares many."""
    shares = {header: _shared_share(column, model) for header, column in sheet.columns.items()}
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] > _MOSTLY else ""


def _shared_share(first: Column, second: Column) -> float:
    """The share of the shorter list of words that is in the longer one."""
    fewer, more = sorted((first.cells.labels, second.cells.labels), key=len)
    if len(more) > _MOST_PARTS * len(fewer):
        return 0.0
    words, known = ({word.casefold() for word in labels if word} for labels in (fewer, more))
    return len(words & known) / max(len(words), 1)


def _date_header(sheet: Sheet, dialect: Dialect) -> str:
    """The header of the date of each row; empty if there is none, as in a register."""
    roles = candidates(list(sheet.columns), dialect.options.columns)
    dated = roles.get("date") or [header for header, column in sheet.columns.items() if column.cells.is_dated]
    dated = [header for header in dated if header not in roles.get("installed", ())]
    if "installed" in roles:
        dated = [header for header in dated if not suggests(header, "retirement")]
    return dated[0] if len(dated) == 1 else ""


def _kind(log: PlantLog, dialect: Dialect) -> Kind:
    """What the table holds, as far as it shows by itself."""
    if not log.date:
        return Kind.REGISTER
    title = plain(re.split(r"[/\\[]", log.sheet.name)[-1])  # the sheet's name, or else the file's
    by_title = [kind for kind in (Kind.ALARMS, Kind.FAILURES, Kind.REPLACEMENTS) if suggests(title, kind)]
    roles = candidates(list(log.sheet.columns), dialect.options.columns)
    flags = [header for role in ("event", "censored") for header in roles.get(role, ())]
    meanings = [
        {event_of(word, False, dialect.options.events) for word in column.cells.given}
        for header, column in log.others.items()
        if len(column.cells.labels) <= _MOST_PARTS
        and (header in flags or (not column.cells.is_numeric and not suggests(header, Kind.ALARMS)))
    ]
    events = [found for found in meanings if Event.FAILED in found]
    if by_title != [Kind.ALARMS]:
        if any(len(found) > 1 for found in events) or any(suggests(header, "order_kind") for header in log.others):
            return Kind.EVENTS
        if not events and any(_is_measured(header, column) for header, column in log.others.items()):
            return by_title[0] if by_title and not suggests(title, "reading_log") else Kind.READINGS
    if events and not by_title:
        return Kind.FAILURES
    by_header = [kind for kind in (Kind.ALARMS, Kind.FAILURES) if any(suggests(one, kind) for one in log.others)]
    return next(iter(by_title if len(by_title) == 1 else by_header), Kind.UNKNOWN)


def _is_measured(header: str, column: Column) -> bool:
    describes_row = is_outcome(header) or any(suggests(header, kind) for kind in ("part", "bookkeeping", Kind.ALARMS))
    if describes_row or not column.cells.is_numeric:
        return False
    numbers_rows = _FEWEST_NUMBERED_ROWS <= len(column.cells.labels) == len(column.codes) and holds_counts(column)
    return not numbers_rows


def _pair_by_parts(logs: list[PlantLog], dialect: Dialect) -> None:
    """Find the two logs that name the same parts, and settle which holds the failures."""
    possible = [log for log in logs if log.kind in (Kind.FAILURES, Kind.REPLACEMENTS, Kind.UNKNOWN)]
    pairs = [
        (first, second, one, other)
        for first, second in combinations(sorted(possible, key=lambda log: len(log.sheet.rows)), 2)
        for one in _possible_parts(first)
        for other in _possible_parts(second)
        if _shared_share(first.others[one], second.others[other]) > _MOSTLY
    ]
    if not pairs:
        return
    shorter, longer, *labels = max(pairs, key=lambda pair: sum(suggests(header, "part") for header in pair[2:]))
    shorter.label, longer.label = labels
    if not any(suggests(header, kind) for header in labels for kind in ("part", Kind.FAILURES)):
        warn_of_guess(dialect, f"{longer.label} is taken to name the parts of each unit; if it does not, delete it")
    if shorter.kind == longer.kind:
        if _repeats(shorter, longer, dialect).notna().mean() <= _MOSTLY or len(shorter.sheet.rows) == len(
            longer.sheet.rows
        ):
            raise InputError(
                f"{shorter.sheet.name} and {longer.sheet.name} do not say which holds the failures and which the "
                "replacements; put those words in the names of the files"
            )
        warn_of_guess(
            dialect,
            f"{shorter.sheet.name} is taken as the failures, since the replacements in {longer.sheet.name} repeat "
            "most of it; confirm it by putting those words in the names of the files",
        )
    elif longer.kind == Kind.FAILURES or shorter.kind == Kind.REPLACEMENTS:
        shorter, longer = longer, shorter
    for log in possible:
        log.kind = Kind.FAILURES if log is shorter else Kind.REPLACEMENTS if log is longer else Kind.UNKNOWN


def _possible_parts(log: PlantLog) -> list[str]:
    """The headers of the columns that could name a part: a few words, which vary within a machine."""
    return [
        header
        for header, column in log.others.items()
        if len(column.cells.labels) <= _MOST_PARTS
        and not suggests(header, "any_status")
        and (suggests(header, "part") or suggests(header, Kind.FAILURES) or _are_own_words(log, column))
    ]


def _are_own_words(log: PlantLog, column: Column) -> bool:
    varies = pd.Series(column.codes).groupby(log.sheet.columns[log.unit].codes).nunique().max() > 1
    return bool(varies) and not column.cells.is_numeric


def _complete(log: PlantLog, is_paired: bool, dialect: Dialect) -> None:
    """Settle a kind that is still unknown, and find the column of parts or of codes."""
    name = log.sheet.name
    if log.kind == Kind.UNKNOWN:
        if not is_paired:
            raise InputError(
                f"{name}: nothing says what its rows are; put failures, replacements, alarms or readings in its name"
            )
        log.kind = Kind.ALARMS
        warn_of_guess(dialect, f"the rows of {name} are taken as alarms; confirm it by putting that word in its name")
    words = [
        header
        for header, column in log.others.items()
        if not _is_measured(header, column) and not column.cells.is_dated
    ]
    if log.kind == Kind.ALARMS:
        repeating = [
            header
            for header in words
            if len(log.others[header].cells.labels) <= max(len(log.sheet.rows) / 2, _FEW_CODES)
        ]
        log.label = max(repeating, key=lambda header: suggests(header, Kind.ALARMS), default=None)
    elif log.kind in (Kind.FAILURES, Kind.REPLACEMENTS) and log.label is None:
        log.label = next((header for header in words if suggests(header, "part")), None)
        header = next(
            (
                header
                for header in _possible_parts(log)
                if _are_own_words(log, log.others[header]) and suggests(header, Kind.FAILURES)
            ),
            None,
        )
        if log.label is None and header and not is_paired and not suggests(header, "mode"):
            log.label = header
            warn_of_guess(
                dialect,
                f'{header} is taken to name the part that failed; if it is the mode, call it "failure mode"',
                header,
            )


def _refuse_repeats(logs: list[PlantLog]) -> None:
    for kinds in ({Kind.FAILURES, Kind.EVENTS}, {Kind.REPLACEMENTS, Kind.EVENTS}, {Kind.READINGS}, {Kind.REGISTER}):
        names = [log.sheet.name for log in logs if log.kind in kinds]
        if len(names) > 1:
            raise InputError(f"{' and '.join(names)} seem to be tables of one kind; join them, or leave one out")
    orders = [log for log in logs if log.kind in (Kind.FAILURES, Kind.REPLACEMENTS)]
    if len({log.label is None for log in orders}) > 1:
        named, unnamed = sorted(orders, key=lambda log: log.label is None)
        raise InputError(
            f"{named.sheet.name} names parts under {named.label}, but {unnamed.sheet.name} does not; "
            f"add a column {named.label} to it"
        )


def _with_shared_headers(logs: list[PlantLog], dialect: Dialect) -> list[PlantLog]:
    """The logs with one header for the parts and a known one for the machines, so that a filter applies to all."""
    orders = sorted((log for log in logs if log.kind in (Kind.FAILURES, Kind.REPLACEMENTS)), key=lambda log: log.kind)
    part = next((log.label for log in orders if log.label and suggests(log.label, "part")), "part")
    roles = {Kind.FAILURES: "failed part", Kind.REPLACEMENTS: "replaced part", Kind.ALARMS: "alarm"}
    for log in logs:
        dialect.reshaped |= {log.unit: "unit"} | ({log.date: "date"} if log.date else {})
        names = {} if unit_headers([log.unit], dialect) else {log.unit: "unit"}
        if log.label:
            dialect.reshaped[log.label] = "part" if log.label in dialect.reshaped else roles[log.kind]
            names |= {log.label: part} if log in orders else {}
        columns = {names.get(header, header): column for header, column in log.sheet.columns.items()}
        log.sheet = attrs.evolve(log.sheet, columns=columns)
        log.unit, log.label = names.get(log.unit, log.unit), log.label and names.get(log.label, log.label)
    return logs


def _moments(log: PlantLog, dialect: Dialect) -> pd.DataFrame:
    """The `position`, the `day` and the `entry` of each dated row, in order of day."""
    table = log.table(dialect)
    names = table.units if log.label is None else table.units + "\0" + log.sheet.columns[log.label].text
    rows = pd.DataFrame(
        {"position": pd.Series(names, dtype=object).str.casefold(), "day": np.floor(table.column("date").days)}
    )
    return rows.assign(entry=np.arange(len(rows))).dropna().sort_values("day", kind="stable")


def _repeats(failures: PlantLog, replacements: PlantLog, dialect: Dialect) -> pd.Series:
    """For each failure, the entry of the replacement that was made for it; NaN if there is none."""
    failed, replaced = _moments(failures, dialect), _moments(replacements, dialect)
    usual_gap = np.nan_to_num(replaced.day.groupby(replaced.position).diff().median())
    soon = float(np.clip(_SAME_JOB_SHARE * usual_gap, FOLLOW_UP_DAYS, LONGEST_FOLLOW_UP_DAYS))
    return pd.merge_asof(failed, replaced, on="day", by="position", direction="forward", tolerance=soon).entry_y


def as_work_orders(failures: PlantLog, replacements: PlantLog | None, dialect: Dialect) -> RecordTable:
    """One table of the failures, and of the replacements that were not made for a failure."""
    logs, tables = [failures], [failures.table(dialect)]
    if replacements is not None:
        repeats = np.isin(np.arange(len(replacements.sheet.rows)), _repeats(failures, replacements, dialect).dropna())
        dialect.note(
            f"replacements in {replacements.sheet.name} are planned, but for {repeats.sum():,} that follow a failure"
        )
        if not repeats.all():
            logs.append(replacements)
            tables.append(replacements.table(dialect).leaving_out(repeats, "the same job as a failure"))
    for log in logs:
        if log.label:
            log.sheet.refuse(log.sheet.columns[log.label].missing, log.label, "; name the part on every row")
    rows = np.concatenate([table.sheet.rows for table in tables])
    days = np.concatenate([table.times("date") for table in tables])
    dates = column_like(tables[0].column("date"), failures.date, as_written(days), rows)
    sheet = Sheet(" with ".join(table.sheet.name for table in tables), {failures.date: dates}, rows)
    sheet = with_column(sheet, failures.unit, np.concatenate([table.units for table in tables]))
    for header in dict.fromkeys(header for table in tables for header in table.readings):
        texts = [
            table.readings[header].text if header in table.readings else np.full(len(table), "", object)
            for table in tables
        ]
        values = pd.Series(np.concatenate(texts), dtype=object)
        if header == failures.label:
            values = values.groupby(values.str.casefold()).transform("first")
        sheet = with_column(sheet, header, values.to_numpy())
    sheet = with_column(
        sheet, _EVENT, np.where(np.arange(len(rows)) < len(tables[0]), "failure", "planned").astype(object)
    )
    roles = {"unit": failures.unit, "date": failures.date, "event": _EVENT}
    modes = [header for header in failures.others if suggests(header, "mode") and header != failures.label]
    jobs = tuple(header for header in sheet.columns if header not in (*roles.values(), failures.label))
    return RecordTable(
        sheet, roles | ({"mode": modes[0]} if modes else {}), dialect, part=failures.label, job_columns=jobs
    )
