"""A grid of ages that covers a lifetime distribution in detail, for numerical integration and for searches.

They are placed by the cumulative hazard H(t) = -log S(t), so that they follow the distribution in any unit of time.
"""

from collections.abc import Callable

import numpy as np

from ...mdp.numerics.arrays import Array

# The body of a distribution lies between these cumulative hazards: from one failure in a million to 1e-13 surviving.
_BODY_BEGINS = 1e-6
_BODY_ENDS = 30

# From a vanishing probability of failure to exp(-700), about the least probability of survival that a float can hold.
_HAZARD_LEVELS = np.concatenate(
    [
        np.geomspace(1e-30, _BODY_BEGINS, 48, endpoint=False),
        np.geomspace(_BODY_BEGINS, 1, 96, endpoint=False),
        np.geomspace(1, 700, 120),
    ]
)

# Ages stay far enough inside the range of floats to be multiplied by costs and rates.
_LEAST_AGE = 1e-280
_GREATEST_AGE = 1e280

_EARLIEST_SHARE = 1e-9  # the grid reaches down to this share of the age at which the body ends
_LEAD_IN_POINTS = 20
_WHOLE_RANGE_POINTS = 100
_BODY_POINTS = 200


def resolving_ages(age_at: Callable[[Array], Array]) -> Array:
    """Distinct rising ages for the distribution whose cumulative hazard has the inverse `age_at`."""
    ages = np.clip(age_at(_HAZARD_LEVELS), _LEAST_AGE, _GREATEST_AGE)
    body_begins, body_ends = ages[np.searchsorted(_HAZARD_LEVELS, [_BODY_BEGINS, _BODY_ENDS])]
    earliest = _EARLIEST_SHARE * body_ends
    if ages[0] > earliest:  # the best replacement age may lie in an initial failure-free period
        ages = np.concatenate([_lead_in(earliest, ages[0]), ages])
    # Where the hazard is almost zero, the levels of H leave gaps. A geometric sequence of ages fills them.
    whole_range = np.geomspace(ages[0], ages[-1], _WHOLE_RANGE_POINTS)
    body = np.geomspace(body_begins, body_ends, _BODY_POINTS)
    return np.unique(np.concatenate([ages, whole_range, body]))


def _lead_in(earliest: float, first_failure: float) -> Array:
    """Ages before any failure: in equal steps, with the first step divided in equal ratios."""
    step = first_failure / _LEAD_IN_POINTS
    return np.concatenate(
        [np.geomspace(earliest, step, _LEAD_IN_POINTS), np.linspace(step, first_failure, _LEAD_IN_POINTS)]
    )
