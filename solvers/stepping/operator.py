"""What the iterative solvers need of a process."""

from collections.abc import Callable
from typing import Any, Protocol

import attrs

from ...mdp.numerics.arrays import Array

# Less than a full step, so that periodic chains settle too.
DAMPING = 0.97

Relaxation = Callable[[Array, Array], tuple[float, float]]


@attrs.frozen(eq=False)
class Step:
    """The best pair in each state and its residual rate. `rounding` is the noise in those rates."""

    pairs: Array
    rates: Array
    lower: float
    upper: float
    rounding: float


class Operator(Protocol):
    """What the iterative solvers need of a process, whether or not its pairs are listed."""

    shift: Any  # how values move when all residual rates fall by one
    stride: Any  # the change in each value for a unit of residual rate

    def step(self, values: Array, gains: Any) -> Step: ...

    def relaxation(self, pairs: Array, rates: Array) -> Relaxation:
        """A function that writes one step of policy evaluation from its first array to its second."""

    def resolution(self, values: Array) -> float:
        """The residual rate that merely storing these values may cause."""
