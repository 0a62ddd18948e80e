"""The statements of a `.pomdp` file. Each begins with a keyword and a colon. Line ends only end comments."""

import math
import re
import time
from array import array
from collections.abc import Iterator
from typing import NamedTuple

from ....mdp import InputError
from ...keys import brief

PREAMBLE = ("discount", "values", "states", "actions", "observations")
KEYWORDS = (*PREAMBLE, "start", "start include", "start exclude", "T", "O", "R")
# Long lists of numbers are split into words this many characters at a time, since a word takes far more memory.
PIECE_LENGTH = 1_000_000

_OTHER_KEYWORD = rf"{'|'.join(PREAMBLE)}|start(?:\s++(?:include|exclude))?"
# Only T, O and R have places, each ended by a colon. A state in one of them may be called T.
_HEAD = rf"\s*+(?P<keyword>(?P<table>[TOR])|{_OTHER_KEYWORD})\s*+:(?P<body>(?(table)(?:\s*+[^\s:]++\s*+:)*+)[^:]*)"
_STATEMENT = re.compile(rf"{_HEAD}(?:\Z|(?<=\s)(?=(?:[TOR]|{_OTHER_KEYWORD})\s*+:))")
_COMMENT = re.compile(r"#[^\n]*")
_SPACE_AFTER_WORD = re.compile(r"(?<=[^\s+-])\s")
# A sign is a token of its own, so it needs no space before it and may have one after it.
_SIGN = re.compile(r"(?<![eE+-])([+-])\s*")


class Deadline:
    """The end of the time that reading may take, which starts now."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds

    def check(self) -> None:
        """Raise InputError if it has passed."""
        if time.monotonic() > self._end:
            raise InputError("could not be read within the time limit; allow more time")


class Statement(NamedTuple):
    """A keyword and what follows its colon, with the file's text and the keyword's position in it."""

    keyword: str
    body: str
    text: str
    position: int

    def error(self, problem: str) -> InputError:
        """An error that names the line and the keyword."""
        return InputError(f"line {_line(self.text, self.position)}, {self.keyword}: {problem}")

    def numbers(self, part: str, count: int, deadline: Deadline) -> "array[float]":
        """The numbers in a part of the body, which must have `count` of them."""
        numbers, start = array("d"), 0
        while start < len(part):
            space = _SPACE_AFTER_WORD.search(part, start + PIECE_LENGTH)
            end = space.end() if space else len(part)
            numbers.extend(self._finite_numbers(part[start:end]))
            start = end
            deadline.check()
        if len(numbers) != count:
            raise self.error(f"has {len(numbers):,} numbers; give {count:,}")
        return numbers

    def _finite_numbers(self, piece: str) -> list[float]:
        try:
            numbers = list(map(float, piece.split()))
            if math.isfinite(sum(numbers)):
                return numbers
        except ValueError:
            pass
        return [self._finite_number(word) for word in _SIGN.sub(r" \1", piece).split()]

    def _finite_number(self, word: str) -> float:
        try:
            if math.isfinite(number := float(word)):
                return number
        except ValueError:
            pass
        raise self.error(f"{brief(word)} is not a finite number; correct it")


def without_comments(text: str) -> str:
    """The text, less all that follows a # on each line."""
    return _COMMENT.sub("", text).rstrip()


def statements(text: str, deadline: Deadline) -> Iterator[Statement]:
    """The statements of a text that has no comments, one at a time."""
    position = 0
    while position < len(text):
        found = _STATEMENT.match(text, position)
        if found is None:
            raise _stray_word(text, position)
        yield Statement(" ".join(found["keyword"].split()), found["body"], text, found.start("keyword"))
        position = found.end()
        deadline.check()


def _stray_word(text: str, position: int) -> InputError:
    """The error for a text that begins with no keyword, or for a colon that follows neither a keyword nor a place."""
    if head := re.compile(_HEAD).match(text, position):
        before = text[: head.end()].rstrip()
        word, position = before.rsplit(None, 1)[-1], len(before)
    else:
        word = text[position:].split(None, 1)[0].partition(":")[0] or ":"
        position = text.index(word, position)
    return InputError(f"line {_line(text, position)}: {brief(word)} begins no statement; use {', '.join(KEYWORDS)}")


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
