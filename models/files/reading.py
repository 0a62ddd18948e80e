"""Model files: reading them, and writing one to start from."""

import codecs
import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...mdp import InputError
from ..base import MODELS, Model
from ..keys import Key, from_table, keys_of

FORMAT = 1
MAX_BYTES = 100_000_000


def load_model(path: str | os.PathLike[str]) -> Model:
    """The model in a TOML file. Raises InputError naming the file, the key and the remedy."""
    try:
        return parse_model(_text(Path(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes; build so large a model in Python")
    try:
        text = data.decode("utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_model(text: str) -> Model:
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}; `sojourn new MODEL` prints a valid file") from None
    if (version := table.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"format is {version!r}, and this release reads format {FORMAT}; upgrade Sojourn")
    if "model" not in table:
        raise InputError('model is missing; begin the file with a line such as model = "age"')
    model: Model = from_table(MODELS.get(table.pop("model")), table)
    return model


def summary_of(kind: Any) -> str:
    return str(kind.__doc__ or "").strip().partition("\n")[0]


def template(name: str) -> str:
    """A commented model file that solves as it stands. Optional keys are commented out."""
    kind = MODELS.get(name)
    sections: dict[str, list[str]] = {"": [f"# {summary_of(kind)}", f"model = {_toml(name)}"]}
    for argument, key in keys_of(kind).items():
        mark = "" if key.required or argument in getattr(kind, "template_keys", ()) else "# "
        table, _, word = key.path.rpartition(".")
        if isinstance(key.example, Mapping):
            lines = [f"{mark}{inner} = {_toml(value)}" for inner, value in key.example.items()]
            sections[key.path] = [f"{mark}[{key.path}]  # {key.doc}", *lines]
        else:
            sections.setdefault(table, [f"[{table}]"]).append(_line(mark, word, key))
    return "\n\n".join("\n".join(lines) for lines in sections.values()) + "\n"


def _line(mark: str, word: str, key: Key) -> str:
    if isinstance(key.example, list) and len(_toml(key.example)) > 70:
        rows = [f"{mark}    {_toml(row)}," for row in key.example]
        return "\n".join([f"{mark}{word} = [  # {key.doc}", *rows, f"{mark}]"])
    return f"{mark}{word} = {_toml(key.example)}  # {key.doc}"


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{name} = {_toml(inner)}' for name, inner in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value).replace("Infinity", "inf")
