"""The inner loops of the iterative solvers, which Numba compiles for large processes.

The symbols are those of `mdp.evaluation.equation`, and w is the weight of `weights`. The loops share some conventions:

- Each works on `range(begin, end)` and writes only there, so that `Kernel.spread` can give each core a slice.
- A sparse matrix comes as SciPy's three arrays. Row i has the entries `indptr[i]:indptr[i + 1]`, whose columns are
  in `indices` and whose probabilities are in `data`.
- An array of length one stands for a constant, which saves reading memory. `array[i * (len(array) > 1)]` reads
  either kind without a branch.
- Indices are unsigned, which spares Numba a test for negative ones. Adding a plain 1 would lose that type, hence
  casts such as `np.uint8(1)`, and views such as `indptr[1:]` in place of `indptr[i + 1]`.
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
    skip_until: Array,
    total_span: float,
    most_actions: int,
    all_zero: bool,
) -> tuple[float, float, float]:
    """For each state s, find the pair with the least residual rate.

        rate = (c - x t + b sum_j p(j) (v(j) - v(s))) / w

    Parameters
    ----------
    begin, end : int
        The states to work on.
    first_pair : array
        State s has the pairs `first_pair[s]:first_pair[s + 1]`.
    indptr, indices, data : array
        p, a row for each pair.
    cost : array
        c, by pair.
    effective_time, expected_discount, weight : array
        t, b and w, each by pair or constant.
    values : array
        v, by state.
    level : array
        x, by state or constant: the gain, or under a discount the values again.
    pairs, rates : array
        Written: each state's best pair, the first in a tie, and its rate.
    skip_until : array
        Read and written: by pair, the `total_span` below which it cannot be best. Empty to skip nothing, as it must
        be unless t, b and w are constant.
    total_span : float
        The sum, over all steps so far, of the span of the change in values.
    most_actions : int
        The most pairs that any state has, which sizes the scratch arrays.
    all_zero : bool
        Whether every value is zero, as at the first step, so that the rows need not be read.

    Returns
    -------
    low, high, size : float
        The least and the largest of these states' rates, and the largest (|c| + |x t|) / w of their best pairs.
    """
    low, high, largest_size = np.inf, -np.inf, 0.0
    skipping = len(skip_until) > 0
    candidates = np.empty(most_actions + 1, np.uint64)
    candidate_rates = np.empty(most_actions)
    pairs_vary = max(len(effective_time), len(expected_discount), len(weight)) > 1
    level_varies = len(level) > 1
    state_level = level[0]
    pair_time = effective_time[0]
    pair_discount = expected_discount[0]
    inverse_weight = 1 / weight[0]
    stop_pair = first_pair[1:]
    stop_entry = indptr[1:]
    for state in range(np.uint64(begin), np.uint64(end)):
        own_value = values[state]
        best_rate, best_pair, best_size = np.inf, first_pair[state], 0.0
        candidate_count = np.uint64(0)
        if level_varies:
            state_level = level[state]
        # Every pair is written down, and a skipped one overwritten by the next. A branch here would be mispredicted.
        for pair in range(first_pair[state], stop_pair[state]):
            candidates[candidate_count] = pair
            candidate_count += np.uint64(not skipping or skip_until[pair] <= total_span)
        for place in range(candidate_count):
            pair = candidates[place]
            change = 0.0
            if not all_zero:
                for entry in range(indptr[pair], stop_entry[pair]):
                    change += data[entry] * (values[indices[entry]] - own_value)
            if pairs_vary:
                pair_time = effective_time[np.int64(pair) * (len(effective_time) > 1)]
                pair_discount = expected_discount[np.int64(pair) * (len(expected_discount) > 1)]
                inverse_weight = 1 / weight[np.int64(pair) * (len(weight) > 1)]
            rate = (cost[pair] - state_level * pair_time + pair_discount * change) * inverse_weight
            candidate_rates[place] = rate
            size = (abs(cost[pair]) + abs(state_level * pair_time)) * inverse_weight
            is_best = rate < best_rate
            best_pair, best_size = (pair if is_best else best_pair), (size if is_best else best_size)
            best_rate = min(rate, best_rate)
        if skipping:
            for place in range(candidate_count):
                skip_until[candidates[place]] = total_span + (candidate_rates[place] - best_rate) * weight[0]
        pairs[state] = best_pair
        rates[state] = best_rate
        low, high, largest_size = min(low, best_rate), max(high, best_rate), max(largest_size, best_size)
    return low, high, largest_size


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
    """Make one sweep toward the correction u to the values that makes a policy's residual rates equal.

        rate(s) = rates(s) + (b sum_j p(j) u(j) - u(s)) / w
        new u(s) = u(s) + stride(s) rate(s)

    Parameters
    ----------
    begin, end : int
        The states to work on.
    indptr, indices, data : array
        The policy's p, a row for each state.
    rates : array
        The policy's residual rates without any correction, by state.
    expected_discount, weight, stride : array
        The policy's b and w, and the stride, each by state or constant.
    before : array
        u, by state.
    after : array
        Written: the new u. It must be another array than `before`.

    Returns
    -------
    low, high : float
        The least and the largest rate that `before` leaves in these states.
    """
    discount_varies = len(expected_discount) > 1
    weight_varies = len(weight) > 1
    stride_varies = len(stride) > 1
    low, high = np.inf, -np.inf
    state_discount = expected_discount[0]
    inverse_weight = 1 / weight[0]
    state_stride = stride[0]
    stop_entry = indptr[1:]
    for state in range(np.uint64(begin), np.uint64(end)):
        expected = 0.0
        for entry in range(indptr[state], stop_entry[state]):
            expected += data[entry] * before[indices[entry]]
        if discount_varies:
            state_discount = expected_discount[state]
        if weight_varies:
            inverse_weight = 1 / weight[state]
        if stride_varies:
            state_stride = stride[state]
        rate = rates[state] + (state_discount * expected - before[state]) * inverse_weight
        after[state] = before[state] + state_stride * rate
        low, high = min(low, rate), max(high, rate)
    return low, high


@Kernel
def gather_rows(
    begin: int, end: int, starts: Array, indices: Array, data: Array, indptr: Array, new_indices: Array, new_data: Array
) -> None:
    """Copy chosen rows of a sparse matrix into a new one.

    Parameters
    ----------
    begin, end : int
        The new rows to fill.
    starts : array
        For each new row, the place of its first entry in the old matrix.
    indices, data : array
        The entries of the old matrix.
    indptr : array
        Where the rows of the new matrix begin, which also gives their lengths.
    new_indices, new_data : array
        Written: the entries of the new matrix.
    """
    for row in range(begin, end):
        source = starts[row]
        for entry in range(indptr[row], indptr[row + 1]):
            new_indices[entry], new_data[entry] = indices[source], data[source]
            source += np.uint8(1)
