"""Writing a model file to start from, as `sojourn new` prints it."""

import json
from collections.abc import Mapping
from pathlib import Path

from ...mdp import InputError
from ..base import MODELS
from ..keys import Key, keys_of

_LONGEST_INLINE_LIST = 70  # characters; a longer list gets a line for each entry
_CRITERION_NOTE = "# Keys that set the criterion: discount_rate or discount, duration, and a table [limits]."
_TOP_LEVEL = ""  # the table name of keys above the first [table]
# Files for the ways of using a model that its own template does not show. An installed model's name comes first.
_STARTERS = Path(__file__).parent / "starters"


def summary_of(kind: object) -> str:
    """The first line of the docstring of a model, a lifetime or a solver."""
    first_line, _, _ = (kind.__doc__ or "").strip().partition("\n")
    return first_line


def template(name: str) -> str:
    """A commented model file, for the installed model or the example of this name, that solves as it stands.

    Optional keys are commented out, except for the fields that the model names in its `template_keys`.
    """
    starters = {path.stem: path for path in sorted(_STARTERS.glob("*.*")) if path.suffix in (".toml", ".pomdp")}
    try:
        kind = MODELS.get(name)
    except InputError as error:
        if name in starters:
            return starters[name].read_text(encoding="utf-8")
        raise InputError(f"{error} (there are also examples named {', '.join(starters)})") from None
    always_shown = getattr(kind, "template_keys", ())
    sections = {_TOP_LEVEL: [f"# {summary_of(kind)}", f"model = {_toml(name)}"]}
    for argument, key in keys_of(kind).items():
        if isinstance(key.example, Mapping):
            table = key.path
            sections[table] = []
            lines = [f"[{table}]  # {key.doc}"]
            lines += [f"{inner} = {_toml(value)}" for inner, value in key.example.items()]
        else:
            table, _, word = key.path.rpartition(".")
            sections.setdefault(table, [f"[{table}]"])
            lines = _assignment(word, key)
        if not key.required and argument not in always_shown:
            lines = [f"# {line}" for line in lines]
        sections[table] += lines
    sections[_TOP_LEVEL].append(_CRITERION_NOTE)
    return "\n\n".join("\n".join(section) for section in sections.values()) + "\n"


def _assignment(word: str, key: Key) -> list[str]:
    """The lines that set `word` to the key's example."""
    inline = _toml(key.example)
    if isinstance(key.example, list) and len(inline) > _LONGEST_INLINE_LIST:
        entries = [f"    {_toml(entry)}," for entry in key.example]
        return [f"{word} = [  # {key.doc}", *entries, "]"]
    return [f"{word} = {inline}  # {key.doc}"]


def _toml(value: object) -> str:
    """A value as TOML, on one line."""
    if isinstance(value, Mapping):
        entries = ", ".join(f"{name} = {_toml(inner)}" for name, inner in value.items())
        return f"{{ {entries} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value).replace("Infinity", "inf")  # TOML spells other scalars as JSON does
