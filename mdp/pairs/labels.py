"""The labels of states. They are kept apart from the arrays, so a process that needs none pays nothing for them."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from math import prod
from typing import Any, Protocol

import attrs
import numpy as np

from ..errors import InputError, suggestion

# The most labels that are compared with a misspelt one, so that the error comes at once in a large model.
COMPARED_LABELS = 1000


class Labels(Protocol):
    """The label of each state, by number. A `range` serves for states that have only their numbers."""

    def __len__(self) -> int: ...

    def __getitem__(self, number: int, /) -> Any: ...

    def index(self, label: Any, /) -> int:
        """The number of the state with this label."""
        ...


@attrs.frozen(repr=False)
class After:
    """The label of an added state, in which the process stays once an action with no rates has been taken."""

    state: Hashable
    action: Hashable

    def __repr__(self) -> str:
        return f"{self.state} after {self.action}"


class ListedLabels:
    """Any hashable values, one for each state."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self._labels = tuple(labels)

    def __len__(self) -> int:
        return len(self._labels)

    def __getitem__(self, number: int) -> Hashable:
        return self._labels[number]

    def __contains__(self, label: Hashable) -> bool:
        return label in self._numbers

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {label: number for number, label in enumerate(self._labels)}

    def index(self, label: Hashable) -> int:
        """The number of the state with this label. Raises InputError if there is none."""
        if label not in self._numbers:
            raise InputError(f"there is no state {label!r}; {suggestion(label, self._labels[:COMPARED_LABELS])}")
        return self._numbers[label]


class GridLabels:
    """A few `named` states, then the tuples of whole numbers below `shape` in row-major order, made on demand."""

    def __init__(self, shape: Sequence[int], named: Sequence[str] = ()) -> None:
        self._shape = tuple(shape)
        self._named = tuple(named)

    def __len__(self) -> int:
        return len(self._named) + prod(self._shape)

    def __getitem__(self, number: int) -> Any:
        if number >= len(self):
            raise IndexError(number)
        if number < len(self._named):
            return self._named[number]
        return tuple(int(place) for place in np.unravel_index(number - len(self._named), self._shape))

    def index(self, label: Any) -> int:
        """The number of the state with this name or tuple. Raises InputError if there is none."""
        if label in self._named:
            return self._named.index(label)
        try:
            return len(self._named) + int(np.ravel_multi_index(label, self._shape))
        except (TypeError, ValueError):
            raise InputError(f"there is no state {label!r}; give whole numbers below {self._shape}") from None


def state_number(labels: Labels, label: Any) -> int:
    """The number of the state with this label. Raises InputError if there is none, also when `labels` is a range."""
    if isinstance(labels, range) and label not in labels:
        raise InputError(f"there is no state {label!r}; states are numbered 0 to {len(labels) - 1}")
    return labels.index(label)
