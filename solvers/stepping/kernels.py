"""The inner loops of the iterative solvers.

An array of length one stands for a constant: `array[pair * varies]` reads either kind.
"""

import numpy as np

from ...mdp.numerics.arrays import Array
from ...mdp.numerics.compiled import Kernel


@Kernel
def best_actions(
    begin: int,
    end: int,
    first_pair: Array,
    indptr: Array,
    indices: Array,
    data: Array,
    cost: Array,
    effective_time: Array,
    expected_discount: Array,
    weight: Array,
    values: Array,
    level: Array,
    pairs: Array,
    rates: Array,
    due: Array,
    drift: float,
    most_actions: int,
) -> None:
    """For each state, the pair with the least residual per unit of weight.

    Unless `due` is empty, a pair is skipped until `drift` has grown by as much as it last lost by.
    """
    skipping = len(due) > 0
    fresh, found = np.empty(most_actions + 1, np.uint64), np.empty(most_actions)
    varies, level_varies = max(len(effective_time), len(expected_discount), len(weight)) > 1, len(level) > 1
    charge, lasting, kept, inverse = level[0], effective_time[0], expected_discount[0], 1 / weight[0]
    stop_pair, ends = first_pair[1:], indptr[1:]
    for state in range(np.uint64(begin), np.uint64(end)):
        own, best, chosen, seen = values[state], np.inf, first_pair[state], np.uint64(0)
        if level_varies:
            charge = level[state]
        for pair in range(first_pair[state], stop_pair[state]):  # listed first, which takes no branch
            fresh[seen] = pair
            seen += np.uint64(not skipping or due[pair] <= drift)
        for place in range(seen):
            pair, change = fresh[place], 0.0
            for entry in range(indptr[pair], ends[pair]):
                change += data[entry] * (values[indices[entry]] - own)
            if varies:
                lasting, kept = (
                    effective_time[np.int64(pair) * (len(effective_time) > 1)],
                    expected_discount[np.int64(pair) * (len(expected_discount) > 1)],
                )
                inverse = 1 / weight[np.int64(pair) * (len(weight) > 1)]
            rate = found[place] = (cost[pair] - charge * lasting + kept * change) * inverse
            if rate < best:
                best, chosen = rate, pair
        if skipping:
            for place in range(seen):
                due[fresh[place]] = drift + (found[place] - best) * weight[0]
        pairs[state], rates[state] = chosen, best


@Kernel
def relax(
    begin: int,
    end: int,
    indptr: Array,
    indices: Array,
    data: Array,
    rates: Array,
    expected_discount: Array,
    weight: Array,
    stride: Array,
    before: Array,
    after: Array,
) -> tuple[float, float]:
    """One step toward the correction that levels a policy's residuals. Returns their range before the step."""
    carry_varies, weight_varies, stride_varies = len(expected_discount) > 1, len(weight) > 1, len(stride) > 1
    low, high = np.inf, -np.inf
    kept, inverse, step, ends = expected_discount[0], 1 / weight[0], stride[0], indptr[1:]
    for state in range(np.uint64(begin), np.uint64(end)):
        total = 0.0
        for entry in range(indptr[state], ends[state]):
            total += data[entry] * before[indices[entry]]
        if carry_varies:
            kept = expected_discount[state]
        if weight_varies:
            inverse = 1 / weight[state]
        if stride_varies:
            step = stride[state]
        rate = rates[state] + (kept * total - before[state]) * inverse
        after[state] = before[state] + step * rate
        low, high = min(low, rate), max(high, rate)
    return low, high


@Kernel
def gather_rows(
    begin: int, end: int, starts: Array, indices: Array, data: Array, indptr: Array, new_indices: Array, new_data: Array
) -> None:
    """Copy the rows that begin at `starts` to the places in `indptr`."""
    for row in range(begin, end):
        source = starts[row]
        for entry in range(indptr[row], indptr[row + 1]):
            new_indices[entry], new_data[entry] = indices[source], data[source]
            source += np.uint8(1)
