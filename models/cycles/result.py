"""The result of a model whose policy is one time."""

from typing import Any

import attrs

from ..base import Result
from ..display import Table, Units, percent


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class TimedResult(Result):
    """`replacement_age` is None where preventive replacement never pays."""

    model: Any
    replacement_age: float | None
    run_to_failure_cost_rate: float | None  # None if it grows without bound
    failure_share: float
    mean_cycle: float

    @property
    def saving(self) -> float | None:
        """The share of the cost of running to failure that the policy saves."""
        if self.replacement_age is None:
            return 0.0
        return None if self.run_to_failure_cost_rate is None else 1 - self.cost_rate / self.run_to_failure_cost_rate

    def facts(self) -> dict[str, Any]:
        names = [field.name for field in attrs.fields(type(self)) if field.name not in ("model", "solution")]
        return {name: getattr(self, name) for name in ["cost_rate", *names, "saving"]}

    def headline(self, units: Units) -> str:
        cost = units.rate(self.cost_rate)
        if self.replacement_age is None:
            return f"Never replace preventively. Running to failure costs {cost}, and no planned time does better."
        saving = "" if self.saving is None else f", {percent(self.saving)} less than running to failure"
        return f"{self.model.rule(units.age(self.replacement_age))}. That costs {cost}{saving}."

    def tables(self, units: Units) -> list[Table]:
        return [Table("The policy", self.rows(units))]

    def rows(self, units: Units) -> list[tuple[str, str]]:
        return [
            ("Cost rate", units.rate(self.cost_rate)),
            ("Running to failure", units.rate(self.run_to_failure_cost_rate)),
            ("Replacements that follow a failure", percent(self.failure_share)),
            ("Mean time between replacements", units.age(self.mean_cycle)),
        ]
