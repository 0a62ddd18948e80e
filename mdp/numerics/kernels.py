"""The inner loops over sparse rows.

An array of length one stands for a constant: `array[pair * varies]` reads either kind.
"""

import numpy as np

from .arrays import Array
from .compiled import Kernel


@Kernel
def scan_rows(begin: int, end: int, indptr: Array, indices: Array, data: Array) -> tuple[float, float, int]:
    """The largest distance of a row's sum from one, the least entry and the largest column."""
    worst, least, column = 0.0, 1.0, np.uint64(0)
    for row in range(begin, end):
        total = 0.0
        for entry in range(indptr[row], indptr[row + 1]):
            total += data[entry]
            least = min(least, data[entry])
            column = max(column, np.uint64(indices[entry]))
        if not abs(total - 1.0) <= worst:
            worst = abs(total - 1.0) if total == total else np.inf
    return worst, least, min(column, np.uint64(2**62))  # type: ignore[return-value]


@Kernel
def order_by_levels(first_entry: Array, indices: Array, renewal: int, order: Array) -> bool:
    """As `order_backward`, by Kahn's method. States wait in a queue, so that their rows are fetched many at a time."""
    count = len(order)
    waiting = np.zeros(count, np.int32)
    for state in range(count):
        for entry in range(first_entry[state], first_entry[state + 1]):
            waiting[indices[entry]] += np.int64(indices[entry]) != state
    queue, tail = np.empty(count + 1, np.int64), 1
    queue[0], waiting[renewal] = renewal, -1
    for state in range(count):
        queue[tail] = state
        tail += waiting[state] == 0
    head = 0
    while head < tail:
        stop = min(tail, head + 64)
        for place in range(head, stop):  # starts the fetches; the value is not needed
            order[place] = indices[first_entry[queue[place]]] + indices[first_entry[queue[place] + 1] - np.uint8(1)]
        for place in range(head, stop):
            for entry in range(first_entry[queue[place]], first_entry[queue[place] + 1]):
                waiting[indices[entry]] -= 1
                queue[tail] = indices[entry]
                tail += waiting[indices[entry]] == 0
        head = stop
    order[:] = queue[:count][::-1]
    return tail == count


@Kernel
def order_backward(first_pair: Array, indptr: Array, indices: Array, renewal: int, order: Array, enough: int) -> bool:
    """List states so that each comes after all that it leads to, with `renewal` last.

    Steps into `renewal` and steps that stay put are ignored. False if a cycle remains. With `enough` states
    listed and no cycle met, it stops early.
    """
    count = len(order)
    unseen, open_, listed = 0, 1, 2
    mark = np.zeros(count, np.uint8)
    path, resume = np.empty(count, np.int64), np.empty(count, np.int64)
    mark[renewal] = listed
    done = 0
    # Models mostly number their states by age, and starting from the end then keeps memory access in order.
    for root in range(count - 1, -1, -1):
        if mark[root] != unseen:
            continue
        depth = 0
        path[0], resume[0], mark[root] = root, indptr[first_pair[root]], open_
        while depth >= 0:
            state, entry = path[depth], resume[depth]
            stop = np.int64(indptr[first_pair[state + 1]])
            while entry < stop and (mark[indices[entry]] == listed or np.int64(indices[entry]) == state):
                entry += 1
            if entry == stop:
                mark[state], order[done] = listed, state
                done += 1
                depth -= 1
                if done == enough:
                    return True
                continue
            following = np.int64(indices[entry])
            if mark[following] == open_:
                return False
            resume[depth] = entry + 1
            depth += 1
            path[depth], resume[depth], mark[following] = following, indptr[first_pair[following]], open_
    order[done] = renewal
    return True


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
    charge: float,
    totals: Array,
    pairs: Array,
) -> bool:
    """Choose among pairs `first[s]:stop[s]` to minimise cost less `charge` times effective_time until the next renewal.

    `totals[s]` receives that cost and effective_time. False if some pair never leaves a state other than the renewal.
    """
    clock_varies, carry_varies = len(effective_time) > 1, len(expected_discount) > 1
    renewal = order[len(order) - 1]
    totals[renewal, 0] = totals[renewal, 1] = 0.0
    for state in order:
        best, best_cost, best_clock, chosen = np.inf, 0.0, 0.0, first[state]
        for pair in range(first[state], stop[state]):
            spent, elapsed, leaving, stays = 0.0, 0.0, 0.0, False
            for entry in range(indptr[pair], indptr[pair + 1]):
                following = indices[entry]
                if following == state:
                    stays = True
                else:
                    spent += data[entry] * totals[following, 0]
                    elapsed += data[entry] * totals[following, 1]
                    leaving += data[entry]
            kept = expected_discount[pair * carry_varies]
            spent, elapsed = cost[pair] + kept * spent, effective_time[pair * clock_varies] + kept * elapsed
            if stays and state != renewal:
                leaving = (1.0 - kept) + kept * leaving
                if leaving == 0.0:
                    return False
                spent, elapsed = spent / leaving, elapsed / leaving
            if spent - charge * elapsed < best:
                best, best_cost, best_clock, chosen = spent - charge * elapsed, spent, elapsed, pair
        totals[state, 0], totals[state, 1], pairs[state] = best_cost, best_clock, chosen
    return True
