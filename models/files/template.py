"""Writing a model file to start from."""

import json
from collections.abc import Mapping
from typing import Any

from ..base import MODELS
from ..keys import Key, keys_of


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
