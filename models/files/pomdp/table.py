"""A table that is held as the statements that fill it, so that a wildcard takes no more memory than a single entry.

A statement fixes some of the leading axes, leaves the others among them as wildcards, and gives numbers for the rest.
Statements of the same form are kept together, sorted by the cell at which they begin. A cell's value comes from the
latest statement, of any form, that covers it. Cells are numbered in row-major order.
"""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....mdp import InputError
from ....mdp.numerics.arrays import Array


class Pattern(NamedTuple):
    """A row or a matrix that statements give by name: its cells that are not zero, in order, and their values."""

    cells: Array
    values: Array


class _Form(NamedTuple):
    """The statements of one form. Their `offsets` into the table's numbers also tell which of two is the later."""

    fixed: tuple[bool, ...]
    pattern: Pattern | None
    first_cells: Array
    offsets: Array


class WildcardTable:
    """A table of zeros with this shape. Make every call of `assign` before the first use of anything else."""

    def __init__(self, shape: Sequence[int], patterns: Mapping[str, Pattern]) -> None:
        self.shape = tuple(shape)
        self._strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        self._patterns = patterns
        self._numbers = array("d")
        # By form, each statement's first cell and then its offset.
        self._statements: dict[tuple[tuple[bool, ...], str], array[int]] = defaultdict(lambda: array("q"))

    def assign(self, places: Sequence[int | None], numbers: Iterable[float] = (1.0,), pattern: str = "") -> None:
        """Set the part of the table at `places`, in which None means all, to these numbers or to a named pattern."""
        first_cell, fixed = 0, []
        for place, stride in zip(places, self._strides, strict=False):
            fixed.append(place is not None)
            first_cell += stride * (place or 0)
        self._statements[tuple(fixed), pattern].extend((first_cell, len(self._numbers)))
        self._numbers.extend(numbers)

    def varies_along(self, axis: int) -> bool:
        """Whether any statement tells the places on this axis apart."""
        return any(axis >= len(form.fixed) or form.fixed[axis] for form in self._forms)

    def at(self, *places: Array | int) -> Array:
        """The values at these places, which are an array for each axis and are broadcast together."""
        steps = [np.asarray(place, np.int64) * stride for place, stride in zip(places, self._strides, strict=True)]
        values, latest = np.zeros(()), np.array(-1)
        for form in self._forms:
            first_cell = sum(step for step, fixed in zip(steps, form.fixed, strict=False) if fixed)
            offsets = _look_up(form.first_cells, form.offsets, first_cell, missing=-1)
            within = sum(steps[len(form.fixed) :])
            if form.pattern is None:
                given = np.take(np.frombuffer(self._numbers), np.asarray(offsets + within, np.int64))
            else:
                given = _look_up(*form.pattern, within, missing=0)
            values, latest = np.where(offsets > latest, given, values), np.maximum(offsets, latest)
        return np.broadcast_to(values, np.broadcast_shapes(*(step.shape for step in steps)))

    def written_cells(self, limit: int) -> Array:
        """The cells to which some statement gives more than zero, in order. It is an error if they pass `limit`."""
        parts = [self._cells_as_sums(form) for form in self._forms]
        count = sum(math.prod(map(len, terms)) for terms in parts)
        if count > limit:
            raise InputError(f"gives {count:,} chances above zero, and the limit is {limit:,}; merge some states")
        cells, filled = np.zeros(count, np.int64), 0
        for terms in parts:
            shape = [len(term) for term in terms]
            block = cells[filled : filled + math.prod(shape)].reshape(shape)
            for term in np.ix_(*terms):
                block += term
            filled += block.size
        cells.sort(kind="stable")  # this kind is quick on runs that are already in order
        is_new = np.ones(count, bool)
        is_new[1:] = cells[1:] != cells[:-1]
        return cells if is_new.all() else cells[is_new]

    def _cells_as_sums(self, form: _Form) -> list[Array]:
        """Arrays such that each cell that the form makes positive is the sum of one entry from each."""
        wildcards = [
            np.arange(self.shape[axis]) * self._strides[axis] for axis, fixed in enumerate(form.fixed) if not fixed
        ]
        if form.pattern is not None:
            return [form.first_cells, *wildcards, form.pattern.cells]
        rows = np.lib.stride_tricks.sliding_window_view(
            np.frombuffer(self._numbers) > 0, self._strides[len(form.fixed) - 1]
        )
        statement, within = rows[form.offsets].nonzero()
        return [*wildcards, form.first_cells[statement] + within]

    @cached_property
    def _forms(self) -> list[_Form]:
        forms = []
        for (fixed, pattern), entries in self._statements.items():
            first_cells, offsets = np.frombuffer(entries, np.int64).reshape(-1, 2)[::-1].T
            distinct, latest = np.unique(first_cells, return_index=True)
            forms.append(_Form(fixed, self._patterns.get(pattern), distinct, offsets[latest]))
        return forms


def _look_up(keys: Array, values: Array, wanted: Array | int, missing: int) -> Array:
    """The value of each wanted key, or `missing`. The keys are sorted."""
    places = np.searchsorted(keys[:-1], wanted)
    return np.where(keys[places] == wanted, values[places], missing)
