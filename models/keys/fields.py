"""Fields that know their place in a model file."""

from functools import cached_property
from typing import Any

import attrs

from .checks import Check, positive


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


def preventive_cost_key(example: float = 1) -> Any:
    return key("costs.preventive", "the whole cost of a planned replacement", example, positive)


def failure_cost_key(example: float = 10) -> Any:
    return key("costs.failure", "the whole cost of a replacement after failure", example, positive)
