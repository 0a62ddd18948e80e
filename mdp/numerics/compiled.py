"""Loops that run as plain Python on small models, and compiled on large ones."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import Any

# Loop steps that Python gets through in about the time that Numba takes to load.
INTERPRETED_BUDGET = 300_000
# One call this large will be followed by more, so it compiles at once.
COMPILE_AT_ONCE = 30_000
# Loop steps that make it worth waking another thread.
STEPS_PER_THREAD = 100_000


class Kernel:
    """A loop that is compiled once it has done, or is about to do, enough work to repay the wait."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Callable[..., Any] | None = None
        self._steps = 0

    def __call__(self, steps: int, *arguments: Any) -> Any:
        return self._runner(steps)(*arguments)

    def spread(self, steps: int, count: int, *arguments: Any) -> list[Any]:
        """Run `function(begin, end, *arguments)` on slices of `range(count)`, one for each core."""
        run = self._runner(steps)
        threads = max(1, min(_cores(), steps // STEPS_PER_THREAD))
        slices = list(pairwise(count * part // threads for part in range(threads + 1)))
        others = [_pool(os.getpid()).submit(run, *bounds, *arguments) for bounds in slices[1:]]
        return [run(*slices[0], *arguments), *(other.result() for other in others)]

    def _runner(self, steps: int) -> Callable[..., Any]:
        if self._compiled is None:
            self._steps += steps
            if steps < COMPILE_AT_ONCE and self._steps < INTERPRETED_BUDGET:
                return self._function
            self._compiled = _compile(self._function)
        return self._compiled


def _compile(function: Callable[..., Any]) -> Any:
    import numba

    try:
        return numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # nowhere to write a cache: a read-only installation and home
        return numba.njit(nogil=True, error_model="numpy")(function)


@cache
def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """One pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(_cores(), thread_name_prefix=f"sojourn-{process_id}")
