"""The words that people use for what happened to a unit."""

import re
from collections.abc import Mapping
from enum import IntEnum

import numpy as np
import pandas as pd

from ....mdp.numerics.arrays import Array


class Event(IntEnum):
    """What a row says of its unit. These are integers so that a column of them is an array."""

    READING = 0  # inspected, and nothing more
    RUNNING = 1  # seen in service
    CENSORED = 2  # not failed; whether it is still in service depends on the layout
    REMOVED = 3  # taken out of service before it failed
    FAILED = 4
    BEGUN = 5  # put into service new


# The meanings that a user may give to a word of their own.
MEANINGS = {
    "failure": Event.FAILED,
    "removed": Event.REMOVED,
    "running": Event.RUNNING,
    "begin": Event.BEGUN,
    "reading": Event.READING,
}

# In lower case, with single spaces and no punctuation.
_WORDS_BY_EVENT = {
    Event.FAILED: (
        "f",
        "ef",
        "fail",
        "failed",
        "failure",
        "failures",
        "fault",
        "broken",
        "broke",
        "breakdown",
        "dead",
        "died",
        "corrective",
        "cm",
        "exact",
        "event",
        "uncensored",
    ),
    Event.REMOVED: (
        "es",
        "removed",
        "removal",
        "preventive",
        "preventative",
        "pm",
        "planned",
        "scheduled",
        "retired",
        "overhaul",
        "preventive replacement",
        "planned replacement",
        "preventive maintenance",
    ),
    Event.CENSORED: (
        "s",
        "c",
        "censored",
        "censor",
        "right censored",
        "suspended",
        "suspension",
        "suspend",
        "susp",
        "not failed",
        "no failure",
    ),
    Event.RUNNING: (
        "running",
        "in service",
        "working",
        "ok",
        "alive",
        "active",
        "operating",
        "operational",
        "survived",
        "still running",
        "in use",
    ),
    Event.BEGUN: ("b", "begin", "beginning", "install", "installed", "installation", "new", "start", "commissioned"),
    Event.READING: ("inspection", "inspected", "reading", "sample"),
}
_EVENT_BY_WORD = {word: event for event, words in _WORDS_BY_EVENT.items() for word in words}
_YES = ("1", "true", "yes", "y", "wahr", "vrai")
_NO = ("0", "false", "no", "n", "falsch", "faux")
_FLAG = r"(?i)[01]([.,]0*)?|true|false|yes|no|y|n"


def event_of(word: str, reverse: bool, named: Mapping[str, str]) -> Event | None:
    """The event that a cell stands for, or None if the word is unknown.

    `reverse` is for a column of censoring, where 1 means that the unit did not fail. `named` holds the user's own
    words, each with one of `MEANINGS`, and they come first.
    """
    for own_word, meaning in named.items():
        if own_word.casefold().strip() == word.casefold():
            return MEANINGS[meaning]
    word = _normalised(word)
    if word in _YES:
        return Event.CENSORED if reverse else Event.FAILED
    if word in _NO:
        return Event.FAILED if reverse else Event.CENSORED
    return _EVENT_BY_WORD.get(word)


def _normalised(word: str) -> str:
    """A word as the tables above spell it: "In-Service" gives "in service", and "1.0" gives "1"."""
    if word.startswith("-"):  # -1 must not become 1
        return word
    word = re.sub(r"^([01])[.,]0*$", r"\1", word)
    return " ".join(re.findall(r"[^\W_]+", word.lower()))


def is_flag(words: Array) -> Array:
    """Whether each is a yes or no, which unlike "suspended" need not mean that a life ended."""
    return np.asarray(pd.Series(words).str.fullmatch(_FLAG), bool)
