"""The words that people use for columns and events."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from enum import IntEnum

from ....mdp import InputError
from ....mdp.errors import suggestion

_TIME_UNITS = {
    "hours": "hours hour hrs hr h",
    "days": "days day d",
    "weeks": "weeks",
    "months": "months",
    "years": "years yrs",
    "minutes": "minutes min",
    "seconds": "seconds",
    "cycles": "cycles cycle",
    "miles": "miles",
    "km": "km kilometres kilometers",
}
_TIME = "|".join(word for words in _TIME_UNITS.values() for word in words.split() if len(word) > 2 or word == "km")
_THING = "unit|asset|equipment|serial|position|engine|machine|item|component|part|tag|device|vehicle|pump|drive|system"

# For each role, patterns for a plain header from the surest to the least sure. Roles claim columns in this order.
ROLES: dict[str, tuple[str, ...]] = {
    "unit": (
        "unit( ?(id|no|nr|number|name))?",
        f"({_THING})( ?(id|no|nr|num|number|name|tag))|ident|id|serial|asset|equipment|position",
        f"{_THING}|name|sn",
    ),
    "life": ("life ?(id|no|nr|number)|history( ?(id|no|number))?",),
    "censored": ("(is |right )?(censored|censor|censoring|suspended|suspension)( flag| indicator)?",),
    "event": (
        "event( ?(type|code|flag|indicator|observed))?",
        "status|(is |has )?(failed|failure)( flag| indicator)?|outcome|fail|f s"
        "|(state )?f or s|end (event|reason|type)",
        "state|type|result|delta|observed|reason",
    ),
    "count": ("count|qty|quantity|n units|(number|no) (of units|in state)", "freq|n|units"),
    "installed": (
        "(date )?(installed|commissioned|fitted)( on| date| at)?|(install|installation|commissioning|in service) ?date"
        "|date (of installation|in service|in)",
    ),
    "start": (
        "t?start( ?(age|time|date))?|entry( ?(age|time|date))?|age at entry|(start|entry) .*"
        "|.* at (install|installation|entry|start)",
        "from|begin|truncation( age| time)?|left truncation",
    ),
    "meter": (
        "(hour ?|hours )?meter( .*)?|odometer( .*)?|(cumulative|total) (\\w+ )?(hours|km|miles|cycles)|counter|smu",
    ),
    "age": (
        f"age( ({_TIME}|in .*|at .*))?|(working|operating) ?age|t?stop( ?(age|time))?"
        f"|(stop|end|exit) ({_TIME}|age|time)",
        f"time( ({_TIME}|in .*|to .*))?|life ?(time)?( ({_TIME}))?|duration( .*)?|ttf|failure (time|age)|end|exit",
        f"((operating|running|run|service|power on|flight|engine) ?)?({_TIME})( run| in service)?|mileage|run ?time"
        "|(operating|running|service) time|.* at (removal|failure|end)|state end time",
        "t|to|distance",
    ),
    "date": (
        "date|date ?time|time ?stamp|(event|inspection|reading|sample|end|stop|removal|failure) ?date|date of .*"
        "|(date )?(removed|ended|inspected)( on| date)?|date out",
    ),
}
CLOCKS = ("age", "meter", "date")


class Event(IntEnum):
    READING = 0
    RUNNING = 1  # seen in service
    CENSORED = 2  # not failed; whether it is still in service depends on the layout
    REMOVED = 3
    FAILED = 4
    BEGUN = 5


MEANINGS = {
    "failure": Event.FAILED,
    "removed": Event.REMOVED,
    "running": Event.RUNNING,
    "begin": Event.BEGUN,
    "reading": Event.READING,
}
_EVENT_WORDS = {
    Event.FAILED: "f,ef,fail,failed,failure,failures,fault,broken,broke,breakdown,dead,died,corrective,cm,exact,event",
    Event.REMOVED: "es,removed,removal,preventive,preventative,pm,planned,scheduled,retired,overhaul,"
    "preventive replacement,planned replacement,preventive maintenance",
    Event.CENSORED: "s,c,censored,censor,right censored,suspended,suspension,suspend,susp,not failed,no failure",
    Event.RUNNING: "running,in service,working,ok,alive,active,operating,operational,survived,still running,in use",
    Event.BEGUN: "b,begin,beginning,install,installed,installation,new,start,commissioned",
    Event.READING: "inspection,inspected,reading,sample",
}
_EVENTS = {word: event for event, words in _EVENT_WORDS.items() for word in words.split(",")}
_FLAGS = dict.fromkeys(["1", "true", "yes", "y", "wahr", "vrai"], True)
_FLAGS |= dict.fromkeys(["0", "false", "no", "n", "falsch", "faux"], False)


def plain(header: str) -> str:
    """A header in lower case, without its unit or punctuation."""
    header = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", header)
    return " ".join(re.findall(r"[^\W_]+", (bare if bare.strip() else header).lower()))


def time_unit(header: str) -> str:
    words = re.findall(r"[a-z]+", header.lower())
    return next((unit for unit, spellings in _TIME_UNITS.items() if set(words) & set(spellings.split())), "")


def matching(name: str, headers: Sequence[str]) -> list[str]:
    """The headers that a user's name for a column means."""
    exact = [header for header in headers if header == name]
    folded = [header for header in headers if header.casefold() == name.casefold()]
    bare = [] if "(" in name else [header for header in headers if plain(header) == plain(name)]
    return exact or folded or bare


def candidates(headers: Sequence[str], named: Mapping[str, str]) -> dict[str, list[str]]:
    """For each role that some column fits, the columns that fit it best."""
    found = {role: matching(name, headers) for role, name in named.items()}
    taken = {header for headers in found.values() for header in headers}
    for role, patterns in ROLES.items():
        for pattern in patterns if not found.get(role) and named.get(role) != "none" else ():
            fitting = [one for one in headers if one not in taken and re.fullmatch(f"({pattern})( [hd])?", plain(one))]
            if fitting:
                found[role] = fitting
                taken.update(fitting)
                break
    return {role: fitting for role, fitting in found.items() if fitting}


def roles(source: str, headers: Sequence[str], named: Mapping[str, str]) -> dict[str, str]:
    found = candidates(headers, named)
    for role, fitting in found.items():
        if len(fitting) > 1:
            raise InputError(
                f"{source}: both {fitting[0]!r} and {fitting[1]!r} could be the {role} column; "
                f'choose with --column "{role}={fitting[0]}"'
            )
    if not found.keys() & CLOCKS:
        raise InputError(
            f"{source}: no column holds an age or a date; "
            f"name one with --column age=NAME or date=NAME ({suggestion('age', headers)})"
        )
    return {role: fitting[0] for role, fitting in found.items()}


def event_of(word: str, reverse: bool, named: Mapping[str, str]) -> Event | None:
    """`reverse` is for a column of censoring, where 1 means that the unit did not fail."""
    for theirs, meaning in named.items():
        if theirs.casefold().strip() == word.casefold():
            return MEANINGS[meaning]
    word = re.sub(r"^([01])[.,]0*$", r"\1", word)
    word = word if word.startswith("-") else " ".join(re.findall(r"[^\W_]+", word.lower())) or word
    if word in _FLAGS:
        return Event.FAILED if _FLAGS[word] != reverse else Event.CENSORED
    return Event.FAILED if word == "uncensored" else _EVENTS.get(word)
