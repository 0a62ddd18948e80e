"""Names for states. They sit beside the arrays and cost nothing when unused."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from math import prod
from typing import Any, Protocol

import numpy as np

from ..errors import InputError, suggestion


class Labels(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, number: int, /) -> Any: ...
    def index(self, label: Any, /) -> int: ...


class ListedLabels:
    """Any hashable values."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self._labels = tuple(labels)

    def __len__(self) -> int:
        return len(self._labels)

    def __getitem__(self, number: int) -> Any:
        return self._labels[number]

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {label: number for number, label in enumerate(self._labels)}

    def index(self, label: Any) -> int:
        if label not in self._numbers:
            raise InputError(f"there is no state {label!r}; {suggestion(label, self._labels[:1000])}")
        return self._numbers[label]


class GridLabels:
    """Tuples of whole numbers in row-major order, after a few named states."""

    def __init__(self, shape: Sequence[int], named: Sequence[str] = ()) -> None:
        self._shape, self._named = tuple(shape), tuple(named)

    def __len__(self) -> int:
        return len(self._named) + prod(self._shape)

    def __getitem__(self, number: int) -> Any:
        if number >= len(self):
            raise IndexError(number)
        if number < len(self._named):
            return self._named[number]
        return tuple(int(place) for place in np.unravel_index(number - len(self._named), self._shape))

    def index(self, label: Any) -> int:
        if label in self._named:
            return self._named.index(label)
        try:
            return len(self._named) + int(np.ravel_multi_index(label, self._shape))
        except (TypeError, ValueError):
            raise InputError(f"there is no state {label!r}; give whole numbers below {self._shape}") from None


def state_number(labels: Labels, label: Any) -> int:
    if isinstance(labels, range) and label not in labels:
        raise InputError(f"there is no state {label!r}; states are numbered 0 to {len(labels) - 1}")
    return labels.index(label)
