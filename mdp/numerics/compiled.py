"""Loops that run as plain Python on small models, and compiled by Numba on large ones."""

import os
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

# Loop steps that Python gets through in about the time that Numba takes to load.
INTERPRETED_BUDGET = 300_000
# One call this large will be followed by more, so it compiles at once.
COMPILE_AT_ONCE = 30_000
# Loop steps that make it worth waking another thread.
STEPS_PER_THREAD = 100_000

_numba_settings = threading.Lock()


class Kernel:
    """A loop that is compiled once it has done, or is about to do, enough work to be worth the time of compiling.

    Use it as a decorator. Each call gives `steps`, the rough number of passes through the innermost loop.
    """

    freedoms: frozenset[str] = frozenset()  # Numba's `fastmath` flags. With none, compiling changes no result

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Callable[..., Any] | None = None
        self._steps = 0

    def __call__(self, steps: int, *arguments: Any) -> Any:
        """Run `function(*arguments)`."""
        return self._runner(steps)(*arguments)

    def spread(self, steps: int, count: int, *arguments: Any) -> list[Any]:
        """Run `function(begin, end, *arguments)` on slices of `range(count)`, one for each core."""
        run = self._runner(steps)
        threads = max(1, min(_cores(), steps // STEPS_PER_THREAD))
        own, *rest = pairwise(count * part // threads for part in range(threads + 1))
        others = [_pool(os.getpid()).submit(run, *bounds, *arguments) for bounds in rest]
        return [run(*own, *arguments), *(other.result() for other in others)]

    def _runner(self, steps: int) -> Callable[..., Any]:
        if self._compiled is None:
            self._steps += steps
            if steps < COMPILE_AT_ONCE and self._steps < INTERPRETED_BUDGET:
                return self._function
            self._compiled = _Compiled(self._function, self.freedoms)
        return self._compiled


class FusedKernel(Kernel):
    """A kernel that may multiply and add in one step once compiled, which is quicker and changes the last bits."""

    freedoms = frozenset({"contract"})


class _Compiled:
    """A compiled function that does without its cache if that turns out to be damaged or unwritable."""

    def __init__(self, function: Callable[..., Any], freedoms: frozenset[str]) -> None:
        self._function, self._freedoms = function, freedoms
        self._dispatcher = _compile(function, freedoms, cached=True)

    def __call__(self, *arguments: Any) -> Any:
        dispatcher = self._dispatcher
        try:
            return dispatcher(*arguments)
        except Exception as error:  # a damaged file may raise anything, and does so before the loop has begun
            folder = dispatcher.stats.cache_path
            if folder is None or isinstance(error, MemoryError):
                raise
        with suppress(OSError):  # so that the next run writes them afresh
            for path in Path(folder).glob(f"*.{self._function.__name__}-*.nb[ic]"):
                path.unlink()
        self._dispatcher = _compile(self._function, self._freedoms, cached=False)
        return self._dispatcher(*arguments)


def _compile(function: Callable[..., Any], freedoms: frozenset[str], cached: bool) -> Any:
    """Compile, with any cache outside the installation.

    Numba's default is beside the source. There it outlives `pip uninstall`, and the folder that is left hides a
    later editable install. The folder is read from a global setting when a function is wrapped, so that is put back
    at once for the sake of the user's own compiled code.
    """
    import numba

    with _numba_settings:
        theirs = numba.config.CACHE_DIR
        folder = _writable(theirs or _user_cache()) if cached else ""
        numba.config.CACHE_DIR = folder
        try:
            return numba.njit(nogil=True, cache=bool(folder), error_model="numpy", fastmath=set(freedoms))(function)
        finally:
            numba.config.CACHE_DIR = theirs


def _user_cache() -> str:
    import platformdirs

    return str(platformdirs.user_cache_path("sojourn") / "compiled")


def _writable(folder: str) -> str:
    """The folder, made if need be; or "" if nothing can be written there."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return folder


@cache
def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """One pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(_cores(), thread_name_prefix=f"sojourn-{process_id}")
