"""Separate advice for each asset class in one set of records."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...records import Records
from ...records.histories.layouts import as_records
from ..advising import advise
from ..answer import Advice
from ..tasks import run_tasks
from .outcomes import pass_on_warnings


def advise_groups(
    records: Records | str | os.PathLike[str] | pd.DataFrame | Sequence[str | os.PathLike[str] | pd.DataFrame],
    by: str,
    *,
    executor: Executor | None = None,
    **settings: Any,
) -> dict[str, Advice | InputError]:
    """Run `advise` separately for each value of a column.

    Each group gets a fit and a policy of its own. To share one fit among the groups, give the column to `advise`
    as a covariate.

    Parameters
    ----------
    records : Records, path, pandas.DataFrame, or a list of two
        What `advise` takes: records already read, one table, or events and inspections.
    by : str
        A column that stays the same throughout each life. Lives with no value form the group `"(blank)"`.
    executor : concurrent.futures.Executor, optional
        Where the groups run; by default in this process. The results do not depend on it.
    **settings
        The keyword arguments of `advise`, the same for every group. The two costs are required.

    Returns
    -------
    dict of str to Advice or InputError
        By group, in order of name. A group that cannot be advised on gives a warning, and holds its error.

    Raises
    ------
    InputError
        If the records cannot be read, or the column is missing or changes within a life.

    Examples
    --------
    >>> import pandas as pd
    >>> from sojourn.advice import advise_groups
    >>> ages = [*range(10, 30), *range(100, 300, 10)]
    >>> lives = pd.DataFrame({"age": ages, "event": "failure", "site": ["coast"] * 20 + ["inland"] * 20})
    >>> groups = advise_groups(lives, "site", preventive_cost=1, failure_cost=10)
    >>> list(groups)
    ['coast', 'inland']
    >>> round(groups["coast"].cost_rate / groups["inland"].cost_rate, 3)
    10.0
    """
    applies_saved_fit = isinstance(settings.get("saved_fit"), str | os.PathLike)
    records = as_records(records, in_service=applies_saved_fit)
    group_of_life = _group_of_each_life(records, by)
    names = sorted(set(group_of_life))
    groups = [records.counted(np.where(group_of_life == name, records.counts, 0)) for name in names]
    outcomes = run_tasks(partial(advise, **settings), groups, executor, "Groups")
    answers: dict[str, Advice | InputError] = {}
    for name, outcome in zip(names, outcomes, strict=True):
        pass_on_warnings(f"{by} {name}", outcome)
        answers[name] = InputError(outcome.error) if outcome.value is None else outcome.value
    return answers


def _group_of_each_life(records: Records, by: str) -> Array:
    """The one value that the column has in each life, ignoring empty cells."""
    values_by_life = pd.Series(records.column(by).text).replace("", None).groupby(records.life)
    distinct = values_by_life.nunique()
    if (distinct > 1).any():
        unit = records.units[distinct.argmax()]
        raise InputError(f"{by} changes within the life of unit {unit}; group by a column that stays the same")
    return np.asarray(values_by_life.first().fillna("(blank)"))
