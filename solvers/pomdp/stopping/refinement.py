"""Solve a stopping problem on finer and finer grids of beliefs, until the bounds are close.

    optimum over the grid  <=  least average cost  <=  average cost of the controller

Both inequalities hold on every grid, so the solver keeps the best bound of each kind.
"""

from collections.abc import Callable, Iterator
from functools import partial

import attrs
import numpy as np

from ....mdp import SMDP, ConvergenceWarning, InputError, Solution
from ....mdp.errors import warn
from ....mdp.numerics.arrays import Array
from ....mdp.pomdp.stopping import RENEWAL, StoppingProblem, StoppingSolution
from ...default_method import run_default
from ...options import Options
from ..time_limit import TimeLimit
from .belief_grid import belief_grid
from .lower_bound import GridDecisions
from .upper_bound import StageNodes, linked_nodes, reachable_controller

# The first threshold gives a few beliefs at each stage. By the last, the error of interpolation is lost in rounding.
FIRST_THRESHOLD = 1e-2
LAST_THRESHOLD = 1e-18
# The threshold is divided by the first of these until the grid would be too large, and then by the second.
DIVISORS = (16, 3)
# By default a grid has at most this many beliefs, and this many moves: one for each belief, observation and vertex.
MAX_BELIEFS = 500_000
MAX_MOVES = 10_000_000
# Under a time limit, a round begins only if there is time for it to take this many times as long as the last.
ROUND_GROWTH = 4

CUT_SHORT = "it was cut short, so allow more time for closer bounds"
OUT_OF_BELIEFS = "raise max_beliefs, or accept a wider max_gap"
OUT_OF_ITERATIONS = "the solver stopped short, so raise max_iterations or try another solver"


def solve_stopping(
    problem: StoppingProblem, options: Options, time_limit: float | None, run: Callable[[SMDP, Options], Solution]
) -> StoppingSolution:
    """The best controller found, with its bounds and a warning if they are further apart than `problem.max_gap`.

    `run` solves the process over each grid. The time limit or Ctrl-C ends the work early, but not before the first
    grid has given bounds.
    """
    if options.discount is not None:
        raise InputError("a stopping problem takes no discount; describe it with discounted costs and times")
    clock = TimeLimit(np.inf if time_limit is None else time_limit)
    best: StoppingSolution | None = None
    round_start = 0.0
    try:
        for best in _rounds(problem, options, run):
            if best.error_bound <= problem.max_gap * abs(best.upper_bound) < np.inf:
                return attrs.evolve(best, message="")
            if not clock.allows(ROUND_GROWTH * (clock.elapsed() - round_start)):
                best = attrs.evolve(best, message=CUT_SHORT, timed_out=True)
                break
            round_start = clock.elapsed()
    except KeyboardInterrupt:
        if best is None:
            raise
        best = attrs.evolve(best, message=CUT_SHORT)
    assert best is not None
    warn(
        f"the bounds are {best.error_bound / abs(_gain(best.chain)):.2g} of the cost rate apart after "
        f"{best.beliefs:,} beliefs, and max_gap is {problem.max_gap:g}; {best.message}",
        ConvergenceWarning,
    )
    return best


def _rounds(
    problem: StoppingProblem, options: Options, run: Callable[[SMDP, Options], Solution]
) -> Iterator[StoppingSolution]:
    """The best bounds so far, after each finer grid. The `message` of each says why no other might follow."""
    max_beliefs = problem.max_beliefs
    if max_beliefs is None:
        max_beliefs = max(min(MAX_BELIEFS, MAX_MOVES // problem.observations.size), 2 * problem.renewal.size)
    best: StoppingSolution | None = None
    layers: list[StageNodes] = []
    threshold = FIRST_THRESHOLD * DIVISORS[0]
    for divisor in DIVISORS:
        while threshold > LAST_THRESHOLD:
            grid = belief_grid(problem, threshold / divisor, partial(_continues, layers), max_beliefs)
            if grid is None:
                break
            threshold /= divisor
            decisions = GridDecisions(problem, grid)
            relaxed = run(decisions.process(), options)
            layers, first = linked_nodes(problem, grid, decisions.delays(relaxed), _gain(relaxed))
            controller = reachable_controller(layers, first)
            # The caller's method and limit on iterations are meant for the process that has decisions.
            chain = run_default(controller.process(problem), attrs.evolve(options, start=None, max_iterations=None))
            found = StoppingSolution(
                lower_bound=_gain(relaxed) - relaxed.error_bound,
                upper_bound=_gain(chain) + chain.error_bound,
                controller=controller,
                chain=attrs.evolve(chain, message="") if chain.converged else chain,
                beliefs=sum(map(len, grid.beliefs)),
                message=OUT_OF_BELIEFS if relaxed.converged else OUT_OF_ITERATIONS,
            )
            best = found if best is None else _best_of(best, found)
            yield best
            if not relaxed.converged:  # a finer grid would not mend that
                return
    if best is None:
        raise InputError(f"max_beliefs is {max_beliefs:,}, too few for {problem.last_stage:,} inspections; raise it")


def _gain(solution: Solution) -> float:
    assert solution.gains is not None
    return float(solution.gains[RENEWAL])


def _continues(layers: list[StageNodes], stage: int, beliefs: Array) -> Array:
    """Whether the last round's nodes continue at each of these beliefs. Before the first round, all do."""
    if not layers:
        return np.ones(len(beliefs), bool)
    return np.asarray(np.isinf(layers[stage].delays[layers[stage].best_at(beliefs)]))


def _best_of(old: StoppingSolution, new: StoppingSolution) -> StoppingSolution:
    """The new round's result, with the higher lower bound and the cheaper controller of the two."""
    cheaper = new if new.upper_bound <= old.upper_bound else old
    lower_bound = max(old.lower_bound, new.lower_bound)
    return attrs.evolve(cheaper, lower_bound=lower_bound, beliefs=new.beliefs, message=new.message)
