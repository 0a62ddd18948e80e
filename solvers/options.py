"""What a solver is asked for, and when it may say that it has converged."""

from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import attrs

from ..mdp import InputError, Solution
from ..mdp.pairs.discounting import check_discount

# Where rounding stops a solver short of the tolerance, this much accuracy still counts as converged.
ROUNDING_TOLERANCE = 1e-6

Progress = Callable[[int, float], None]


def _silent(iteration: int, error_bound: float) -> None:
    return None


@attrs.frozen(eq=False, kw_only=True)
class Options:
    """The second argument of every solver. `previous` is an answer to a nearby problem, to start from."""

    discount: float | None = None
    tolerance: float = 1e-9
    max_iterations: int | None = None
    start: float | None = None
    limits: Mapping[str, float] = attrs.field(factory=dict)
    progress: Progress = _silent
    previous: Solution | None = None

    def __attrs_post_init__(self) -> None:
        check_discount(self.discount)
        if not (isinstance(self.tolerance, Real) and 0 < self.tolerance < 1):
            raise InputError(f"tolerance is {self.tolerance!r}; give a relative error between 0 and 1")
        if self.max_iterations is not None:
            check_count("max_iterations", self.max_iterations)
        for name, number in {"start": self.start or 0.0, **self.limits}.items():
            if not (isinstance(number, Real) and abs(number) < float("inf")):
                raise InputError(f"{name} is {number!r}; give a finite number")

    def accepts(self, bound: float, size: float, floor: float = 0.0) -> bool:
        """Whether `bound` is small enough for an answer of this size, where rounding alone causes `floor`."""
        if bound <= self.tolerance * size:
            return True
        return bound <= floor and (bound <= ROUNDING_TOLERANCE * size or size <= bound)


def check_count(name: str, count: Any) -> None:
    if not isinstance(count, Integral) or int(count) < 1:
        raise InputError(f"{name} is {count!r}; give a whole number, 1 or more")


def out_of_iterations(count: int) -> str:
    return f"it ran out of iterations after {count:,}; raise max_iterations or try another solver"
