"""Reading records as the options say, and keeping those options in a file for the next export."""

import json
import re
import tomllib
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..advice.storage import write_atomically
from ..mdp import InputError
from ..mdp.errors import command_text, suggestion, warn, warn_unused
from ..records.histories.remedies import Unreadable
from ..records.reading.vocabulary import plain
from .files import is_same_file, writing

MAX_OPTIONS_BYTES = 1_000_000
# The keys of an options file, which are keywords of `read_records`, and the type of each.
KEPT_OPTIONS: dict[str, type] = {
    **dict.fromkeys(["decimal", "encoding", "dates", "clock", "rows", "repair", "as_of", "records_from"], str),
    **dict.fromkeys(["sheets", "where"], list),
    **dict.fromkeys(["columns", "events"], dict),
}
# Saved filters and event words need not occur in every export, so their absence draws no warning.
WORDS_OF_ROWS = {"where", "events"}
SHAPES: dict[type, str] = {str: "a word in quotes", list: "a list of words in quotes", dict: "a table of such words"}


def reading_options(options: Namespace) -> dict[str, Any]:
    """Keywords of `read_records`. Options on the command line add to those of an options file, and win over them."""
    saved = _loaded(options.options) if options.options else {}
    settings = dict(saved)
    for key, kind in KEPT_OPTIONS.items():
        if given := getattr(options, key):
            settings[key] = _overridden(saved.get(key, {}), given) if kind is dict else given
    if options.where and saved.get("where"):
        settings["where"] = _joined_filters(saved["where"], options.where, options.options)
    for key in saved.keys() - WORDS_OF_ROWS:
        options.given.setdefault(key, f"{key} in {options.options}")
    if (
        saved
        and options.save_options
        and _kept(settings) == saved
        and is_same_file(options.options, options.save_options)
    ):
        warn_unused("save_options", f"{options.options} holds these options already")
        options.save_options = None
    return settings


def _overridden(saved: dict[str, str], given: dict[str, str]) -> dict[str, str]:
    """Both tables as one. The reader ignores case, so a given word replaces a saved one in any case."""
    replaced = {word.casefold() for word in given}
    return {word: value for word, value in saved.items() if word.casefold() not in replaced} | given


def _joined_filters(saved: list[str], given: list[str], path: str) -> list[str]:
    """Both lists. A second value for one column lets more rows pass, which the user may not expect."""
    saved_by_column = {_wanted_column(text): text for text in saved}
    added = [text for text in given if text not in saved]
    for text in added:
        if (column := _wanted_column(text)) and column in saved_by_column:
            warn(
                f"--where {text!r} and {saved_by_column[column]!r} in {path} are on one column, so rows that match "
                "either are used; to use only one, change that file"
            )
    return saved + added


def _wanted_column(condition: str) -> str:
    """The column of a filter that keeps the rows which match; empty for one that leaves them out."""
    column = re.split("[=~]", condition)[0]
    return "" if column.endswith("!") else plain(column)


@contextmanager
def reading(options: Namespace, settings: Mapping[str, Any]) -> Iterator[None]:
    """Around the reading of records: a refusal gets a command to try, and settings that worked are kept if asked."""
    try:
        yield
    except Unreadable as error:
        if not error.options:
            raise
        command = command_text(["sojourn", *_amended(options.arguments, error.options)])
        raise InputError(f"{error}\nCheck the guesses, and try:\n  {command}") from None
    if options.save_options:
        with writing(options, options.save_options):
            write_atomically(options.save_options, _as_toml(_kept(settings)).encode())


def _kept(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key != "as_of"}  # the next export has its own date


def _amended(arguments: Sequence[str], remedies: Sequence[str]) -> list[str]:
    """The command's words with the remedies, each a flag and a value, in place of any that they contradict."""
    words = [part for word in arguments for part in (_split_flag(word) if word.startswith("--") else [word])]
    for flag, value in zip(remedies[::2], remedies[1::2], strict=True):
        for place in reversed(range(len(words) - 1)):
            if words[place] == flag and _subject(flag, words[place + 1]) == _subject(flag, value):
                del words[place : place + 2]
        words += [flag, value]
    return words


def _split_flag(word: str) -> list[str]:
    """--flag=value as two words, unless the value would then pass for a flag."""
    return [word] if word.partition("=")[2].startswith("-") else word.split("=", 1)


def _subject(flag: str, value: str) -> str:
    """What two values of one flag must share to contradict each other."""
    if flag in ("--column", "--event"):
        return value.partition("=")[0].strip().casefold()
    return value if flag in ("--where", "--sheet") else ""


def _loaded(path: str) -> dict[str, Any]:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_OPTIONS_BYTES + 1)
        if len(data) > MAX_OPTIONS_BYTES:
            raise InputError(f"{path}: is too large for a file of options; make one with --save-options")
        settings = tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: is not TOML in UTF-8 ({error}); make one with --save-options") from None
    for key in settings.keys() & {"as_of", "records_from"}:  # TOML has dates of its own
        settings[key] = str(settings[key])
    for key, value in settings.items():
        if key not in KEPT_OPTIONS:
            raise InputError(f"{path}: unknown key {key!r}; {suggestion(key, KEPT_OPTIONS)}")
        words = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
        if not isinstance(value, KEPT_OPTIONS[key]) or not all(isinstance(word, str) for word in words):
            raise InputError(f"{path}: {key} is {value!r}; give {SHAPES[KEPT_OPTIONS[key]]}")
    return settings


def _as_toml(settings: dict[str, Any]) -> str:
    """JSON's strings and lists of strings are TOML's too."""
    lines = ["# How to read these records. Give this file to --options."]
    lines += [f"{key} = {_quoted(value)}" for key, value in settings.items() if not isinstance(value, dict)]
    for key, table in settings.items():
        if isinstance(table, dict):
            lines += ["", f"[{key}]", *(f"{_quoted(word)} = {_quoted(meaning)}" for word, meaning in table.items())]
    return "\n".join(lines) + "\n"


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
