"""Merging the zero-cost cycles of a process, so that every policy either stops or incurs costs for ever.

A zero-cost cycle (a free loop, in the code) is an end component of actions that cost nothing. An absorbing state is the
smallest. Staying in one for ever adds nothing to the total, and moving within it is free, so its states all have one
value. Each is merged into one state, which has the other actions of all its members and one more: to stop. Left as they
were, such cycles would give the optimality equation many solutions, and would tie with the action that leaves them.
"""

import attrs
import numpy as np
from scipy import sparse

from ..mdp import SMDP
from ..mdp.numerics.arrays import Array, frozen
from ..mdp.pairs.end_components import NO_PAIR, end_components, pairs_toward


@attrs.frozen(eq=False)
class Merged:
    """The merged process, and the mapping back to the original.

    Attributes
    ----------
    given : SMDP
        The process as it was.
    process : SMDP
        The merged one, with unit sojourns. Its last state is where it stops, and has the last pair.
    states : array
        The merged state of each given state.
    origins : array
        The given pair of each merged pair, or `NO_PAIR` for one that stops.
    free_pairs : array
        The given pairs that make up the zero-cost cycles.
    """

    given: SMDP
    process: SMDP
    states: Array
    origins: Array
    free_pairs: Array

    def given_policy(self, pairs: Array) -> Array:
        """A merged policy in the given process. In a zero-cost cycle it moves towards the state that leaves, if any."""
        chosen = self.origins[pairs]
        chosen = chosen[chosen != NO_PAIR]
        deciding = self.given.state_of(chosen)
        policy = np.full(self.given.state_count, NO_PAIR)
        policy[self.given.state_of(self.free_pairs)] = self.free_pairs
        approach = pairs_toward(self.given, self.free_pairs, deciding)
        policy = np.where(approach == NO_PAIR, policy, approach)
        policy[deciding] = chosen
        return policy


def merge_free_loops(given: SMDP) -> Merged:
    """Merge each zero-cost cycle into one state that may stop."""
    free_pairs, component = end_components(given, np.flatnonzero(given.cost == 0))
    states = component.astype(np.int64)
    stop = int(states.max()) + 1
    kept = np.setdiff1d(np.arange(given.pair_count), free_pairs, assume_unique=True)
    stopping = np.r_[np.unique(states[given.state_of(free_pairs)]), stop]

    steps = given.transition[kept].tocoo()
    rows = np.r_[steps.row, len(kept) + np.arange(len(stopping))]
    columns = np.r_[states[steps.col], np.full(len(stopping), stop)]
    pair_states = np.r_[states[given.state_of(kept)], stopping]
    matrix = sparse.csr_array(
        (np.r_[steps.data, np.ones(len(stopping))], (rows, columns)), (len(pair_states), stop + 1)
    )

    order = np.argsort(pair_states, kind="stable")
    cost = frozen(np.r_[given.cost[kept], np.zeros(len(stopping))][order])
    process = SMDP.from_pairs(pair_states[order], cost, matrix[order])
    origins = np.r_[kept, np.full(len(stopping), NO_PAIR)][order]
    return Merged(given, attrs.evolve(process, start=int(states[given.start])), states, origins, free_pairs)
