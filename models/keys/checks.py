"""Checks of single values.

Each takes the name that the user wrote and the value. It returns the value to keep, or raises `InputError` with the
name, the value and the remedy.
"""

from collections.abc import Callable
from numbers import Real
from typing import Any, Literal, cast

import numpy as np

from ...mdp import InputError
from ...mdp.criterion import interest_factor
from ...mdp.numerics.arrays import Array, frozen
from .signatures import Numbers

Check = Callable[[str, Any], Any]
"""A function from a parameter's name and value to the value to keep. It raises `InputError` for a bad value."""

_BRIEF_LENGTH = 60  # characters, which leaves room on the line for the remedy
_LARGEST_NUMBER = 1e300  # just short of the largest float, so that sums of parameters do not overflow


def brief(value: object) -> str:
    """A value as an error message should quote it: its `repr`, cut to 60 characters."""
    text = repr(_plain(value))
    if len(text) <= _BRIEF_LENGTH:
        return text
    return text[: _BRIEF_LENGTH - len("...")] + "..."


def _plain(value: object) -> object:
    """A NumPy scalar as the Python value that it holds; anything else as it is."""
    return value.item() if isinstance(value, np.generic) else value


def _number(name: str, value: Any, wanted: str, allowed: Callable[[float], bool]) -> float:
    """`value` as a float, if it is a finite number that is `allowed`. `wanted` puts that into words."""
    numeric = isinstance(value, Real) and not isinstance(value, bool)
    if not (numeric and abs(value) < _LARGEST_NUMBER and allowed(float(value))):
        raise InputError(f"{name} is {brief(value)}; give {wanted}")
    return float(value)


def finite(name: str, value: object) -> float:
    """Check for any finite number. Returns it as a float, or raises `InputError` about `name`."""
    return _number(name, value, "a finite number", lambda number: True)


def positive(name: str, value: object) -> float:
    """Check for a finite number above zero. Returns it as a float, or raises `InputError` about `name`."""
    return _number(name, value, "a finite number above zero", lambda number: number > 0)


def non_negative(name: str, value: object) -> float:
    """Check for a finite number, zero or more. Returns it as a float, or raises `InputError` about `name`."""
    return _number(name, value, "a finite number, zero or more", lambda number: number >= 0)


def probability(name: str, value: object) -> float:
    """Check for a number from 0 to 1, both included. Returns it as a float, or raises `InputError` about `name`."""
    return _number(name, value, "a probability from 0 to 1", lambda number: 0 <= number <= 1)


def positive_probability(name: str, value: object) -> float:
    """Check for a number above 0 and at most 1. Returns it as a float, or raises `InputError` about `name`."""
    return _number(name, value, "a probability above 0 and at most 1", lambda number: 0 < number <= 1)


def count(name: str, value: object) -> int:
    """Check for a whole number, 1 or more. Returns it as an int, or raises `InputError` about `name`."""
    return int(_number(name, value, "a whole number, 1 or more", lambda number: number >= 1 and number % 1 == 0))


def one_of(*choices: object) -> Check:
    """Make a check for one of a few values.

    Parameters
    ----------
    *choices : str, int, float or bool
        The values allowed, all of one type. A value must have that type too, so `True` does not pass for 1.

    Returns
    -------
    Check
        A check that returns the value chosen.

    Examples
    --------
    >>> from sojourn.models import keys
    >>> keys.one_of("day", "night")("shift", "evening")
    Traceback (most recent call last):
    sojourn.mdp.errors.InputError: shift is 'evening'; give 'day' or 'night'
    """

    def check_choice(name: str, value: object) -> object:
        value = _plain(value)
        if type(value) is not type(choices[0]) or value not in choices:
            raise InputError(f"{name} is {brief(value)}; give {' or '.join(map(repr, choices))}")
        return value

    check_choice.__annotations__["value"] = cast(Any, Literal)[choices]  # for the class's signature
    return check_choice


def list_of(check: Check, least: int = 1) -> Check:
    """Make a check for a list of numbers.

    Parameters
    ----------
    check : Check
        The check for an entry. It must allow one unbroken range, as `positive` does and `count` does not, because
        only the least and the greatest entries are put to it.
    least : int, default 1
        The fewest entries allowed.

    Returns
    -------
    Check
        A check that takes a list, a tuple or an array, and returns a read-only array of floats. Arrays do not compare
        with `==`, so give `eq=False` to the attrs decorator of a class that has such a field.

    Examples
    --------
    >>> from sojourn.models import keys
    >>> keys.list_of(keys.positive)("ages", [4, 6])
    array([4., 6.])
    """
    wanted = f"a list of {least} or more numbers" if least else "a list of numbers"

    def check_list(name: str, value: Numbers) -> Array:
        try:
            numbers = np.array(value)
        except ValueError:  # nested lists of uneven lengths
            numbers = None
        if numbers is None or numbers.ndim != 1 or len(numbers) < least:
            raise InputError(f"{name} is {brief(value)}; give {wanted}")
        if numbers.dtype.kind in "iuf" and len(numbers):  # integers, unsigned integers or floats
            extremes = (int(numbers.argmin()), int(numbers.argmax()))  # a NaN counts as both
            suspects = [(place, numbers[place]) for place in extremes]
        else:
            suspects = list(enumerate(value))  # as given, since one word in a list makes NumPy turn all to words
        for place, entry in suspects:
            check(f"entry {place + 1} of {name}", entry)
        return frozen(numbers, float)

    return check_list


def discount_factor(name: str, value: float | str) -> float:
    """Check a discount: a factor from 0 to 1, or interest such as "8%"."""
    return interest_factor(value) if isinstance(value, str) else probability(name, value)
