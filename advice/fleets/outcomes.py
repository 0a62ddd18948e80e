"""What assets, sweeps and groups share."""

from typing import Any

from ...mdp import InputError
from ...mdp.errors import warn
from ...models import Model
from ...solvers import solve
from ..tasks import Outcome


def _solved(model: Model) -> dict[str, Any]:
    result = solve(model, progress=False)
    if not result.converged:
        raise InputError(f"the solver did not converge: {result.solution.message}")
    return result.to_dict()


def _pass_on(place: str, outcome: Outcome) -> None:
    for message, category in outcome.warnings:
        warn(f"{place}: {message}", category)
    if outcome.error:
        warn(f"{place} has no answer: {outcome.error}")
