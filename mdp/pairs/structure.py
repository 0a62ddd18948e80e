"""What the transition graph says about a process, whatever the order of its states."""

import numpy as np

from ..numerics.arrays import Array, Sparse, entry_rows, rows_of, unsigned
from ..numerics.kernels import order_backward, order_by_levels
from ..process import SMDP

SAMPLED_ENTRIES = 4096
RENEWAL_GUESSES = 3
SCATTERED_STATES = 20_000
PROBED_STATES = 500


def closed_pairs(process: SMDP, pairs: Array) -> Array:
    """Those of `pairs` that a policy could keep to for ever."""
    if not len(pairs):
        return pairs
    rows, states = process.transition[pairs], process.state_of(pairs)
    while len(pairs):
        outside = np.ones(process.state_count)
        outside[states] = 0
        stays = np.flatnonzero(rows @ outside == 0)
        if len(stays) == len(pairs):
            break
        pairs, states, rows = pairs[stays], states[stays], rows[stays]
    return pairs


def recurrent_classes(chain: Sparse) -> Array:
    """For each state of a Markov chain, the number of its recurrent class, or -1 if it is transient."""
    from scipy.sparse.csgraph import connected_components

    count, group = connected_components(chain, connection="strong")
    origin = group[entry_rows(chain)]
    closed = np.ones(count, bool)
    closed[origin[origin != group[chain.indices]]] = False
    return np.asarray(np.where(closed, np.cumsum(closed) - 1, -1)[group])


def is_separate(process: SMDP) -> bool:
    """Whether every action returns to its own state, so that each state is a problem by itself."""
    matrix = process.transition
    if "separate" not in process.structure:
        process.structure["separate"] = matrix.nnz == process.pair_count and bool(
            np.array_equal(matrix.indices, process.pair_states)
        )
    return bool(process.structure["separate"])


def backward_order(process: SMDP) -> Array | None:
    """An order for one backward sweep, ending in a state that cuts every cycle; None if none is found."""
    if "order" not in process.structure:
        process.structure["order"] = _find_order(process)
    order: Array | None = process.structure["order"]
    return order


def _find_order(process: SMDP) -> Array | None:
    indptr, indices, _ = rows_of(process.transition)
    # A state that all cycles pass through is usually the one that most steps lead to.
    sample = indices
    if len(indices) > SAMPLED_ENTRIES:
        sample = indices[(np.arange(SAMPLED_ENTRIES) * 0.6180339887 % 1 * len(indices)).astype(np.int64)]
    targets, counts = np.unique(sample, return_counts=True)
    guesses = [int(state) for state in targets[np.argsort(-counts, kind="stable")[:RENEWAL_GUESSES]]]
    order = np.empty(process.state_count, np.int64)
    scattered = _is_scattered(process, indices, guesses[0])
    for renewal in dict.fromkeys([*guesses, process.start]):
        if not order_backward(
            len(indices), process.first_pair, indptr, indices, renewal, order, PROBED_STATES if scattered else -1
        ):
            continue
        if not scattered:
            return unsigned(order)
        if order_by_levels(len(indices), indptr[process.first_pair], indices, renewal, order):
            process.structure["scattered"] = True
            return unsigned(order)
    return None


def _is_scattered(process: SMDP, indices: Array, renewal: int) -> bool:
    """Whether steps lead far through memory, so that a sweep would spend its time waiting for it."""
    if process.state_count < SCATTERED_STATES:
        return False
    states = np.linspace(0, process.state_count - 1, 200).astype(np.int64)
    ends = process.transition.indptr[[process.first_pair[states], process.first_pair[states] + 1]] - [[0], [1]]
    targets = indices[ends].astype(np.int64)
    return bool(np.mean((abs(targets - states) > process.state_count / 16) & (targets != renewal)) > 0.25)


def renewal_state(process: SMDP) -> int | None:
    """A state that every policy keeps coming back to, if there is one."""
    states = process.pair_states
    candidates = np.argsort(-np.bincount(process.transition.indices, minlength=process.state_count), kind="stable")
    while len(candidates):
        avoiding = closed_pairs(process, np.flatnonzero(states != candidates[0]))
        if not len(avoiding):
            return int(candidates[0])
        # A renewal state lies in every recurrent class of every policy, so also in those that avoid this one.
        trapped, first = np.unique(states[avoiding], return_index=True)
        classes = recurrent_classes(process.transition[avoiding[first]][:, trapped])
        candidates = candidates[np.isin(candidates, trapped[classes == 0])] if classes.max() == 0 else candidates[:0]
    return None
