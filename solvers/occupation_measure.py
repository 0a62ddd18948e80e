"""The randomised stationary policy that has a given occupation measure: the frequency of each state-action pair."""

import numpy as np
from scipy import sparse

from ..mdp import SMDP
from ..mdp.numerics.arrays import Array, least_in_groups


def mixture_of(process: SMDP, usage: Array, preferred: Array | None = None) -> Array:
    """Each pair's probability, in proportion to its usage. Unvisited states take an action towards visited ones.

    Where several actions lead there equally directly, one among the pairs `preferred` is taken.
    """
    from scipy.sparse.csgraph import dijkstra

    states = process.pair_states
    state_usage = np.add.reduceat(usage, process.first_pair[:-1])
    mixture = usage / np.where(state_usage > 0, state_usage, 1)[states]

    steps = process.transition.tocoo()
    shape = process.state_count, process.state_count
    reversed_steps = sparse.csr_matrix((steps.data, (steps.col, states[steps.row])), shape)
    steps_to_used = dijkstra(reversed_steps, indices=np.flatnonzero(state_usage), unweighted=True, min_only=True)
    steps_after_pair = np.minimum.reduceat(steps_to_used[process.transition.indices], process.transition.indptr[:-1])
    if preferred is not None:
        steps_after_pair[preferred] -= 0.5
    most_direct = least_in_groups(steps_after_pair, process.first_pair)
    mixture[most_direct[state_usage == 0]] = 1
    return mixture


def likeliest_pairs(process: SMDP, mixture: Array) -> Array:
    """The pair with the greatest probability in each state."""
    return least_in_groups(-mixture, process.first_pair)
