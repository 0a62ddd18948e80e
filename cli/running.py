"""Running a command: its warnings, its errors and its exit status."""

import errno
import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from importlib import import_module
from typing import TextIO

from .arguments import parser
from .output import printable
from .status import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, SUCCESS


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `sojourn` command. Answers go to standard output, and warnings and errors to standard error.

    Parameters
    ----------
    arguments : sequence of str, optional
        The words after `sojourn`; by default those of this process.

    Returns
    -------
    int
        The exit status: 0 for success, 1 for an answer that did not converge, 2 for bad input or an output that
        could not be written, 130 if interrupted, and 141 if the reader of the output went away.

    Raises
    ------
    SystemExit
        After `--help` or `--version`, or if the arguments cannot be parsed.
    """
    if arguments is None:
        arguments = sys.argv[1:]
    # The answer is printed once it is whole, so a failure to print it is not mistaken for any other.
    answer = io.StringIO()
    try:
        with redirect_stdout(answer):
            options = parser().parse_args(arguments)
            status = _run(options, arguments, answer)
        status = _print(answer.getvalue()) or status
    except SystemExit as stop:
        raise SystemExit(_print(answer.getvalue()) or stop.code) from None
    except KeyboardInterrupt:
        _tell("stopped")
        return INTERRUPTED
    for error in options.errors:
        _tell("error: " + "\n".join(map(printable, error.split("\n"))))
    return BAD_INPUT if options.errors else status


def _run(options: Namespace, arguments: Sequence[str], answer: io.StringIO) -> int:
    """Import and call the command's function. Each warning is printed once, and errors are left in `options.errors`."""
    from ..mdp import InputError, SojournWarning
    from ..mdp.errors import arguments_spelt, command_text
    from .unused import warn_of_empty_values, warn_of_unshown_units

    options.arguments = list(arguments)
    options.errors = []
    # A report prints these two at its foot.
    options.command_line = command_text(["sojourn", *arguments])
    options.warnings = []

    def show_warning(message: Warning | str, *details: object, **more_details: object) -> None:
        text = str(message)
        if text not in options.warnings:
            options.warnings.append(text)
            _tell(f"warning: {printable(text)}")

    try:
        with warnings.catch_warnings(action="always", category=SojournWarning), arguments_spelt(options.given):
            warnings.showwarning = show_warning
            warn_of_empty_values(options)
            module = import_module(f".{options.command.module}", __package__)
            status: int = getattr(module, options.command.function)(options)
            warn_of_unshown_units(options, answer.getvalue())
            return status
    except InputError as error:
        options.errors.append(str(error))
    except MemoryError:
        options.errors.append("there is not enough memory; use a smaller model, or split the records")
    answer.truncate(0)
    return BAD_INPUT


def _print(answer: str) -> int:
    """Write to standard output, and give the exit status of that."""
    if not answer:
        return SUCCESS
    try:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "it is closed")
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")  # a unit's name may not fit the terminal's encoding
        sys.stdout.write(answer)
        sys.stdout.flush()
    except OSError as error:
        _abandon(sys.stdout)
        # A reader such as `head` has seen enough. Windows reports that as an invalid argument.
        if isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL):
            return BROKEN_PIPE
        _tell(f"error: standard output cannot be written ({error.strerror}); send it to another place")
        return BAD_INPUT
    return SUCCESS


def _tell(message: str) -> None:
    """Write a line to standard error. If that fails, the answer is still worth giving."""
    try:
        if sys.stderr is not None:
            print(message, file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


def _abandon(stream: TextIO | None) -> None:
    """Discard what a stream still holds. Python flushes it once more at exit, which must not fail again."""
    if stream is not None:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
