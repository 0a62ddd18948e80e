"""A table of assets whose lifetimes are known, one to a row.

Rows that are plain Weibull age replacement are solved together, as one `WeibullFleet`. Each other row becomes a
model of its own, which is slower, but can say what is wrong with that row.
"""

import datetime
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.errors import collected_warnings, suggestion, warn, warn_unused
from ...mdp.numerics.arrays import Array
from ...models import WeibullFleet
from ...models.base import MODELS
from ...models.keys import from_table, keys_of
from ...models.lifetimes.base import LIFETIMES
from ...records.histories.unused import warn_of_unused_formats
from ...records.reading.cells import Dialect
from ...records.reading.options import ReadOptions
from ...records.reading.sheets import Sheet
from ...records.reading.sources import read_sheets
from ...records.reading.vocabulary import candidates, plain
from ...solvers import solve
from ..tasks import run_tasks
from .outcomes import converged_facts, pass_on_warnings

COST_COLUMNS = ("preventive_cost", "failure_cost")
WEIBULL_COLUMNS = ("shape", "scale", *COST_COLUMNS)
TEXT_DEFAULTS = {"model": "age", "distribution": "weibull"}
FIGURES = ("replacement_age", "cost_rate", "run_to_failure_cost_rate")

# One overflow would spoil the joint solve for every row. Within these limits a product of three parameters is a
# finite float, and so is the mean life, scale * Gamma(1 + 1 / shape).
SMALLEST_PARAMETER = 1e-100
LARGEST_PARAMETER = 1e100
SMALLEST_SHAPE = 0.05

# Where never replacing is best, the two cost rates are one number computed in two ways, and may differ by this share.
SAVING_ROUNDING = 1e-12


def solve_fleet(
    table: str | os.PathLike[str] | pd.DataFrame,
    *,
    executor: Executor | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    sheets: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    events: Mapping[str, str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    clock: Literal["age", "meter"] | None = None,
    rows: Literal["lives", "log"] | None = None,
    as_of: str | datetime.date | None = None,
    in_service: bool = False,
) -> pd.DataFrame:
    """Find the best policy for each row of a table of assets.

    A row that cannot be solved, or whose solve does not converge, gives a warning and does not spoil the others.

    Parameters
    ----------
    table : path or pandas.DataFrame
        The columns are a name, `preventive_cost`, `failure_cost` and the lifetime's parameters, such as `shape` and
        `scale`. Optional columns are `distribution` (by default weibull), `model` (by default age), and that
        model's numeric keys.
    executor : concurrent.futures.Executor, optional
        Where to run the rows that are solved one by one; by default in this process.
    decimal : {"point", "comma"}, optional
        The file's decimal mark, where it leaves doubt.
    encoding : str, optional
        The file's text encoding, where it leaves doubt.
    sheets : sequence of str, optional
        The sheet to read, if a workbook has several.
    columns, events, dates, clock, rows, as_of, in_service : optional
        As in `read_records`, so that one set of options serves both. They describe histories, which a table of
        assets does not hold.

    Returns
    -------
    pandas.DataFrame
        A row for each asset, in the table's order, with these columns:

        - `asset`: its name, or else its row number.
        - `replacement_age`: the best age. If it is empty and there is no error, never replace before failure.
        - `cost_rate`: the cost per unit time of that policy.
        - `run_to_failure_cost_rate`: that of replacing only at failure.
        - `saving`: the share of the latter that the policy saves.
        - `error`: why the row has no figures, or else the empty string.

    Raises
    ------
    InputError
        If the table cannot be read, or lacks a column of costs.

    Examples
    --------
    >>> import pandas as pd
    >>> from sojourn.advice import solve_fleet
    >>> assets = pd.DataFrame(
    ...     {"asset": ["fan", "pump"], "shape": [1, 2], "scale": 100, "preventive_cost": 1, "failure_cost": 10}
    ... )
    >>> solve_fleet(assets)[["asset", "replacement_age", "saving"]].round(2)
      asset  replacement_age  saving
    0   fan              NaN    0.00
    1  pump            33.65    0.46
    """
    options = ReadOptions(
        decimal=decimal,
        encoding=encoding,
        sheets=sheets,
        columns={} if columns is None else columns,
        events={} if events is None else events,
        dates=dates,
        clock=clock,
        rows=rows,
        as_of=as_of,
        in_service=in_service,
    )
    dialect = Dialect(options, headers=[plain(name) for name in WEIBULL_COLUMNS])
    found = read_sheets(table, dialect)
    if len(found) > 1:
        raise InputError(f"{table}: has several tables of assets; choose one with --sheet")
    sheet = found[0]
    assets, other_headers = _parameters_of(sheet)
    names = _names_of(sheet, other_headers)
    for note in dialect.notes:
        warn(note)
    warn_of_unused_formats(dialect)
    return _solve_assets(sheet, assets, names, executor)


def _parameters_of(sheet: Sheet) -> tuple[pd.DataFrame, list[str]]:
    """The columns that some model or lifetime takes, and the headers of the others.

    A cell is a number if it holds one, and missing if it is empty. Otherwise it keeps its text, for an error to quote.
    """
    kinds = [kind for registry in (MODELS, LIFETIMES) for kind, _ in registry.installed().values()]
    parameter_names = {name for kind in kinds for name in keys_of(kind)}
    parameters = {}
    other_headers = []
    for header, column in sheet.columns.items():
        name = plain(header).replace(" ", "_")
        if name in TEXT_DEFAULTS:
            parameters[name] = pd.Series(column.text, dtype=object).str.lower().mask(column.missing)
        elif name in parameter_names:
            numbers = column.cells.readable_numbers[column.codes]
            is_text = np.isnan(numbers) & ~column.missing
            parameters[name] = pd.Series(numbers, dtype=object).mask(is_text, column.text)
        else:
            other_headers.append(header)
    for needed in COST_COLUMNS:
        if needed not in parameters:
            raise InputError(
                f"{sheet.name}: has no column {needed}; add it, or rename one ({suggestion(needed, sheet.columns)})"
            )
    return pd.DataFrame(parameters), other_headers


def _names_of(sheet: Sheet, other_headers: list[str]) -> list[str]:
    """Each asset's name, from the other column that looks most like names. The rest give a warning."""
    if not other_headers:
        return [f"row {row}" for row in sheet.rows]
    name_header = candidates(other_headers, {}).get("unit", other_headers)[0]
    for header in other_headers:
        if header != name_header:
            warn(f"{sheet.name}: column {header!r} is no parameter of any model, and is not used")
    names = sheet.columns[name_header].text
    return [name if name else f"row {row}" for name, row in zip(names, sheet.rows, strict=True)]


def _solve_assets(sheet: Sheet, assets: pd.DataFrame, names: list[str], executor: Executor | None) -> pd.DataFrame:
    """The table of answers: from one solve where that serves, and row by row for the rest."""
    answers = pd.DataFrame({"asset": names, **dict.fromkeys(FIGURES, np.nan), "error": ""})

    weibulls = _plain_weibulls(assets)
    figures = _solve_together(weibulls)
    if figures is None:
        remaining = assets
    else:
        answers.loc[weibulls.index, list(FIGURES)] = figures
        remaining = assets.drop(index=weibulls.index)

    work = [row.dropna().to_dict() for _, row in remaining.iterrows()]
    if executor is not None and not work:
        warn_unused("executor", "all these assets are solved at once, so there are no tasks to share out")
    for place, outcome in zip(remaining.index, run_tasks(_solve_row, work, executor, "Assets"), strict=True):
        pass_on_warnings(f"{sheet.name}, row {sheet.rows[place]} ({names[place]})", outcome)
        if outcome.value is None:
            answers.loc[place, "error"] = outcome.error
        else:
            answers.loc[place, list(FIGURES)] = [outcome.value.get(name) or np.nan for name in FIGURES]

    answers = answers.replace(np.inf, np.nan)
    saving = 1 - answers.cost_rate / answers.run_to_failure_cost_rate
    answers["saving"] = saving.mask(saving.between(-SAVING_ROUNDING, 0), 0.0)
    return answers[["asset", *FIGURES, "saving", "error"]]


def _plain_weibulls(assets: pd.DataFrame) -> pd.DataFrame:
    """The parameters of the rows that a `WeibullFleet` can take: four ordinary numbers, and nothing else."""
    numbers = assets.reindex(columns=WEIBULL_COLUMNS).apply(pd.to_numeric, errors="coerce")
    in_range = ((numbers > SMALLEST_PARAMETER) & (numbers < LARGEST_PARAMETER)).all(axis=1)
    extras = assets.drop(columns=list(WEIBULL_COLUMNS), errors="ignore").replace(TEXT_DEFAULTS, None)
    return numbers[in_range & (numbers["shape"] > SMALLEST_SHAPE) & extras.isna().all(axis=1)]


def _solve_together(weibulls: pd.DataFrame) -> Array | None:
    """The `FIGURES` of each row, from one solve. None if there are no rows, or if it did not converge."""
    if weibulls.empty:
        return None
    fleet = WeibullFleet(**{name: weibulls[name].to_numpy(float) for name in WEIBULL_COLUMNS})
    with collected_warnings() as warnings:
        result = solve(fleet)
    if not result.solution.converged:
        return None  # its warnings are about figures that are not used
    for message, category in warnings:
        warn(message, category)
    return np.column_stack([result.replacement_age, result.cost_rate, result.run_to_failure_cost_rate])


def _solve_row(row: dict[str, Any]) -> dict[str, Any]:
    """Lay one row out as a model file would be, so that it gets the same checks, and solve it."""
    cells = TEXT_DEFAULTS | row
    kind = MODELS.get(cells.pop("model"))
    lifetime = {"distribution": cells.pop("distribution")}
    for name in keys_of(LIFETIMES.get(lifetime["distribution"])):
        if name in cells:
            lifetime[name] = cells.pop(name)
    paths = {name: key.path for name, key in keys_of(kind).items()}
    table = {paths.get(name, name): value for name, value in cells.items()}
    return converged_facts(from_table(kind, table | {"lifetime": lifetime}))
