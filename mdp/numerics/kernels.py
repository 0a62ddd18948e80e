"""The inner loops over sparse rows.

A matrix comes as SciPy's compressed sparse rows: the entries of row `r` are `indptr[r]:indptr[r + 1]`, each with a
column in `indices` and a probability in `data`. A `Kernel` is called with its number of loop steps before the arguments
shown here. Indices are unsigned, and are cast before they meet signed ones, since Numba makes floats of such a mixture.

`sweep_backward` finds, for each state s in a backward order, the expected cost C and time T until the next renewal:

    C(s) = cost + expected_discount * sum over j of p(j) * C(j)
    T(s) = effective_time + expected_discount * sum over j of p(j) * T(j)

Both are zero on entering the renewal state, and the pair chosen is the one with the least `C(s) - charge * T(s)`.
"""

import numpy as np

from .arrays import Array
from .compiled import Kernel

# A negative column is huge when read as unsigned. This is beyond any real one, and fits a signed integer.
COLUMN_CEILING = 2**62
# This many states' rows are prefetched together, so that the waits for memory overlap.
PREFETCHED_STATES = 64
# As `enough` in `order_backward`: list every state.
NO_LIMIT = -1

# The marks of a state in a depth-first search.
UNSEEN = 0
ON_PATH = 1
LISTED = 2


@Kernel
def scan_rows(begin: int, end: int, indptr: Array, indices: Array, data: Array) -> tuple[float, float, int, bool]:
    """Over rows `begin:end`: the largest distance of a row's sum from one, the least entry, the largest column, and
    whether each row's columns rise.
    """
    rising = True
    worst_error = 0.0
    least_entry = 1.0
    largest_column = np.uint64(0)
    for row in range(begin, end):
        total = 0.0
        next_column = np.uint64(0)
        for entry in range(indptr[row], indptr[row + 1]):
            total += data[entry]
            least_entry = min(least_entry, data[entry])
            column = min(np.uint64(indices[entry]), np.uint64(COLUMN_CEILING))
            rising &= bool(column >= next_column)
            next_column = column + np.uint64(1)
            largest_column = max(largest_column, column)
        error = abs(total - 1.0)
        if not error <= worst_error:  # also true of NaN
            worst_error = np.inf if np.isnan(error) else error
    return worst_error, least_entry, largest_column, rising  # type: ignore[return-value]


@Kernel
def order_backward(first_pair: Array, indptr: Array, indices: Array, renewal: int, order: Array, enough: int) -> bool:
    """Fill `order` so that each state comes after all that it leads to, with `renewal` last, by depth-first search.

    Transitions into `renewal` and self-transitions are ignored. False if a cycle remains. With `enough` states
    listed and no cycle met, it stops early.
    """
    count = len(order)
    mark = np.full(count, UNSEEN, np.uint8)
    mark[renewal] = LISTED
    listed = 0
    # The search's stack: the state at each depth, and the entry at which to go on with it.
    path = np.empty(count, np.int64)
    resume = np.empty(count, np.int64)
    # Models mostly number their states by age, and starting from the end then keeps memory access in order.
    for root in range(count - 1, -1, -1):
        if mark[root] != UNSEEN:
            continue
        depth = 0
        path[depth] = root
        resume[depth] = indptr[first_pair[root]]
        mark[root] = ON_PATH
        while depth >= 0:
            state = path[depth]
            entry = resume[depth]
            stop = np.int64(indptr[first_pair[state + 1]])
            while entry < stop and (mark[indices[entry]] == LISTED or np.int64(indices[entry]) == state):
                entry += 1
            if entry == stop:  # all that it leads to is listed
                mark[state] = LISTED
                order[listed] = state
                listed += 1
                depth -= 1
                if listed == enough:
                    return True
                continue
            next_state = np.int64(indices[entry])
            if mark[next_state] == ON_PATH:
                return False
            resume[depth] = entry + 1
            depth += 1
            path[depth] = next_state
            resume[depth] = indptr[first_pair[next_state]]
            mark[next_state] = ON_PATH
    order[listed] = renewal
    return True


@Kernel
def order_by_levels(first_entry: Array, indices: Array, renewal: int, order: Array) -> bool:
    """As `order_backward`, by Kahn's method. States wait in a queue, so that their rows are fetched many at a time.

    The entries of all the pairs of state s are `first_entry[s]:first_entry[s + 1]`.
    """
    count = len(order)
    # For each state, the steps into it from other states that have yet to leave the queue.
    in_degree = np.zeros(count, np.int32)
    for state in range(count):
        for entry in range(first_entry[state], first_entry[state + 1]):
            in_degree[indices[entry]] += int(np.int64(indices[entry]) != state)

    # Every candidate is written at the tail, which moves on only if it is ready. That spares a branch that the
    # processor could not predict, and takes one spare place.
    queue = np.empty(count + 1, np.int64)
    queue[0] = renewal
    in_degree[renewal] = -1  # it only falls from here, so the renewal state is not queued again
    head = 0
    tail = 1
    for state in range(count):
        queue[tail] = state
        tail += int(in_degree[state] == 0)
    while head < tail:
        stop = min(tail, head + PREFETCHED_STATES)
        for place in range(head, stop):  # starts the fetches; the value is not needed
            first = first_entry[queue[place]]
            last = first_entry[queue[place] + 1] - np.uint8(1)
            order[place] = indices[first] + indices[last]
        for place in range(head, stop):
            for entry in range(first_entry[queue[place]], first_entry[queue[place] + 1]):
                in_degree[indices[entry]] -= 1
                queue[tail] = indices[entry]
                tail += int(in_degree[indices[entry]] == 0)
        head = stop
    order[:] = queue[:count][::-1]
    return tail == count


@Kernel
def sweep_backward(
    order: Array,
    first: Array,
    stop: Array,
    indptr: Array,
    indices: Array,
    data: Array,
    cost: Array,
    effective_time: Array,
    expected_discount: Array,
    discounted: bool,
    charge: float,
    costs: Array,
    times: Array,
    pairs: Array,
) -> bool:
    """In each state s, choose among pairs `first[s]:stop[s]` by the equations at the top of this module.

    `costs`, `times` and `pairs` receive C, T and the choices. An `effective_time` or `expected_discount` of length
    one stands for a constant. False if some pair never leaves a state other than the renewal, the last of `order`.
    """
    pairs_vary = max(len(effective_time), len(expected_discount)) > 1
    time, discount = effective_time[0], expected_discount[0]
    stop_entry = indptr[1:]
    renewal = order[len(order) - 1]
    costs[renewal] = times[renewal] = 0.0
    for state in order:
        best_net_cost = np.inf
        best_cost = 0.0
        best_time = 0.0
        best_pair = first[state]
        costs[state] = times[state] = 0.0  # so that a self-transition adds nothing, with no branch
        for pair in range(first[state], stop[state]):
            cost_ahead = 0.0
            time_ahead = 0.0
            may_stay = False
            for entry in range(indptr[pair], stop_entry[pair]):
                next_state = indices[entry]
                may_stay |= next_state == state
                cost_ahead += data[entry] * costs[next_state]
                time_ahead += data[entry] * times[next_state]
            if pairs_vary:
                discount = expected_discount[np.int64(pair) * (len(expected_discount) > 1)]
                time = effective_time[np.int64(pair) * (len(effective_time) > 1)]
            total_cost = cost[pair] + discount * cost_ahead
            total_time = time + discount * time_ahead
            if may_stay and state != renewal:
                # C(s) and T(s) stand on both sides. This is 1 - discount * p(s), summed so that no digits cancel.
                leaving = 0.0
                for entry in range(indptr[pair], stop_entry[pair]):
                    leaving += data[entry] * (indices[entry] != state)
                divisor = (time if discounted else 0.0) + discount * leaving
                if divisor == 0.0:
                    return False
                total_cost /= divisor
                total_time /= divisor
            net_cost = total_cost - charge * total_time
            if net_cost < best_net_cost:
                best_net_cost = net_cost
                best_cost = total_cost
                best_time = total_time
                best_pair = pair
        costs[state] = best_cost
        times[state] = best_time
        pairs[state] = best_pair
    return True
