"""What a solver is asked for, and when it may say that it has converged."""

from collections.abc import Callable, Mapping
from numbers import Integral, Real

import attrs

from ..mdp import InputError, Solution
from ..mdp.continuous_actions import NOISE
from ..mdp.pairs.discounting import check_discount

# The relative error to reach unless the user asks for another: finer than any data, and well clear of rounding.
DEFAULT_TOLERANCE = 1e-9
# Where rounding stops a solver short of the tolerance, this much accuracy still counts as converged.
ROUNDING_TOLERANCE = 1e-6
# The relative error that continuous actions add. A better setting is passed over if it saves less than NOISE times
# the amounts compared, and those add up to a few times the answer.
SETTING_ERROR = 4 * NOISE

Progress = Callable[[int, float], None]


def silent(iteration: int, error_bound: float) -> None:
    """Report no progress."""


@attrs.frozen(eq=False, kw_only=True)
class Options:
    """What a solver is asked for: the second argument of every solver.

    `solve` builds it from its own arguments. You need it only to write a solver, which is a function from an `SMDP`
    and an `Options` to a `Solution`.

    Attributes
    ----------
    discount : float or None
        The factor per unit time, from 0 to below 1. None, the default, asks for the long-run average cost.
    tolerance : float
        The relative error to reach, 1e-9 by default. `accepts` applies it.
    max_iterations : int or None
        The most iterations to make. None leaves it to the solver.
    start : float or None
        The first trial gain of fixed-point iteration, or under a discount the renewal state's first trial value.
    limits : mapping of str to float
        The most that is allowed of each named quantity. `solve` gives limits only to linear programming.
    progress : callable
        To be called as the work goes on, with the iteration and the error bound so far.
    previous : Solution or None
        The answer to a nearby problem with the same pairs, which the solver may start from.

    Raises
    ------
    InputError
        If a number is out of range.

    Examples
    --------
    A solver that reports on another:

    >>> from sojourn.mdp import SMDP
    >>> from sojourn.solvers import solve
    >>> from sojourn.solvers.policy_iteration import policy_iteration
    >>> def my_solver(process, options):
    ...     print("discount", options.discount)
    ...     return policy_iteration(process, options)
    >>> solution = solve(SMDP.from_pairs([0], [1], [[1]]), discount=0.5, method=my_solver)
    discount 0.5
    >>> print(solution.method, round(solution.value(0), 6))
    my-solver 2.0
    """

    discount: float | None = None
    tolerance: float = DEFAULT_TOLERANCE
    max_iterations: int | None = None
    start: float | None = None
    limits: Mapping[str, float] = attrs.field(factory=dict)
    progress: Progress = silent
    previous: Solution | None = None

    def __attrs_post_init__(self) -> None:
        check_discount(self.discount)
        if not (isinstance(self.tolerance, Real) and 0 < self.tolerance < 1):
            raise InputError(f"tolerance is {self.tolerance!r}; give a relative error between 0 and 1")
        if self.max_iterations is not None:
            check_count("max_iterations", self.max_iterations)
        numbers = {"start": self.start} if self.start else {}
        for name, number in {**numbers, **self.limits}.items():
            if not (isinstance(number, Real) and abs(number) < float("inf")):
                raise InputError(f"{name} is {number!r}; give a finite number")

    def iteration_limit(self, default: int) -> int:
        """`max_iterations` if the user gave it, and otherwise the solver's own `default`."""
        return default if self.max_iterations is None else self.max_iterations

    def accepts(self, bound: float, size: float, floor: float = 0.0) -> bool:
        """Whether an answer is accurate enough to count as converged.

        Parameters
        ----------
        bound : float
            The bound on its absolute error.
        size : float
            Its magnitude: that of the gain, or of the largest value.
        floor : float, default 0
            The error that rounding alone may cause, which no further iteration would remove.

        Returns
        -------
        bool
            True if the relative error is within `tolerance`. Also true if the bound is down to `floor`, provided
            that the relative error is within 1e-6 or that the answer cannot be told from zero.
        """
        if bound <= self.tolerance * size:
            return True
        return bound <= floor and (bound <= ROUNDING_TOLERANCE * size or size <= bound)


def check_count(name: str, count: object) -> None:
    """Refuse the argument of this name unless it is a whole number, 1 or more."""
    if not isinstance(count, Integral) or int(count) < 1:
        raise InputError(f"{name} is {count!r}; give a whole number, 1 or more")


def out_of_iterations(count: int) -> str:
    """The `message` of a solution whose solver stopped at its limit of `count` iterations."""
    return f"it ran out of iterations after {count:,}; raise max_iterations or try another solver"
