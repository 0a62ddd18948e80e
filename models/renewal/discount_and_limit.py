"""The model keys for a discount rate and for a constraint on the failure rate, and the cost of that constraint."""

from typing import Any

import attrs

from ..formatting import Units, number, percent
from ..keys import key, non_negative, positive

FAILURES = "failures"
# A constraint that adds less than this share to the cost adds only the solvers' tolerance.
NEGLIGIBLE_COST = 1e-9


def discount_rate_key(example: float = 0.05) -> Any:
    """Declare the field `discount_rate`, which is zero for the long-run average cost."""
    return key("discount_rate", "a continuous rate per unit time", example, non_negative, default=0.0)


def failure_limit_key(example: float = 0.02) -> Any:
    """Declare the field `max_failure_rate`, at `limits.failures` in a model file."""
    return key("limits.failures", "the most failures allowed per unit time", example, positive, default=None)


@attrs.frozen(kw_only=True)
class LimitCost:
    """A constraint on the failure rate, with the policy's own failure rate and what the constraint costs.

    `shadow_price` is how much the cost rate falls for each further failure allowed per unit time, if it is known.
    """

    max_failure_rate: float
    failure_rate: float
    cost_rate: float
    unlimited_cost_rate: float
    shadow_price: float | None = None

    @property
    def extra(self) -> float:
        """The cost rate beyond that of the best unconstrained policy."""
        return self.cost_rate - self.unlimited_cost_rate

    @property
    def binds(self) -> bool:
        """Whether the constraint is binding, so that it adds to the cost."""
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
        """What the constraint costs, for a headline."""
        limit = f"The limit of {one_failure_in(self.max_failure_rate, units)}"
        if not self.binds:
            cheapest = one_failure_in(self.failure_rate, units)
            return f"{limit} costs nothing: the long-run rate of the cheapest policy is {cheapest}."
        share = percent(self.extra / self.unlimited_cost_rate)
        return (
            f"{limit} costs {units.rate(self.extra)}, {share} more than the cheapest policy without it. "
            "It applies to the long-run rate."
        )

    def rows(self, units: Units) -> list[tuple[str, str]]:
        """The label and the text of each figure, for a table."""
        rows = [
            ("Failure rate", one_failure_in(self.failure_rate, units)),
            ("Cost rate without the limit", units.rate(self.unlimited_cost_rate)),
        ]
        if self.shadow_price is not None:
            rows.append(("Shadow price of a failure", units.cost(self.shadow_price)))
        return rows


def one_failure_in(rate: float, units: Units) -> str:
    """A failure rate as people say it: "one failure in 50 years"."""
    if not rate > 0:
        return "no failures"
    return f"one failure in {number(1 / rate)} {units.time or 'units of time'}"
