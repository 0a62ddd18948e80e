"""The best renewal cycle at a given charge."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..mdp import SMDP, InputError
from ..mdp.evaluation.equation import Terms
from ..mdp.evaluation.renewal import Cycle, sweep
from ..mdp.numerics.arrays import EPSILON, Array, least_in_groups
from ..mdp.numerics.linear import LinearSystem
from ..mdp.pairs.structure import backward_order, renewal_state
from .options import Options


class NoRenewalState(InputError):
    def __init__(self) -> None:
        super().__init__(
            "fixed-point iteration needs a state that every policy returns to, and this process has none; "
            "use policy-iteration"
        )


def cycle_finder(process: SMDP, options: Options) -> Callable[[Terms, float, Array | None], Cycle]:
    """A function to the best cycle at a charge, or to the cycle of given pairs."""
    order = backward_order(process)
    renewal = None

    def best_cycle(terms: Terms, charge: float, pairs: Array | None) -> Cycle:
        nonlocal renewal
        if renewal is None and order is not None and (cycle := sweep(terms, order, charge, pairs)):
            return cycle
        if renewal is None:
            renewal = renewal_state(process) if options.discount is None else process.start
        if renewal is None:
            raise NoRenewalState
        return _looping_cycle(terms, renewal, charge, pairs)

    return best_cycle


def _looping_cycle(terms: Terms, renewal: int, charge: float, given: Array | None) -> Cycle:
    """The best cycle where states may recur within it: a shortest-path problem, by policy iteration."""
    process = terms.process
    states, pairs = process.pair_states, process.first_pair[:-1] if given is None else given
    steps = sparse.coo_array(sparse.diags_array(terms.expected_discount) @ terms.transition)
    moves = steps.col != states[steps.row]
    leaving = np.bincount(steps.row, steps.data * (moves | (steps.col == renewal)), process.pair_count)
    leaving += 0 if terms.discount is None else terms.effective_time
    onward = sparse.csr_array((steps.data * (moves & (steps.col != renewal)), steps.coords), steps.shape)
    seen = set()
    while True:
        system = LinearSystem(sparse.diags_array(leaving[pairs]) - onward[pairs])
        cost, effective_time = system.solve(process.cost[pairs]), system.solve(terms.effective_time[pairs])
        totals = (process.cost - charge * terms.effective_time + onward @ (cost - charge * effective_time)) / leaving
        best = least_in_groups(totals, process.first_pair)
        seen.add(hash(pairs.tobytes()))
        better = np.where(
            totals[best] < totals[pairs] - 8 * EPSILON * (abs(cost) + abs(charge * effective_time)), best, pairs
        )
        if given is not None or hash(better.tobytes()) in seen:
            return Cycle(renewal, pairs, cost, effective_time, swept=False)
        pairs = better
