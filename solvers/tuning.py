"""Choosing among the settings that continuous actions offer."""

from typing import Any

import numpy as np
from scipy import sparse

from ..mdp.continuous import NOISE, Effects, Prices, with_settings
from ..mdp.numerics.arrays import Array
from ..mdp.process import SMDP


def tune(prices: Prices, policy: Array | None, reuse: bool = False) -> tuple[SMDP, bool]:
    """The process with its best settings at these prices, and whether any of them beats the pairs in `policy`."""
    process = prices.process
    if process.continuous is None:
        return process, False
    pairs, parameters = process.continuous.candidates(prices)
    if not len(pairs):
        return process, False
    effects = process.continuous.effects(pairs, parameters)
    offered, size = prices.residuals(pairs, effects)

    def present(chosen: Array) -> Array:
        cost = process.cost[chosen] * (-1 if process.maximise else 1)
        return prices.residuals(chosen, Effects(cost, process.sojourn[chosen]))[0]

    order = np.lexsort((offered, pairs))
    best = order[np.r_[True, np.diff(pairs[order]) > 0]]
    # Ties go to the new setting: near a flat optimum it is the more exact, though it saves nothing measurable.
    best = best[offered[best] <= present(pairs[best]) + NOISE * size[best]]
    if not len(best):
        return process, False
    improves = policy is None or bool(
        (offered[best] < present(policy[process.state_of(pairs[best])]) - NOISE * size[best]).any()
    )

    def picked(amounts: Any) -> Array:
        return np.asarray(np.broadcast_to(amounts, len(pairs))[best])

    chosen = Effects(
        picked(effects.cost),
        picked(effects.sojourn),
        None if effects.transition is None else sparse.csr_array(effects.transition)[best],
        {name: picked(amounts) for name, amounts in effects.quantities.items()},
    )
    return with_settings(process, pairs[best], parameters[best], chosen, reuse), improves
