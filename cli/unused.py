"""Warnings of options that only the command line has, where they do not apply."""

import re
from argparse import Namespace

from ..mdp.errors import warn_unused


def warn_of_empty_values(options: Namespace) -> None:
    """Warn of an option that was given no text, as happens when a script's variable is not set."""
    for name in options.given:
        if getattr(options, name) == "":
            warn_unused(name, "its value is empty")


def warn_of_unshown_units(options: Namespace, answer: str) -> None:
    """Warn of a word for time or money that labels nothing in the answer, or in a page or a workbook."""
    if getattr(options, "report", None) or _writes_work_list(options):
        return
    for name, measure in (("time_unit", "times"), ("currency", "costs")):
        word = getattr(options, name, "")
        if not word:
            continue
        if options.json:
            warn_unused(name, f"it labels {measure} in text, and JSON has plain numbers")
        elif not _is_shown(word, answer):
            warn_unused(name, f"this answer has no {measure} to label")


def _writes_work_list(options: Namespace) -> bool:
    return options.command.name == "advise" and (options.output or "").lower().endswith(".xlsx")


def _is_shown(word: str, answer: str) -> bool:
    """Whether the word or its singular is in the answer, however the lines were wrapped."""
    singular = " ".join(word.removesuffix("s").split())
    return bool(re.search(rf"(?<!\w){re.escape(singular)}s?(?!\w)", " ".join(answer.split())))
