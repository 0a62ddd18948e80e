"""A discount and a limit on failures, as the replacement models take them and report them.

A model declares the fields `discount_rate` and `max_failure_rate` with the keys here, and begins its `answer` with

    model, solve = with_criteria(self, solve)

so that `solve(model, discount=..., limits=...)` and a model file come to the same thing.

Under a continuous discount rate r, the model's process is still one of average cost. Its costs are discounted to the
start of the cycle, and its sojourns are discounted times, the integral of exp(-r t). Being discounted away is like
being renewed at no cost. With C and L a cycle's cost and length in those terms, the present value V of a new unit has

    V = C + (1 - r L) V,   so that   r V = C / L

which is the process's gain, and the result's `cost_rate`.
"""

from functools import partial
from math import log
from numbers import Real
from typing import Any, TypeVar

import attrs

from ...mdp import InputError
from ..base import Model, Solve
from ..formatting import Units, number, percent
from ..keys import key, non_negative, positive

FAILURES = "failures"
# A limit that adds less than this share to the cost adds only the solvers' tolerance.
NEGLIGIBLE_COST = 1e-9

SomeModel = TypeVar("SomeModel", bound=Model)


def discount_rate_key(example: float = 0.05) -> Any:
    """Declare the field `discount_rate`, which is zero for the long-run average cost."""
    return key("discount_rate", "a continuous rate per unit time", example, non_negative, default=0.0)


def failure_limit_key(example: float = 0.02) -> Any:
    """Declare the field `max_failure_rate`, at `limits.failures` in a model file."""
    return key("limits.failures", "the most failures allowed per unit time", example, positive, default=None)


def asked_of(solve: Solve) -> dict[str, Any]:
    """The arguments that the user gave to `sojourn.solvers.solve`, which passes itself on with them filled in."""
    return {name: value for name, value in getattr(solve, "keywords", {}).items() if value is not None}


def with_criteria(model: SomeModel, solve: Solve) -> tuple[SomeModel, Solve]:
    """The model with the user's `discount` and `limits` in its own fields, and a `solve` that no longer has them."""
    asked = asked_of(solve)
    _refuse(model, asked, ("horizon", "duration"))
    changes = {}
    if "discount" in asked:
        factor = asked["discount"]
        if not (isinstance(factor, Real) and 0 < float(factor) < 1):
            raise InputError(
                f"discount is {factor!r}; give a factor per unit time above 0 and below 1, or leave it out for the "
                "long-run cost rate. Replacements never end, so their undiscounted total is infinite"
            )
        changes["discount_rate"] = -log(factor)
    for name, limit in asked.get("limits", {}).items():
        if name != FAILURES:
            raise InputError(f"limits has {name!r}; this model can limit only {FAILURES!r}, per unit time")
        changes["max_failure_rate"] = positive("the limit on failures", limit)
    for name, value in changes.items():
        if (own := getattr(model, name)) and own != value:
            raise InputError(f"the model has {name} = {own:g}, and solve was given {value:g}; give only one")
    if changes:
        model = attrs.evolve(model, **changes)  # type: ignore[misc]
    return model, partial(solve, discount=None, limits=None)


def refuse_criteria(model: object, solve: Solve) -> None:
    """Refuse any criterion but the long-run cost rate, for a model that has no other."""
    _refuse(model, asked_of(solve), ("discount", "limits", "horizon", "duration"))


def _refuse(model: object, asked: dict[str, Any], names: tuple[str, ...]) -> None:
    for name in names:
        if asked.get(name, {}) != {}:
            others = (
                ", or use an age, opportunity or proportional hazards model" if name in ("discount", "limits") else ""
            )
            raise InputError(f"{type(model).__name__} takes no {name}; leave it out{others}")


@attrs.frozen(kw_only=True)
class LimitCost:
    """A limit on failures, with the policy's own failure rate and what the limit adds to its cost rate."""

    max_failure_rate: float
    failure_rate: float
    cost_rate: float
    unlimited_cost_rate: float

    @property
    def extra(self) -> float:
        """The cost rate beyond that of the best policy without the limit."""
        return self.cost_rate - self.unlimited_cost_rate

    @property
    def binds(self) -> bool:
        """Whether the limit costs anything."""
        return self.extra > NEGLIGIBLE_COST * abs(self.unlimited_cost_rate)

    def facts(self) -> dict[str, float]:
        """The figures by name, for JSON."""
        return {
            "max_failure_rate": self.max_failure_rate,
            "failure_rate": self.failure_rate,
            "limit_cost": self.extra,
            "unlimited_cost_rate": self.unlimited_cost_rate,
        }

    def sentence(self, units: Units) -> str:
        """What the limit costs, for a headline."""
        limit = f"The limit of {one_failure_in(self.max_failure_rate, units)}"
        if not self.binds:
            return f"{limit} costs nothing: the cheapest policy has {one_failure_in(self.failure_rate, units)}."
        share = percent(self.extra / self.unlimited_cost_rate)
        return f"{limit} costs {units.rate(self.extra)}, {share} more than the cheapest policy without it."

    def rows(self, units: Units) -> list[tuple[str, str]]:
        """The label and the text of each figure, for a table."""
        return [
            ("Failure rate", one_failure_in(self.failure_rate, units)),
            ("Cost rate without the limit", units.rate(self.unlimited_cost_rate)),
        ]


def one_failure_in(rate: float, units: Units) -> str:
    """A failure rate as people say it: "one failure in 50 years"."""
    if not rate > 0:
        return "no failures"
    return f"one failure in {number(1 / rate)} {units.time or 'units of time'}"


def present_value_sentence(present_value: float, discount_rate: float, units: Units) -> str:
    """The present value in words, for a headline."""
    return (
        f"At a discount rate of {number(discount_rate)}, all future costs of a new unit and its successors have a "
        f"present value of {units.cost(present_value)}."
    )
