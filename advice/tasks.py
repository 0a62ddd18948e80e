"""Independent tasks on any `concurrent.futures` executor, with the same results on all of them."""

import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from typing import Any

import attrs
from threadpoolctl import threadpool_limits

from ..mdp import InputError
from ..mdp.errors import Collected, collected_warnings, warn
from ..mdp.progress import ProgressDisplay
from ..models.keys import count

# A worker may die by bad luck, but a task that kills this many in a row is itself the cause.
ATTEMPTS = 3
# Long enough for a busy scheduler, and short enough that a wrong address is soon reported.
CONNECT_SECONDS = 10
# A cluster is asked this often whether it has workers, and is given up after so many answers of no in a row.
WATCH_SECONDS = 3.0
WORKERLESS_WATCHES = 4
MOST_WINDOWS_WORKERS = 61  # the documented limit of ProcessPoolExecutor there


@attrs.frozen(eq=False)
class Outcome:
    """A task's value, or why it has none.

    Attributes
    ----------
    value
        What the function returned; None if it failed.
    error : str
        The message of the InputError that it raised, or that its worker kept dying. Empty if it succeeded.
    warnings : list of (message, category)
        The warnings that it gave. They have not been shown: the caller decides whether to.
    """

    value: Any = None
    error: str = ""
    warnings: Collected = attrs.field(factory=list)


def run_tasks(
    function: Callable[[Any], Any], items: Iterable[Any], executor: Executor | None, title: str
) -> list[Outcome]:
    """Call `function` on each item, and give the outcomes in the order of `items`.

    With no executor the tasks run in this process. Tasks lost with a worker run again on a new local process.
    An InputError becomes that task's `error`, and any other exception is raised here. `title` labels the progress.
    """
    work = dict(enumerate(items))
    done: dict[int, Outcome] = {}
    with ProgressDisplay(title, len(work)) as display:
        for place, outcome in _outcomes(function, work, executor):
            done[place] = outcome
            display.update(len(done))
        lost = {place: item for place, item in work.items() if place not in done}
        if lost:
            warn(f"a worker was lost, so {len(lost):,} tasks are run again on this machine")
        for place, outcome in _retried(function, lost):
            done[place] = outcome
            display.update(len(done))
    return [done[place] for place in work]


def _retried(function: Callable[[Any], Any], work: dict[int, Any]) -> Iterator[tuple[int, Outcome]]:
    """An outcome for every task, from one local worker that is replaced each time it dies."""
    waiting = dict(work)
    deaths = 0
    while waiting:
        with ProcessPoolExecutor(1) as pool:
            for place, outcome in _outcomes(function, dict(waiting), pool):
                del waiting[place]
                deaths = 0
                yield place, outcome
        deaths += 1
        if waiting and deaths == ATTEMPTS:
            # With one worker the first task left undone is the one that was running, so only it takes the blame.
            culprit = min(waiting)
            del waiting[culprit]
            deaths = 0
            yield culprit, Outcome(error=f"its worker died {ATTEMPTS} times; it may need more memory")


def _attempt(function: Callable[[Any], Any], item: Any) -> Outcome:
    """Run one task, on whichever worker has it."""
    # One BLAS thread each: workers then neither fight over cores nor add up in different orders.
    with threadpool_limits(1), collected_warnings() as warnings:
        try:
            return Outcome(value=function(item), warnings=warnings)
        except InputError as error:
            return Outcome(error=str(error), warnings=warnings)


def _outcomes(
    function: Callable[[Any], Any], work: dict[int, Any], executor: Executor | None
) -> Iterator[tuple[int, Outcome]]:
    """Each task's place and outcome, as it finishes. Those lost with a worker are left out."""
    if executor is None:
        for place, item in work.items():
            yield place, _attempt(function, item)
        return
    futures: dict[Future[Outcome], int] = {}
    try:
        with suppress(BrokenExecutor):
            for place, item in work.items():
                futures[executor.submit(_attempt, function, item)] = place
        for future in _finished(futures, executor):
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


def _finished(futures: Iterable[Future[Outcome]], executor: Executor) -> Iterator[Future[Outcome]]:
    """Each future as it finishes. Dask holds tasks for ever if it has no worker, so then the wait is ended."""
    client = _dask_client(executor)
    waiting = set(futures)
    workerless = 0
    while waiting and workerless < WORKERLESS_WATCHES:
        try:
            for future in as_completed(waiting, None if client is None else WATCH_SECONDS):
                waiting.remove(future)
                yield future
        except TimeoutError:
            workerless = 0 if _has_workers(client) else workerless + 1


def _dask_client(executor: Executor) -> Any:
    """The current Dask client if the executor is Dask's, and otherwise None."""
    if not type(executor).__module__.startswith("distributed."):
        return None
    from distributed import Client

    try:
        return Client.current()
    except ValueError:  # the caller made none of its clients the default
        return None


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:  # the scheduler has gone too
        return False


@contextmanager
def executor_for(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """A Dask cluster's executor for a scheduler's address, local processes for several workers, or else None."""
    if scheduler is not None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask; install it with: pip install distributed") from None
        try:
            client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {scheduler} ({error}); check the address") from None
        with client, client.as_current():
            yield client.get_executor(pure=False)
    elif workers is not None and count("workers", workers) > 1:
        if sys.platform == "win32" and workers > MOST_WINDOWS_WORKERS:
            warn(f"Windows allows at most {MOST_WINDOWS_WORKERS} workers, so that many are used in place of {workers}")
            workers = MOST_WINDOWS_WORKERS
        with ProcessPoolExecutor(workers) as pool:
            yield pool
    else:
        yield None
