"""Choosing among a few policies whose cycle costs and lengths are known, as a process with one state."""

import numpy as np
from numpy.typing import ArrayLike

from ..mdp import SMDP
from .dispatch import solve


def cheapest(costs: ArrayLike, lengths: ArrayLike = 1.0) -> int:
    """The index of the policy with the least cost per unit time; of equals, the first.

    Each policy has an expected cost and an expected length of a cycle. One whose cycle takes no time is passed over.
    """
    costs, lengths = np.broadcast_arrays(np.asarray(costs, float), np.asarray(lengths, float))
    usable = np.flatnonzero(lengths > 0)
    process = SMDP.from_pairs(np.zeros(len(usable), int), costs[usable], np.ones((len(usable), 1)), lengths[usable])
    return int(usable[solve(process, method="policy-iteration", progress=False).policy[0]])
