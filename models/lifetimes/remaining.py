"""The remaining useful life of a unit that has survived to some age, for any lifetime.

With the cumulative hazard H, the age at failure of a unit of age t is H^-1(H(t) + E) for a standard exponential E. The
mean is an integral over E, by the trapezoid rule in log E, and it keeps its digits however far into the tail t lies.
"""

import numpy as np

from ...mdp.numerics.arrays import Array
from .base import Lifetime

LARGEST_HAZARD = 1e8  # beyond this, adding E to it would lose too many digits
_LOG_STEP = 0.35  # the rule's error is about exp(-pi^2 / step)
_DRAWS = np.exp(np.arange(-25, 5, _LOG_STEP))
_WEIGHTS = _LOG_STEP * _DRAWS * np.exp(-_DRAWS)
INTERPOLATED_AGES = 2000  # for more distinct ages than this, the mean is found at this many and interpolated


def life_left_at(lifetime: Lifetime, ages: Array, hazards: Array) -> Array:
    """The time from each age until each of these further cumulative hazards, as [age, hazard]."""
    so_far = np.minimum(-lifetime.log_survival(ages), LARGEST_HAZARD)[:, None]
    reached = np.where(so_far < LARGEST_HAZARD, ages[:, None], lifetime.age_at(np.array(LARGEST_HAZARD)))
    return np.asarray(np.maximum(lifetime.age_at(so_far + hazards) - reached, 0))


def mean_life_left(lifetime: Lifetime, ages: Array) -> Array:
    """The mean remaining life at each age."""
    distinct = np.unique(ages)
    if not len(distinct):
        return np.zeros(0)
    if len(distinct) > INTERPOLATED_AGES:
        even = np.linspace(distinct[0], distinct[-1], INTERPOLATED_AGES)
        distinct = np.union1d(distinct[:: len(distinct) // INTERPOLATED_AGES], even)
    return np.asarray(np.interp(ages, distinct, life_left_at(lifetime, distinct, _DRAWS) @ _WEIGHTS))
