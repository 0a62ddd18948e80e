"""The base class of results for one unit, and the result of a policy that is one replacement age or interval."""

from abc import abstractmethod
from typing import Any

import attrs
from numpy.typing import ArrayLike

from ...mdp.numerics.arrays import Array
from ..base import Model, Result
from ..formatting import Table, Units, number, percent
from .discount_and_limit import LimitCost


class ModelWithRule(Model):
    """What a `TimedResult` and its readers need of the model. Subclass `TimedModel`, which supplies it."""

    @abstractmethod
    def cost_curve(self, ages: ArrayLike) -> Array:
        """The cost rate for each T. An infinite T means never."""

    def rule(self, age: str) -> str:
        """The policy as an instruction, given T as text with its unit."""
        return f"Replace at age {age}"


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class ReplacementResult(Result):
    """The base of the results for one unit. Under a discount, `cost_rate` is `discount_rate` times a present value."""

    discount_rate: float = 0.0

    @property
    def present_value(self) -> float | None:
        """The discounted cost of a new unit and all its successors. None if there is no discount."""
        return self.cost_rate / self.discount_rate if self.discount_rate else None

    @property
    def _present_value_facts(self) -> dict[str, Any]:
        return {"present_value": self.present_value} if self.discount_rate else {}

    @abstractmethod
    def _verdict(self, units: Units) -> str:
        """The policy and its cost rate, in words."""

    def headline(self, units: Units) -> str:
        """The policy, its cost rate and any present value, in these units of time and money."""
        if self.present_value is None:
            return self._verdict(units)
        return (
            f"{self._verdict(units)} At a discount rate of {number(self.discount_rate)}, all future costs of a new "
            f"unit and its successors have a present value of {units.cost(self.present_value)}."
        )


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class TimedResult(ReplacementResult):
    """The best time for preventive replacement, with what it costs and saves.

    `solve` returns it for `AgeReplacement`. The results of block and opportunity replacement extend it. As for any
    `Result`, `cost_rate` is the least cost, and `converged` and `error_bound` say how far to trust it.

    Attributes
    ----------
    model : Model
        The model that was solved.
    solution : Solution
        The solver's own answer.
    replacement_age : float or None
        The best time T. None where preventive replacement never pays.
    run_to_failure_cost_rate : float or None
        The cost rate with no preventive replacement. None if it grows without bound.
    failure_share : float
        The share of replacements that follow a failure, under the best policy.
    mean_cycle : float
        The mean time between replacements, under the best policy.
    discount_rate : float
        The continuous discount rate, or zero. If there is one, each cost rate is that rate times a present value.
    limit : LimitCost or None
        The constraint on the failure rate, if there is one. Read it through `limit_cost` and `failure_rate`.

    Examples
    --------
    >>> from sojourn.models import AgeReplacement, Weibull
    >>> from sojourn.solvers import solve
    >>> result = solve(AgeReplacement(lifetime=Weibull(2, 1), preventive_cost=1, failure_cost=10))
    >>> round(result.saving, 3), round(result.failure_share, 3)
    (0.463, 0.107)
    """

    model: ModelWithRule
    replacement_age: float | None
    run_to_failure_cost_rate: float | None
    failure_share: float
    mean_cycle: float
    limit: LimitCost | None = None

    @property
    def failure_rate(self) -> float:
        """The long-run number of replacements after failure per unit time. It is never discounted."""
        return self.failure_share / self.mean_cycle

    @property
    def limit_cost(self) -> float | None:
        """What the constraint on failures adds to the cost rate. None if there is no constraint."""
        return None if self.limit is None else self.limit.extra

    @property
    def saving(self) -> float | None:
        """The share of the cost of running to failure that the policy saves. None if that cost has no bound."""
        if self.replacement_age is None:
            return 0.0
        if self.run_to_failure_cost_rate is None:
            return None
        return float(1 - self.cost_rate / self.run_to_failure_cost_rate)

    def facts(self) -> dict[str, Any]:
        """The figures by name, for JSON. The fields that a subclass adds are among them."""
        facts: dict[str, Any] = {"cost_rate": self.cost_rate}
        for field in attrs.fields(type(self)):
            if field.name not in ("model", "solution", "discount_rate", "limit"):
                facts[field.name] = getattr(self, field.name)
        facts |= {"saving": self.saving, **self._present_value_facts}
        return facts if self.limit is None else facts | self.limit.facts()

    def headline(self, units: Units) -> str:
        """The policy and its cost, in a sentence or two."""
        headline = super().headline(units)
        return headline if self.limit is None else f"{headline} {self.limit.sentence(units)}"

    def _verdict(self, units: Units) -> str:
        cost = units.rate(self.cost_rate)
        if self.replacement_age is None:
            return f"Never replace preventively. Running to failure costs {cost}, and no planned time does better."
        rule = self.model.rule(units.age(self.replacement_age))
        if self.saving is None:
            return f"{rule}. That costs {cost}."
        side = "less" if self.saving >= 0 else "more"
        return f"{rule}. That costs {cost}, {percent(abs(self.saving))} {side} than running to failure."

    def tables(self, units: Units) -> list[Table]:
        """One table, which holds `rows`."""
        return [Table("The policy", self.rows(units))]

    def rows(self, units: Units) -> list[tuple[str, str]]:
        """The label and the text of each figure in the table. A subclass appends its own."""
        rows = [
            ("Cost rate", units.rate(self.cost_rate)),
            ("Running to failure", units.rate(self.run_to_failure_cost_rate)),
            ("Replacements that follow a failure", percent(self.failure_share)),
            ("Mean time between replacements", units.age(self.mean_cycle)),
        ]
        if self.present_value is not None:
            rows.append(("Present value", units.cost(self.present_value)))
        return rows if self.limit is None else rows + self.limit.rows(units)
