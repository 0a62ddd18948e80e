"""Choosing a solver for a process, and running it until any continuous actions have settled."""

from collections.abc import Callable
from contextlib import suppress

import attrs
import numpy as np

from ..mdp import SMDP, Prices, ProductProcess, Solution
from ..mdp.numerics.linear import Unresolved
from ..mdp.pairs.structure import backward_order, is_separate
from ..mdp.solution import Process
from .action_settings import improve_settings
from .best_cycle import NoRenewalState
from .fixed_point import fixed_point
from .options import SETTING_ERROR, Options
from .policy_iteration import by_way_of_a_discount, policy_iteration
from .value_iteration import modified_policy_iteration, trial_iteration, value_iteration

# Up to these sizes, listing the pairs and evaluating policies exactly is cheap whatever the graph.
SMALL_STATES = 500
SMALL_PRODUCT_ENTRIES = 100_000
# Settings settle in a few rounds. This only stops ones that never would.
TUNING_ROUNDS = 200

Solver = Callable[[SMDP, Options], Solution]


def listed(process: Process) -> SMDP:
    """The process with every pair written out, which is how most solvers need it."""
    return process.listed() if isinstance(process, ProductProcess) else process


def run_default(process: Process, options: Options) -> Solution:
    """Solve by the method that suits the size and the graph of the process, and by others if that one fails."""
    if isinstance(process, ProductProcess) and process.entry_count > SMALL_PRODUCT_ENTRIES:
        return run_solver(modified_policy_iteration, process, options)
    process = listed(process)
    solvers: list[Solver] = []
    if is_separate(process) or backward_order(process) is not None:
        solvers.append(fixed_point)
    if process.state_count > SMALL_STATES:
        solvers.append(trial_iteration if options.max_iterations is None else modified_policy_iteration)
    attempts: list[Solution] = []
    for solver in [*solvers, policy_iteration, by_way_of_a_discount, modified_policy_iteration]:
        # Each of these errors tells of one method's weakness. Only a trial's answer is a good place to start from.
        with suppress(NoRenewalState, Unresolved):
            attempts.append(run_solver(solver, process, options))
            if attempts[-1].converged or options.max_iterations is not None:
                return attempts[-1]
            options = attrs.evolve(options, previous=attempts[-1] if solver is trial_iteration else options.previous)
    return min(attempts, key=lambda solution: solution.error_bound)


def run_solver(solver: Solver, process: Process, options: Options) -> Solution:
    """Solve by this solver, optimise any continuous actions, and put the solver's name on the answer."""
    if solver is value_iteration:
        solution = value_iteration(process, options)
    elif solver is modified_policy_iteration:
        solution = modified_policy_iteration(process, options)
    else:  # only those two can work on a product process as it is
        solution = solver(listed(process), options)
    # Fixed-point iteration resets continuous actions itself, at every iteration.
    if process.continuous is not None and solver is not fixed_point:
        solution = _settle_continuous_actions(solver, solution, options)
    method = solution.method
    if not method:
        method = getattr(solver, "__name__", type(solver).__name__).replace("_", "-")
    return attrs.evolve(solution, method=method, error_bound=float(solution.error_bound))


def _settle_continuous_actions(solver: Solver, solution: Solution, options: Options) -> Solution:
    """Reset the continuous actions and solve again, until no setting improves on the policy."""
    iterations = solution.iterations
    history = solution.history
    improves = True
    for _ in range(TUNING_ROUNDS):
        if not (improves and solution.converged):
            break
        prices = Prices(listed(solution.process), options.discount, solution.cost_gains, solution.cost_values)
        process, improves = improve_settings(prices, solution.pairs)
        if process is not solution.process:
            solution = solver(process, attrs.evolve(options, previous=solution))
            iterations += solution.iterations
            history = history + solution.history
    levels = solution.cost_values if solution.cost_gains is None else solution.cost_gains
    return attrs.evolve(
        solution,
        iterations=iterations,
        history=history,
        converged=solution.converged and not improves,
        error_bound=np.inf if improves else solution.error_bound + SETTING_ERROR * abs(levels).max(),
        message="the continuous actions did not settle" if solution.converged else solution.message,
    )
