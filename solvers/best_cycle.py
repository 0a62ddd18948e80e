"""The best renewal cycle at a trial gain: the inner problem of fixed-point iteration.

With C and T the expected cost and effective time until the next renewal (see `mdp.evaluation.renewal`), and x the trial
gain (`charge`), the problem is to find the policy that in every state s attains

    min  C(s) - x T(s)

One backward sweep solves it if no state can recur within a cycle. Otherwise it is a stochastic shortest-path problem,
and policy iteration solves it.
"""

import numpy as np
from scipy import sparse

from ..mdp import SMDP, InputError
from ..mdp.evaluation.equation import Terms
from ..mdp.evaluation.renewal import Cycle, sweep
from ..mdp.numerics.arrays import Array, Sparse, least_in_groups
from ..mdp.numerics.linear import LinearSystem, Unresolved
from ..mdp.pairs.structure import backward_order, renewal_state
from .bellman.pairs import RESIDUAL_ROUNDING

# In a cycle of more steps than this, a linear solve keeps too few digits to choose actions by.
LONGEST_CYCLE = 1e12


class NoRenewalState(InputError):
    """Fixed-point iteration was tried on a process that has no state to which every policy returns."""

    def __init__(self) -> None:
        super().__init__(
            "fixed-point iteration needs a state that every policy returns to, and this process has none; "
            "use policy-iteration"
        )


class CycleFinder:
    """Finds cycles of processes that have the transitions of `process`. Their costs and sojourns may differ."""

    def __init__(self, process: SMDP) -> None:
        self._process = process
        self._order = backward_order(process)
        self._looping_renewal: int | None = None  # set once it is known that a sweep will not do

    def best(self, terms: Terms, charge: float) -> Cycle:
        """The cycle of the policy with the least C - charge * T."""
        return self._find(terms, charge, None)

    def of_first_actions(self, terms: Terms) -> Cycle:
        """The cycle of the policy that takes the first action in every state, which will do to start from."""
        return self._find(terms, 0.0, terms.process.first_pair[:-1])

    def _find(self, terms: Terms, charge: float, pairs: Array | None) -> Cycle:
        if self._looping_renewal is None:
            if self._order is not None:
                cycle = sweep(terms, self._order, charge, pairs)
                if cycle is not None:
                    return cycle
            # Under a discount any state will do, since a cycle that never ends still has a finite cost.
            self._looping_renewal = renewal_state(self._process) if terms.discount is None else self._process.start
        if self._looping_renewal is None:
            raise NoRenewalState
        return _looping_cycle(terms, self._looping_renewal, charge, pairs)


def _looping_cycle(terms: Terms, renewal: int, charge: float, given: Array | None) -> Cycle:
    """The best cycle, or that of the `given` pairs, where states may recur within it."""
    process = terms.process
    leaving, onward = _steps_within_cycle(terms, renewal)
    pairs = process.first_pair[:-1] if given is None else given
    longest = terms.effective_time.max()
    seen = set()
    while True:
        system = LinearSystem(sparse.diags_array(leaving[pairs]) - onward[pairs])
        cost = system.solve(process.cost[pairs])
        effective_time = system.solve(terms.effective_time[pairs])
        if not (np.isfinite(cost).all() and abs(effective_time).max() < LONGEST_CYCLE * longest):
            raise Unresolved
        seen.add(hash(pairs.tobytes()))

        net_cost = cost - charge * effective_time
        totals = (process.cost - charge * terms.effective_time + onward @ net_cost) / leaving
        best = least_in_groups(totals, process.first_pair)
        rounding = RESIDUAL_ROUNDING * (abs(cost) + abs(charge * effective_time))
        improved = np.where(totals[best] < totals[pairs] - rounding, best, pairs)
        if given is not None or hash(improved.tobytes()) in seen:
            return Cycle(renewal, pairs, cost, effective_time, swept=False)
        pairs = improved


def _steps_within_cycle(terms: Terms, renewal: int) -> tuple[Array, Sparse]:
    """By pair, the coefficients of `leaving * C(s) = c + onward @ C`.

    `onward` holds the discounted probabilities of moving to another state without ending the cycle. `leaving` is one
    minus that of a self-transition within the cycle, summed from the other probabilities so that no digits cancel.
    """
    process = terms.process
    steps = sparse.coo_array(sparse.diags_array(terms.expected_discount) @ terms.transition)
    moves = steps.col != process.pair_states[steps.row]
    renews = steps.col == renewal
    leaving = np.bincount(steps.row, np.where(moves | renews, steps.data, 0.0), process.pair_count)
    if terms.discount is not None:
        leaving += terms.effective_time  # discounting acts as a probability of leaving
    onward = sparse.csr_array((np.where(moves & ~renews, steps.data, 0.0), steps.coords), steps.shape)
    return leaving, onward
