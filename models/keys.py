"""Declaring a model's parameters once, for Python, model files and the command line."""

from collections.abc import Callable, Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import attrs
import numpy as np

from ..mdp import InputError
from ..mdp.errors import suggestion
from ..mdp.numerics.arrays import Array, frozen

# From the name that the user wrote and its value, to the value to keep. Raises InputError.
Check = Callable[[str, Any], Any]


@attrs.frozen
class Key:
    path: str
    doc: str
    example: Any
    check: Check
    required: bool


class Uncached:
    """Pickles as its parameters alone. Cached tables are large, and cheap to make again."""

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self)
        return {
            name: one for name, one in vars(self).items() if not isinstance(getattr(kind, name, 0), cached_property)
        }


def _anything(name: str, value: Any) -> Any:
    return value


def key(path: str, doc: str, example: Any, check: Check = _anything, *, default: Any = attrs.NOTHING) -> Any:
    """An attrs field that model files set at `path`, such as "costs.preventive". `sojourn new` prints `example`."""

    def convert(value: Any, field: Any) -> Any:
        return None if value is None and default is None else check(field.name, value)

    return attrs.field(
        default=default,
        converter=attrs.Converter(convert, takes_field=True),
        metadata={Key: Key(path, doc, example, check, default is attrs.NOTHING)},
    )


def keys_of(kind: type) -> dict[str, Key]:
    """A class's keys, by argument name."""
    fields = attrs.fields(kind) if attrs.has(kind) else ()
    return {field.alias: field.metadata[Key] for field in fields if Key in field.metadata}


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


def brief(value: Any) -> str:
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _number(wanted: str, allowed: Callable[[float], bool]) -> Check:
    def check(name: str, value: Any) -> float:
        numeric = isinstance(value, Real) and not isinstance(value, bool)
        if not (numeric and abs(value) < 1e300 and allowed(float(value))):
            raise InputError(f"{name} is {brief(value)}; give {wanted}")
        return float(value)

    return check


finite = _number("a finite number", lambda number: True)
positive = _number("a finite number above zero", lambda number: number > 0)
non_negative = _number("a finite number, zero or more", lambda number: number >= 0)
probability = _number("a probability from 0 to 1", lambda number: 0 <= number <= 1)
positive_probability = _number("a probability above 0 and at most 1", lambda number: 0 < number <= 1)
_whole = _number("a whole number, 1 or more", lambda number: number >= 1 and number % 1 == 0)


def count(name: str, value: Any) -> int:
    return int(_whole(name, value))


def one_of(*choices: Any) -> Check:
    def check(name: str, value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if type(value) is not type(choices[0]) or value not in choices:
            raise InputError(f"{name} is {brief(value)}; give {' or '.join(map(repr, choices))}")
        return value

    return check


def list_of(check: Check, least: int = 1) -> Check:
    """A list of numbers, kept as a read-only array. `check` must allow one unbroken range."""

    def check_list(name: str, value: Any) -> Array:
        try:
            numbers = np.array(value)
        except ValueError:
            numbers = np.array(None)
        if numbers.ndim != 1 or len(numbers) < least:
            raise InputError(f"{name} is {brief(value)}; give a list of {f'{least} or more ' if least else ''}numbers")
        numeric = numbers.dtype.kind in "iuf" and len(numbers)
        for place in (int(numbers.argmin()), int(numbers.argmax())) if numeric else range(len(numbers)):
            check(f"entry {place + 1} of {name}", list(value)[place] if not numeric else numbers[place])
        return frozen(numbers, float)

    return check_list


def table_of(kind: type, *also: type) -> Check:
    """An instance of `kind` (or of `also`), or a table of its keys."""
    return lambda name, value: value if isinstance(value, (kind, *also)) else from_table(kind, value, name)


def preventive_cost_key(example: float = 1) -> Any:
    return key("costs.preventive", "the whole cost of a planned replacement", example, positive)


def failure_cost_key(example: float = 10) -> Any:
    return key("costs.failure", "the whole cost of a replacement after failure", example, positive)
