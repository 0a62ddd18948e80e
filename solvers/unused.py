"""Warnings of arguments of `solve` that none of the processes behind an answer had a use for."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ..mdp import HiddenProcess, Solution
from ..mdp.errors import warn_unused
from ..mdp.pomdp.stopping import StoppingProblem
from ..mdp.solution import Process
from ..mdp.time_steps import Discretisations
from .options import DEFAULT_TOLERANCE

# Why each argument may not apply.
REASONS = {
    "method": "under this criterion the model chooses its own method",
    "start": "it is the first value of fixed-point iteration, and another method was used",
    "time_limit": "only a search over partially observable states can stop early with bounds, and there was none",
    "tolerance": "this answer is found exactly, with no iteration",
}
METHODS_WITHOUT_START = {"policy-iteration", "modified-policy-iteration", "value-iteration", "linear-programming"}

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_applied: ContextVar[set[str] | None] = ContextVar("applied", default=None)


def warning_of_unused(solve: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """A model calls `solve` again for each of its processes, so only the outermost call can tell what was unused."""

    @wraps(solve)
    def checked(*positional: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        outer = _applied.get()
        applied = set() if outer is None else outer
        token = _applied.set(applied)
        try:
            answer = solve(*positional, **keywords)
        finally:
            _applied.reset(token)
        given = {name for name in REASONS if _is_given(name, keywords.get(name))}
        applied |= given & _uses(positional[0] if positional else keywords["problem"], answer)
        if outer is None:
            for name in sorted(given - applied):
                warn_unused(name, REASONS[name])
            if keywords.get("method") != "linear-programming" and _limit_binds(answer):
                for name in sorted(given & applied & {"method", "start"}):
                    warn_unused(name, "a limit binds, so it serves only to find the policy without the limit")
        return answer

    return checked


def _limit_binds(answer: object) -> bool:
    """Whether a model's answer is held back by a limit."""
    return not isinstance(answer, Solution) and any((getattr(answer, "shadow_prices", None) or {}).values())


def _is_given(name: str, value: Any) -> bool:
    return value is not None and (name != "tolerance" or value != DEFAULT_TOLERANCE)


def _uses(problem: object, answer: object) -> set[str]:
    """The arguments that applied to one call. A model's own call uses none: those that it makes do."""
    if isinstance(problem, HiddenProcess | StoppingProblem):
        return {"method", "time_limit", "tolerance"}
    if not isinstance(problem, Process | Discretisations):
        return set()
    assert isinstance(answer, Solution)
    if answer.criterion.is_finite_horizon:  # `solve` itself warns of a start there
        return {"start"} if answer.criterion.horizon else {"start", "tolerance"}
    # A plugin's method is given the start too, and may use it.
    return {"method", "tolerance"} | (set() if answer.method in METHODS_WITHOUT_START else {"start"})
