"""The fixed-point iteration of Makis and Jardine (1992, equation 37), for any process with a renewal state.

Let C and T be a policy's expected cost and effective time over one cycle (see `mdp.evaluation.renewal`). Charge x for
each unit of time, and let

    phi(x) = C / T  of the policy with the least  C - x T

From any start, x <- phi(x) falls to the optimal gain. It takes few steps, for it is Newton's method on the least
C - x T as a function of x. Under a discount, x is the renewal state's value. In the code x is `charge`, and phi(x)
is the `level` of the cycle that `CycleFinder.best` returns.

Each step charges less than the last phi by a small `margin`. When no policy beats that charge, it is a proven lower
bound on the optimum, and the last phi is an upper one.
"""

import attrs
import numpy as np

from ..mdp import SMDP, Prices, Solution
from ..mdp.evaluation.equation import terms_of
from ..mdp.evaluation.renewal import Cycle
from ..mdp.numerics.arrays import EPSILON, least_in_groups
from ..mdp.numerics.linear import Unresolved
from ..mdp.pairs.structure import is_separate
from .action_settings import improve_settings
from .bellman.gathering import Renumbering, renumbered
from .best_cycle import CycleFinder, NoRenewalState
from .options import ROUNDING_TOLERANCE, SETTING_ERROR, Options, out_of_iterations
from .policy_iteration import policy_iteration_from

# About six iterations are usual. This leaves room for a start that is very far off.
MAX_ITERATIONS = 200
# The relative rounding that a sweep adds in each state, with room to spare.
SWEEP_ROUNDING = 16 * EPSILON
# The relative rounding in one cost divided by one effective time.
RATIO_ROUNDING = 4 * EPSILON


def fixed_point(process: SMDP, options: Options) -> Solution:
    """Newton's method on the cost of a renewal cycle. The fastest on replacement models.

    Parameters
    ----------
    process : SMDP
        For the average cost, it needs a state to which every policy returns. Continuous actions are reset at every
        iteration.
    options : Options
        `start` is the first charge. The iteration goes on until only rounding is left, even if `tolerance` is looser.

    Returns
    -------
    Solution
        Its `history` holds the successive charges.

    Raises
    ------
    NoRenewalState
        If there is no such state.

    References
    ----------
    Makis and Jardine (1992), equation 37.
    """
    if is_separate(process) and process.state_count > 1:
        return _iterate_separately(process, options)
    renumbering = renumbered(process)
    if renumbering is None:
        try:
            return _iterate(process, options)
        except Unresolved:  # some policy takes too long to come back for floating point to count its cycle
            if process.continuous is not None:
                raise
            return policy_iteration_from(None, process, options)
    return _in_original_numbers(_iterate(renumbering.process, options), renumbering, process)


def _iterate(process: SMDP, options: Options) -> Solution:
    """The iteration x <- phi(x), for a process with one renewal state."""
    average = options.discount is None
    count = process.state_count
    finder = CycleFinder(process)
    terms = terms_of(process, options.discount)
    if options.start is None:
        cycle = finder.of_first_actions(terms)
        charge = cycle.level
        values = cycle.values(relative=average)
    else:
        charge = -options.start if process.maximise else options.start
        values = np.full(count, 0.0 if average else charge)

    history = [charge]
    policy = None
    margin = 0.0
    limit = options.iteration_limit(MAX_ITERATIONS)
    for iteration in range(1, limit + 1):
        # Continuous actions take their best settings at this charge. Only our own copies may be written over.
        gains = np.broadcast_to(charge, count) if average else None
        prices = Prices(terms.process, options.discount, gains, values)
        adjusted, settings_improve = improve_settings(prices, policy, reuse=terms.process is not process)
        if adjusted.transition is not terms.process.transition:
            finder = CycleFinder(adjusted)
        terms = terms_of(adjusted, options.discount)

        cycle = finder.best(terms, charge - margin)
        if np.isinf(cycle.level):  # a start so low that a cycle of no length is the cheapest
            terms = terms_of(process, options.discount)
            cycle = finder.of_first_actions(terms)
        converged = policy is not None and not settings_improve and cycle.level >= charge - margin
        gap = abs(cycle.level - charge) + 2 * margin
        charge = cycle.level
        policy = cycle.pairs
        history.append(charge)
        options.progress(iteration, gap)
        # Values take a pass over the states, and only the answer and continuous actions need them.
        if converged or iteration == limit or adjusted.continuous is not None:
            values = cycle.values(relative=average)
        if converged:
            break
        margin = _level_rounding(cycle)

    size = abs(charge)
    if not average:  # the other states' values have rounding of their own
        size = float(abs(values).max())
        gap += SWEEP_ROUNDING * np.sqrt(count) * float(abs(cycle.cost).max())
    # Linear solves may be ill-conditioned, and costs may cancel, so such an answer needs a proof of its own.
    if not (cycle.swept and gap <= ROUNDING_TOLERANCE * size) and (converged or options.max_iterations is None):
        proven = policy_iteration_from(cycle.pairs, terms.process, attrs.evolve(options, max_iterations=None))
        return attrs.evolve(proven, iterations=iteration, history=tuple(history))
    if process.continuous is not None:
        gap += SETTING_ERROR * abs(charge)
    return Solution(
        process=terms.process,
        pairs=cycle.pairs,
        cost_values=values,
        cost_gains=np.broadcast_to(charge, count) if average else None,
        discount=options.discount,
        converged=converged,
        error_bound=gap if converged else np.inf,
        iterations=iteration,
        message=out_of_iterations(limit),
        history=tuple(history),
    )


def _level_rounding(cycle: Cycle) -> float:
    """The rounding in a cycle's level. Errors in different states add like the steps of a random walk."""
    size = abs(cycle.level)
    least, most = float(cycle.cost.min()), float(cycle.cost.max())
    if least < 0 < most:  # the cycle's cost may be a small difference of larger costs and rewards
        size += min(-least, most) / cycle.effective_time[cycle.renewal]
    return float(SWEEP_ROUNDING * np.sqrt(len(cycle.pairs)) * size)


def _in_original_numbers(solution: Solution, renumbering: Renumbering, original: SMDP) -> Solution:
    """A renumbered copy's solution, as one of the original. All states have one gain, so the gains stay as they are."""
    return attrs.evolve(
        solution,
        process=original,
        pairs=renumbering.old_pairs.take(solution.pairs).take(renumbering.new_states),
        cost_values=solution.cost_values.take(renumbering.new_states),
    )


def _iterate_separately(process: SMDP, options: Options) -> Solution:
    """Every state is its own renewal state, as with many independent assets, and all iterate at once.

    A cycle is then one action, so the best is the one with the least c / t. Only continuous actions need more than
    one iteration.
    """
    zeros = np.zeros(process.state_count)
    history = []
    unsettled = process.continuous is not None
    limit = options.iteration_limit(MAX_ITERATIONS)
    for iteration in range(1, limit + 1):
        ratios = process.cost / terms_of(process, options.discount).effective_time
        pairs = least_in_groups(ratios, process.first_pair)
        levels = ratios[pairs]
        gains = levels if options.discount is None else None
        values = zeros if options.discount is None else levels
        history.append(float(levels[process.start]))
        if not unsettled or iteration == limit:
            break
        process, unsettled = improve_settings(Prices(process, options.discount, gains, values), pairs)
        if not is_separate(process):
            raise NoRenewalState
    relative_error = RATIO_ROUNDING if process.continuous is None else SETTING_ERROR
    return Solution(
        process=process,
        pairs=pairs,
        cost_values=values,
        cost_gains=gains,
        discount=options.discount,
        converged=not unsettled,
        error_bound=np.inf if unsettled else relative_error * abs(levels).max(),
        iterations=iteration,
        message=out_of_iterations(limit),
        history=tuple(history),
    )
