"""The Bellman step and policy sweeps of a process whose pairs are listed.

For each state the step finds the least residual rate

    (c - x t + b sum_j p(j) (v(j) - v(s))) / w

with the symbols of `mdp.evaluation.equation` and the weight w of `weights`. `operator` says how these rates bound the
optimum, and `kernels` holds the loops.

With equal sojourns the step skips actions that cannot be best (action elimination). From one step to the next, the gap
between the residuals of two actions changes by no more than the span (largest less least) of the change in values. An
action can be skipped until the sum of those spans reaches the gap by which it was last found to be worse.
"""

import numpy as np

from ...mdp.evaluation.equation import Terms
from ...mdp.numerics.arrays import EPSILON, Array, compact, frozen, largest_size, rows_of, unsigned
from . import kernels
from .gathering import PolicyRows
from .operator import DAMPING, Relaxation, Step
from .weights import positive_weights

# The rounding in a residual, as a share of the terms summed: a few operations, with room to spare.
RESIDUAL_ROUNDING = 8 * EPSILON
# The rounding in a difference between two values, as a share of their size: that much for each.
VALUE_ROUNDING = 16 * EPSILON


class PairOperator:
    """The `Operator` of a listed process. It remembers its steps in order to skip actions, so it serves one solve.

    Attributes
    ----------
    terms : Terms
        The process and its criterion.
    weight : array
        w, by pair.
    shift, stride : array or float
        As in `Operator`.
    """

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.weight, time_offset = positive_weights(terms)
        self._least_weight = float(compact(self.weight).min())
        self.shift: Array | float = time_offset if terms.discount is None else 1 + time_offset
        # No stride may exceed the least weight, or the iteration would overshoot.
        proportion = 1.0 if terms.discount is None else self.shift
        self.stride: Array | float = DAMPING * self._least_weight * proportion / np.max(proportion)
        self._most_actions = int(np.diff(terms.process.first_pair).max())

        self._skipping = len(compact(terms.effective_time)) == len(compact(terms.expected_discount)) == 1
        self._total_span = 0.0
        self._skip_until = np.zeros(terms.process.pair_count if self._skipping else 0)
        self._last_values: Array | None = None
        self._policy_rows = PolicyRows(terms.transition)

    def step(self, values: Array, gains: Array | float | None) -> Step:
        """One Bellman step. `gains` is by state, or one number for all, or None under a discount."""
        terms = self.terms
        process = terms.process
        pairs = np.empty(process.state_count, np.int64)
        rates = np.empty(process.state_count)
        level = frozen(values if gains is None else np.atleast_1d(gains), float)
        if self._skipping:
            self._add_span(values)
        by_thread = kernels.best_actions.spread(
            terms.transition.nnz,
            process.state_count,
            unsigned(process.first_pair),
            *rows_of(terms.transition),
            process.cost,
            compact(terms.effective_time),
            compact(terms.expected_discount),
            compact(self.weight),
            frozen(values),
            level,
            pairs,
            rates,
            self._skip_until,
            self._total_span,
            self._most_actions,
            not values.any(),
        )
        lows, highs, sizes = zip(*by_thread, strict=True)
        return Step(
            pairs=pairs, rates=rates, lower=min(lows), upper=max(highs), rounding=RESIDUAL_ROUNDING * max(sizes)
        )

    def relaxation(self, pairs: Array, rates: Array) -> Relaxation:
        """A function that makes one sweep of policy evaluation for `pairs`, as `Operator.relaxation` describes."""
        # Sweeps only find a correction, which the next Bellman step checks, so single precision will do.
        indptr, indices, data = self._policy_rows.of(pairs)
        expected_discount = compact(_of_pairs(self.terms.expected_discount, pairs))
        weight = compact(_of_pairs(self.weight, pairs))
        stride = frozen(self.stride)

        def relax(before: Array, after: Array) -> tuple[float, float]:
            ranges_by_thread = kernels.relax.spread(
                len(data), len(pairs), indptr, indices, data, rates, expected_discount, weight, stride, before, after
            )
            lows, highs = zip(*ranges_by_thread, strict=True)
            return min(lows), max(highs)

        return relax

    def resolution(self, values: Array) -> float:
        """The residual rate that merely storing these values in floating point may cause."""
        return VALUE_ROUNDING * largest_size(values) / self._least_weight

    def _add_span(self, values: Array) -> None:
        """Add the span of the change in values since the last step, and its rounding, to the running total."""
        if self._last_values is not None:
            rounding = VALUE_ROUNDING * (largest_size(values) + self._total_span)
            self._last_values -= values
            self._total_span += float(np.ptp(self._last_values) + rounding)
            self._last_values[:] = values
        else:
            self._last_values = values.copy()


def _of_pairs(amounts: Array, pairs: Array) -> Array:
    """The amounts of these pairs, or a single element if `amounts` is one number broadcast."""
    is_constant = amounts.strides == (0,)
    return compact(amounts) if is_constant else amounts.take(pairs)
