"""The inner loops of `fronts`, whose docstring has the equations. Matrices come as in `kernels`."""

import numpy as np

from .arrays import Array
from .compiled import FusedKernel, Kernel

# A smaller probability is dropped, which keeps products clear of slow subnormal numbers.
NEGLIGIBLE_PROBABILITY = 1e-150
# Pivot rows that are added to another row in one pass over it.
BLOCK = 4


@Kernel
def trace_fill(
    indptr: Array, indices: Array, order: Array, place: Array, parent: Array, below: Array, slots: Array, members: Array
) -> None:
    """Build the elimination tree (Liu, 1990). A state is touched by all on the paths up from its earlier neighbours.

    Each touch is counted in `below`. If the toucher has a slot, the touched state is also written there in `members`.
    """
    latest = np.full(len(order), -1)
    for row in range(len(order)):
        state = order[row]
        latest[row] = row
        for entry in range(indptr[state], indptr[state + 1]):
            column = place[indices[entry]]
            while column < row and latest[column] != row:
                if parent[column] < 0:
                    parent[column] = row
                if slots[column] >= 0:
                    members[slots[column] + below[column]] = state
                below[column] += 1
                latest[column] = row
                column = parent[column]


@Kernel
def place_subtrees(parent: Array, sizes: Array, ends: Array) -> None:
    """Give each node the last place of a run that holds its subtree. A parent has a higher number than its child."""
    for node in range(len(parent)):
        if parent[node] >= 0:
            sizes[parent[node]] += sizes[node]
    free = np.empty(len(parent) + 1, np.int64)  # the last place left in each node's run; the roots share the final one
    free[-1] = len(parent) - 1
    for node in range(len(parent) - 1, -1, -1):
        ends[node] = free[parent[node]]
        free[parent[node]] -= sizes[node]
        free[node] = ends[node] - 1


@FusedKernel
def factorise(
    members: Array,
    starts: Array,
    pivots: Array,
    children: Array,
    row_ends: Array,
    targets: Array,
    chances_out: Array,
    column_ends: Array,
    origins: Array,
    chances_in: Array,
    leak: Array,
    stack: Array,
    lower: Array,
    upper: Array,
    outflow: Array,
) -> bool:
    """Fill `lower`, `upper` and `outflow`, given q by rows and by columns. False if a pivot is zero.

    What a front leaves for the later states waits on `stack` until its parent takes it in.
    """
    widest = (starts[1:] - starts[:-1]).max()
    space = np.empty(widest * widest)
    places = np.empty(widest, np.uint64)
    place = np.zeros(len(leak), np.uint64)  # within the present front
    eliminated = np.zeros(len(leak), np.bool_)
    waiting = np.empty(len(pivots), np.int64)
    shares = np.empty(BLOCK)
    depth = top = written = 0
    for front in range(len(pivots)):
        states, count = members[starts[front] : starts[front + 1]], pivots[front]
        width = len(states)
        space[: width * width] = 0.0
        matrix = space[: width * width].reshape(width, width)
        for row in range(width):
            place[states[row]] = row

        # Gather the pivots' own steps, and what the children left.
        for row in range(count):
            state = states[row]
            eliminated[state] = True
            for entry in range(row_ends[state], row_ends[state + 1]):
                if not eliminated[targets[entry]]:
                    matrix[row, place[targets[entry]]] += chances_out[entry]
            for entry in range(column_ends[state], column_ends[state + 1]):
                if not eliminated[origins[entry]]:
                    matrix[place[origins[entry]], row] += chances_in[entry]
        for _ in range(children[front]):
            depth -= 1
            child = waiting[depth]
            first = starts[child] + pivots[child]
            size = starts[child + 1] - first
            top -= size * size
            for row in range(size):
                places[row] = place[members[first + row]]
            for row in range(size):
                own, left = matrix[places[row]], stack[top + row * size : top + (row + 1) * size]
                for column in range(size):
                    own[places[column]] += left[column]

        # Each row takes in the pivot rows above it. The diagonal is never read.
        for row in range(width):
            own, state, above = matrix[row], states[row], min(row, count)
            for first in range(0, above, BLOCK):
                stop = min(first + BLOCK, above)
                shares[:] = 0.0
                for pivot in range(first, stop):
                    if own[pivot] > NEGLIGIBLE_PROBABILITY:
                        share = shares[pivot - first] = own[pivot] / outflow[states[pivot]]
                        leak[state] += share * leak[states[pivot]]
                        for column in range(pivot + 1, stop):
                            own[column] += share * matrix[pivot, column]
                    else:
                        own[pivot] = 0.0
                a, b, c, d = shares[0], shares[1], shares[2], shares[3]
                if a + b + c + d > 0:
                    second, third, fourth = min(first + 1, stop - 1), min(first + 2, stop - 1), stop - 1
                    for column in range(np.uint64(stop), np.uint64(width)):
                        total = own[column] + a * matrix[first, column] + b * matrix[second, column]
                        own[column] = total + c * matrix[third, column] + d * matrix[fourth, column]
            if row < count:
                total = leak[state]
                for column in range(row + 1, width):
                    own[column] = own[column] if own[column] > NEGLIGIBLE_PROBABILITY else 0.0
                    total += own[column]
                if not total > 0:
                    return False
                outflow[state] = total

        for pivot in range(count):
            for other in range(np.uint64(pivot + 1), np.uint64(width)):
                upper[np.uint64(written) + other] = matrix[pivot, other]
                lower[np.uint64(written) + other] = matrix[other, pivot]
            written += width
        for row in range(count, width):
            left, own = stack[top : top + width - count], matrix[row, count:]
            for column in range(width - count):
                left[column] = own[column]
            top += width - count
        waiting[depth] = front
        depth += 1
    return True


@FusedKernel
def substitute(
    members: Array, starts: Array, pivots: Array, lower: Array, upper: Array, outflow: Array, answer: Array
) -> None:
    """Turn the right side in `answer` into the solution. Exchange `lower` and `upper` to transpose."""
    local = np.empty((starts[1:] - starts[:-1]).max())
    read = 0
    for front in range(len(pivots)):
        states = members[starts[front] : starts[front + 1]]
        for row in range(len(states)):
            local[row] = answer[states[row]]
        for pivot in range(pivots[front]):
            share = local[pivot] / outflow[states[pivot]]
            for row in range(np.uint64(pivot + 1), np.uint64(len(states))):
                local[row] += share * lower[np.uint64(read) + row]
            read += len(states)
        for row in range(len(states)):
            answer[states[row]] = local[row]
    for front in range(len(pivots) - 1, -1, -1):
        states = members[starts[front] : starts[front + 1]]
        for row in range(len(states)):
            local[row] = answer[states[row]]
        for pivot in range(pivots[front] - 1, -1, -1):
            read -= len(states)
            total = local[pivot]
            for row in range(np.uint64(pivot + 1), np.uint64(len(states))):
                total += upper[np.uint64(read) + row] * local[row]
            answer[states[pivot]] = local[pivot] = total / outflow[states[pivot]]
