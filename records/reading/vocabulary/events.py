"""Map a word in an event column to an `Event`. The words are listed in `events.toml`."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from enum import IntEnum
from importlib.resources import files

import numpy as np

from ....mdp.numerics.arrays import Array
from .headers import without_accents


class Event(IntEnum):
    """What a row says of its unit. These are integers so that a column of them is an array."""

    READING = 0  # inspected, and nothing more
    RUNNING = 1  # seen in service
    CENSORED = 2  # right-censored; whether it is still in service depends on the layout
    REMOVED = 3  # taken out of service before it failed
    FAILED = 4
    BEGUN = 5  # put into service new
    FOUND = 6  # found failed: left- or interval-censored


# The meanings that a user may give to a word of their own.
MEANINGS = {
    "failure": Event.FAILED,
    "found": Event.FOUND,
    "removed": Event.REMOVED,
    "running": Event.RUNNING,
    "begin": Event.BEGUN,
    "reading": Event.READING,
}

_WORDS = tomllib.loads(files(__package__).joinpath("events.toml").read_text(encoding="utf-8"))
_EVENT_BY_WORD = {
    word: (MEANINGS | {"censored": Event.CENSORED})[meaning]
    for meaning, words in _WORDS["meanings"].items()
    for word in words
}
_YES, _NO = _WORDS["yes"], _WORDS["no"]
_CODE = re.compile(r"^(-?\d)[.,]0*$")
_LEGEND_KEY = re.compile(r"(?<![^\s(\[,;/:])(-?\d|[a-z]|yes|no|true|false)(?:\s*[=:]|\s+(?:is|if|for|means)\s)", re.I)
_SO_FAR = "*"  # EXAKT's mark for a temporary suspension: the unit is still in service


def event_of(word: str, reverse: bool, named: Mapping[str, str]) -> Event | None:
    """The event that a cell stands for, or None if the word is unknown.

    `reverse` is for a column of censoring, where 1 means that the unit did not fail. `named` holds the user's own
    words, each with one of `MEANINGS`, and they come first.
    """
    for own_word, meaning in named.items():
        if _as_code(own_word.strip()).casefold() == _as_code(word).casefold():
            return MEANINGS[meaning]
    if word.startswith(_SO_FAR) and _EVENT_BY_WORD.get(_normalised(word)) in (Event.REMOVED, Event.CENSORED):
        return Event.RUNNING
    word = _normalised(word)
    if word in _YES:
        return Event.CENSORED if reverse else Event.FAILED
    if word in _NO:
        return Event.FAILED if reverse else Event.CENSORED
    return _EVENT_BY_WORD.get(word)


def events_under(header: str, words: Iterable[str], reverse: bool, named: Mapping[str, str]) -> list[Event | None]:
    """`event_of` for each word of a column, heeding any legend in its header."""
    legend = {code: event_of(word, reverse, {}) for code, word in legend_of(header).items()}
    stated = {code: event for code, event in legend.items() if event is not None}
    # A legend that reverses one of a yes and a no reverses the other too.
    reverse ^= any(code in (*_YES, *_NO) and not agrees(code, reverse, event) for code, event in stated.items())
    own = {_normalised(word) for word in named}
    stated = {code: event for code, event in stated.items() if code not in own}
    return [stated.get(_normalised(word), event_of(word, reverse, named)) for word in words]


def legend_of(header: str) -> dict[str, str]:
    """The codes that a header explains, each with its word: "Status (0 = failed)" gives {"0": "failed"}."""
    _, *parts = _LEGEND_KEY.split(header)
    words = (re.split(r"[,;/)\]]", text)[0].strip() for text in parts[1::2])
    return {_normalised(code): word for code, word in zip(parts[::2], words, strict=True)}


def agrees(code: str, reverse: bool, event: Event) -> bool:
    """Whether the usual meaning of a code, and this event, are both failures or both not."""
    return (event_of(code, reverse, {}) == Event.FAILED) == (event in (Event.FAILED, Event.FOUND))


def _normalised(word: str) -> str:
    """A word as `events.toml` spells it: "In-Service" gives "in service", and "1.0" gives "1"."""
    if word.startswith("-"):  # -1 must not become 1
        return word
    return " ".join(re.findall(r"[^\W_]+", without_accents(_as_code(word)).casefold()))


def _as_code(word: str) -> str:
    """A whole number of one digit without its decimals. Any other word is unchanged."""
    return _CODE.sub(r"\1", word)


def is_flag(words: Array) -> Array:
    """Whether each is a yes or no, which unlike "suspended" need not mean that a life ended."""
    return np.array([_normalised(word) in (*_YES, *_NO) for word in words], bool)


def says_no(words: Array) -> Array:
    """Whether each is a plain no."""
    return np.array([_normalised(word) in _NO for word in words], bool)


def is_kind_of_order(word: str) -> bool:
    """Whether an event is given as a kind of work, such as "CM"."""
    return bool(re.fullmatch(_WORDS["kinds_of_order"], _normalised(word)))


def likely_meaning(word: str) -> str | None:
    """What an unknown word most often means, to offer to the user."""
    fitting = (meaning for meaning, pattern in _WORDS["likely"].items() if re.fullmatch(pattern, _normalised(word)))
    return next(fitting, None)


def have_status(words: Array, status: str) -> Array:
    """Which words give a work order or an asset this status, one of the `statuses` in `events.toml`."""
    return np.array([bool(re.fullmatch(_WORDS["statuses"][status], _normalised(word))) for word in words], bool)


def work_in(description: str, kind: str) -> str | None:
    """The word fragment, if any, that shows a description to be of "replacing" or of "servicing"."""
    text = without_accents(description).lower()
    return next((stem for stem in _WORDS["work"][kind] if stem in text), None)
