"""The present value of what accrues during a sojourn.

At the discount rate `alpha = -log(factor)`, a cost of 1 per unit time throughout a sojourn T is worth

    length = E[integral from 0 to T of exp(-alpha t) dt] = (1 - E[factor ** T]) / alpha

whatever the distribution of T. It is folded into the process once, so solvers read only `cost` and `quantities`.
"""

import attrs
import numpy as np

from ..numerics.arrays import Array, frozen
from ..pairs.accrual import Accruing
from ..process import SMDP
from .equation import terms_of


def valued_at(process: SMDP, discount: float | None) -> SMDP:
    """The process with its amounts as present values at this factor, or given None as plain expected amounts.

    The result may be valued again at another factor. A process in which nothing accrues is returned as it is.
    """
    accrual = process.accrual
    if accrual is None or accrual.discount == discount:
        return process
    length = _discounted_length(process, discount)

    def revalued(amounts: Array, parts: Accruing) -> Array:
        # The difference is exactly zero, unless the amounts were replaced after the process was built.
        changed = parts.over(length) + (amounts - parts.over(accrual.length))
        if process.parameters is None:
            return frozen(changed)
        return frozen(np.where(np.isnan(process.parameters), changed, amounts))  # effects include any accrual

    quantities = {
        name: revalued(amounts, accrual.quantities[name]) if name in accrual.quantities else amounts
        for name, amounts in process.quantities.items()
    }
    return attrs.evolve(
        process,
        cost=revalued(process.cost, accrual.cost),
        quantities=quantities,
        accrual=attrs.evolve(accrual, length=length, discount=discount),
    )


def _discounted_length(process: SMDP, discount: float | None) -> Array:
    if discount is None:
        return process.sojourn
    if discount == 0:
        return np.zeros(process.pair_count)
    if process.discounting is None:  # the caller warns of this when it discounts the sojourns
        process = attrs.evolve(process, discounting="fixed")
    return np.asarray(terms_of(process, discount).effective_time / -np.log(discount))
