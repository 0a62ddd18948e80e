"""One model over a range of a parameter."""

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import attrs
import pandas as pd

from ...mdp import InputError
from ...mdp.errors import suggestion
from ...models import Model
from ...models.keys import keys_of
from ..tasks import run_tasks
from .outcomes import _pass_on, _solved


def _solve_with(model: Any, parameter: str, value: Any) -> dict[str, Any]:
    return _solved(attrs.evolve(model, **{parameter: value}))


def sweep(model: Model, parameter: str, values: Iterable[Any], *, executor: Executor | None = None) -> Any:
    """A DataFrame of the model's answer at each value of one of its arguments."""
    if parameter not in keys_of(type(model)):
        raise InputError(f"the model has no parameter {parameter!r}; {suggestion(parameter, keys_of(type(model)))}")
    values, rows = list(values), []
    for value, outcome in zip(
        values, run_tasks(partial(_solve_with, model, parameter), values, executor, "Sweep"), strict=True
    ):
        _pass_on(f"{parameter} = {value}", outcome)
        rows.append({parameter: value, **(outcome.value or {}), "error": outcome.error})
    return pd.DataFrame(rows)
