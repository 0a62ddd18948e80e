"""From the tables of a model file to instances."""

from collections.abc import Mapping
from typing import Any

from ...mdp import InputError
from ...mdp.errors import suggestion
from .checks import Check, brief
from .fields import keys_of


def from_table(kind: type, table: Any, place: str = "") -> Any:
    """An instance of `kind` from nested mappings laid out as its keys say. `place` is the table's own name."""
    keys, prefix = keys_of(kind), f"{place}." if place else ""
    if not isinstance(table, Mapping):
        raise InputError(f"{place} is {brief(table)}; give a table with {', '.join(one.path for one in keys.values())}")
    given = _flattened(table, [one.path for one in keys.values()], prefix)
    arguments = {}
    for name, one in keys.items():
        if one.path in given:
            arguments[name] = one.check(prefix + one.path, given[one.path])
        elif one.required:
            raise InputError(f"{prefix}{one.path} is missing; add it ({one.doc})")
    return kind(**arguments)


def _flattened(table: Mapping[str, Any], paths: list[str], prefix: str, inside: str = "") -> dict[str, Any]:
    given = {}
    for name, value in table.items():
        path = f"{inside}{name}"
        if path in paths:
            given[path] = value
        elif isinstance(value, Mapping) and any(known.startswith(f"{path}.") for known in paths):
            given |= _flattened(value, paths, prefix, f"{path}.")
        else:
            raise InputError(f"unknown key {prefix + path!r}; {_remedy(path, paths, prefix)}")
    return given


def _remedy(path: str, paths: list[str], prefix: str) -> str:
    word = path.rpartition(".")[2]
    for known in paths:
        table, _, name = known.rpartition(".")
        if name == word:
            return f"did you mean {known!r}? It belongs {f'under [{table}]' if table else 'above the first [table]'}"
        if table == path:
            return f"write it as a table, [{table}], with {name} inside"
    tables = [known.rpartition(".")[0] for known in paths if "." in known]
    return suggestion(prefix + path, [prefix + known for known in dict.fromkeys(paths + tables)])


def table_of(kind: type, *also: type) -> Check:
    """An instance of `kind` (or of `also`), or a table of its keys."""
    return lambda name, value: value if isinstance(value, (kind, *also)) else from_table(kind, value, name)
