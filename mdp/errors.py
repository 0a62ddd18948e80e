"""The errors and warnings that every layer raises."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Collected = list[tuple[str, type[Warning]]]
_collector: ContextVar[Collected | None] = ContextVar("collector", default=None)


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the remedy."""


class SojournWarning(UserWarning):
    """The answer stands, but rests on something that the user should know."""


class ConvergenceWarning(SojournWarning):
    """The answer is less accurate than was asked for."""


def warn(message: str, category: type[Warning] = SojournWarning) -> None:
    collector = _collector.get()
    if collector is None:
        warnings.warn(message, category, stacklevel=3)
    elif (message, category) not in collector:
        collector.append((message, category))


@contextmanager
def collected_warnings() -> Iterator[Collected]:
    """Gather this package's warnings in place of raising them. Unlike `catch_warnings`, it is safe among threads."""
    collected: Collected = []
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)


def suggestion(word: object, choices: Iterable[object]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the list."""
    names = [str(choice) for choice in choices]
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}" if names else "there are none"
