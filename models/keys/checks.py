"""Checks of single values."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array, frozen

# From the name that the user wrote and its value, to the value to keep. Raises InputError.
Check = Callable[[str, Any], Any]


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
