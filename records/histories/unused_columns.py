"""Warn of a reading that may have a role: a count, an age of entry, an end of an interval, or the name of a part."""

import numpy as np
import pandas as pd

from ...mdp.numerics.arrays import Array
from ..reading.vocabulary import Event, candidates, suggests, time_unit
from .events import ends_life, found_rows, written_events_or_none
from .lives import Records
from .roles import is_outcome, numbers_the_rows
from .sheet_editing import holds_counts, warn_of_guess
from .tables import RecordTable

_REPEATED_ROWS = 0.1  # the largest share, in a table with counts
_LARGEST_CODE = 4  # of a grade or a class that starts at 0
_SINGLE_FAILURES = 0.75  # the least share of rows of failures that count one unit; two classes are more even
_ROWS_BY_CHANCE = 3  # where so many are expected, the probability of none is about 5% or less
_STEADY_RATIO = 0.35  # a coefficient of variation; that of an entry at a random share of the life is 0.58
_MOST_PARTS = 20  # of one unit; a column with more words is free text
_FEWEST_GAPS = 20  # between replacements, to judge how regular they are
# Splitting a unit's replacements by an irrelevant label moves the variation of their gaps towards that of a Poisson
# process, which is 1. Splitting them by part brings it below this share of both that and what it was.
_MORE_REGULAR = 0.7


def warn_of_unused_columns(table: RecordTable, records: Records) -> None:
    """Warn of each reading of the events table that would change the lives if it had a role."""
    if records.repaired:
        if table.clock != "date":
            _warn_of_unused_counts(table, by_name_only=True)
    elif len(records.units) == len(table) and not records.inspected:
        if table.clock == "age":
            _warn_of_unused_ages(table, records)
            _warn_of_unused_entries(table)
        _warn_of_unused_counts(table)
    elif table.clock == "date" and "unit" in table.roles and "start" not in table.roles:
        _warn_of_unused_parts(table)


def _warn_of_unused_ages(table: RecordTable, records: Records) -> None:
    if "age" in table.dialect.options.columns:
        return
    used, ages = table.roles["age"], table.column("age").numbers
    for header, column in table.readings.items():
        if is_outcome(header) or not column.cells.is_numeric or column.missing.all():
            continue
        others = column.cells.readable_numbers[column.codes]
        in_other_units = "" not in (time_unit(header), table.time_unit) and time_unit(header) != table.time_unit
        if in_other_units or np.array_equal(others, ages):
            continue
        choices = _as_other_end(table, header, others, records)
        if suggests(header, "time") and len(column.cells.given) > 1:
            choices += _as_age_or_entry(table, header, others)
        elif suggests(header, "period") and time_unit(header) and not table.time_unit:  # "week", beside a bare "age"
            choices.append(f'--column "age={header}" if it is the age')
        if choices:
            text = f"{used} is read as the age, and {header} as a reading; say {', '.join(choices)}"
            warn_of_guess(table.dialect, f'{text}, or confirm it with --column "age={used}"', header)


def _warn_of_unused_entries(table: RecordTable) -> None:
    if table.roles.keys() & {"start", "last_seen"} or "start" in table.dialect.options.columns:
        return
    asked = {doubt.column for doubt in table.dialect.doubts}
    for header, column in table.readings.items():
        if header in asked or is_outcome(header) or not column.cells.is_numeric:
            continue
        if _like_ages_of_entry(table, header, column.cells.readable_numbers[column.codes]):
            warn_of_guess(
                table.dialect,
                f"each unit is taken as watched from new, but {header} is below {table.roles['age']} in every row; if "
                f'it is the age at which observation began, say --column "start={header}", and otherwise '
                "--column start=none",
                header,
            )


def _like_ages_of_entry(table: RecordTable, header: str, others: Array) -> bool:
    """Whether a column is below the age in every row, although its values overlap the ages too much for chance."""
    ages = table.column("age").numbers
    is_amount = suggests(header, "usage") or suggests(header, "plural") or "(" in header
    if is_amount or not ((others >= 0) & (others < ages)).all():
        return False
    above_by_chance = np.searchsorted(np.sort(ages), others).sum() / len(ages)
    is_in_proportion = np.std(others / ages) < _STEADY_RATIO * np.mean(others / ages)  # as wear or output is
    return bool(above_by_chance >= _ROWS_BY_CHANCE and not is_in_proportion)


def _as_other_end(table: RecordTable, header: str, others: Array, records: Records) -> list[str]:
    """The option that makes a column the other end of each failure's interval, if its name or values allow that."""
    used, ages, found = table.roles["age"], table.column("age").numbers, found_rows(table)
    differs = ~np.isnan(others) & (others != ages)
    only_where_found = found.any() and not found.all() and not differs[~found].any()
    if "last_seen" in table.roles or not differs.any() or not records.failed.any():
        return []
    if not (others < ages).any() and (only_where_found or suggests(header, "upper_end")):
        return [f'--column "age={header}" --column "last_seen={used}" if failures came between the two']
    is_inspection = suggests(header, "time") and suggests(header, "inspection")
    if not (others > ages).any() and (only_where_found or is_inspection):
        return [f'--column "last_seen={header}" if failures came between the two']
    return []


def _as_age_or_entry(table: RecordTable, header: str, others: Array) -> list[str]:
    """The options that make a column the age or the age of entry, where its name and values allow that."""
    used, ages = table.roles["age"], table.column("age").numbers
    may_be_age, may_enter = "age" in candidates([header], {}), "start" not in table.roles
    choices = [f'--column "age={header}" if it is the age'] if may_be_age else []
    if may_enter and suggests(header, "moment") and not (others > ages).any():
        choices.append(f'--column "start={header}" if it is the age at which observation began')
    elif may_enter and may_be_age and not (others < ages).any():
        choices.append(f'--column "age={header}" --column "start={used}" if observation began at {used}')
    return choices


def _warn_of_unused_counts(table: RecordTable, by_name_only: bool = False) -> None:
    if "count" in table.roles or "count" in table.dialect.options.columns:
        return
    asked = {doubt.column for doubt in table.dialect.doubts}
    for header, column in table.readings.items():
        if (
            header in asked
            or not holds_counts(column)
            or column.missing.any()
            or numbers_the_rows(column)
            or is_outcome(header)
        ):
            continue
        numbers = column.numbers
        # Groups of units are of several sizes, and some are small.
        is_varied = numbers.min() >= 1 and numbers.max() > 2 * numbers.min()
        like_groups = "unit" not in table.roles and (is_varied or _like_small_counts(table, header))
        has_small_groups = "unit" not in table.roles and numbers.min() <= 1 and numbers.max() > 1
        by_name = suggests(header, "frequency") or (has_small_groups and suggests(header, "may_count"))
        is_measure = "(" in header or suggests(header, "usage") or suggests(header, "time")
        if (by_name or (like_groups and not by_name_only)) and not is_measure:
            warn_of_guess(
                table.dialect,
                f"each row counts as one unit, but {header} holds whole numbers; if it counts units, say "
                f'--column "count={header}", and otherwise --column count=none',
                header,
            )


def _like_small_counts(table: RecordTable, header: str) -> bool:
    """Whether whole numbers that include 0, or are only 1 and 2, are more like counts than like codes or readings."""
    numbers = table.readings[header].numbers
    if numbers.min() > 1 or numbers.max() <= 1 or suggests(header, "label") or suggests(header, "bookkeeping"):
        return False
    rows = pd.DataFrame({name: column.codes for name, column in table.sheet.columns.items() if name != header})
    if rows.duplicated().mean() > _REPEATED_ROWS:  # whoever counts units puts those that are alike in one row
        return False
    if suggests(header, "plural"):
        return True
    failed = np.isin(written_events_or_none(table), (Event.FAILED, Event.FOUND))
    of_failures = numbers[failed] if failed.any() else numbers
    if numbers.min() == 0:
        return bool(numbers.max() > _LARGEST_CODE and np.median(of_failures) <= _LARGEST_CODE)
    return bool((of_failures == 1).mean() >= _SINGLE_FAILURES)


def _warn_of_unused_parts(table: RecordTable) -> None:
    """Warn of a column of words that splits each unit's replacements into series that are far more regular."""
    if table.part or "part" in table.dialect.options.columns:
        return
    ends = ends_life(written_events_or_none(table)) if table.has_events else np.ones(len(table), bool)
    rows = pd.DataFrame({"unit": table.key_numbers, "day": table.column("date").days})[ends].sort_values("day")
    whole = rows.day.groupby(rows.unit).diff().dropna()
    for header, column in table.readings.items():
        if not 1 < len(column.cells.labels) <= _MOST_PARTS or column.missing[ends].any() or is_outcome(header):
            continue
        split = rows.day.groupby([rows.unit, column.codes[rows.index]]).diff().dropna()
        if len(split) < _FEWEST_GAPS or not whole.any() or not split.any():
            continue
        if split.std() / split.mean() < _MORE_REGULAR * min(whole.std() / whole.mean(), 1):
            warn_of_guess(
                table.dialect,
                f"each row replaces the whole unit, but the replacements are far more regular within each {header}; "
                f'if it names a part with lives of its own, say --column "part={header}", and otherwise '
                "--column part=none",
                header,
            )
