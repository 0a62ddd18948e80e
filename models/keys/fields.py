"""Fields of attrs classes that know their place in a model file, their description and their check."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import attrs

from .checks import Check, positive
from .signatures import accepted_type, argument_type, returned_type


@attrs.frozen
class Key:
    """What `key` records about a field. `keys_of` reads it back.

    Attributes
    ----------
    path : str
        The field's place in a model file.
    doc : str
        A few words on what it is.
    example : object
        The value that `sojourn new` prints.
    check : Check
        The check of a value.
    required : bool
        Whether the field has no default.
    """

    path: str
    doc: str
    example: object
    check: Check
    required: bool


class Uncached:
    """Pickles as its parameters alone. Cached tables are large, and cheap to make again."""

    def __getstate__(self) -> dict[str, Any]:
        """The attributes, less the results of cached properties."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }


class Keyed(Uncached):
    """A base for attrs classes whose fields are made by `key`. `Model` and `Lifetime` have it already.

    With it, `help` shows an argument's declared type even if its check has no annotations, and the results of cached
    properties are left out of pickles. A class for `table_of` works without it.
    """

    @classmethod
    def __attrs_init_subclass__(cls: type[Any]) -> None:
        """Give each argument its field's type, unless its check states what it accepts. attrs calls this."""
        # attrs uses the first name where a class has written its own __init__.
        initialiser = vars(cls).get("__attrs_init__", cls.__init__)
        for field in attrs.fields(cls):
            if Key in field.metadata and field.type is not None and accepted_type(field.metadata[Key].check) is None:
                initialiser.__annotations__[field.alias] = argument_type(field.type)


def _anything(name: str, value: object) -> object:
    return value


def key(path: str, doc: str, example: object, check: Check = _anything, *, default: object = attrs.NOTHING) -> Any:
    """Declare a parameter of a model or a lifetime, as a field of its attrs class.

    Parameters
    ----------
    path : str
        Its place in a model file. "step" is a key at the top, and "costs.repair" is the key `repair` in the table
        `[costs]`. In Python the argument has the field's own name.
    doc : str
        A few words on what it is, for `sojourn new`, `sojourn list --json` and the message when it is missing.
    example : bool, number, str, list or dict
        The value that `sojourn new` prints. Together, the examples of the required keys must make a model that solves.
    check : Check, optional
        A function of the name and the value, such as `positive`, that returns the value to keep or raises
        `InputError`. If its second argument is annotated, `help` shows that type for the parameter in place of the
        field's. Without a check, any value is kept as it is.
    default : object, optional
        Makes the parameter optional. A default is checked like any value, except that `default=None` lets None pass.

    Returns
    -------
    attrs field
        To assign to an annotated name in the body of the class.

    Examples
    --------
    >>> import attrs
    >>> from sojourn.models import keys
    >>> @attrs.frozen(kw_only=True)
    ... class Crew:
    ...     size: int = keys.key("size", "people on a shift", 3, keys.count)
    ...     wage: float = keys.key("costs.wage", "for each person and hour", 40, keys.non_negative, default=0)
    >>> Crew(size=2)
    Crew(size=2, wage=0.0)
    >>> Crew(size=0)
    Traceback (most recent call last):
    sojourn.mdp.errors.InputError: size is 0; give a whole number, 1 or more
    """
    return attrs.field(
        default=default,
        converter=None if check is _anything else _converter(check, allow_none=default is None),
        metadata={Key: Key(path, doc, example, check, required=default is attrs.NOTHING)},
    )


def _converter(check: Check, allow_none: bool) -> Any:
    """A check as an attrs converter, annotated with the type that the class's signature is to show."""

    def convert(value: Any, field: Any) -> Any:
        if value is None and allow_none:
            return None
        return check(field.name, value)

    shown: Any = accepted_type(check)
    if shown is None:
        shown = argument_type(returned_type(check))
    if shown is not None:
        if allow_none:
            with suppress(TypeError):  # an annotation need not be a type
                shown |= None
        convert.__annotations__["value"] = shown
    return attrs.Converter(convert, takes_field=True)


def keys_of(kind: type) -> dict[str, Key]:
    """A class's keys, by argument name, in the order of its fields. Empty for anything but an attrs class."""
    fields = attrs.fields(kind) if attrs.has(kind) else ()
    return {field.alias: field.metadata[Key] for field in fields if Key in field.metadata}


def preventive_cost_key(example: float = 1) -> Any:
    """Declare the whole cost of a planned replacement: a number above zero, at `costs.preventive` in a model file.

    Parameters
    ----------
    example : float, default 1
        The value that `sojourn new` prints. It is not a default: the parameter is required.

    Returns
    -------
    attrs field
        To assign as `preventive_cost: float = preventive_cost_key()`.
    """
    return key("costs.preventive", "the whole cost of a planned replacement", example, positive)


def failure_cost_key(example: float = 10) -> Any:
    """Declare the whole cost of a replacement after failure: a number above zero, at `costs.failure` in a model file.

    It includes the new unit, and is not a surcharge on the preventive cost.

    Parameters
    ----------
    example : float, default 10
        The value that `sojourn new` prints. It is not a default: the parameter is required.

    Returns
    -------
    attrs field
        To assign as `failure_cost: float = failure_cost_key()`.
    """
    return key("costs.failure", "the whole cost of a replacement after failure", example, positive)
