"""Running a command: its warnings, its errors and its exit status."""

import os
import shlex
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from .arguments import parser
from .output import printable

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    options = parser().parse_args(arguments)
    options.command_line, options.warnings = shlex.join(["sojourn", *arguments]), []

    def show(message: Any, *details: Any, **more: Any) -> None:
        if str(message) not in options.warnings:
            options.warnings.append(str(message))
            print(f"warning: {printable(str(message))}", file=sys.stderr)

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _run(options, show)
    except KeyboardInterrupt:
        print("stopped", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE


def _run(options: Any, show: Any) -> int:
    from ..mdp import InputError, SojournWarning

    module, _, function = options.run.partition(":")
    try:
        with warnings.catch_warnings(action="always", category=SojournWarning):
            warnings.showwarning = show
            status: int = getattr(import_module(module, __package__), function)(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("error: there is not enough memory; use a smaller model, or split the records", file=sys.stderr)
        return BAD_INPUT
    return status
