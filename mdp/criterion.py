"""The optimality criterion: the discount, the horizon and the constraints, as one value.

A criterion may be stated in a model, in a model file, on the command line, in the call of `solve`, or in a model's own
`answer`. `Criterion.combined` joins these, and two statements that disagree are an error. None overrides another.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from math import exp, inf, isclose, isfinite, log
from numbers import Integral, Real
from typing import Any

import attrs
from numpy.typing import ArrayLike

from .errors import InputError
from .pairs.discounting import check_discount

# Amounts by state number, or a mapping or function from a state's label, whose type is the user's own.
Terminal = ArrayLike | Mapping[Any, float] | Callable[[Any], float]

# A discount factor that was computed from a rate differs from it only by rounding.
SAME_DISCOUNT = 1e-14


def _is_finite(number: object) -> bool:
    return isinstance(number, Real) and isfinite(number)


def _checked_limits(limits: Mapping[str, float] | None) -> Mapping[str, float]:
    if not isinstance(limits, Mapping | None):
        raise InputError(f"limits is {limits!r}; give the most allowed of each quantity, such as {{'failures': 0.01}}")
    for name, limit in (limits or {}).items():
        if not _is_finite(limit):
            raise InputError(f"{name} is {limit!r}; give a finite number")
    return dict(limits or {})


@attrs.frozen(kw_only=True, unsafe_hash=True)
class Criterion:
    """What is minimised, and under which constraints. With no arguments it is the long-run average cost.

    The arguments are those of `sojourn.solvers.solve`, which is the usual place to give them. A model holds one as
    `stated_criterion`, and a solution as `criterion`.

    Parameters
    ----------
    discount : float, optional
        A discount factor per unit time, from 0 to 1. A factor of 1 asks for the undiscounted total.
    discount_rate : float, optional
        The same as a continuous rate, so that the factor is `exp(-discount_rate)`. Zero means no discount.
    limits : mapping of str to float, optional
        The constraints: the most that is allowed of each named quantity.
    horizon : int, optional
        The number of decisions after which the process stops.
    duration : float, optional
        The time until the process stops, such as the time until a plant closes.
    terminal : array_like, mapping or callable, optional
        The cost of stopping in each state.

    Raises
    ------
    InputError
        If a number is out of range, or the arguments do not go together.

    Examples
    --------
    >>> from sojourn.mdp import Criterion
    >>> from sojourn.models import AgeReplacement, Weibull
    >>> from sojourn.solvers import solve
    >>> closing = Criterion(duration=1.7)
    >>> model = AgeReplacement(lifetime=Weibull(3, 1), preventive_cost=1, failure_cost=5, stated_criterion=closing)
    >>> round(solve(model).total_cost, 2)
    4.32
    >>> solve(model, duration=3)
    Traceback (most recent call last):
    sojourn.mdp.errors.InputError: two criteria conflict: duration = 1.7 and duration = 3; give only one
    """

    discount: float | None = None
    discount_rate: float | None = None
    limits: Mapping[str, float] = attrs.field(default=None, converter=_checked_limits, hash=False)
    horizon: int | None = None
    duration: float | None = None
    terminal: Terminal | None = attrs.field(default=None, eq=False)

    def __attrs_post_init__(self) -> None:
        if self.discount != 1:
            check_discount(self.discount)
        if self.discount_rate is not None:
            self._check_rate(self.discount_rate)
        if self.horizon is not None and not (isinstance(self.horizon, Integral) and self.horizon >= 1):
            raise InputError(f"horizon is {self.horizon!r}; give a whole number, 1 or more")
        if self.duration is not None and not (_is_finite(self.duration) and self.duration > 0):
            raise InputError(f"duration is {self.duration!r}; give a time above zero")
        if self.horizon is not None and self.duration is not None:
            raise InputError("give horizon or duration, not both: one counts decisions, and the other time")
        if self.limits and self.is_finite_horizon:
            raise InputError(
                "limits cannot be combined with a horizon or a duration, since no solver here randomises a policy "
                "that changes with time; leave out one, or add a price for the quantity to the costs"
            )

    def _check_rate(self, rate: float) -> None:
        if not (_is_finite(rate) and rate >= 0):
            raise InputError(f"discount_rate is {rate!r}; give a continuous rate of zero or more")
        if self.discount is not None and not isclose(self.discount, exp(-rate), rel_tol=SAME_DISCOUNT):
            raise _conflict(f"discount = {self.discount:g}", f"discount_rate = {rate:g}, a factor of {exp(-rate):g}")

    @property
    def factor(self) -> float | None:
        """The discount factor per unit time, however it was given. None if nothing is discounted."""
        if self.discount_rate is not None:
            return exp(-self.discount_rate) if self.discount_rate else None
        return None if self.discount == 1 else self.discount

    @property
    def rate(self) -> float:
        """The continuous discount rate, however it was given. Zero if nothing is discounted."""
        if self.discount_rate is not None or self.discount in (None, 1):
            return self.discount_rate or 0.0
        return -log(self.discount) if self.discount else inf

    @property
    def is_finite_horizon(self) -> bool:
        """Whether the process stops after a number of decisions or a length of time."""
        return self.horizon is not None or self.duration is not None

    @property
    def is_until_absorption(self) -> bool:
        """Whether the criterion is the undiscounted total over an infinite horizon."""
        return self.discount == 1 and not self.is_finite_horizon

    def combined(self, other: "Criterion") -> "Criterion":
        """All that either criterion states. It is an `InputError` if they state one thing in two ways."""
        stated = self.arguments()
        for name, value in other.arguments().items():
            if name == "limits":
                value = self._joined_limits(value)
            elif name == "terminal" and stated.get(name, value) is not value:
                raise _conflict("one terminal cost", "another")
            elif name != "terminal" and stated.get(name, value) != value:
                raise _conflict(f"{name} = {stated[name]:.12g}", f"{name} = {value:.12g}")
            stated[name] = value
        return Criterion(**stated)

    def _joined_limits(self, others: Mapping[str, float]) -> dict[str, float]:
        for name, limit in others.items():
            if self.limits.get(name, limit) != limit:
                raise _conflict(f"limits.{name} = {self.limits[name]:.12g}", f"limits.{name} = {limit:.12g}")
        return {**self.limits, **others}

    def arguments(self) -> dict[str, Any]:
        """What is stated, as keywords for `sojourn.solvers.solve`."""
        given = attrs.asdict(self, recurse=False) | {"limits": self.limits or None}
        return {name: value for name, value in given.items() if value is not None}


def interest_factor(text: str) -> float:
    """The discount factor for interest per unit time that is written as a percentage, such as "8%"."""
    with suppress(ValueError):
        if text.endswith("%") and (interest := float(text[:-1]) / 100) >= 0:
            return 1 / (1 + interest)
    raise InputError(f"{text!r} is no discount; give a factor such as 0.95, or interest such as 8%")


def _conflict(one: str, other: str) -> InputError:
    return InputError(f"two criteria conflict: {one} and {other}; give only one")


@attrs.frozen
class BoundSolve:
    """`sojourn.solvers.solve` with the user's settings and criterion filled in, as a model's `answer` is given it.

    Keywords in a call replace the settings, such as the method, but they only add to the criterion.
    """

    function: Callable[..., Any]
    criterion: Criterion = Criterion()

    @classmethod
    def of(cls, solve: Callable[..., Any]) -> "BoundSolve":
        """Any `solve` that a caller of `answer` may pass: one of these, the function, or a partial of either."""
        if isinstance(solve, BoundSolve):
            return solve
        if not isinstance(solve, partial):
            return cls(solve)
        inner = cls.of(solve.func)
        criterion, settings = _split(solve.keywords)
        return cls(partial(inner.function, **settings), inner.criterion.combined(criterion))

    def __call__(self, problem: object, **keywords: Any) -> Any:
        """Solve a process."""
        criterion, settings = _split(keywords)
        return self.function(problem, **self.criterion.combined(criterion).arguments(), **settings)

    def under(self, criterion: Criterion) -> "BoundSolve":
        """The same settings with another criterion, for a model that has built the user's into its process."""
        return BoundSolve(self.function, criterion)


def _split(keywords: Mapping[str, Any]) -> tuple[Criterion, dict[str, Any]]:
    """Keywords of `solve`, as the criterion and the rest."""
    names = attrs.fields_dict(Criterion)
    criterion = Criterion(**{name: value for name, value in keywords.items() if name in names})
    return criterion, {name: value for name, value in keywords.items() if name not in names}
