"""The end components of a process, where a policy can stay for ever, and actions that lead towards given states.

An end component is a set of states, with some actions in each, that those actions never leave and within which every
state can be reached from every other.
"""

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array
from .table import PairTable

# In an array of pairs by state, marks a state that has none.
NO_PAIR = -1


def end_components(process: PairTable, pairs: Array) -> tuple[Array, Array]:
    """Those of `pairs` that lie in an end component made of them, and a number for each state.

    Two states have the same number if they are in the same maximal end component.
    """
    from scipy.sparse.csgraph import connected_components

    shape = process.state_count, process.state_count
    while True:
        steps = process.transition[pairs].tocoo()
        states = process.state_of(pairs)
        graph = sparse.csr_array((steps.data, (states[steps.row], steps.col)), shape)
        _, component = connected_components(graph, connection="strong")
        leaving = np.unique(steps.row[component[states[steps.row]] != component[steps.col]])
        if not len(leaving):
            return pairs, component
        pairs = pairs[_remaining(steps.tocsc(), states, leaving)]


def _remaining(steps: sparse.csc_array, states: Array, dropped: Array) -> Array:
    """Marks the rows that are left after dropping these, and in turn all that may lead to a state with no row left."""
    kept = np.ones(len(states), bool)
    kept[dropped] = False
    counts = np.bincount(states[kept], minlength=steps.shape[1])
    emptied = np.unique(states[dropped][counts[states[dropped]] == 0]).tolist()
    for state in emptied:  # grows as it is read
        for row in steps.indices[steps.indptr[state] : steps.indptr[state + 1]].tolist():
            if kept[row]:
                kept[row] = False
                counts[states[row]] -= 1
                if not counts[states[row]]:
                    emptied.append(states[row])
    return kept


def pairs_toward(process: PairTable, pairs: Array, targets: Array) -> Array:
    """For each state, one of `pairs` that may take it a step nearer to the states `targets`.

    The targets themselves have `NO_PAIR`, as have the states from which `pairs` never lead to one.
    """
    from scipy.sparse.csgraph import dijkstra

    count = process.state_count
    chosen = np.full(count, NO_PAIR)
    if not len(pairs) or not len(targets):
        return chosen
    steps = process.transition[pairs].tocoo()
    origins = process.state_of(pairs)[steps.row]
    places = steps.col.astype(np.int32), origins.astype(np.int32)
    backward = sparse.csr_array((np.ones(steps.nnz), places), (count, count))
    distance = dijkstra(backward, indices=targets, unweighted=True, min_only=True)
    nearer = distance[steps.col] < distance[origins]
    chances = np.bincount(steps.row[nearer], steps.data[nearer], len(pairs))
    useful = np.flatnonzero(chances)
    # In each state, the pair most likely to get nearer comes first, which keeps the time to arrive short.
    useful = pairs[useful[np.argsort(-chances[useful], kind="stable")]]
    states, first = np.unique(process.state_of(useful), return_index=True)
    chosen[states] = useful[first]
    return chosen
