"""The Bellman step, and the bounds that it gives.

Take any values v, and divide each pair's residual (see `discounting`) by its effective_time. The optimal gain differs from
the trial gain by at least the least of these rates, and by at most the largest that the best actions leave
(Odoni's bounds; MacQueen's under a discount, where they bound the values).

A effective_time of zero would break that division, and a tiny one would stall value iteration. So brief pairs borrow from
the pairs that lead to them: with any time_offset n by state, `effective_time + n - expected_discount * P n` sums along every path to the same
total, and leaves every policy's gain unchanged.
"""

from typing import Any

import numpy as np

from ...mdp.evaluation.equation import Terms
from ...mdp.numerics.arrays import EPSILON, Array, compact, frozen, rows_of, unsigned
from . import kernels
from .gathering import gathered_rows
from .operator import DAMPING, Relaxation, Step
from .weights import positive_weights


class PairOperator:
    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.weight, time_offset = positive_weights(terms)
        self._least_weight = float(compact(self.weight).min())
        self.shift = time_offset if terms.discount is None else 1 + time_offset
        stretch = 1.0 if terms.discount is None else self.shift
        self.stride = DAMPING * self._least_weight * stretch / np.max(stretch)
        # With equal sojourns, the gap between two actions can change by no more than the span of the change in
        # values. An action that lost by more than the spans since then need not be looked at.
        equal = len(compact(terms.effective_time)) == len(compact(terms.expected_discount)) == 1
        self._due = np.zeros(terms.process.pair_count if equal else 0)
        self._most_actions = int(np.diff(terms.process.first_pair).max())
        self._drift, self._last_values = 0.0, np.zeros(0)

    def step(self, values: Array, gains: Any) -> Step:
        terms, process = self.terms, self.terms.process
        count = process.state_count
        pairs, rates = np.empty(count, np.int64), np.empty(count)
        level = frozen(values if gains is None else np.atleast_1d(gains), float)
        coefficients = (
            process.cost,
            compact(terms.effective_time),
            compact(terms.expected_discount),
            compact(self.weight),
        )
        if len(self._due):
            if len(self._last_values):
                self._drift += float(
                    np.ptp(values - self._last_values) + 16 * EPSILON * (abs(values).max() + self._drift)
                )
            self._last_values = values.copy()
        kernels.best_actions.spread(
            terms.transition.nnz, count, unsigned(process.first_pair), *rows_of(terms.transition), *coefficients,
            frozen(values), level, pairs, rates, self._due, self._drift, self._most_actions,
        )  # fmt: skip
        weight, effective_time = (_at(one, pairs) for one in (self.weight, terms.effective_time))
        size = (abs(process.cost.take(pairs)) + abs(level * effective_time)) / weight
        return Step(pairs, rates, float(rates.min()), float(rates.max()), 8 * EPSILON * float(size.max()))

    def relaxation(self, pairs: Array, rates: Array) -> Relaxation:
        chain = gathered_rows(self.terms.transition, pairs)
        expected_discount, weight = (_at(one, pairs) for one in (self.terms.expected_discount, self.weight))
        arguments = *chain, rates, compact(expected_discount), compact(weight), frozen(self.stride)

        def relax(before: Array, after: Array) -> tuple[float, float]:
            low, high = zip(*kernels.relax.spread(len(chain[2]), len(pairs), *arguments, before, after), strict=True)
            return min(low), max(high)

        return relax

    def resolution(self, values: Array) -> float:
        return 16 * EPSILON * float(abs(values).max()) / self._least_weight


def _at(amounts: Array, pairs: Array) -> Array:
    return compact(amounts) if amounts.strides == (0,) else amounts.take(pairs)
