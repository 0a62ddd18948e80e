"""The time limit of a POMDP solver. A solver may end early, since its bounds hold after every round."""

import time
from numbers import Real

from ...mdp import InputError


class TimeLimit:
    """A clock that starts now. The limit is `share` of `seconds`, which may be infinite."""

    def __init__(self, seconds: object, share: float = 1.0) -> None:
        if not (isinstance(seconds, Real) and float(seconds) > 0):
            raise InputError(f"time_limit is {seconds!r}; give a number of seconds above zero")
        self._start = time.monotonic()
        self._seconds = share * float(seconds)

    def elapsed(self) -> float:
        """The seconds since the start."""
        return time.monotonic() - self._start

    def allows(self, seconds: float = 0.0) -> bool:
        """Whether work that takes this long would end within the limit."""
        return bool(self.elapsed() + seconds <= self._seconds)
