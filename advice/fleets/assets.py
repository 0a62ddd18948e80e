"""Many problems in one call: a table of assets, records by asset class, or one model over a range of a parameter."""

from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.errors import suggestion, warn
from ...models import WeibullFleet
from ...models.base import MODELS
from ...models.keys import from_table, keys_of
from ...models.lifetimes.base import LIFETIMES
from ...records.reading.cells import Dialect
from ...records.reading.options import ReadOptions
from ...records.reading.sheets import Sheet
from ...records.reading.sources import read_sheets
from ...records.reading.vocabulary import candidates, plain
from ...solvers import solve
from ..tasks import run_tasks
from .outcomes import _pass_on, _solved

WEIBULL_COLUMNS = ("shape", "scale", "preventive_cost", "failure_cost")
ANSWERS = ("replacement_age", "cost_rate", "run_to_failure_cost_rate")
_TEXT_COLUMNS = ("model", "distribution")


def solve_fleet(table: Any, *, executor: Executor | None = None, **options: Any) -> Any:
    """Solve each row of a table of assets, from a path or a DataFrame.

    The columns are a name, `preventive_cost`, `failure_cost`, the lifetime's parameters, and optionally
    `distribution`, `model` and that model's numeric keys. A row that cannot be solved has its reason under `error`.
    A `replacement_age` that is empty without an error means never.
    """
    dialect = Dialect(ReadOptions(**options), headers=[plain(name) for name in WEIBULL_COLUMNS])
    sheets = read_sheets(table, dialect)
    if len(sheets) > 1:
        raise InputError(f"{table}: has several tables of assets; choose one with --sheet")
    sheet = sheets[0]
    rows, names = _asset_rows(sheet)
    for note in dialect.notes:
        warn(note)
    answers = pd.DataFrame({"asset": names, **dict.fromkeys(ANSWERS, np.nan), "error": ""})
    numbers = rows.reindex(columns=WEIBULL_COLUMNS).apply(pd.to_numeric, errors="coerce")
    others = rows.drop(columns=list(WEIBULL_COLUMNS), errors="ignore").replace(
        {"model": "age", "distribution": "weibull"}, None
    )
    quick = ((numbers > 1e-100) & (numbers < 1e100)).all(axis=1) & (numbers["shape"] > 0.05) & others.isna().all(axis=1)
    if quick.any():
        result = solve(WeibullFleet(**{name: numbers[name][quick].to_numpy(float) for name in WEIBULL_COLUMNS}))
        answers.loc[quick, list(ANSWERS)] = np.stack([getattr(result, name) for name in ANSWERS], axis=1)
    rest = [row.dropna().to_dict() for _, row in rows[~quick].iterrows()]
    for place, outcome in zip(np.flatnonzero(~quick), run_tasks(_solve_row, rest, executor, "Assets"), strict=True):
        _pass_on(f"{sheet.name}, row {sheet.rows[place]} ({names[place]})", outcome)
        facts = outcome.value or {}
        answers.loc[place, [*ANSWERS, "error"]] = [*(facts.get(name) or np.nan for name in ANSWERS), outcome.error]
    answers = answers.replace(np.inf, np.nan)
    answers.insert(4, "saving", (1 - answers.cost_rate / answers.run_to_failure_cost_rate).clip(lower=0))
    return answers


def _asset_rows(sheet: Sheet) -> tuple[Any, Any]:
    """Numbers where a cell holds one, its text where it does not, and nothing where it is empty."""
    kinds = [kind for registry in (MODELS, LIFETIMES) for kind, _ in registry.installed().values()]
    known = {name for kind in kinds for name in keys_of(kind)} | set(_TEXT_COLUMNS)
    rows, unknown = {}, []
    for header, column in sheet.columns.items():
        name = plain(header).replace(" ", "_")
        if name not in known:
            unknown.append(header)
        elif name in _TEXT_COLUMNS:
            rows[name] = pd.Series(column.text, dtype=object).str.lower().mask(column.missing)
        else:
            numbers = column.cells.readable_numbers[column.codes]
            rows[name] = pd.Series(numbers, dtype=object).mask(np.isnan(numbers) & ~column.missing, column.text)
    for needed in WEIBULL_COLUMNS[2:]:
        if needed not in rows:
            raise InputError(
                f"{sheet.name}: has no column {needed}; add it, or rename one ({suggestion(needed, sheet.columns)})"
            )
    label = candidates(unknown, {}).get("unit", unknown)[:1]
    for header in unknown:
        if header not in label:
            warn(f"{sheet.name}: column {header!r} is no parameter of any model, and is not used")
    names = sheet.columns[label[0]].text if label else [""] * len(sheet.rows)
    return pd.DataFrame(rows), [name or f"row {row}" for name, row in zip(names, sheet.rows, strict=True)]


def _solve_row(row: dict[str, Any]) -> dict[str, Any]:
    kind, family = MODELS.get(row.pop("model", "age")), row.pop("distribution", "weibull")
    lifetime = {name: row.pop(name) for name in keys_of(LIFETIMES.get(family)) if name in row}
    table = {keys_of(kind)[name].path if name in keys_of(kind) else name: value for name, value in row.items()}
    return _solved(from_table(kind, table | {"lifetime": {"distribution": family, **lifetime}}))
