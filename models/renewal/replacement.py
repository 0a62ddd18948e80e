"""`ReplacementModel`, the base class of every single-unit model. It applies the optimality criterion to the model.

A model describes its unit in two ways, and gets every criterion from them.

- `_optimum` solves the process of one replacement cycle. Under a continuous discount rate r that process is still one
  of average cost. Its costs are discounted to the start of the life, and its sojourns are discounted times, the
  integral of exp(-r t). Discounting thus acts as a free renewal at rate r. With C and L a life's cost and length in
  those terms, the present value V of a new unit has V = C + (1 - r L) V, so that r V = C / L. That is the process's
  gain, and the result's `cost_rate`. A constraint on failures is on their long-run rate, which is never discounted.
- `_stepped_life` describes the unit on a grid of time, from which `closing_date` builds the process for a closing date.
"""

from abc import abstractmethod
from functools import cache, cached_property, partial
from math import inf, log2
from typing import Any, Generic, Self, TypeVar

import attrs

from ...mdp import Criterion, InputError
from ...mdp.criterion import BoundSolve
from ...mdp.time_steps import GRID_TOLERANCE, Discretisations
from ..base import Model, Result, Solve
from ..keys import positive
from .closing_date import SteppedLife
from .closing_date_result import ClosingResult
from .discount_and_limit import FAILURES

Optimum = TypeVar("Optimum", bound=Result)


class ReplacementModel(Model, Generic[Optimum]):
    """A unit that is as good as new once replaced.

    A subclass declares the fields `discount_rate` and `max_failure_rate` with the keys in `discount_and_limit`.
    A discount and a constraint end up in those fields however they are given, and `stated_criterion` keeps only the
    duration.
    """

    discount_rate: float
    max_failure_rate: float | None

    def __attrs_post_init__(self) -> None:
        limits = {} if self.max_failure_rate is None else {FAILURES: self.max_failure_rate}
        criterion = Criterion(discount_rate=self.discount_rate or None, limits=limits).combined(self.stated_criterion)
        self._check_criterion(criterion)
        limit = criterion.limits.get(FAILURES)
        object.__setattr__(self, "discount_rate", criterion.rate)
        object.__setattr__(
            self, "max_failure_rate", None if limit is None else positive("the limit on failures", limit)
        )
        object.__setattr__(self, "stated_criterion", Criterion(duration=criterion.duration))

    def _check_criterion(self, criterion: Criterion) -> None:
        """Refuse what has no meaning for this model."""
        if criterion.horizon is not None or criterion.terminal is not None:
            raise InputError(
                f"{type(self).__name__} takes no horizon or terminal cost, since its decisions are not counted in "
                "periods; give a duration, the time until the plant closes"
            )
        if criterion.is_until_absorption or criterion.rate == inf:
            raise InputError(
                f"discount is {criterion.discount!r}; give a factor per unit time above 0 and below 1, or leave it out "
                "for the long-run cost rate. Replacements never end, so their undiscounted total is infinite"
            )
        for name in criterion.limits.keys() - {FAILURES}:
            raise InputError(f"limits has {name!r}; this model can limit only {FAILURES!r}, per unit time")

    @cached_property
    def long_run(self) -> Self:
        """The same model under the long-run cost rate."""
        return attrs.evolve(self, discount_rate=0.0) if self.discount_rate else self  # type: ignore[call-arg]

    # Any stands for the result under a duration, so that other callers need not test for it.
    def answer(self, solve: Solve) -> Optimum | Any:
        """The best policy under the criterion. `sojourn.solvers.solve` calls this."""
        bound = BoundSolve.of(solve)
        asked = self.stated_criterion.combined(bound.criterion)
        adds_nothing = asked.arguments().keys() == self.stated_criterion.arguments().keys()
        model = self if adds_nothing else attrs.evolve(self, stated_criterion=asked)  # a copy has no cached tables
        if asked.duration is None:
            return model._optimum(bound.under(Criterion()))
        closing = Criterion(duration=asked.duration, discount_rate=model.discount_rate or None)
        return model._until_closing(asked.duration, bound.under(closing))

    @abstractmethod
    def _optimum(self, solve: Solve) -> Optimum:
        """The best stationary policy under `discount_rate` and `max_failure_rate`. `solve` has no criterion."""

    @abstractmethod
    def _stepped_life(self, duration: float, level: int) -> SteppedLife:
        """The unit on a grid that reaches this age, with no discount. Each further level halves the step."""

    @property
    def _grid_tolerance(self) -> float:
        """The error that the grid for a closing date may leave, as a share of the cost."""
        return GRID_TOLERANCE

    def _until_closing(self, duration: float, solve: Solve) -> ClosingResult:
        life_at = cache(partial(self._stepped_life, duration))
        solution = solve(Discretisations(lambda level: life_at(level).process(), self._grid_tolerance))
        finest = life_at(round(log2(life_at(0).step / solution.stage_length)))
        return ClosingResult(model=self, solution=solution, thresholds=finest.thresholds)
