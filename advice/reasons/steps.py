"""The staircase with few steps that best follows a limit which changes with age.

With w[i, j] the weight of the decisions that limit j gets wrong in the ith range of age, it minimises

    sum of w[i, j(i)] + price * (number of steps)

by dynamic programming over the ranges, the steps used so far and the current limit.
"""

import numpy as np

from ...mdp.numerics.arrays import Array

MOST_STEPS = 12


def wrong_weights(replaced: Array, kept: Array) -> Array:
    """w, from the weights [range, level] of the decisions to replace and to keep. Limit j replaces from level j up."""
    none = np.zeros((len(kept), 1))
    missed = np.c_[none, np.cumsum(replaced, axis=1)]
    return np.asarray(missed + np.c_[np.cumsum(kept[:, ::-1], axis=1)[:, ::-1], none])


def staircase(wrong: Array, price: float, most: int = MOST_STEPS) -> Array:
    """The limit for each range of age."""
    totals = np.full((len(wrong), most, wrong.shape[1]), np.inf)
    totals[0, 0] = wrong[0]
    for place in range(1, len(wrong)):
        before = totals[place - 1]
        stepped = np.r_[np.inf, before[:-1].min(axis=1) + price]
        totals[place] = np.minimum(before, stepped[:, None]) + wrong[place]
    step, limit = divmod(int(totals[-1].argmin()), wrong.shape[1])
    limits = np.empty(len(wrong), int)
    for place in reversed(range(len(wrong))):
        limits[place] = limit
        before = totals[place - 1]
        if place and step and before[step - 1].min() + price < before[step, limit]:
            step, limit = step - 1, int(before[step - 1].argmin())
    return limits
