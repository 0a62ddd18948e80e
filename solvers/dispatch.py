"""`solve`: the one place where a problem meets a solver."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol, TypeVar, overload

import attrs
import numpy as np

from ..mdp import SMDP, ConvergenceWarning, InputError, Prices, ProductProcess, Solution
from ..mdp.continuous import NOISE
from ..mdp.errors import warn
from ..mdp.pairs.structure import backward_order, is_separate
from ..mdp.plugins import Registry
from ..mdp.solution import Process
from .finite_horizon import backward_induction
from .fixed_point import NoRenewalState, fixed_point
from .linear_programming import linear_programming
from .options import Options, Progress
from .policy_iteration import policy_iteration
from .progress import ProgressDisplay
from .tuning import tune
from .value_iteration import modified_policy_iteration, value_iteration

SOLVERS = Registry("solver", Callable)  # type: ignore[arg-type]
# Up to here, exact evaluation is cheap whatever the graph.
SMALL_STATES = 500
SMALL_PRODUCT_ENTRIES = 100_000
TRIAL_ITERATIONS = 20
TUNING_ROUNDS = 200

Solver = Callable[[Any, Options], Solution]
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
            solution = backward_induction(_listed(problem), options, stages, duration is not None, terminal)
            return attrs.evolve(solution, method="backward-induction")
        if terminal is not None:
            raise InputError("terminal applies only with a horizon or a duration")
        solver = SOLVERS.get(method) if isinstance(method, str) else method
        if limits and solver not in (None, linear_programming):
            raise InputError("only linear-programming takes limits; leave out the method")
        solution = _run(solver, problem, options) if solver else _run_best(problem, options)
    if not solution.converged:
        warn(
            f"{solution.method} did not converge (error up to {solution.error_bound:.3g}): {solution.message}",
            ConvergenceWarning,
        )
    history = tuple(-one for one in solution.history) if problem.maximise else solution.history
    return attrs.evolve(solution, history=history, message="" if solution.converged else solution.message)


def _show(display: ProgressDisplay, iteration: int, bound: float) -> None:
    display.update(iteration, f"iteration {iteration:,}" + (f", error about {bound:.1e}" if bound < np.inf else ""))


def _listed(process: Process) -> SMDP:
    return process.listed() if isinstance(process, ProductProcess) else process


def _run_best(process: Process, options: Options) -> Solution:
    if options.limits:
        return _run(linear_programming, process, options)
    if isinstance(process, ProductProcess) and process.entry_count > SMALL_PRODUCT_ENTRIES:
        return _run(modified_policy_iteration, process, options)
    process = _listed(process)
    if is_separate(process) or backward_order(process) is not None:
        try:
            return _run(fixed_point, process, options)
        except NoRenewalState:
            pass
    if process.state_count > SMALL_STATES:
        trial = attrs.evolve(options, max_iterations=options.max_iterations or TRIAL_ITERATIONS)
        solution = _run(modified_policy_iteration, process, trial)
        if solution.converged or options.max_iterations:
            return solution
        options = attrs.evolve(options, previous=solution)
    return _run(policy_iteration, process, options)


def _run(solver: Solver, process: Process, options: Options) -> Solution:
    if solver not in (value_iteration, modified_policy_iteration):
        process = _listed(process)
    solution = solver(process, options)
    if process.continuous is not None and solver is not fixed_point:  # which tunes at every iterate
        solution = _tuned(solver, solution, options)
    name = getattr(solver, "__name__", type(solver).__name__).replace("_", "-")
    return attrs.evolve(solution, method=solution.method or name, error_bound=float(solution.error_bound))


def _tuned(solver: Solver, solution: Solution, options: Options) -> Solution:
    """Reset the continuous actions and solve again, until no setting improves on the policy."""
    iterations, history, improves = solution.iterations, solution.history, True
    for _ in range(TUNING_ROUNDS):
        if not (improves and solution.converged):
            break
        prices = Prices(_listed(solution.process), options.discount, solution.cost_gains, solution.cost_values)
        process, improves = tune(prices, solution.pairs)
        if process is not solution.process:
            solution = solver(process, attrs.evolve(options, previous=solution))
            iterations, history = iterations + solution.iterations, history + solution.history
    size = abs(solution.cost_values if solution.cost_gains is None else solution.cost_gains).max()
    return attrs.evolve(
        solution,
        iterations=iterations,
        history=history,
        converged=solution.converged and not improves,
        error_bound=np.inf if improves else solution.error_bound + 4 * NOISE * size,
        message="the continuous actions did not settle" if solution.converged else solution.message,
    )
