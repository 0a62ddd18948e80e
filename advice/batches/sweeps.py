"""One model, solved over a range of one of its parameters."""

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
from .outcomes import converged_facts, pass_on_warnings


def sweep(model: Model, parameter: str, values: Iterable[object], *, executor: Executor | None = None) -> pd.DataFrame:
    """Solve a model at each value of one of its arguments.

    Parameters
    ----------
    model : Model
        The model to vary. Its other arguments stay as they are.
    parameter : str
        The name of one of its arguments, such as `"failure_cost"` or `"lifetime"`.
    values : iterable
        What to put in that argument's place.
    executor : concurrent.futures.Executor, optional
        Where the solves run; by default in this process. The results do not depend on it.

    Returns
    -------
    pandas.DataFrame
        A row for each value, in order: the value under the parameter's name, the entries of the result's
        `to_dict()`, and `error`. A value that the model refuses, or whose solve does not converge, gives a warning,
        and its row has the reason under `error` and no figures.

    Raises
    ------
    InputError
        If the model has no such parameter.

    Examples
    --------
    >>> from sojourn.advice import sweep
    >>> from sojourn.models import AgeReplacement, Weibull
    >>> model = AgeReplacement(lifetime=Weibull(2, 1), preventive_cost=1, failure_cost=10)
    >>> sweep(model, "failure_cost", [5, 10, 20]).replacement_age.round(2).tolist()
    [0.51, 0.34, 0.23]
    """
    known = keys_of(type(model))
    if parameter not in known:
        raise InputError(f"the model has no parameter {parameter!r}; {suggestion(parameter, known)}")
    values = list(values)
    outcomes = run_tasks(partial(_solve_with, model, parameter), values, executor, "Sweep")
    rows = []
    for value, outcome in zip(values, outcomes, strict=True):
        pass_on_warnings(f"{parameter} = {value}", outcome)
        facts = {} if outcome.value is None else outcome.value
        rows.append({parameter: value, **facts, "error": outcome.error})
    return pd.DataFrame(rows)


def _solve_with(model: Any, parameter: str, value: object) -> dict[str, Any]:
    """One task. `model` is a `Model` and an attrs class, which no one type can say."""
    return converged_facts(attrs.evolve(model, **{parameter: value}))
