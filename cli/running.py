"""Running a command: its warnings, its errors and its exit status."""

import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from .arguments import parser
from .output import printable
from .status import BAD_INPUT, BROKEN_PIPE, INTERRUPTED


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `sojourn` command. Answers go to standard output, and warnings and errors to standard error.

    Parameters
    ----------
    arguments : sequence of str, optional
        The words after `sojourn`; by default those of this process.

    Returns
    -------
    int
        The exit status: 0 for success, 1 for an answer that did not converge, 2 for bad input, 130 if interrupted,
        and 141 if the reader of the output went away.

    Raises
    ------
    SystemExit
        After `--help` or `--version`, or if the arguments cannot be parsed.
    """
    if arguments is None:
        arguments = sys.argv[1:]
    options = parser().parse_args(arguments)

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a unit's name may not fit the terminal's encoding
    try:
        return _run(options, arguments)
    except KeyboardInterrupt:
        print("stopped", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # A reader such as `head` has seen enough. Python flushes once more at exit, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE


def _run(options: Namespace, arguments: Sequence[str]) -> int:
    """Import and call the command's function. Each warning is printed once, and an error with no traceback."""
    from ..mdp import InputError, SojournWarning
    from ..mdp.errors import command_text

    # A report prints these two at its foot.
    options.command_line = command_text(["sojourn", *arguments])
    options.warnings = []

    def show_warning(message: Warning | str, *details: object, **more_details: object) -> None:
        text = str(message)
        if text not in options.warnings:
            options.warnings.append(text)
            print(f"warning: {printable(text)}", file=sys.stderr)

    try:
        with warnings.catch_warnings(action="always", category=SojournWarning):
            warnings.showwarning = show_warning
            module = import_module(f".{options.command.module}", __package__)
            run_command = getattr(module, options.command.function)
            status: int = run_command(options)
        sys.stdout.flush()
    except InputError as error:
        print("error:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("error: there is not enough memory; use a smaller model, or split the records", file=sys.stderr)
        return BAD_INPUT
    return status
