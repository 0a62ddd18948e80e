"""`Estimate`: the numbers that a fit leaves, which are all that a decision needs and all that a saved fit holds."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from ..mdp.numerics.arrays import Array

SUM_TOLERANCE = 1e-6  # for saved probabilities that must add up to 1
Part = type | Callable[[dict[str, Any]], type]  # a class, or a function from the saved object to its class


class Estimate:
    """The base of frozen attrs classes, each of which has these four fields beside its own.

    An estimate is saved as the JSON of its fields. `saved_parts` gives the class of each nested object by its key.
    """

    interval: float | None  # the usual time between inspections
    oldest: float  # the greatest age in the records
    time_unit: str
    summary: dict[str, Any] | None  # of the Weibull fit, for people to read

    saved_as: ClassVar[str]  # the file's `model`
    saved_parts: ClassVar[Mapping[str, Part]] = {}
    saved_indent: ClassVar[int | None] = 1

    @property
    def saved_format(self) -> int:
        """The oldest format that holds it, so that as many releases as possible can open the file."""
        return 2

    def to_saved(self) -> dict[str, Any]:
        """The content of a saved fit. It may hold arrays."""
        return attrs.asdict(self)  # type: ignore[arg-type]

    @classmethod
    def from_saved(cls, content: dict[str, Any]) -> Self:
        """The estimate that `to_saved` wrote."""
        estimate: Self = _built(cls, content, cls.saved_parts)
        return estimate

    def checks(self) -> dict[str, Any]:
        """For each way in which a saved file could be damaged, a true value if it is not."""
        return {}


def rises(values: Array) -> bool:
    """Whether these are a strictly rising list."""
    return values.ndim == 1 and bool((np.diff(values) > 0).all())


def _built(kind: Part, content: dict[str, Any], parts: Mapping[str, Part]) -> Any:
    """An instance of `kind`, with each of its parts built in turn. A list holds several of the same class."""
    fields = dict(content)
    for key, value in content.items():
        if key not in parts or value is None:
            continue
        if isinstance(value, list):
            fields[key] = tuple(_built(parts[key], one, parts) for one in value)
        else:
            fields[key] = _built(parts[key], value, parts)
    return (kind if isinstance(kind, type) else kind(content))(**fields)
