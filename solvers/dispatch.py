"""`solve`: the one place where a problem meets a solver."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol, TypeVar, overload

import attrs
import numpy as np

from ..mdp import (
    SMDP,
    ConvergenceWarning,
    Criterion,
    HiddenProcess,
    HiddenSolution,
    InputError,
    ProductProcess,
    Solution,
)
from ..mdp.continuous_state.process import ContinuousStateProcess, GridSolution
from ..mdp.criterion import BoundSolve, Terminal
from ..mdp.errors import warn
from ..mdp.evaluation.present_value import valued_at
from ..mdp.numerics.arrays import EPSILON, largest_size
from ..mdp.plugins import Registry
from ..mdp.pomdp.stopping import StoppingProblem, StoppingSolution
from ..mdp.progress import ProgressDisplay
from ..mdp.solution import Process
from ..mdp.time_steps import Discretisations
from .constrained.solving import solve_within_limits
from .default_method import Solver, listed, run_default, run_solver
from .finite_horizon import solve_finite_horizon
from .linear_programming import linear_programming
from .options import DEFAULT_TOLERANCE, Options, Progress
from .pomdp.point_based.search import solve_hidden
from .pomdp.stopping.refinement import solve_stopping
from .refinement.state_grid import refine_state_grid
from .total_cost import total_cost
from .unused import warning_of_unused

SOLVERS = Registry("solver", Callable)  # type: ignore[arg-type]

# Below the first of these discount rates, rounding its factor changes a present value by over a millionth. Above the
# second, the factor underflows.
LEAST_RATE = 2e-10
GREATEST_RATE = 700.0

Answer_co = TypeVar("Answer_co", covariant=True)


class Problem(Protocol[Answer_co]):
    """Anything that can describe its processes and put their solutions in its own terms, as every model can."""

    def answer(self, solve: Callable[..., Solution]) -> Answer_co:
        """Call `solve`, which carries the user's settings, on one process or more, and build the result."""


@overload
def solve(
    problem: SMDP | ProductProcess,
    *,
    discount: float | None = None,
    discount_rate: float | None = None,
    method: str | Solver | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_iterations: int | None = None,
    start: float | None = None,
    limits: Mapping[str, float] | None = None,
    horizon: int | None = None,
    duration: float | None = None,
    terminal: Terminal | None = None,
    progress: bool | Progress = True,
) -> Solution: ...


@overload
def solve(
    problem: HiddenProcess,
    *,
    discount: float | None = None,
    discount_rate: float | None = None,
    method: str | Solver | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_iterations: int | None = None,
    progress: bool | Progress = True,
    time_limit: float | None = None,
) -> HiddenSolution: ...


@overload
def solve(
    problem: Problem[Answer_co],
    *,
    discount: float | None = None,
    discount_rate: float | None = None,
    method: str | Solver | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_iterations: int | None = None,
    start: float | None = None,
    limits: Mapping[str, float] | None = None,
    horizon: int | None = None,
    duration: float | None = None,
    terminal: Terminal | None = None,
    progress: bool | Progress = True,
    time_limit: float | None = None,
) -> Answer_co: ...


@warning_of_unused
def solve(
    problem: Process | HiddenProcess | StoppingProblem | ContinuousStateProcess | Discretisations | Problem[Answer_co],
    *,
    discount: float | None = None,
    discount_rate: float | None = None,
    method: str | Solver | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_iterations: int | None = None,
    start: float | None = None,
    limits: Mapping[str, float] | None = None,
    horizon: int | None = None,
    duration: float | None = None,
    terminal: Terminal | None = None,
    progress: bool | Progress = True,
    time_limit: float | None = None,
) -> Solution | HiddenSolution | StoppingSolution | GridSolution | Answer_co:
    """Find the best policy of a model or a process.

    A model, such as `AgeReplacement`, is answered in its own terms: a replacement age, say, and its cost rate. A
    process is answered with a `Solution`: an action for each state, what that policy costs, and a bound on the error.

    The criterion is the long-run average cost per unit time, unless you give a `discount`, a `horizon` or a
    `duration`. It is added to any that the model states, and it is an error if the two conflict. A process built
    with `maximise=True` holds rewards, and they are maximised.

    Parameters
    ----------
    problem : Model, SMDP, ProductProcess or HiddenProcess
        What to solve. Any object will do whose method `answer(solve)` solves its processes and returns a result.
    discount : float, optional
        A factor per unit time, from 0 to 1. The criterion is then the expected discounted total; 1 asks for the plain
        total, until absorption or over the horizon.
    discount_rate : float, optional
        The same as a continuous rate per unit time, so that the factor is `exp(-discount_rate)`.
    method : str or callable, optional
        "fixed-point", "policy-iteration", "modified-policy-iteration", "value-iteration", "linear-programming", the
        name of an installed solver, or a function from a process and `Options` to a `Solution`. By default the
        process decides: fixed-point iteration if every cycle passes through one state, as in replacement models;
        otherwise policy iteration if it is small, and modified policy iteration first if it is large.
    tolerance : float, default 1e-9
        The relative error to reach in the gain, or under a discount in the values. Where rounding alone prevents
        that, 1e-6 is accepted. Where a `duration` needs a grid of time, the default is 1e-4.
    max_iterations : int, optional
        Stop after so many iterations, converged or not. Each method has a default of its own.
    start : float, optional
        The first trial gain of fixed-point iteration, or under a discount the first trial value of the renewal
        state. It converges from any. With another method it draws a warning.
    limits : mapping of str to float, optional
        Constraints: the most that is allowed of each named quantity. A limit is on the long-run rate or, under a
        discount, on the discounted total from the starting state. The models of one unit take `{"failures": 1 / 50}`,
        always as a long-run rate. The policy may randomise, and the answer has `shadow_prices`.
    horizon : int, optional
        Stop after this many decisions. Backward induction is used, so give no `method` or `limits`.
    duration : float, optional
        Stop after this length of time, as when a plant closes. Give no `method` or `limits`. The sojourns of a process
        must be exponential, or fixed multiples of one step. A fixed one that begins before the end is paid in full.
    terminal : array_like, mapping or callable, optional
        The cost of ending a horizon or a duration in each state: one number, an array by state number, or a mapping
        or function from a state's label. It is zero where none is given.
    progress : bool or callable, default True
        Whether a solve that lasts over two seconds shows its progress on standard error. A function is called
        instead, as the work goes on, with the iteration and an estimate of the error (infinite if there is none).
    time_limit : float, optional
        The seconds to spend on a `HiddenProcess`, 30 by default. The best policy so far is then returned with its
        bounds, as it is after Ctrl-C. Proportional hazards with noisy readings takes it too, with no default. With
        other processes it draws a warning.

    Returns
    -------
    Solution or the model's result
        For a process, a `Solution`. `action(state)` and `policy` give the decisions, `gain` and `values` their cost,
        and `converged` and `error_bound` the evidence. For a model, whatever its `answer` returns. For a
        `HiddenProcess`, a `HiddenSolution`.

    Raises
    ------
    InputError
        If an argument is out of range, the arguments do not go together, the method does not suit the process, or
        no policy keeps within the limits.

    Warns
    -----
    ConvergenceWarning
        If the answer did not converge. It is still returned, with `converged` false and the reason in `message`.

    References
    ----------
    Makis and Jardine (1992), equation 37, for fixed-point iteration.

    Examples
    --------
    When to replace a part that wears out, if a failure costs ten times as much as a planned replacement:

    >>> from sojourn.models import AgeReplacement, Weibull
    >>> from sojourn.solvers import solve
    >>> result = solve(AgeReplacement(lifetime=Weibull(2, 1), preventive_cost=1, failure_cost=10))
    >>> print(f"{result.replacement_age:.3f} {result.cost_rate:.3f}")
    0.336 6.056

    A process of your own. A good machine wears in one period out of four. A worn one runs on at a loss, or is replaced.

    >>> from sojourn.mdp import SMDP, Action
    >>> def actions(state):
    ...     if state == "good":
    ...         yield Action("run", 0, {"good": 0.75, "worn": 0.25})
    ...     else:
    ...         yield Action("run", 4, {"worn": 1})
    ...         yield Action("replace", 10, {"good": 1})
    >>> machine = SMDP.explore("good", actions)
    >>> solution = solve(machine)
    >>> print(solution.action("worn"), round(solution.gain, 6), solution.converged)
    replace 2.0 True

    Replacing does not pay if the future counts for little, nor near the end of a horizon:

    >>> solve(machine, discount=0.5).action("worn")
    'run'
    >>> plan = solve(machine, horizon=6)
    >>> plan.action("worn", stage=0), plan.action("worn", stage=5)
    ('replace', 'run')
    """
    criterion = Criterion(
        discount=discount,
        discount_rate=discount_rate,
        limits=limits,
        horizon=horizon,
        duration=duration,
        terminal=terminal,
    )
    if not isinstance(problem, Process | HiddenProcess | StoppingProblem | Discretisations):
        settings: dict[str, Any] = {
            "method": method,
            "tolerance": tolerance,
            "max_iterations": max_iterations,
            "start": start,
            "progress": progress,
            "time_limit": time_limit,
        }
        criterion = getattr(problem, "stated_criterion", Criterion()).combined(criterion)
        solve_process = BoundSolve(partial(solve, **settings), criterion)
        if isinstance(problem, ContinuousStateProcess):
            return refine_state_grid(problem, solve_process)
        if not hasattr(problem, "answer"):
            raise InputError(f"solve takes a process or a model, not {type(problem).__name__}")
        return problem.answer(solve_process)

    _check_method_and_terminal(criterion, method)
    if criterion.is_finite_horizon and (max_iterations, start) != (None, None):
        warn("backward induction makes one pass over a horizon or a duration, so it has no max_iterations or start")
    with ProgressDisplay("Solving", shown=progress is True) as display:
        options = Options(
            discount=_discount_factor(criterion),
            tolerance=tolerance,
            max_iterations=max_iterations,
            start=start,
            limits=criterion.limits,
            progress=progress if callable(progress) else partial(_show_iteration, display),
        )
        if isinstance(problem, SMDP):
            problem = valued_at(problem, options.discount)
        if isinstance(problem, HiddenProcess | StoppingProblem):
            return _solve_partially_observable(problem, criterion, options, time_limit, method)
        if criterion.is_finite_horizon or isinstance(problem, Discretisations):
            solution = solve_finite_horizon(problem, criterion, options)
        elif criterion.is_until_absorption:
            solution = total_cost(listed(problem), options, partial(_run_method, method))
        else:
            solution = _run_method(method, problem, options)
    if not solution.converged:
        warn(
            f"{solution.method} did not converge (error up to {solution.error_bound:.3g}): {solution.message}",
            ConvergenceWarning,
        )
    return _for_user(solution, criterion)


def _check_method_and_terminal(criterion: Criterion, method: str | Solver | None) -> None:
    if criterion.is_finite_horizon and method:
        raise InputError("a horizon or a duration is solved by backward induction, with no method; leave that out")
    if criterion.terminal is not None and not criterion.is_finite_horizon:
        raise InputError("terminal applies only with a horizon or a duration")


def _discount_factor(criterion: Criterion) -> float | None:
    """The factor that solvers work with. A rate is refused if floating point cannot hold its factor accurately."""
    if criterion.discount is None and criterion.rate and not LEAST_RATE <= criterion.rate <= GREATEST_RATE:
        unit = "longer" if criterion.rate < LEAST_RATE else "shorter"
        raise InputError(
            f"discount_rate is {criterion.rate:g}, too extreme to be held as a factor; use a {unit} unit of time"
        )
    return criterion.factor


def _run_method(method: str | Solver | None, process: Process, options: Options) -> Solution:
    """Solve over an infinite horizon, by the method that the user asked for if there is one."""
    solver = SOLVERS.get(method) if isinstance(method, str) else method
    if options.limits:
        if solver not in (None, linear_programming):
            raise InputError("only linear-programming takes limits; leave out the method")
        return solve_within_limits(process, options)
    return run_solver(solver, process, options) if solver else run_default(process, options)


def _solve_partially_observable(
    problem: HiddenProcess | StoppingProblem,
    criterion: Criterion,
    options: Options,
    time_limit: float | None,
    method: str | Solver | None,
) -> HiddenSolution | StoppingSolution:
    """Solve a process whose states are hidden, with a warning if the gap between its bounds stays open."""
    if criterion.is_finite_horizon or criterion.limits:
        raise InputError(
            "a hidden process takes a discount, or none for the long-run average; give no horizon, duration "
            "or limits, since its solver bounds only stationary policies with no constraint"
        )
    run = partial(_run_method, method)
    if isinstance(problem, StoppingProblem):
        if criterion.is_until_absorption:
            raise InputError("a unit that is renewed for ever has no finite total cost; give a discount below 1")
        return solve_stopping(problem, options, time_limit, run)
    solution = solve_hidden(problem.valued_at(options.discount), criterion, options, time_limit, run)
    if not solution.converged:
        warn(f"the bounds are still {solution.error_bound:.3g} apart: {solution.message}", ConvergenceWarning)
    return solution


def _for_user(solution: Solution, criterion: Criterion) -> Solution:
    """Put the history in the user's sign, and drop the `message` that solvers fill in even when they converge."""
    history, error_bound = solution.history, solution.error_bound
    if solution.process.maximise:
        history = tuple(-estimate for estimate in history)
    if criterion.discount_rate:  # its factor was rounded
        error_bound += EPSILON / min(criterion.discount_rate, 1) * largest_size(solution.cost_values)
    message = "" if solution.converged else solution.message
    return attrs.evolve(solution, history=history, error_bound=error_bound, message=message, criterion=criterion)


def _show_iteration(display: ProgressDisplay, iteration: int, error_bound: float) -> None:
    detail = f"iteration {iteration:,}"
    if error_bound < np.inf:
        detail += f", error about {error_bound:.1e}"
    display.update(iteration, detail)
