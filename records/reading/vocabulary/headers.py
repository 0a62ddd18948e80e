"""Map a column's header to the roles that it may have. The words are listed in `headers.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files

_WORDS = tomllib.loads(files(__package__).joinpath("headers.toml").read_text(encoding="utf-8"))
_TIME_UNITS = {unit: " ".join(spellings).split() for unit, spellings in _WORDS["time_units"].items()}
_TIME = "|".join(word for whole, _ in _WORDS["time_units"].values() for word in whole.split())


def _expanded(pattern: str) -> str:
    return pattern.replace("{time}", _TIME).replace("{thing}", str(_WORDS["thing"]))


ROLES = {role: tuple(map(_expanded, patterns)) for role, patterns in _WORDS["roles"].items()}
_KINDS = {kind: _expanded(pattern) for kind, pattern in _WORDS["kinds"].items()}
CLOCKS = ("age", "meter", "date")  # the roles that can measure a life, in order of preference


def without_accents(text: str) -> str:
    """The text with accents removed from Latin letters. Other scripts are unchanged."""
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)))


def suggests(header: str, kind: str) -> bool:
    """Whether a header is of this kind, one of the `kinds` in `headers.toml`."""
    return bool(re.fullmatch(_KINDS[kind], plain(header)))


def plain(header: str) -> str:
    """A header as words in lower case, without its unit or punctuation: "WorkingAge (h)" gives "working age"."""
    normalised = without_accents(header)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", normalised)
    unbracketed = re.sub(r"\(.*?\)|\[.*?\]", " ", spaced)
    words = unbracketed if unbracketed.strip() else spaced
    return " ".join(re.findall(r"[^\W_]+", words.casefold()))


def time_unit(header: str) -> str:
    """The unit of time or usage that a header mentions, such as "hours"; empty if none."""
    words = set(re.findall(r"[a-z]+", without_accents(header).lower()))
    for unit, spellings in _TIME_UNITS.items():
        if words.intersection(spellings):
            return str(unit)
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


def paired_ends(headers: Sequence[str], kind: str) -> Iterator[tuple[str, str, str]]:
    """Headers for a lower and an upper end, such as "HoursL" and "HoursU", each pair with the word that they share.

    `kind` is one of the `ends` in `headers.toml`.
    """
    by_letters = {plain(header).replace(" ", ""): header for header in headers}
    for lower, upper in _WORDS["ends"][kind]:
        for letters, header in by_letters.items():
            before, after = letters.removesuffix(upper), letters.removeprefix(upper)
            for stem, partner in ((before, before + lower), (after, lower + after)):
                if stem != letters and partner in by_letters:
                    yield by_letters[partner], header, stem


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
