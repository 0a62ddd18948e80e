"""What assets, sweeps and groups share: solving one problem of many, and saying which one a warning is about."""

from typing import Any

from ...mdp import InputError
from ...mdp.errors import warn
from ...models import Model
from ...solvers import solve
from ..tasks import Outcome


def converged_facts(model: Model) -> dict[str, Any]:
    """The model's answer as a dictionary. It raises InputError in place of giving figures that did not converge."""
    result = solve(model, progress=False)
    if not result.converged:
        raise InputError(f"the solver did not converge: {result.solution.message}")
    return result.to_dict()


def pass_on_warnings(place: str, outcome: Outcome) -> None:
    """Give a task's warnings, and its error as one more. `place` tells the user which task it was."""
    for message, category in outcome.warnings:
        warn(f"{place}: {message}", category)
    if outcome.error:
        warn(f"{place} has no answer: {outcome.error}")
