"""Reading records as the options say, and keeping those options in a file for the next export."""

import json
import tomllib
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..advice.storage import write_atomically
from ..mdp import InputError
from ..mdp.errors import command_text, suggestion
from ..records.histories.remedies import Unreadable

MAX_OPTIONS_BYTES = 1_000_000
# The keys of an options file, which are keywords of `read_records`, and the type of each.
KEPT_OPTIONS: dict[str, type] = {
    **dict.fromkeys(["decimal", "encoding", "dates", "clock", "rows", "repair", "as_of", "records_from"], str),
    **dict.fromkeys(["sheets", "where"], list),
    **dict.fromkeys(["columns", "events"], dict),
}
SHAPES: dict[type, str] = {str: "a word in quotes", list: "a list of words in quotes", dict: "a table of such words"}


def reading_options(options: Namespace) -> dict[str, Any]:
    """Keywords of `read_records`. Options on the command line add to those of an options file, and win over them."""
    settings = _loaded(options.options) if options.options else {}
    given = vars(options) | {"sheets": options.sheet, "columns": dict(options.column), "events": dict(options.event)}
    for key, kind in KEPT_OPTIONS.items():
        if given[key]:
            settings[key] = settings.get(key, {}) | given[key] if kind is dict else given[key]
    return settings


@contextmanager
def reading(options: Namespace, settings: Mapping[str, Any]) -> Iterator[None]:
    """Around the reading of records: a refusal gets a command to try, and settings that worked are kept if asked."""
    try:
        yield
    except Unreadable as error:
        if not error.options:
            raise
        raise InputError(
            f"{error}\nCheck the guesses, and try:\n  {options.command_line} {command_text(error.options)}"
        ) from None
    if options.save_options:
        kept = {key: value for key, value in settings.items() if key != "as_of"}  # the next export has its own date
        write_atomically(options.save_options, _as_toml(kept).encode())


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
