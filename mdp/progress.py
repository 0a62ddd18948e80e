"""A progress display on standard error, which appears only if the work takes long."""

import sys
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from rich.progress import Progress

# Work that ends sooner than this shows nothing.
QUIET_SECONDS = 2.0
# The time between lines in a log file: enough to show life without flooding it.
LOG_SECONDS = 10.0


class ProgressDisplay:
    """Shows nothing at first. Then a terminal gets a live bar, and a log file a line now and then.

    Use it in a `with` statement, which takes the bar away at the end.

    Parameters
    ----------
    title : str
        What is being done, such as "Solving".
    total : int, optional
        The number of steps, if it is known.
    shown : bool, default True
        False makes a display that never shows anything.
    """

    def __init__(self, title: str, total: int | None = None, shown: bool = True) -> None:
        self._title = title
        self._total = total
        self._quiet_until = time.monotonic() + QUIET_SECONDS if shown else float("inf")
        self._bar: Progress | None = None

    def update(self, done: int, detail: str = "") -> None:
        """Report that `done` steps are finished. `detail`, if given, is shown in place of the count."""
        if time.monotonic() < self._quiet_until:
            return
        if not detail:
            detail = f"{done} of {self._total}"
        text = f"{self._title}: {detail}"
        if not sys.stderr.isatty():
            print(text, file=sys.stderr, flush=True)
            self._quiet_until = time.monotonic() + LOG_SECONDS
            return
        if self._bar is None:
            self._bar = _new_bar()
            self._bar.add_task(text, total=self._total)
            self._bar.start()
        (task,) = self._bar.task_ids
        self._bar.update(task, completed=done, description=text)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.stop()


def _new_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    return Progress(
        BarColumn(),
        TextColumn("{task.description}", markup=False),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
