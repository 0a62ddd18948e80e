"""A given policy's expected total cost, without a discount.

The total is finite if nothing is paid in any recurrent class of the policy. It is zero there, and elsewhere solves

    v = c + P v

This is the discounted equation of `equation`, with b = 1 in the transient states and b = 0 in the recurrent ones.
"""

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, frozen
from ..process import SMDP
from .chain import Chain, PolicyValue
from .equation import Terms, terms_of


def stopping_terms(process: SMDP, stops: Array) -> Terms:
    """The terms of a total that is not discounted, and that ends at the pairs marked in `stops`."""
    return Terms(process, 1.0, frozen(stops, float), frozen(~stops, float), process.transition)


def total_of_policy(process: SMDP, pairs: Array, mixture: Array | None) -> PolicyValue:
    """The total from each state. Raises InputError if it is infinite from any state."""
    chain = Chain(terms_of(process, None), pairs, mixture)
    recurrent = chain.classes >= 0
    paying = recurrent & (chain.mean(abs(process.cost)) > 0)
    if paying.any():
        raise InputError(
            f"the policy's total cost is infinite or undefined: it returns for ever to state "
            f"{process.states[int(paying.argmax())]!r}, where the cost is not zero; "
            "give a discount below 1, or leave it out for the long-run average cost"
        )
    stops = np.asarray(recurrent[process.pair_states])
    return Chain(stopping_terms(process, stops), pairs, mixture).evaluate(process.cost)
