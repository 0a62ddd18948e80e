"""The words that people use for columns, and the role that each gives its column."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from ....mdp import InputError
from ....mdp.errors import suggestion

_TIME_UNITS = {
    "hours": ("hours", "hour", "hrs", "hr", "h"),
    "days": ("days", "day", "d"),
    "weeks": ("weeks",),
    "months": ("months",),
    "years": ("years", "yrs"),
    "minutes": ("minutes", "min"),
    "seconds": ("seconds",),
    "cycles": ("cycles", "cycle"),
    "miles": ("miles",),
    "km": ("km", "kilometres", "kilometers"),
}
_TOO_SHORT_FOR_A_HEADER = ("hr", "h", "d")
_TIME = "|".join(word for words in _TIME_UNITS.values() for word in words if word not in _TOO_SHORT_FOR_A_HEADER)
_THING = "unit|asset|equipment|serial|position|engine|machine|item|component|part|tag|device|vehicle|pump|drive|system"

VAGUE_EVENT_HEADERS = ("state", "type", "result", "delta", "observed", "reason")  # the contents must bear these out
PART_HEADERS = ("component", "part", "position", "subsystem")  # these may tell apart the parts of one unit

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
        "|".join(VAGUE_EVENT_HEADERS),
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
CLOCKS = ("age", "meter", "date")  # the roles that can measure a life, in order of preference


def plain(header: str) -> str:
    """A header as words in lower case, without its unit or punctuation: "WorkingAge (h)" gives "working age"."""
    normalised = unicodedata.normalize("NFKC", header)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", normalised)
    unbracketed = re.sub(r"\(.*?\)|\[.*?\]", " ", spaced)
    words = unbracketed if unbracketed.strip() else spaced
    return " ".join(re.findall(r"[^\W_]+", words.lower()))


def time_unit(header: str) -> str:
    """The unit of time or usage that a header mentions, such as "hours"; empty if none."""
    words = set(re.findall(r"[a-z]+", header.lower()))
    for unit, spellings in _TIME_UNITS.items():
        if words.intersection(spellings):
            return unit
    return ""


def matching(name: str, headers: Sequence[str]) -> list[str]:
    """The headers that a user's name for a column means: exactly, or else in any case, or else as plain words."""
    exact = [header for header in headers if header == name]
    if exact:
        return exact
    in_any_case = [header for header in headers if header.casefold() == name.casefold()]
    if in_any_case or "(" in name:  # a name that states its unit must not match a column in another
        return in_any_case
    return [header for header in headers if plain(header) == plain(name)]


def candidates(headers: Sequence[str], named: Mapping[str, str]) -> dict[str, list[str]]:
    """For each role that some column fits, the columns that fit it best.

    `named` holds the user's choices by role. They come first, and "none" turns a role off.
    """
    found = {role: matching(name, headers) for role, name in named.items()}
    taken = {header for fitting in found.values() for header in fitting}
    for role, patterns in ROLES.items():
        if found.get(role) or named.get(role) == "none":
            continue
        found[role] = _best_fitting(patterns, [header for header in headers if header not in taken])
        taken.update(found[role])
    return {role: fitting for role, fitting in found.items() if fitting}


def _best_fitting(patterns: Sequence[str], headers: Sequence[str]) -> list[str]:
    """The headers that fit the first pattern that any fits. A header may end in "h" or "d", for its unit."""
    plain_headers = [(header, plain(header)) for header in headers]
    for pattern in patterns:
        fitting = [header for header, words in plain_headers if re.fullmatch(f"({pattern})( [hd])?", words)]
        if fitting:
            return fitting
    return []


def roles(source: str, headers: Sequence[str], named: Mapping[str, str]) -> dict[str, str]:
    """The header of each role's column. Raises InputError if two fit one role, or if none measures life."""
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
