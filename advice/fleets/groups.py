"""Advice for each asset class."""

import os
from concurrent.futures import Executor
from functools import partial
from typing import Any

import pandas as pd

from ...mdp import InputError
from ...records import Records
from ...records.histories.layouts import as_records
from ..advising import advise
from ..answer import Advice
from ..tasks import run_tasks
from .outcomes import _pass_on


def _advise_on(settings: dict[str, Any], records: Records) -> Advice:
    return advise(records, **settings)


def advise_groups(
    records: Any, by: str, *, executor: Executor | None = None, **settings: Any
) -> dict[str, Advice | InputError]:
    """`advise` separately for each value of the column `by`. A group that cannot be advised on holds its error."""
    records = as_records(records, in_service=isinstance(settings.get("saved_fit"), str | os.PathLike))
    text = pd.Series(records.column(by).text).replace("", None).groupby(records.life)
    if (text.nunique() > 1).any():
        unit = records.units[text.nunique().argmax()]
        raise InputError(f"{by} changes within the life of unit {unit}; group by a column that stays the same")
    labels = text.first().fillna("(blank)").to_numpy()
    names = sorted(set(labels))
    groups = [records.counted(records.counts * (labels == name)) for name in names]
    outcomes = dict(zip(names, run_tasks(partial(_advise_on, settings), groups, executor, "Groups"), strict=True))
    for name, outcome in outcomes.items():
        _pass_on(f"{by} {name}", outcome)
    return {name: outcome.value or InputError(outcome.error) for name, outcome in outcomes.items()}
