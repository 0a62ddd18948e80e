"""The time limit of a POMDP solver. Either solver can end early, since its bounds hold after every round."""

import time
from numbers import Real

from ...mdp import InputError


def deadline_after(time_limit: float, share: float = 1.0) -> float:
    """The value of `time.monotonic()` when this share of `time_limit` seconds will have passed."""
    if not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"time_limit is {time_limit!r}; give a number of seconds above zero")
    return time.monotonic() + share * time_limit
