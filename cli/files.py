"""Checking where results will go before any long work is done, and keeping the rest if one still fails."""

import os
import sys
import uuid
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..mdp import InputError
from ..mdp.errors import unwritable

# The options of any command that name files.
INPUTS = ("records", "model", "table", "options", "saved_fit")
OUTPUTS = ("output", "report", "save_fit", "save_options")


def check_outputs(options: Namespace) -> None:
    """Refuse an output that cannot be written, or that is the same file as an input or another output.

    Only the disk knows which names it allows and which it takes as one. So each new output is made, empty, for the
    length of the check, and then the files are compared in place of their names.
    """
    outputs, taken = _paths(options, OUTPUTS), _paths(options, INPUTS)
    with ExitStack() as trials:
        for path in outputs:
            target = Path(os.path.realpath(path))
            try:
                if target.is_dir():
                    raise InputError(f"{path}: is a folder; choose another place")
                if not target.parent.is_dir():
                    raise InputError(f"{path}: its folder does not exist; choose another place")
                if not target.exists():
                    target.touch(exist_ok=False)
                    trials.callback(target.unlink, missing_ok=True)
                _refuse_overwriting(path, target, taken)
                _try_replacing(target)
            except OSError as error:
                raise unwritable(path, error) from None
            taken.append(path)


def _paths(options: Namespace, names: tuple[str, ...]) -> list[str]:
    given = [value for name in names if (value := getattr(options, name, None))]
    return [path for value in given for path in (value if isinstance(value, list) else [value])]


def _refuse_overwriting(path: str, target: Path, taken: list[str]) -> None:
    for other in taken:
        if is_same_file(target, other):
            raise InputError(f"{path}: would overwrite another file of this command ({other}); choose another name")
    with suppress(AttributeError, OSError):  # there may be no standard output
        printed = os.fstat(sys.__stdout__.fileno())  # type: ignore[union-attr]
        if target.is_file() and printed.st_ino and os.path.samestat(printed, target.stat()):
            raise InputError(f"{path}: would overwrite this command's standard output; choose another name")


def is_same_file(first: str | Path, second: str | Path) -> bool:
    """Whether two names lead to one file that exists, through links or on a disk that ignores case."""
    try:
        one, other = os.stat(first), os.stat(second)
    except OSError:
        return False
    if not one.st_ino:  # some network drives on Windows do not number their files
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))
    return os.path.samestat(one, other)


def _try_replacing(target: Path) -> None:
    """Raise the error, if any, that writing beside a file and renaming would."""
    if not target.is_file():  # a pipe or a device is written to, and not replaced
        return
    scratch = target.with_name(f".{uuid.uuid4().hex}.part")
    scratch.touch(exist_ok=False)
    scratch.unlink()
    if sys.platform == "win32":  # where a file that another program holds cannot be replaced
        target.open("r+b").close()


@contextmanager
def writing(options: Namespace, path: str) -> Iterator[None]:
    """Around the writing of one output. A failure is reported last, so the answer and the other outputs are kept."""
    try:
        yield
    except InputError as error:
        options.errors.append(str(error))
    except OSError as error:  # from a library's own temporary files
        options.errors.append(str(unwritable(path, error)))


def check_table_output(path: str | None) -> None:
    """Refuse a name for a table that promises a format which is not written, such as "a.xls"."""
    if path:
        from ..advice.storage import check_table_name  # the commands for models start faster without the advice

        check_table_name(path)
