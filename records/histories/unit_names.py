"""Find the units of a dated log whose names were typed in more than one way, and so would count as two."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from ..reading.cells import Dialect
from ..reading.sheets import Sheet
from ..reading.vocabulary import candidates
from .sheet_editing import listed, warn_of_guess, with_column

_NUMBER_OR_WORD = re.compile(r"[1-9]\d*|0(?!\d)|[^\W\d_]+")


def with_names_alike(sheets: list[Sheet], headers: list[str | None], dialect: Dialect) -> list[Sheet]:
    """The sheets with one spelling for the names under `headers` that differ only in case or spaces.

    Names that differ in punctuation or leading zeros are one if a register lists just one of them, and otherwise draw
    a warning. Those that a register lists apart stay apart.
    """
    uses, registered = Counter[str](), set[str]()
    for sheet, header in zip(sheets, headers, strict=True):
        if header is not None:
            labels, codes = sheet.columns[header].cells.labels, sheet.columns[header].codes
            uses.update(dict(zip(labels, np.bincount(codes, minlength=len(labels)).tolist(), strict=True)))
            if len(labels) == len(codes) and "installed" in candidates(list(sheet.columns), dialect.options.columns):
                registered.update(labels)
    alike = [group for group in _groups(uses, _skeleton) if len(registered.intersection(group)) < 2]
    names = sorted((name for group in alike for name in group), key=lambda name: (name not in registered, -uses[name]))
    same = _groups(names, lambda name: " ".join(name.casefold().split()))
    usual = {name: group[0] for group in same for name in group[1:]}
    if usual:
        pairs = listed([f"{name!r} as {spelling!r}" for name, spelling in usual.items()])
        warn_of_guess(dialect, f"names that differ only in case or spaces are read as one: {pairs}; spell them alike")
    listed_once = [
        group for group in _groups([name for name in names if name not in usual], _skeleton) if group[0] in registered
    ]
    if as_listed := {name: group[0] for group in listed_once for name in group[1:]}:
        pairs = listed([f"{name!r} as {spelling!r}" for name, spelling in as_listed.items()])
        warn_of_guess(dialect, f"names are read as the register spells them: {pairs}; list any that is another unit")
        usual = {name: as_listed.get(spelling, spelling) for name, spelling in usual.items()} | as_listed
    if similar := _groups([name for name in names if name not in usual], _skeleton):
        pairs = listed([" and ".join(map(repr, group)) for group in similar])
        warn_of_guess(dialect, f"these names are read as different units: {pairs}; spell them alike if they are one")
    return [
        sheet if header is None or not usual else _respelt(sheet, header, usual)
        for sheet, header in zip(sheets, headers, strict=True)
    ]


def _skeleton(name: str) -> str:
    """A name without case, punctuation or leading zeros: "P-01" is like "p1", but "1-11" is not like "11-1"."""
    return " ".join(_NUMBER_OR_WORD.findall(name.casefold()))


def _groups(names: Iterable[str], key: Callable[[str], str]) -> list[list[str]]:
    """The names that share a key with another, in their order."""
    by_key = defaultdict(list)
    for name in names:
        by_key[key(name)].append(name)
    return [group for group in by_key.values() if len(group) > 1]


def _respelt(sheet: Sheet, header: str, usual: dict[str, str]) -> Sheet:
    column = sheet.columns[header]
    labels = np.array([usual.get(label, label) for label in column.cells.labels], object)
    return with_column(sheet, header, labels[column.codes])
