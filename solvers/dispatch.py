"""`solve`: the one place where a problem meets a solver."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol, TypeVar, overload

import attrs
import numpy as np

from ..mdp import SMDP, ConvergenceWarning, InputError, ProductProcess, Solution
from ..mdp.errors import warn
from ..mdp.plugins import Registry
from ..mdp.solution import Process
from .finite_horizon import backward_induction
from .linear_programming import linear_programming
from .options import Options, Progress
from .progress import ProgressDisplay
from .selection import Solver, listed, run_default, run_solver

SOLVERS = Registry("solver", Callable)  # type: ignore[arg-type]

Answer_co = TypeVar("Answer_co", covariant=True)


class Problem(Protocol[Answer_co]):
    """Anything that can describe its processes and put their solutions in its own terms."""

    def answer(self, solve: Callable[..., Solution]) -> Answer_co: ...


@overload
def solve(problem: Process, **settings: Any) -> Solution: ...
@overload
def solve(problem: Problem[Answer_co], **settings: Any) -> Answer_co: ...
def solve(  # type: ignore[misc]
    problem: Any,
    *,
    discount: float | None = None,
    method: str | Solver | None = None,
    tolerance: float = 1e-9,
    max_iterations: int | None = None,
    start: float | None = None,
    limits: Mapping[str, float] | None = None,
    horizon: int | None = None,
    duration: int | None = None,
    terminal: Any = None,
    progress: bool | Progress = True,
) -> Any:
    """Find the best policy of a process or a model.

    discount: a factor per unit time. Without it, the criterion is the long-run average cost.
    method: a solver's name, or a function like those in this package. By default the process's graph decides.
    tolerance: the relative error to reach.
    start: the first charge of fixed-point iteration.
    limits: the most that is allowed of named quantities, per unit time or, under a discount, in discounted total.
    horizon, duration: stop after this many decisions, or time units, and then pay `terminal`: an array,
        a mapping or a function, by state.
    progress: whether a long solve shows progress, or a function of the iteration and the error bound.

    An answer that did not converge says so, and raises a ConvergenceWarning.
    """
    if not isinstance(problem, SMDP | ProductProcess):
        if not hasattr(problem, "answer"):
            raise InputError(f"solve takes a process or a model, not {type(problem).__name__}")
        shared = {"method": method, "tolerance": tolerance, "max_iterations": max_iterations, "progress": progress}
        own = {"discount": discount, "start": start, "limits": limits}
        own |= {"horizon": horizon, "duration": duration, "terminal": terminal}
        return problem.answer(partial(solve, **shared, **{name: one for name, one in own.items() if one is not None}))
    finite = horizon is not None or duration is not None
    with ProgressDisplay("Solving", shown=progress is True) as display:
        options = Options(
            discount=None if finite and discount == 1 else discount,
            tolerance=tolerance,
            max_iterations=max_iterations,
            start=start,
            limits=limits or {},
            progress=progress if callable(progress) else partial(_show, display),
        )
        if finite:
            if method or limits or (horizon is not None and duration is not None):
                raise InputError("give horizon or duration, not both, and with no method or limits")
            stages = horizon if duration is None else duration
            assert stages is not None
            solution = backward_induction(listed(problem), options, stages, duration is not None, terminal)
            return attrs.evolve(solution, method="backward-induction")
        if terminal is not None:
            raise InputError("terminal applies only with a horizon or a duration")
        solver = SOLVERS.get(method) if isinstance(method, str) else method
        if limits and solver not in (None, linear_programming):
            raise InputError("only linear-programming takes limits; leave out the method")
        solution = run_solver(solver, problem, options) if solver else run_default(problem, options)
    if not solution.converged:
        warn(
            f"{solution.method} did not converge (error up to {solution.error_bound:.3g}): {solution.message}",
            ConvergenceWarning,
        )
    history = tuple(-one for one in solution.history) if problem.maximise else solution.history
    return attrs.evolve(solution, history=history, message="" if solution.converged else solution.message)


def _show(display: ProgressDisplay, iteration: int, bound: float) -> None:
    display.update(iteration, f"iteration {iteration:,}" + (f", error about {bound:.1e}" if bound < np.inf else ""))
