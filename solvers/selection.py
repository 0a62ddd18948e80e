"""Choosing a solver, and running it."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ..mdp import SMDP, Prices, ProductProcess, Solution
from ..mdp.continuous import NOISE
from ..mdp.pairs.structure import backward_order, is_separate
from ..mdp.solution import Process
from .fixed_point import NoRenewalState, fixed_point
from .linear_programming import linear_programming
from .options import Options
from .policy_iteration import policy_iteration
from .tuning import tune
from .value_iteration import modified_policy_iteration, value_iteration

# Up to here, exact evaluation is cheap whatever the graph.
SMALL_STATES = 500


SMALL_PRODUCT_ENTRIES = 100_000


TRIAL_ITERATIONS = 20


TUNING_ROUNDS = 200


Solver = Callable[[Any, Options], Solution]


def listed(process: Process) -> SMDP:
    return process.listed() if isinstance(process, ProductProcess) else process


def run_default(process: Process, options: Options) -> Solution:
    if options.limits:
        return run_solver(linear_programming, process, options)
    if isinstance(process, ProductProcess) and process.entry_count > SMALL_PRODUCT_ENTRIES:
        return run_solver(modified_policy_iteration, process, options)
    process = listed(process)
    if is_separate(process) or backward_order(process) is not None:
        try:
            return run_solver(fixed_point, process, options)
        except NoRenewalState:
            pass
    if process.state_count > SMALL_STATES:
        trial = attrs.evolve(options, max_iterations=options.max_iterations or TRIAL_ITERATIONS)
        solution = run_solver(modified_policy_iteration, process, trial)
        if solution.converged or options.max_iterations:
            return solution
        options = attrs.evolve(options, previous=solution)
    return run_solver(policy_iteration, process, options)


def run_solver(solver: Solver, process: Process, options: Options) -> Solution:
    if solver not in (value_iteration, modified_policy_iteration):
        process = listed(process)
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
        prices = Prices(listed(solution.process), options.discount, solution.cost_gains, solution.cost_values)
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
