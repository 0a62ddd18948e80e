"""What the iterative solvers need of a process: a Bellman step that bounds the optimum, and sweeps of one policy.

Take any values v and trial gain g. Divide each pair's residual r (see `mdp.evaluation.equation`) by a positive weight
w, which is its effective time unless that is too short (see `weights`). The residual rate of a state is

    rate(s) = min over a of  r(s, a) / w(s, a)

and the optimum lies between the least and the largest of these:

    g + min rate  <=  optimal gain  <=  g + max rate                          (Odoni's bounds)
    v + shift * min rate  <=  optimal values  <=  v + shift * max rate        (MacQueen's, under a discount)

An iteration therefore works to make the rates equal. A part that they all share is removed in one step, by `shift`.
"""

from collections.abc import Callable
from typing import Protocol

import attrs

from ...mdp.numerics.arrays import Array

# The aperiodicity transformation: below 1 so that periodic chains converge, and near 1 so that others lose little.
DAMPING = 0.97

Relaxation = Callable[[Array, Array], tuple[float, float]]


@attrs.frozen(eq=False)
class Step:
    """The outcome of a Bellman step.

    Attributes
    ----------
    pairs : array
        The best pair in each state.
    rates : array
        The residual rate of that pair.
    lower, upper : float
        The least and the largest of the rates.
    rounding : float
        How far rounding within the step may have moved a rate.
    """

    pairs: Array
    rates: Array
    lower: float
    upper: float
    rounding: float


class Operator(Protocol):
    """The Bellman operator of a process under one criterion, whether or not its pairs are listed.

    Attributes
    ----------
    shift : array or float
        Adding this to the values, and 1 to the gain if there is one, lowers every residual rate by 1.
    stride : array or float
        How far an iteration moves each value for a unit of its residual rate.
    """

    shift: Array | float
    stride: Array | float

    def step(self, values: Array, gains: Array | float | None) -> Step:
        """One Bellman step. `gains` is by state, or one number for all, or None under a discount."""

    def relaxation(self, pairs: Array, rates: Array) -> Relaxation:
        """A function that makes one sweep of policy evaluation for `pairs`, whose residual rates are `rates`.

        It reads a correction to the values from its first array, and writes a better one to its second. It returns
        the least and the largest rate that the first leaves.
        """

    def resolution(self, values: Array) -> float:
        """The residual rate that merely storing these values in floating point may cause."""
