"""Apply the `--where` option, which keeps only the rows that match its conditions."""

import re
from contextlib import suppress

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.errors import suggestion, warn_unused
from ...mdp.numerics.arrays import Array
from ..reading.cells import Column, Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import candidates, matching
from .calendar import real_today
from .sheet_editing import listed, sheet_at

_CONDITION = re.compile(r"(?P<column>.+?)(?P<negated>!?)(?P<test>[=~])(?P<value>.*)", re.DOTALL)


@attrs.frozen
class _Condition:
    column: str
    negated: bool
    contains: bool
    value: str

    @classmethod
    def parse(cls, text: str) -> "_Condition":
        found = _CONDITION.fullmatch(text)
        if not found or found["column"].endswith(("<", ">")):
            raise InputError(f'the filter is {text!r}; write it as "COLUMN=VALUE" or "COLUMN~TEXT", or with != or !~')
        return cls(found["column"].strip(), bool(found["negated"]), found["test"] == "~", found["value"].strip())

    def met_by(self, column: Column) -> Array:
        value = self.value.casefold()
        labels = [label.casefold() for label in column.cells.labels]
        return np.array([value in label if self.contains else value == label for label in labels])[column.codes]


def filtered(sheets: list[Sheet], dialect: Dialect) -> list[Sheet]:
    """The rows that pass, in each sheet that has the column.

    A row may match any of the values given for one column. If the column describes a whole unit, as its site does,
    a unit that does not match is removed from every sheet.
    """
    conditions = [_Condition.parse(text) for text in dialect.options.where]
    headers = [header for sheet in sheets for header in sheet.columns]
    for condition in conditions:
        if not matching(condition.column, headers):
            raise InputError(
                f"there is no column {condition.column!r} to filter; {suggestion(condition.column, headers)}"
            )
    if not conditions:
        return sheets
    units = [_units(sheet, dialect) for sheet in sheets]
    masks, dropped_units = [], set()
    for sheet, names in zip(sheets, units, strict=True):
        masks.append(np.ones(len(sheet.rows), bool))
        for header, column in sheet.columns.items():
            own = [one for one in conditions if header in matching(one.column, list(sheet.columns))]
            if not own:
                continue
            passing = _passing(sheet, header, own)
            masks[-1] &= passing
            if names is not None and pd.Series(column.codes).groupby(names).nunique().max() == 1:
                dropped_units |= set(names[~passing])
    kept_sheets = []
    for sheet, names, kept in zip(sheets, units, masks, strict=True):
        kept = kept if names is None else kept & ~pd.Series(names).isin(dropped_units).to_numpy()
        if not kept.any():
            raise InputError(f"{sheet.name}: no row passes all the filters; loosen them")
        if not kept.all():
            dialect.note(f"{sheet.name}: the filters keep {kept.sum():,} of {len(kept):,} rows")
            dialect.leave_out(sheet.name, "by --where", sheet.rows[~kept])
            dialect.last_filtered_day = max(dialect.last_filtered_day, _last_day(sheet, dialect))
        kept_sheets.append(sheet_at(sheet, np.flatnonzero(kept)))
    _warn_of_idle(conditions, sheets, dialect)
    return kept_sheets


def is_asked_for(column: Column, dialect: Dialect) -> Array:
    """Which entries a filter names outright, so that the user wants them whatever they say."""
    conditions = map(_Condition.parse, dialect.options.where)
    own = [one for one in conditions if not (one.negated or one.contains) and matching(one.column, [column.cells.name])]
    return np.asarray(np.any([np.zeros(len(column.codes), bool), *(one.met_by(column) for one in own)], axis=0))


def _last_day(sheet: Sheet, dialect: Dialect) -> float:
    """The latest date of any row that is not in the future; minus infinity if the rows have no dates."""
    roles = candidates(list(sheet.columns), dialect.options.columns)
    headers = [header for role in ("date", "start", "installed") for header in roles.get(role, ())]
    if "date" not in roles and "date" not in dialect.options.columns:
        dated = [header for header, column in sheet.columns.items() if column.cells.is_dated]
        headers += dated if len(dated) == 1 else []
    last = -np.inf
    for header in headers:
        cells = sheet.columns[header].cells
        with suppress(InputError):  # the filter may be there to leave out the rows that cannot be read
            if cells.is_dated or header in roles.get("date", ()):
                last = np.max(cells.days[cells.days < real_today() + 1], initial=last)
    return float(last)


def _warn_of_idle(conditions: list[_Condition], sheets: list[Sheet], dialect: Dialect) -> None:
    """Warn of a filter whose value is in no row, as when it is mistyped, and note one that every row matches."""
    for text, condition in zip(dialect.options.where, conditions, strict=True):
        columns = [one.columns[name] for one in sheets for name in matching(condition.column, list(one.columns))]
        met = np.concatenate([condition.met_by(column) for column in columns])
        if not met.any():
            warn_unused("where", f"no row has {condition.value!r} in {condition.column}", text)
        elif met.all():
            dialect.note(f"every row passes --where {text!r}")


def _passing(sheet: Sheet, header: str, conditions: list[_Condition]) -> Array:
    column = sheet.columns[header]
    wanted = [one.met_by(column) for one in conditions if not one.negated]
    passing = np.any(wanted, axis=0) if wanted else np.ones(len(sheet.rows), bool)
    for condition in conditions:
        if condition.negated:
            passing &= ~condition.met_by(column)
    if not passing.any():
        values = listed([repr(label) for label in column.cells.labels])
        raise InputError(f"{sheet.name}: no row passes the filter on {header}, which holds {values}")
    return np.asarray(passing)


def _units(sheet: Sheet, dialect: Dialect) -> Array | None:
    headers = candidates(list(sheet.columns), dialect.options.columns).get("unit")
    return sheet.columns[headers[0]].text if headers else None
