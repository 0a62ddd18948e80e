"""One form for the average and the discounted criterion.

Both ask that `cost - level * effective_time + expected_discount * (expected change in value)` be zero for the best action.
For the average cost, level is the gain, effective_time the sojourn and expected_discount 1. Under a discount, level is the state's
own value, expected_discount the expected discount over the sojourn, and effective_time 1 - expected_discount.
"""

from typing import Any

import attrs
import numpy as np
from scipy import sparse

from ..errors import InputError
from ..numerics.arrays import Array, Sparse, compact, entry_rows, expected_change, frozen
from ..pairs.discounting import expected_discounts
from ..process import SMDP


@attrs.frozen(eq=False)
class Terms:
    """The coefficients of each pair under one criterion."""

    process: SMDP
    discount: float | None
    effective_time: Array
    expected_discount: Array
    transition: Sparse

    def residuals(self, pairs: Array, values: Array, gains: Array | None) -> tuple[Array, Array]:
        """What the equation leaves over for each of `pairs`, and the size of the terms that were summed."""
        rows = (
            self.process.cost[pairs],
            self.effective_time[pairs],
            self.expected_discount[pairs],
            self.transition[pairs],
        )
        return residuals(*rows, self.process.state_of(pairs), values, gains)


def residuals(
    cost: Array,
    effective_time: Array,
    expected_discount: Any,
    transition: Sparse,
    states: Array,
    values: Array,
    gains: Array | None,
) -> tuple[Array, Array]:
    change, size = expected_change(transition, states, values)
    charge = effective_time * (values if gains is None else gains)[states]
    return cost - charge + expected_discount * change, abs(cost) + abs(charge) + size


def terms_of(process: SMDP, discount: float | None) -> Terms:
    count = process.pair_count
    if discount is None:
        return Terms(process, None, process.sojourn, np.broadcast_to(1.0, count), process.transition)
    transition = process.transition
    if callable(process.discounting):
        expected_discount, transition = _supplied(process, process.discounting(discount))
        effective_time = 1 - expected_discount
    else:
        expected_discount, effective_time = expected_discounts(process.discounting, compact(process.sojourn), discount)
    effective_time, expected_discount = (
        np.broadcast_to(one[0], count) if len(one) == 1 else frozen(one) for one in (effective_time, expected_discount)
    )
    return Terms(process, discount, effective_time, expected_discount, transition)


def _supplied(process: SMDP, given: Any) -> tuple[Array, Sparse]:
    transition = process.transition
    if sparse.issparse(given) or np.ndim(given) == 2:
        split = sparse.csr_array(given, dtype=float, copy=True)
        split.eliminate_zeros()
        if split.shape != transition.shape or (split.data < 0).any() or (split > transition * (1 + 1e-5)).nnz:
            raise InputError("a matrix of expected discounts must lie between 0 and transition, entry by entry")
        given = split.sum(axis=1)
        split.data /= given[entry_rows(split)]
        transition = sparse.csr_array(split + sparse.diags_array((given == 0) * 1.0) @ transition)
    expected_discount = np.asarray(given, dtype=float)
    if expected_discount.shape != process.cost.shape:
        raise InputError(f"discounting gave shape {expected_discount.shape}; give one number for each of the pairs")
    bad = ~(
        (expected_discount >= 0) & np.where(process.sojourn > 0, expected_discount < 1, expected_discount <= 1 + 1e-12)
    )
    if bad.any():
        pair = int(bad.argmax())
        raise InputError(
            f"{process.pair_name(pair)} has expected discount {expected_discount[pair]}; give 0 to below 1"
        )
    return np.minimum(expected_discount, 1), transition
