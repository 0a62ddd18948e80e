"""A check for plugin authors to call from their own tests."""

import json
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from ..mdp import InputError
from .base import MODELS, Model, Result
from .display import Units
from .files.reading import parse_model, summary_of, template
from .keys import keys_of

METHODS = ("policy-iteration", "value-iteration", "linear-programming")
STANDARD_ERRORS = 5


def check_model(model: str | Model, solve: Callable[..., Any]) -> None:
    """Raise AssertionError, listing every fault, unless the model works wherever a built-in one does.

    Give an installed model's name to check its entry point and its template too. `solve` is `sojourn.solvers.solve`.
    """
    faults = []
    if isinstance(model, str):
        try:
            kind, model = MODELS.get(model), parse_model(template(model))
        except InputError as error:
            raise AssertionError(f"the file from `sojourn new` does not load: {error}") from error
        faults += [f"key {one.path} has no description" for one in keys_of(kind).values() if not one.doc]
        faults += [] if summary_of(kind) else ["the class has no docstring for `sojourn list`"]
    result = solve(model)
    if not isinstance(result, Result):
        raise AssertionError(f"answer() returned {type(result).__name__}, not a Result")
    for check in (_solvers_agree, _prints, _pickles, _simulates):
        try:
            faults += check(result, solve)
        except Exception as error:
            faults.append(f"{check.__name__.strip('_')}: {type(error).__name__}: {error}")
    if faults:
        raise AssertionError("; ".join(faults))


def _worth(result: Result) -> float:
    solution = result.solution
    return float(solution.values[solution.process.start] if result.cost_rate is None else result.cost_rate)


def _solvers_agree(result: Result, solve: Callable[..., Any]) -> list[str]:
    others = {"the default solver": result, "a second run": solve(result.model)}
    if result.solution.mixture is None and result.solution.schedule is None:
        others |= {method: solve(result.model, method=method) for method in METHODS}
    return [
        f"{name} gives {_worth(other)}, not {_worth(result)}" if other.converged else f"{name} did not converge"
        for name, other in others.items()
        if not other.converged or abs(_worth(other) - _worth(result)) > 1e-6 * abs(_worth(result)) + other.error_bound
    ]


def _prints(result: Result, solve: Callable[..., Any]) -> list[str]:
    json.dumps(result.to_dict(), allow_nan=False)
    cells = [cell for table in result.tables(Units()) for row in table.rows for cell in row]
    readable = result.headline(Units()) and all(isinstance(cell, str) for cell in cells)
    return [] if readable else ["the headline is empty, or a table holds something other than text"]


def _pickles(result: Result, solve: Callable[..., Any]) -> list[str]:
    """Sweeps send a model to other processes."""
    copy = solve(pickle.loads(pickle.dumps(result.model)))
    return [] if np.isclose(_worth(copy), _worth(result), rtol=1e-9, atol=0) else ["a copy gives another answer"]


def _simulates(result: Result, solve: Callable[..., Any]) -> list[str]:
    if result.cost_rate is None:
        return []
    run = result.simulate(seed=0)
    if abs(run.cost_rate - result.cost_rate) <= STANDARD_ERRORS * run.standard_error + 1e-6 * abs(result.cost_rate):
        return []
    return [f"simulation gives {run.cost_rate:.6g} +- {run.standard_error:.2g}, not {result.cost_rate:.6g}"]
