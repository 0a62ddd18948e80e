"""Amounts that depend on the joint state of several parts."""

import inspect
import itertools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Array

# One number, an array with an axis for each part, or a function of the tuple of the parts' state numbers.
ByState: TypeAlias = ArrayLike | Callable[[tuple[int, ...]], float]


def by_joint_state(name: str, given: ByState, shape: tuple[int, ...]) -> float | Array:
    """The argument of this name as one number, or as one for each joint state in row-major order."""
    if callable(given):
        _check_takes_a_state(name, given)
        given = [given(state) for state in itertools.product(*map(range, shape))]
    try:
        amounts = np.array(given, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must give a number for each state, such as {(0,) * len(shape)}") from None
    if amounts.shape not in ((), shape, (np.prod(shape),)):
        raise InputError(f"{name} has shape {amounts.shape}; give one number, a function, or an array of shape {shape}")
    if not np.isfinite(amounts).all():
        first = int(np.isfinite(amounts).argmin())
        place = f" in state {tuple(map(int, np.unravel_index(first, shape)))}" if amounts.ndim else ""
        raise InputError(f"{name} is {amounts.flat[first]}{place}; give a finite number")
    return amounts.ravel() if amounts.ndim else float(amounts)


def _check_takes_a_state(name: str, function: Callable[..., float]) -> None:
    try:
        inspect.signature(function).bind(())
    except TypeError:
        raise InputError(f"{name} must be a function of one argument, the tuple of the parts' states") from None
    except ValueError:  # some built-in functions, such as max, publish no signature
        pass
