"""One form for the average and the discounted criterion.

Both ask that `cost - level * clock + carry * (expected change in value)` be zero for the best action.
For the average cost, level is the gain, clock the sojourn and carry 1. Under a discount, level is the state's
own value, carry the expected discount over the sojourn, and clock 1 - carry.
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
    clock: Array
    carry: Array
    transition: Sparse

    def residuals(self, pairs: Array, values: Array, gains: Array | None) -> tuple[Array, Array]:
        """What the equation leaves over for each of `pairs`, and the size of the terms that were summed."""
        rows = self.process.cost[pairs], self.clock[pairs], self.carry[pairs], self.transition[pairs]
        return residuals(*rows, self.process.state_of(pairs), values, gains)


def residuals(
    cost: Array, clock: Array, carry: Any, transition: Sparse, states: Array, values: Array, gains: Array | None
) -> tuple[Array, Array]:
    change, size = expected_change(transition, states, values)
    charge = clock * (values if gains is None else gains)[states]
    return cost - charge + carry * change, abs(cost) + abs(charge) + size


def terms_of(process: SMDP, discount: float | None) -> Terms:
    count = process.pair_count
    if discount is None:
        return Terms(process, None, process.sojourn, np.broadcast_to(1.0, count), process.transition)
    transition = process.transition
    if callable(process.discounting):
        carry, transition = _supplied(process, process.discounting(discount))
        clock = 1 - carry
    else:
        carry, clock = expected_discounts(process.discounting, compact(process.sojourn), discount)
    clock, carry = (np.broadcast_to(one[0], count) if len(one) == 1 else frozen(one) for one in (clock, carry))
    return Terms(process, discount, clock, carry, transition)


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
    carry = np.asarray(given, dtype=float)
    if carry.shape != process.cost.shape:
        raise InputError(f"discounting gave shape {carry.shape}; give one number for each of the pairs")
    bad = ~((carry >= 0) & np.where(process.sojourn > 0, carry < 1, carry <= 1 + 1e-12))
    if bad.any():
        pair = int(bad.argmax())
        raise InputError(f"{process.pair_name(pair)} has expected discount {carry[pair]}; give 0 to below 1")
    return np.minimum(carry, 1), transition
