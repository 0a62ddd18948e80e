"""The bounds that are reported: the costs of the process over beliefs and of the controller, under the true criterion.

The long-run average needs care where sojourns differ between the states of a belief. A policy pays the mean of its
recurrent classes' cost rates, whereas the process over beliefs divides a mean cost by a mean sojourn, which can be
more. As a discount vanishes, the states with shorter sojourns keep a little more weight at each step. Revealing that
excess gives a valid bound. In the limit, every sojourn t(s, a) of a belief b is lengthened to the longest, T, and the
added time is charged at the gain g of the revealed state:

    sojourn = T,    cost = c(b, a) + sum_s b(s) (T - t(s, a)) sum_j p(j | s, a) g(j)

The gains are then a fixed point. If they are the same at every belief, the added terms cancel.
"""

from collections.abc import Callable

import numpy as np

from ....mdp import SMDP, InputError, Solution
from ....mdp.numerics.arrays import EPSILON, Array
from ....mdp.pomdp.controller import Controller
from . import kernels
from .lower_bound import BeliefSet
from .tables import Tables

# A bound is not worked on further for less than this share of its size. It is far below the smallest tolerance.
NEGLIGIBLE_SHARE = 1e-9
# The most steps towards the fixed point of the gains. The bound holds after each, and one or two usually suffice.
GAIN_STEPS = 60
# The probability that rounding and interpolation may misplace in one update of a belief.
MISPLACED = kernels.ROUNDING + 4 * EPSILON

Run = Callable[[SMDP], Solution]


def discounted_lower_bound(tables: Tables, beliefs: BeliefSet, run: Run) -> float:
    """The least discounted cost from the initial belief, less the errors of the solver and of the beliefs."""
    cost, sojourn = beliefs.means(tables.cost), beliefs.means(tables.sojourn)
    solution = run(beliefs.process(cost, sojourn))
    lower = float(solution.cost_values[beliefs.first] - solution.error_bound)
    # The discount moves a belief by about its effective time. Where that is tiny, the rounding of the move adds up.
    step_error = MISPLACED * float(np.ptp(solution.cost_values))
    effective_time = tables.terms.effective_time
    if effective_time.all() and (error := step_error / effective_time.min()) <= NEGLIGIBLE_SHARE * abs(lower):
        return float(lower - error)
    solution = run(beliefs.process(cost - step_error * beliefs.is_uncertain()[:, None], sojourn))
    return float(solution.cost_values[beliefs.first] - solution.error_bound)


def average_lower_bound(tables: Tables, beliefs: BeliefSet, run: Run, must_stop: Callable[[], bool]) -> float:
    """The least long-run cost per unit time from the initial belief, less the solver's error."""
    cost, sojourn = beliefs.means(tables.cost), beliefs.means(tables.sojourn)
    gains = _least_gains(run(beliefs.process(cost, sojourn)))
    longest = beliefs.extremes(tables.sojourn)
    unequal = (longest > -beliefs.extremes(-tables.sojourn)) & beliefs.available()
    if not unequal.any():
        return float(gains[beliefs.first])
    # Charging the added time at a rate that is too high by 1 raises no gain by more than this.
    sensitivity = float((longest[unequal] / sojourn[unequal]).max() - 1)
    lower = float(gains.min())
    for step in range(GAIN_STEPS):
        if gains[beliefs.first] - lower <= NEGLIGIBLE_SHARE * abs(lower) or (step and must_stop()):
            break
        charged = gains[: beliefs.first]
        rates = np.array([move @ charged for move in tables.moves])
        added = longest * beliefs.means(rates) - beliefs.means(tables.sojourn * rates)
        solution = run(beliefs.process(cost + unequal * added, longest))
        gains = _least_gains(solution)
        overcharge = float((charged - gains[: beliefs.first]).max(initial=0.0))
        lower = max(lower, float(gains[beliefs.first]) - sensitivity * overcharge)
        if overcharge <= solution.error_bound:
            break
    return lower


def total_lower_bound(tables: Tables, beliefs: BeliefSet, run: Run, known_states: Solution) -> float:
    """The least undiscounted total from the initial belief. `known_states` solves the process with nothing hidden."""
    try:
        solution = run(beliefs.process(beliefs.means(tables.cost), beliefs.means(tables.sojourn)))
    except InputError:  # from some belief, no policy is sure to stop paying
        return float(known_states.cost_values @ tables.pomdp.start - known_states.error_bound)
    return float(solution.cost_values[beliefs.first] - solution.error_bound)


def upper_bound(tables: Tables, controller: Controller, run: Run) -> tuple[Solution, float]:
    """The solution of a controller's chain, and its cost from the initial belief plus the solver's error."""
    pomdp, process = tables.pomdp, tables.pomdp.process
    reached, transition = controller.chain(pomdp, tables.moves)
    nodes, states = np.divmod(reached, tables.state_count)
    pairs = pomdp.pairs[controller.actions[nodes], states]
    discounting = tables.discounting(lambda amounts: amounts[controller.actions[nodes], states])
    solution = run(
        SMDP.from_pairs(
            np.arange(len(pairs)), process.cost[pairs], transition, process.sojourn[pairs], discounting=discounting
        )
    )
    costs = solution.cost_values if solution.cost_gains is None else solution.cost_gains
    upper = costs[nodes == 0] @ pomdp.start[states[nodes == 0]] + solution.error_bound
    return solution, float(upper)


def _least_gains(solution: Solution) -> Array:
    assert solution.cost_gains is not None
    return solution.cost_gains - solution.error_bound
