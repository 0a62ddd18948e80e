"""How the condition moves from one inspection to the next."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ...mdp import InputError
from ...mdp.building.checks import ROW_SUM_TOLERANCE
from ...mdp.numerics.arrays import Array
from ..keys import brief, list_of, probability


def distribution(name: str, given: Any) -> Array:
    chances = list_of(probability)(name, given)
    if abs(chances.sum() - 1) > ROW_SUM_TOLERANCE:
        raise InputError(f"{name} sums to {chances.sum():.10g}; make it sum to 1")
    return np.asarray(chances / chances.sum())


def matrices(name: str, given: Any) -> Any:
    """A function of age as it is; a matrix or a list of them as an array [matrix, from, to]."""
    if callable(given):
        return given
    try:
        array = np.array(given.toarray() if hasattr(given, "toarray") else given, float)
    except (TypeError, ValueError):
        array = np.zeros(0)
    if array.ndim not in (2, 3) or array.shape[-1] != array.shape[-2] or not array.size:
        raise InputError(f"{name} is {brief(given)}; give a square matrix, with a row of numbers for each condition")
    stack = array.reshape(-1, *array.shape[-2:])
    sums = stack.sum(axis=2)
    for matrix, row in np.argwhere(~(abs(sums - 1) <= ROW_SUM_TOLERANCE) | (stack < 0).any(axis=2))[:1]:
        distribution(f"row {row + 1} of {f'matrix {matrix + 1} of ' * (array.ndim == 3)}{name}", stack[matrix, row])
    return stack / sums[..., None]


class Transitions:
    """The matrix for each step. That of the step from age a to a + interval is the one that holds at age a."""

    def __init__(self, given: Any, ages: Array | None, interval: float, size: int) -> None:
        self._given, self._interval, self._size = given, interval, size
        self._called: dict[int, Array] = {}
        count = 1 if callable(given) else len(given)
        if ages is not None and (callable(given) or len(ages) != count or ages[0] != 0 or (np.diff(ages) <= 0).any()):
            raise InputError(f"transition_ages needs {count} rising ages from 0, one for each matrix of transitions")
        self._first_steps = np.arange(count) if ages is None else np.ceil(ages / interval * (1 - 1e-12))
        self.at(0)

    def at(self, step: int) -> Array:
        if callable(self._given):
            if step not in self._called:
                age = step * self._interval
                self._called[step] = matrices(f"transitions({age:g})", np.asarray(self._given(age)))[0]
            matrix = self._called[step]
        else:
            matrix = self._given[np.searchsorted(self._first_steps, step, side="right") - 1]
        if len(matrix) != self._size:
            raise InputError(f"transitions has {len(matrix)} rows for {self._size} multipliers; give one row for each")
        return matrix

    def runs(self, first: int, stop: int) -> Iterator[tuple[int, int, Array]]:
        """The stretches of these steps that share a matrix."""
        changes = np.arange(first, stop) if callable(self._given) else self._first_steps
        edges = np.unique(np.r_[first, changes[(changes > first) & (changes < stop)], stop]).astype(int).tolist()
        for begin, end in pairwise(edges):
            yield begin, end, self.at(begin)
