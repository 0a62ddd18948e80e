"""Checking where results will go before any long work is done."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..mdp import InputError


def check_outputs(*, inputs: Iterable[str | None], outputs: Iterable[str | None]) -> None:
    """Refuse an output that is an input, another output or a folder, or whose folder is missing.

    A path of None is an option that was not given.
    """
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in outputs:
        if not path:
            continue
        target = Path(os.path.realpath(path))
        if str(target) in taken:
            raise InputError(f"{path}: would overwrite another file of this command; choose another name")
        if target.is_dir():
            raise InputError(f"{path}: is a folder; choose another place")
        if not target.parent.is_dir():
            raise InputError(f"{path}: its folder does not exist; choose another place")
        taken.add(str(target))


def check_table_output(path: str | None) -> None:
    """Refuse a name for a table that promises a format which is not written, such as "a.xls"."""
    if path:
        from ..advice.storage import check_table_name  # the commands for models start faster without the advice

        check_table_name(path)
