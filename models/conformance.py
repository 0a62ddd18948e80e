"""A check for plugin authors to call from their own tests."""

import json
import pickle
from collections.abc import Callable

import numpy as np

from ..mdp import InputError
from .base import Model, Result
from .files.reading import parse_model
from .files.template import summary_of, template
from .formatting import Units
from .keys import keys_of

METHODS = ("policy-iteration", "value-iteration", "linear-programming")
STANDARD_ERRORS = 5  # a sound simulation strays further about once in two million runs
AGREEMENT = 1e-6  # relative; a thousand times the solvers' default tolerance
COPY_AGREEMENT = 1e-9  # relative; a copy repeats the same arithmetic

SolveModel = Callable[..., Result]


def check_model(model: str | Model, solve: SolveModel) -> None:
    """Check that a model works wherever a built-in one does.

    It solves the model several times, so give a small one. It checks that:

    - the default solver, policy iteration, value iteration and linear programming converge to the same cost (under
      limits or a horizon, only that a second run repeats the first);
    - the result has a headline, tables of text, and facts that are strict JSON;
    - a pickled copy gives the same cost, for which the class must be at the top level of a module;
    - a simulation comes within five standard errors of the cost rate, if there is one.

    Parameters
    ----------
    model : Model or str
        A model, or the name of an installed one. A name also checks the entry point, that the class and its keys are
        described, and that the file from `sojourn new` loads. The model in that file is then the one checked.
    solve : callable
        `sojourn.solvers.solve`. It is passed in because models never import solvers.

    Raises
    ------
    AssertionError
        Listing every fault found.

    Examples
    --------
    >>> from sojourn.models import MultiComponent
    >>> from sojourn.models.conformance import check_model
    >>> from sojourn.solvers import solve
    >>> model = MultiComponent(wear_chances=[0.5], levels=3, setup_cost=2, replacement_cost=1, failure_cost=50)
    >>> check_model(model, solve)
    """
    faults = []
    if isinstance(model, str):
        try:
            model = parse_model(template(model))
        except InputError as error:
            raise AssertionError(f"the file from `sojourn new` does not load: {error}") from error
        faults += _missing_descriptions(type(model))
    result = solve(model)
    if not isinstance(result, Result):
        raise AssertionError(f"answer() returned {type(result).__name__}, not a Result")
    for check in (_solvers_agree, _prints, _pickles, _simulates):  # each returns its faults
        try:
            faults += check(result, solve)
        except Exception as error:
            faults.append(f"{check.__name__.strip('_')}: {type(error).__name__}: {error}")
    if faults:
        raise AssertionError("; ".join(faults))


def _missing_descriptions(kind: type) -> list[str]:
    faults = [f"key {key.path} has no description" for key in keys_of(kind).values() if not key.doc]
    if not summary_of(kind):
        faults.append("the class has no docstring for `sojourn list`")
    return faults


def _optimal_cost(result: Result) -> float:
    """The cost rate, or under a discount or a horizon the value of the first state."""
    if result.cost_rate is None:
        return float(result.solution.values[result.solution.process.start])
    return float(result.cost_rate)


def _solvers_agree(result: Result, solve: SolveModel) -> list[str]:
    runs = {"the default solver": result, "a second run": solve(result.model)}
    # Limits and finite horizons each have only one solver.
    if not result.solution.criterion.limits and result.solution.schedule is None:
        runs |= {method: solve(result.model, method=method) for method in METHODS}
    expected = _optimal_cost(result)
    faults = []
    for name, run in runs.items():
        if not run.converged:
            faults.append(f"{name} did not converge")
        elif abs(_optimal_cost(run) - expected) > AGREEMENT * abs(expected) + run.error_bound:
            faults.append(f"{name} gives {_optimal_cost(run)}, not {expected}")
    return faults


def _prints(result: Result, solve: SolveModel) -> list[str]:
    json.dumps(result.to_dict(), allow_nan=False)
    cells = [cell for table in result.tables(Units()) for row in table.rows for cell in row]
    if result.headline(Units()) and all(isinstance(cell, str) for cell in cells):
        return []
    return ["the headline is empty, or a table holds something other than text"]


def _pickles(result: Result, solve: SolveModel) -> list[str]:
    """Sweeps send a model to other processes."""
    copy = pickle.loads(pickle.dumps(result.model))
    if np.isclose(_optimal_cost(solve(copy)), _optimal_cost(result), rtol=COPY_AGREEMENT, atol=0):
        return []
    return ["a copy gives another answer"]


def _simulates(result: Result, solve: SolveModel) -> list[str]:
    if result.cost_rate is None:
        return []
    run = result.simulate(seed=0)
    allowed = STANDARD_ERRORS * run.standard_error + AGREEMENT * abs(result.cost_rate)
    if abs(run.cost_rate - result.cost_rate) <= allowed:
        return []
    return [f"simulation gives {run.cost_rate:.6g} +- {run.standard_error:.2g}, not {result.cost_rate:.6g}"]
