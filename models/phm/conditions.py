"""The Markov chain of conditions: the transition probabilities from one inspection to the next.

    P_k[z, y] = the probability of condition y at inspection k + 1, given z at inspection k and no failure between

P_k is `Transitions.at(k)`. The user gives one matrix, a list of them, or a function from age to a matrix.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ...mdp import InputError
from ...mdp.building.checks import ROW_SUM_TOLERANCE
from ...mdp.numerics.arrays import Array
from ..keys import brief, list_of, probability

# An array [matrix, from, to], or a function from age to one matrix.
Matrices = Array | Callable[[float], ArrayLike]

# An age that passes an inspection by this relative amount, which is rounding, still falls on that inspection.
AGE_ROUNDING = 1e-12


def distribution(name: str, given: object) -> Array:
    """Check that `given` is a list of probabilities that sum to 1, and return it rescaled to sum to exactly 1."""
    chances = list_of(probability)(name, given)
    if abs(chances.sum() - 1) > ROW_SUM_TOLERANCE:
        raise InputError(f"{name} sums to {chances.sum():.10g}; make it sum to 1")
    return np.asarray(chances / chances.sum())


def matrices(name: str, given: object) -> Matrices:
    """Check the key `transitions`. A function of age stays as it is, and is checked at each call."""
    if callable(given):
        return given
    return _stochastic_matrices(name, given)


def _stochastic_matrices(name: str, given: object) -> Array:
    """A matrix or a list of them as an array [matrix, from, to] whose rows sum to 1."""
    try:
        array = np.array(given.toarray() if hasattr(given, "toarray") else given, float)
    except (TypeError, ValueError):
        array = np.zeros(0)  # refused just below
    if array.ndim not in (2, 3) or array.shape[-1] != array.shape[-2] or not array.size:
        raise InputError(f"{name} is {brief(given)}; give a square matrix, with a row of numbers for each condition")
    stack = array.reshape(-1, *array.shape[-2:])
    sums = stack.sum(axis=2)
    valid = (abs(sums - 1) <= ROW_SUM_TOLERANCE) & (stack >= 0).all(axis=2)
    if not valid.all():
        matrix, row = np.argwhere(~valid)[0]
        owner = f"matrix {matrix + 1} of {name}" if array.ndim == 3 else name
        distribution(f"row {row + 1} of {owner}", stack[matrix, row])  # raises, naming the fault
    return np.asarray(stack / sums[..., None])


class Transitions:
    """The matrix for each step. That of the step from age a to a + interval is the one that holds at age a.

    The matrices `given` hold from the matching `ages`. Without ages each holds for one step, and the last for ever.
    `size` is the number of conditions.
    """

    def __init__(self, given: Matrices, ages: Array | None, interval: float, size: int) -> None:
        self._given = given
        self._interval = interval
        self._size = size
        self._called: dict[int, Array] = {}
        count = 1 if callable(given) else len(given)
        if ages is None:
            self._first_steps = np.arange(count)
        elif callable(given) or len(ages) != count or ages[0] != 0 or (np.diff(ages) <= 0).any():
            raise InputError(f"transition_ages needs {count} rising ages from 0, one for each matrix of transitions")
        else:
            self._first_steps = np.ceil(ages / interval * (1 - AGE_ROUNDING))
        self.at(0)  # so that a matrix of the wrong size is refused at once

    def at(self, step: int) -> Array:
        """The matrix [from, to] of the step that begins at this inspection."""
        if callable(self._given):
            if step not in self._called:
                age = step * self._interval
                self._called[step] = _stochastic_matrices(f"transitions({age:g})", np.asarray(self._given(age)))[0]
            matrix = self._called[step]
        else:
            matrix = self._given[np.searchsorted(self._first_steps, step, side="right") - 1]
        if len(matrix) != self._size:
            raise InputError(f"transitions has {len(matrix)} rows for {self._size} multipliers; give one row for each")
        return matrix

    def runs(self, first: int, stop: int) -> Iterator[tuple[int, int, Array]]:
        """Split `range(first, stop)` into runs of steps that share a matrix, each as (begin, end, matrix)."""
        changes = np.arange(first, stop) if callable(self._given) else self._first_steps
        inner = changes[(changes > first) & (changes < stop)]
        edges = np.unique(np.r_[first, inner, stop]).astype(int).tolist()
        for begin, end in pairwise(edges):
            yield begin, end, self.at(begin)
