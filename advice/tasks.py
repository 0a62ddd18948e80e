"""Independent tasks on any `concurrent.futures` executor, with the same results on all of them."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from typing import Any

import attrs
from threadpoolctl import threadpool_limits

from ..mdp import InputError
from ..mdp.errors import Collected, collected_warnings, warn
from ..models.keys import count
from ..solvers.progress import ProgressDisplay

ATTEMPTS = 3


@attrs.frozen(eq=False)
class Outcome:
    """A task's value, or why it has none."""

    value: Any = None
    error: str = ""
    warnings: Collected = attrs.field(factory=list)


def _attempt(function: Callable[[Any], Any], item: Any) -> Outcome:
    # One BLAS thread each: workers then neither fight over cores nor add up in different orders.
    with threadpool_limits(1), collected_warnings() as warnings:
        try:
            return Outcome(function(item), "", warnings)
        except InputError as error:
            return Outcome(None, str(error), warnings)


def run_tasks(
    function: Callable[[Any], Any], items: Iterable[Any], executor: Executor | None, title: str
) -> list[Outcome]:
    """Outcomes in the order of `items`. Tasks lost with a worker run again on a new local process."""
    work, done = dict(enumerate(items)), dict[int, Outcome]()
    with ProgressDisplay(title, len(work)) as display:
        for place, outcome in _outcomes(function, work, executor):
            done[place] = outcome
            display.update(len(done))
        lost = [place for place in work if place not in done]
        if lost:
            warn(f"a worker was lost, so {len(lost):,} tasks are run again on this machine")
        deaths = 0
        while lost:
            # With one worker the first task left undone is the one that was running, so only it takes the blame.
            with ProcessPoolExecutor(1) as pool:
                for place, outcome in _outcomes(function, {place: work[place] for place in lost}, pool):
                    done[place], deaths = outcome, 0
                    display.update(len(done))
            lost, deaths = [place for place in lost if place not in done], deaths + 1
            if lost and deaths == ATTEMPTS:
                done[lost.pop(0)], deaths = (
                    Outcome(error=f"its worker died {ATTEMPTS} times; it may need more memory"),
                    0,
                )
    return [done[place] for place in work]


def _outcomes(
    function: Callable[[Any], Any], work: dict[int, Any], executor: Executor | None
) -> Iterator[tuple[int, Outcome]]:
    if executor is None:
        yield from ((place, _attempt(function, item)) for place, item in work.items())
        return
    futures: dict[Future[Outcome], int] = {}
    try:
        with suppress(BrokenExecutor):
            for place, item in work.items():
                futures[executor.submit(_attempt, function, item)] = place
        for future in as_completed(futures):
            try:
                outcome = future.result()
            except (BrokenExecutor, CancelledError):
                continue
            except Exception as error:
                if type(error).__name__ != "KilledWorker":  # Dask's, which is not imported unless used
                    raise
                continue
            yield futures[future], outcome
    finally:
        for future in futures:
            future.cancel()


@contextmanager
def executor_for(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """A Dask cluster's executor for a scheduler's address, local processes for several workers, or else None."""
    if scheduler is not None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask; install it with: pip install distributed") from None
        try:
            client = Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {scheduler} ({error}); check the address") from None
        with client:
            yield client.get_executor(pure=False)
    elif workers is not None and count("workers", workers) > 1:
        with ProcessPoolExecutor(workers) as pool:
            yield pool
    else:
        yield None
