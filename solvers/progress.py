"""A progress display on standard error, for work that turns out to be long."""

import sys
import time
from typing import Any, Self

QUIET_SECONDS = 2.0
LOG_SECONDS = 10.0


class ProgressDisplay:
    """Shows nothing at first. Then a terminal gets a live bar, and a log file a line now and then."""

    def __init__(self, title: str, total: int | None = None, shown: bool = True) -> None:
        self._title, self._total = title, total
        self._due = time.monotonic() + QUIET_SECONDS if shown else float("inf")
        self._bar: Any = None

    def update(self, done: int, detail: str = "") -> None:
        if time.monotonic() < self._due:
            return
        text = f"{self._title}: {detail or f'{done} of {self._total}'}"
        if not sys.stderr.isatty():
            print(text, file=sys.stderr, flush=True)
            self._due = time.monotonic() + LOG_SECONDS
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

            columns = BarColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
            self._bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._bar.add_task(text, total=self._total)
            self._bar.start()
        self._bar.update(0, completed=done, description=text)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.stop()
