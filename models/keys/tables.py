"""From the nested tables of a model file to instances of classes whose fields are made by `key`."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from ...mdp import InputError
from ...mdp.errors import suggestion
from .checks import Check, brief
from .fields import keys_of

Instance = TypeVar("Instance")


def table_of(kind: type, *also: type) -> Check:
    """Make a check for a group of parameters that has a class of its own, and a table of its own in a model file.

    Parameters
    ----------
    kind : type
        An attrs class whose fields are made by `key`. Their paths are relative to the table.
    *also : type
        Further classes whose instances are accepted from Python.

    Returns
    -------
    Check
        A check that passes an instance of these classes, and makes a `kind` of a mapping.

    Examples
    --------
    >>> import attrs
    >>> from sojourn.models import keys
    >>> @attrs.frozen
    ... class Crew:
    ...     size: int = keys.key("size", "people on a shift", 3, keys.count)
    >>> keys.table_of(Crew)("crew", {"size": 2})
    Crew(size=2)
    """

    def check_table(name: str, value: object) -> object:
        if isinstance(value, (kind, *also)):
            return value
        return from_table(kind, value, name)

    accepted: Any = kind
    for alternative in (*also, Mapping[str, object]):
        accepted |= alternative
    check_table.__annotations__["value"] = accepted  # for the class's signature
    return check_table


def from_table(kind: type[Instance], table: object, place: str = "", others: Sequence[str] = ()) -> Instance:
    """An instance of `kind`, from nested mappings laid out as its keys say.

    Parameters
    ----------
    kind : type
        An attrs class whose fields are made by `key`.
    table : mapping
        The values, as `tomllib` reads them.
    place : str, optional
        The table's own path in the file, for messages.
    others : sequence of str, optional
        Keys that were read elsewhere, which a message may suggest for a misspelt one.

    Raises
    ------
    InputError
        If a key is unknown, is missing or fails its check.
    """
    keys = keys_of(kind)
    paths = [key.path for key in keys.values()]
    if not isinstance(table, Mapping):
        raise InputError(f"{place} is {brief(table)}; give a table with {', '.join(paths)}")
    prefix = f"{place}." if place else ""
    given = _values_by_path(table, paths, prefix, others)
    arguments = {}
    for argument, key in keys.items():
        if key.path in given:
            # The constructor checks too, but its message would name the argument and not the file's key.
            arguments[argument] = key.check(prefix + key.path, given[key.path])
        elif key.required:
            raise InputError(f"{prefix}{key.path} is missing; add it ({key.doc})")
    return kind(**arguments)


def _values_by_path(
    table: Mapping[str, Any], paths: list[str], prefix: str, others: Sequence[str], inside: str = ""
) -> dict[str, Any]:
    """Flatten nested tables as far as the known `paths`. `inside` is the path so far; `prefix` is only for messages."""
    given = {}
    for name, value in table.items():
        path = f"{inside}{name}"
        if path in paths:
            given[path] = value
        elif isinstance(value, Mapping) and any(known.startswith(f"{path}.") for known in paths):
            given |= _values_by_path(value, paths, prefix, others, f"{path}.")
        else:
            raise InputError(f"unknown key {prefix + path!r}; {_remedy(path, [*paths, *others], prefix)}")
    return given


def _remedy(path: str, paths: list[str], prefix: str) -> str:
    """Advice on an unknown key, which may be in the wrong table, be the name of a table, or be misspelt."""
    _, _, unknown_name = path.rpartition(".")
    tables = []
    for known in paths:
        table, _, name = known.rpartition(".")
        if name == unknown_name:
            where = f"under [{table}]" if table else "above the first [table]"
            return f"did you mean {known!r}? It belongs {where}"
        if table == path:
            return f"write it as a table, [{table}], with {name} inside"
        if table:
            tables.append(table)
    return suggestion(prefix + path, [prefix + known for known in dict.fromkeys(paths + tables)])
