"""The package's exception and warning classes, and the remedies that their messages offer."""

import difflib
import errno
import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

# The most names that a message lists: a few lines of a terminal.
LISTED_CHOICES = 30
# A word that neither cmd.exe nor PowerShell splits or acts on.
_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:./\\-]+")

# Warnings that were gathered, each as its message and category.
Collected = list[tuple[str, type[Warning]]]
_collector: ContextVar[Collected | None] = ContextVar("collector", default=None)
_spellings: ContextVar[Mapping[str, str] | None] = ContextVar("spellings", default=None)


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the remedy.

    Examples
    --------
    >>> from sojourn.mdp import SMDP, InputError
    >>> try:
    ...     SMDP.from_pairs(state=[0], cost=[1], transition=[[0.9]])
    ... except InputError as error:
    ...     print(error)
    action 0 in state 0 has probabilities that sum to 0.9; make them sum to 1
    """


class SojournWarning(UserWarning):
    """The answer is valid, but depends on an assumption that the user should know of.

    It is the base of this package's warnings, so `warnings.simplefilter("error", SojournWarning)` makes errors of all.
    """


class ConvergenceWarning(SojournWarning):
    """The answer is less accurate than was asked for."""


def warn(message: str, category: type[Warning] = SojournWarning) -> None:
    """Issue a warning, or within `collected_warnings` add it to the list unless it is there already."""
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


def warn_unused(argument: str, reason: str, value: str | None = None) -> None:
    """Warn that an argument, or one `value` of several, does not apply. `argument` is its name in Python."""
    spellings = _spellings.get()
    name = argument if spellings is None else spellings.get(argument)
    if name is not None:
        warn(f"{name if value is None else f'{name} {value!r}'} does not apply: {reason}")


@contextmanager
def arguments_spelt(spellings: Mapping[str, str]) -> Iterator[None]:
    """Have `warn_unused` name these arguments as the user typed them, and pass over any that the user did not give."""
    token = _spellings.set(spellings)
    try:
        yield
    finally:
        _spellings.reset(token)


def unwritable(path: object, error: OSError) -> InputError:
    """The error for a file that could not be written, with the likeliest remedy."""
    remedy = "choose another place"
    if sys.platform == "win32" and isinstance(error, PermissionError):
        remedy = f"close it if it is open in another program, such as Excel, or {remedy}"
    elif error.errno == errno.ENAMETOOLONG:
        remedy = "choose a shorter name"
    return InputError(f"{path}: cannot be written ({error.strerror}); {remedy}")


def suggestion(word: object, choices: Iterable[object]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the list."""
    names = [str(choice) for choice in choices]
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    if not names:
        return "there are none"
    if len(names) > LISTED_CHOICES:
        names = [*names[:LISTED_CHOICES], "..."]
    return f"choose from {', '.join(names)}"


def command_text(words: Iterable[object]) -> str:
    """The words of a command, or of some of its options, quoted so that they can be pasted into the user's shell."""
    quoted = _quoted_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(quoted(str(word)) for word in words)


def _quoted_for_windows(word: str) -> str:
    """By the rules of Microsoft's C runtime. `subprocess.list2cmdline` would leave a > or an & for cmd.exe to obey."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word)  # a backslash is an escape only before a quotation mark
    return '"' + escaped.replace('"', '""') + '"'
