"""Policy evaluation in as many decimal digits as the chain needs, for chains that floating point cannot resolve.

A nearly decomposable chain has relative values of 1e60 and more, whose differences still matter. States are
eliminated one by one as by Grassmann, Taksar and Heyman (1985). With q the probabilities of moving and l the `leak`
(the effective time under a discount, and otherwise zero), eliminating k from

    d(i) x(i) = right(i) + sum over j of q(i, j) x(j),    d(i) = l(i) + sum over j of q(i, j)

adds q(i, k) / d(k) times row k to each row i. Nothing is subtracted, so every factor is right to nearly all its
digits. The reference state of each recurrent class is never eliminated.
"""

import heapq
from collections.abc import Mapping, Sequence
from decimal import Decimal, localcontext

import attrs
import numpy as np

from ..numerics.arrays import Array, Sparse

# Enough for costs and times that each span many orders of magnitude. One digit is added for each power of ten in the
# expected steps to a reference state.
BASE_DIGITS = 76
GUARD_DIGITS = 10
# Multiplications allowed in one elimination: about a second's worth. Long numbers count for more.
MOST_WORK = 2_000_000
DIGITS_IN_UNIT_OF_WORK = 400
MOST_ENTRIES = 100_000

ZERO, ONE = Decimal(0), Decimal(1)
Numbers = list[Decimal]
Row = dict[int, Decimal]


class TooLarge(Exception):
    """The chain would take too long to evaluate in decimal arithmetic."""


@attrs.frozen(eq=False)
class PreciseValue:
    """Gains (None under a discount) and values, computed to `digits` digits, with the rounding that each may hold."""

    gains: Numbers | None
    values: Numbers
    digits: int
    gain_noise: Decimal
    value_noise: Decimal


def decimals(numbers: Array) -> Numbers:
    """Each float's exact value."""
    return list(map(Decimal, numbers.tolist()))


def rounded(numbers: Sequence[Decimal]) -> Array:
    """The nearest floats, which are infinite beyond 1e308."""
    return np.array(list(map(float, numbers)))


def decimal_rows(matrix: Sparse, origins: Array) -> list[Row]:
    """Each row's probabilities of moving away from its state in `origins`, by next state."""
    if matrix.nnz > MOST_ENTRIES:
        raise TooLarge
    ends, columns, chances = matrix.indptr.tolist(), matrix.indices.tolist(), decimals(matrix.data)
    return [
        {columns[entry]: chances[entry] for entry in range(begin, end) if columns[entry] != origin and chances[entry]}
        for origin, begin, end in zip(origins.tolist(), ends, ends[1:], strict=False)
    ]


class PreciseChain:
    """A chain with these discounted probabilities and effective times. `references` is empty under a discount."""

    def __init__(self, matrix: Sparse, effective_time: Array, references: Array) -> None:
        self._references: list[int] = references.tolist()
        self._time = decimals(effective_time)
        self._size = len(self._time)
        self._digits = BASE_DIGITS
        rows = decimal_rows(matrix, np.arange(self._size))
        with localcontext(prec=self._digits):
            self._eliminate(rows)
            self._most_steps = max(*self._backward(self._forward([ONE] * self._size), {}), ONE)
            least_chance = min((chance for ends in self._absorption() for chance in ends if chance), default=ONE)
        lost_digits = self._most_steps.adjusted() - least_chance.adjusted()
        if lost_digits > GUARD_DIGITS:
            self._digits += lost_digits
            with localcontext(prec=self._digits):
                self._eliminate(rows)

    def evaluate(self, amounts: Array) -> PreciseValue:
        """The long-run rate and relative values of these amounts by state, or their discounted totals."""
        cost, gains = decimals(amounts), None
        with localcontext(prec=self._digits):
            if self._references:
                cycle_cost, cycle_time = self._forward(cost), self._forward(self._time)
                class_gains = {state: cycle_cost[state] / cycle_time[state] for state in self._references}
                gains = self._backward([ZERO] * self._size, class_gains)
                cost = [own - gain * time for own, gain, time in zip(cost, gains, self._time, strict=True)]
            noise = ONE.scaleb(GUARD_DIGITS - self._digits)
            gain_noise = noise * max(map(abs, gains or [ZERO]))
            value_noise = (noise * max(map(abs, cost)) + gain_noise * max(self._time)) * self._most_steps
            return PreciseValue(gains, self._backward(self._forward(cost), {}), self._digits, gain_noise, value_noise)

    def visits(self, start: int) -> Array:
        """From `start`: the long-run decisions per unit time in each state, or the discounted number of them."""
        with localcontext(prec=self._digits):
            arrivals = [ZERO] * self._size
            arrivals[start] = ONE
            for state, row, outflow, _ in self._steps:
                arrivals[state] /= outflow
                for target, chance in row.items():
                    arrivals[target] += arrivals[state] * chance
            if self._references:  # what has arrived at a reference is the probability of ending in its class
                cycle_time = self._forward(self._time)
                rates = {state: arrivals[state] / cycle_time[state] for state in self._references}
                arrivals = [rates.get(state, ZERO) for state in range(self._size)]
            for state, _, _, shares in reversed(self._steps):
                arrivals[state] += sum(arrivals[origin] * share for origin, share in shares)
            return rounded(arrivals)

    def _eliminate(self, given: list[Row]) -> None:
        """Eliminate first the state with the least in-degree times out-degree (Markowitz), to keep the rows short."""
        rows = [dict(row) for row in given]
        leaks = [ZERO] * self._size if self._references else list(self._time)
        origins: list[set[int]] = [set() for _ in rows]
        for state, row in enumerate(rows):
            for target in row:
                origins[target].add(state)

        def work_of(state: int) -> int:
            return len(origins[state]) * len(rows[state])

        left = set(range(self._size)) - set(self._references)
        queue = sorted((work_of(state), state) for state in left)
        allowance = MOST_WORK / max(self._digits / DIGITS_IN_UNIT_OF_WORK, 1)
        self._steps: list[tuple[int, Row, Decimal, list[tuple[int, Decimal]]]] = []
        while left:
            work, state = heapq.heappop(queue)
            if state not in left or work != work_of(state):
                continue
            if (allowance := allowance - work) < 0:
                raise TooLarge
            left.remove(state)
            row = rows[state]
            outflow = leaks[state] + sum(row.values())
            shares = [(origin, rows[origin].pop(state) / outflow) for origin in origins[state]]
            for origin, share in shares:
                leaks[origin] += share * leaks[state]
                own = rows[origin]
                for target, chance in row.items():
                    own[target] = own.get(target, ZERO) + share * chance
                own.pop(origin, None)
            for target in row:
                origins[target] |= origins[state]
                origins[target] -= {state, target}
            for neighbour in left.intersection([*row, *origins[state]]):
                heapq.heappush(queue, (work_of(neighbour), neighbour))
            self._steps.append((state, row, outflow, shares))

    def _forward(self, right: Numbers) -> Numbers:
        """The right side after elimination. At a reference state it is the total over one cycle."""
        right = list(right)
        for state, _, _, shares in self._steps:
            for origin, share in shares:
                right[origin] += share * right[state]
        return right

    def _backward(self, right: Numbers, at_references: Mapping[int, Decimal]) -> Numbers:
        """The solution with these values at the reference states, by default zero."""
        answer = [at_references.get(state, ZERO) for state in range(self._size)]
        for state, row, outflow, _ in reversed(self._steps):
            answer[state] = (right[state] + sum(chance * answer[target] for target, chance in row.items())) / outflow
        return answer

    def _absorption(self) -> list[Numbers]:
        """For each of several recurrent classes, the probability of ending in it from each state."""
        if len(self._references) < 2:
            return []
        if len(self._references) * self._size > MOST_WORK:
            raise TooLarge
        return [self._backward([ZERO] * self._size, {state: ONE}) for state in self._references]
