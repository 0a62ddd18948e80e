"""The structure of a process's transition graph: recurrent classes, renewal states and an order for one sweep.

A renewal state is one that every policy keeps returning to. In most replacement models the graph has no cycle, apart
from self-transitions, once the transitions into that state are removed. A backward order then lists each state after
all those that it leads to, and one sweep in that order evaluates or optimises a policy.

The results are cached in `process.structure`, under "separate", "order" and "scattered".
"""

import numpy as np

from ..numerics.arrays import Array, Sparse, entry_rows, rows_of, unsigned
from ..numerics.kernels import NO_LIMIT, order_backward, order_by_levels
from .table import PairTable

# The class number of a transient state.
TRANSIENT = -1

# Steps sampled to guess the renewal state: enough to show a common target, and quick to sort.
SAMPLED_ENTRIES = 4096
# Multiples of the golden ratio spread evenly, and do not fall into step with a period in the rows.
GOLDEN_FRACTION = 0.6180339887
# Each wrong guess may cost a pass over the graph.
RENEWAL_GUESSES = 3

# With fewer states than this the values fit in the processor's cache, and the order of access does not matter.
SCATTERED_STATES = 20_000
# A process is scattered if, among the steps from SAMPLED_STATES states, more than SCATTERED_SHARE pass over more
# than FAR_STEP of all the states. These figures affect only speed.
SAMPLED_STATES = 200
SCATTERED_SHARE = 0.25
FAR_STEP = 1 / 16
# States of a scattered process that are listed depth first, which exposes most wrong guesses at little cost.
PROBED_STATES = 500


def closed_pairs(process: PairTable, pairs: Array) -> Array:
    """Those of `pairs` that a policy could use for ever.

    A pair is dropped if it may lead to a state with none of the remaining pairs, until no more are dropped.
    """
    if not len(pairs):
        return pairs
    rows = process.transition[pairs]
    states = process.state_of(pairs)
    while len(pairs):
        outside = np.ones(process.state_count)
        outside[states] = 0
        staying = np.flatnonzero(rows @ outside == 0)
        if len(staying) == len(pairs):
            break
        pairs = pairs[staying]
        states = states[staying]
        rows = rows[staying]
    return pairs


def recurrent_classes(chain: Sparse) -> Array:
    """For each state of a Markov chain, the number of its recurrent class, or -1 if it is transient."""
    from scipy.sparse.csgraph import connected_components

    # The recurrent classes are the strongly connected components that no step leaves.
    count, component = connected_components(chain, connection="strong")
    origins = component[entry_rows(chain)]
    targets = component[chain.indices]
    closed = np.ones(count, bool)
    closed[origins[origins != targets]] = False
    class_numbers = np.where(closed, np.cumsum(closed) - 1, TRANSIENT)
    return np.asarray(class_numbers[component])


def is_separate(process: PairTable) -> bool:
    """Whether every action returns to its own state, so that each state is a problem by itself."""
    if "separate" not in process.structure:
        matrix = process.transition
        one_outcome_each = matrix.nnz == process.pair_count
        process.structure["separate"] = one_outcome_each and np.array_equal(matrix.indices, process.pair_states)
    return bool(process.structure["separate"])


def backward_order(process: PairTable) -> Array | None:
    """An order for one backward sweep, ending in a state that cuts every cycle; None if none is found."""
    if "order" not in process.structure:
        process.structure["order"] = _find_order(process)
    order: Array | None = process.structure["order"]
    return order


def _find_order(process: PairTable) -> Array | None:
    indptr, indices, _ = rows_of(process.transition)
    steps = len(indices)
    guesses = _commonest_targets(indices)
    scattered = _is_scattered(process, indices, guesses[0])
    # Depth-first search is slow on a scattered process, so there it only probes, and Kahn's method gives the order.
    enough = PROBED_STATES if scattered else NO_LIMIT
    order = np.empty(process.state_count, np.int64)
    for renewal in dict.fromkeys([*guesses, process.start]):
        if not order_backward(steps, process.first_pair, indptr, indices, renewal, order, enough):
            continue
        if not scattered:
            return unsigned(order)
        if order_by_levels(steps, indptr[process.first_pair], indices, renewal, order):
            process.structure["scattered"] = True
            return unsigned(order)
    return None


def _commonest_targets(indices: Array) -> list[int]:
    """The states that most steps lead to. A state that all cycles pass through is usually among them."""
    sample = indices
    if len(indices) > SAMPLED_ENTRIES:
        fractions = (np.arange(SAMPLED_ENTRIES) * GOLDEN_FRACTION) % 1
        sample = indices[(fractions * len(indices)).astype(np.int64)]
    targets, counts = np.unique(sample, return_counts=True)
    commonest_first = targets[np.argsort(-counts, kind="stable")]
    return [int(state) for state in commonest_first[:RENEWAL_GUESSES]]


def _is_scattered(process: PairTable, indices: Array, renewal: int) -> bool:
    """Whether transitions join states that are far apart in memory, which makes a sweep slow."""
    if process.state_count < SCATTERED_STATES:
        return False
    states = np.linspace(0, process.state_count - 1, SAMPLED_STATES).astype(np.int64)
    # The sample is the first and the last outcome of each state's first action.
    pairs = process.first_pair[states]
    first_entries = process.transition.indptr[pairs]
    last_entries = process.transition.indptr[pairs + 1] - 1
    targets = indices[np.stack([first_entries, last_entries])].astype(np.int64)
    far = (abs(targets - states) > FAR_STEP * process.state_count) & (targets != renewal)
    return bool(far.mean() > SCATTERED_SHARE)


def renewal_state(process: PairTable) -> int | None:
    """A state that every policy keeps coming back to, if there is one."""
    states = process.pair_states
    steps_into = np.bincount(process.transition.indices, minlength=process.state_count)
    candidates = np.argsort(-steps_into, kind="stable")
    while len(candidates):
        avoiding = closed_pairs(process, np.flatnonzero(states != candidates[0]))
        if not len(avoiding):
            return int(candidates[0])
        # A renewal state lies in every recurrent class of every policy, so also in those that avoid this one.
        trapped, first = np.unique(states[avoiding], return_index=True)
        classes = recurrent_classes(process.transition[avoiding[first]][:, trapped])
        if classes.max() != 0:  # no state lies in two classes
            return None
        candidates = candidates[np.isin(candidates, trapped[classes == 0])]
    return None
