"""Checking where results will go before any long work is done."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..mdp import InputError


def check_outputs(inputs: Iterable[str | None], *outputs: str | None) -> None:
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in filter(None, outputs):
        target = Path(os.path.realpath(path))
        if str(target) in taken:
            raise InputError(f"{path}: would overwrite another file of this command; choose another name")
        if target.is_dir() or not target.parent.is_dir():
            raise InputError(
                f"{path}: {'is a folder' if target.is_dir() else 'its folder does not exist'}; choose another place"
            )
        taken.add(str(target))
