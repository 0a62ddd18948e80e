"""The optimality equation, in one form for the average and the discounted criterion.

The residual of action a in state s, at values v, is

    r(s, a) = c(s, a) - x(s) t(s, a) + b(s, a) sum_j p(j | s, a) (v(j) - v(s))

Values are optimal when the least residual in every state is zero. They are a given policy's values when the
residuals of its actions are zero.

| Symbol | Name in the code | Long-run average | Under a discount |
|---|---|---|---|
| c | `cost` | The expected cost | Its present value: see `present_value` |
| p | `transition` | The transition probabilities | The same |
| v | `values` | The relative values | The expected discounted totals |
| b | `expected_discount` | 1 | The mean of the discount factor to the power of the sojourn |
| t | `effective_time` | The expected sojourn | 1 - b |
| x | `level` | The gain g(s) | The state's own value v(s) |

Putting in the third column gives the familiar `v = c - g t + P v`, and the fourth `v = c + b P v`. The effective
time is thus the time for which the level is charged. Under a discount it is the discounted length of the sojourn, in
units that make the whole future 1.
"""

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import Array, Sparse, compact, entry_rows, expected_change, frozen
from ..pairs.discounting import KnownDiscounting, MixedDiscounting, RateDiscounting, expected_discounts
from ..process import SMDP

# A discounted probability may exceed the undiscounted one by this share, since the user's rows may sum to 1 only
# roughly.
PROBABILITY_SLACK = 1e-5
# The expected discount of an instant action is 1, and may come out this much larger by rounding.
INSTANT_DISCOUNT_SLACK = 1e-12


@attrs.frozen(eq=False)
class Terms:
    """The coefficients of the optimality equation under one criterion. Build them with `terms_of`.

    Attributes
    ----------
    process : SMDP
        The process, which holds the costs c.
    discount : float or None
        The factor per unit time; None for the long-run average.
    effective_time : array
        t, by pair. Where all are equal it may be one number broadcast, which the kernels take advantage of.
    expected_discount : array
        b, by pair, and likewise.
    transition : sparse array
        p, a row for each pair. It is the process's own, unless the discount depends on the next state: it is then
        reweighted so that b times p is the discounted probability.
    """

    process: SMDP
    discount: float | None
    effective_time: Array
    expected_discount: Array
    transition: Sparse

    def residuals(self, pairs: Array, values: Array, gains: Array | None) -> tuple[Array, Array]:
        """The residual of each of `pairs`, and the size of the terms summed in it. See the function `residuals`."""
        return residuals(
            cost=self.process.cost[pairs],
            effective_time=self.effective_time[pairs],
            expected_discount=self.expected_discount[pairs],
            transition=self.transition[pairs],
            states=self.process.state_of(pairs),
            values=values,
            gains=gains,
        )


def residuals(
    cost: Array,
    effective_time: Array,
    expected_discount: Array | float,
    transition: Sparse,
    states: Array,
    values: Array,
    gains: Array | None,
) -> tuple[Array, Array]:
    """The residual r of some actions, and the size of the terms summed in each, by which to judge its rounding.

    The first five arguments have an entry or a row for each action, `states` being the state that it is taken in.
    `values` and `gains` are by state, and `gains` is None under a discount.
    """
    change, change_size = expected_change(transition, states, values)
    level = values if gains is None else gains
    charge = effective_time * level[states]
    residual = cost - charge + expected_discount * change
    return residual, abs(cost) + abs(charge) + change_size


def terms_of(process: SMDP, discount: float | None) -> Terms:
    """The coefficients of a process under this discount factor or, given None, under the long-run average."""
    count = process.pair_count
    if discount is None:
        return Terms(process, None, process.sojourn, np.broadcast_to(1.0, count), process.transition)
    discounting, transition = process.discounting, process.transition
    if isinstance(discounting, KnownDiscounting):
        expected_discount, effective_time = discounting.discounts, discounting.complements
    elif isinstance(discounting, RateDiscounting | MixedDiscounting):
        expected_discount, effective_time = discounting.expected_discounts(discount)
        if isinstance(discounting, MixedDiscounting) or callable(discounting.others):
            expected_discount, _ = _supplied_discounts(process, expected_discount)
            effective_time = np.where(expected_discount < 1, effective_time, 0.0)
    elif callable(discounting):
        expected_discount, transition = _supplied_discounts(process, discounting(discount))
        effective_time = 1 - expected_discount
    else:
        expected_discount, effective_time = expected_discounts(discounting, compact(process.sojourn), discount)
    return Terms(process, discount, _by_pair(effective_time, count), _by_pair(expected_discount, count), transition)


def _by_pair(amounts: Array, pair_count: int) -> Array:
    """A read-only array with an entry for each pair, which takes no memory if there is only one amount."""
    if len(amounts) == 1:
        return np.broadcast_to(amounts[0], pair_count)
    return frozen(amounts)


def _supplied_discounts(process: SMDP, given: ArrayLike | Sparse) -> tuple[Array, Sparse]:
    """b and p, checked, from what the user's `discounting` function returned: a vector or a matrix."""
    if sparse.issparse(given) or np.ndim(given) == 2:
        expected_discount, transition = _factored(process.transition, given)
    else:
        expected_discount = np.asarray(given, dtype=float)
        transition = process.transition
    if expected_discount.shape != process.cost.shape:
        raise InputError(f"discounting gave shape {expected_discount.shape}; give one number for each of the pairs")
    small_enough = np.where(process.sojourn > 0, expected_discount < 1, expected_discount <= 1 + INSTANT_DISCOUNT_SLACK)
    valid = (expected_discount >= 0) & small_enough
    if not valid.all():
        pair = int(valid.argmin())
        raise InputError(
            f"{process.pair_name(pair)} has expected discount {expected_discount[pair]}; give 0 to below 1"
        )
    return np.minimum(expected_discount, 1), transition


def _factored(transition: Sparse, discounted: ArrayLike | Sparse) -> tuple[Array, Sparse]:
    """A matrix of discounted probabilities as b times p: its row sums, and its rows scaled to sum to 1."""
    rows = sparse.csr_array(discounted, dtype=float, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    if rows.shape != transition.shape or (rows.data < 0).any() or (rows > transition * (1 + PROBABILITY_SLACK)).nnz:
        raise InputError("a matrix of expected discounts must lie between 0 and transition, entry by entry")
    expected_discount = np.asarray(rows.sum(axis=1), dtype=float)
    rows.data /= expected_discount[entry_rows(rows)]
    # Where b is zero any row will do, but the kernels need one, so such a pair keeps its own.
    empty = (expected_discount == 0).astype(float)
    matrix = sparse.csr_array(rows + sparse.diags_array(empty) @ transition)
    matrix.sum_duplicates()
    return expected_discount, matrix
