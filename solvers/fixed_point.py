"""The fixed-point iteration of Makis and Jardine (1992, equation 37), for any process with a renewal state.

Charge x for each unit of time, and find the policy with the least cost over one cycle. Its cost per unit time is
phi(x). From any start, x <- phi(x) falls to the optimal gain, and in few steps, for it is Newton's method. Under
a discount, x is the renewal state's value.

Each step charges slightly less than the last phi. When no policy beats that charge, it is a proven lower bound.
"""

import attrs
import numpy as np

from ..mdp import SMDP, Prices, Solution
from ..mdp.continuous import NOISE
from ..mdp.evaluation.equation import terms_of
from ..mdp.evaluation.renewal import Cycle
from ..mdp.numerics.arrays import EPSILON, least_in_groups
from ..mdp.pairs.structure import is_separate
from .appraisal import appraise
from .best_cycle import NoRenewalState, cycle_finder
from .options import Options, out_of_iterations
from .stepping.gathering import renumbered
from .stepping.pairs import PairOperator
from .tuning import tune

MAX_ITERATIONS = 200


def fixed_point(process: SMDP, options: Options) -> Solution:
    """Newton's method on the cost of a renewal cycle. The fastest on replacement models."""
    if is_separate(process) and process.state_count > 1:
        return _separately(process, options)
    if (copy := renumbered(process)) is not None:
        found = fixed_point(copy.process, options)
        pairs, values = copy.old_pairs.take(found.pairs).take(copy.new_states), found.cost_values.take(copy.new_states)
        return attrs.evolve(found, process=process, pairs=pairs, cost_values=values)  # all states have one gain
    average, count = options.discount is None, process.state_count
    best_cycle = cycle_finder(process, options)
    terms = terms_of(process, options.discount)
    if options.start is None:
        cycle = best_cycle(terms, 0.0, process.first_pair[:-1])
        charge, values = cycle.level, cycle.values(average)
    else:
        charge = -options.start if process.maximise else options.start
        values = np.full(count, 0.0 if average else charge)
    history, policy, converged, margin = [charge], None, False, 0.0
    limit = options.max_iterations or MAX_ITERATIONS
    for iteration in range(1, limit + 1):
        prices = Prices(terms.process, options.discount, np.broadcast_to(charge, count) if average else None, values)
        tuned, improves = tune(prices, policy, reuse=terms.process is not process)
        if tuned.transition is not terms.process.transition:
            best_cycle = cycle_finder(tuned, options)
        terms = terms_of(tuned, options.discount)
        cycle = best_cycle(terms, charge - margin, None)
        if np.isinf(cycle.level):  # a start so low that a cycle of no length is the cheapest
            cycle = best_cycle(terms := terms_of(process, options.discount), 0.0, process.first_pair[:-1])
        converged = policy is not None and not improves and cycle.level >= charge - margin
        gap = abs(cycle.level - charge) + 2 * margin
        charge, policy = cycle.level, cycle.pairs
        history.append(charge)
        options.progress(iteration, gap)
        if converged or tuned.continuous is not None or iteration == limit:
            values = cycle.values(average)
        if converged:
            break
        margin = _rounding(cycle)
    if process.continuous is not None:
        gap += 4 * NOISE * abs(charge)
    if converged and not cycle.swept:  # linear solves may be ill-conditioned, so their answer needs its own proof
        proof = appraise(PairOperator(terms), cycle.pairs, options)[0]
        return attrs.evolve(proof, iterations=iteration, history=tuple(history))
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


def _rounding(cycle: Cycle) -> float:
    """The rounding in a cycle's level. Its cost may be a small difference of larger gains and losses."""
    least, most = float(cycle.cost.min()), float(cycle.cost.max())
    size = abs(cycle.level) + (min(-least, most) / cycle.effective_time[cycle.renewal] if least < 0 < most else 0.0)
    return float(16 * EPSILON * np.sqrt(len(cycle.pairs)) * size)


def _separately(process: SMDP, options: Options) -> Solution:
    """Every state is its own renewal state, as in a fleet of assets, and all iterate at once."""
    average, zeros = options.discount is None, np.zeros(process.state_count)
    history, improves = [], True
    limit = options.max_iterations or MAX_ITERATIONS
    for iteration in range(1, limit + 1):
        rates = process.cost / terms_of(process, options.discount).effective_time
        pairs = least_in_groups(rates, process.first_pair)
        gains, values = (rates[pairs], zeros) if average else (None, rates[pairs])
        history.append(float(rates[pairs[process.start]]))
        improves = improves and process.continuous is not None
        if not improves or iteration == limit:
            break
        process, improves = tune(Prices(process, options.discount, gains, values), pairs)
        if not is_separate(process):
            raise NoRenewalState
    return Solution(
        process=process,
        pairs=pairs,
        cost_values=values,
        cost_gains=gains,
        discount=options.discount,
        converged=not improves,
        error_bound=np.inf if improves else 4 * (NOISE if process.continuous else EPSILON) * abs(rates[pairs]).max(),
        iterations=iteration,
        message=out_of_iterations(limit),
        history=tuple(history),
    )
