"""The result of NPI."""

from typing import Any, Literal

import attrs

from ...mdp import Simulation, Solution
from ..base import Result
from ..display import Table, Units, number

Side = Literal["lower", "upper"]
SIDES: tuple[Side, Side] = ("lower", "upper")


@attrs.frozen(eq=False)
class Bound:
    """The optimum of the lower or the upper cost."""

    cost_rate: float
    replacement_age: float | None
    just_before: bool  # the optimum lies just before this age, not at it
    pays: bool  # whether preventive replacement is worth having
    solution: Solution = attrs.field(repr=False)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class NPIResult(Result):
    """`cost_rate` and `solution` are those of the upper cost, the cautious one."""

    model: Any
    lower: Bound
    upper: Bound
    critical_upper_bound: float | None  # if life may exceed this, the lower cost is least without prevention

    @property
    def converged(self) -> bool:
        return self.lower.solution.converged and self.upper.solution.converged

    @property
    def error_bound(self) -> float:
        return max(self.lower.solution.error_bound, self.upper.solution.error_bound)

    def facts(self) -> dict[str, Any]:
        names = "cost_rate", "replacement_age", "just_before", "pays"
        bounds: dict[str, Any] = {side: {name: getattr(getattr(self, side), name) for name in names} for side in SIDES}
        return {**bounds, "critical_upper_bound": self.critical_upper_bound}

    def _when(self, bound: Bound, units: Units) -> str:
        if not bound.pays:
            return "preventive replacement does not pay"
        word = "at the first opportunity after" if self.model.opportunity_rate else "at"
        return f"replace {'just before' if bound.just_before else word} age {units.age(bound.replacement_age)}"

    def headline(self, units: Units) -> str:
        return (
            f"By the upper cost, {self._when(self.upper, units)}; by the lower, {self._when(self.lower, units)}. "
            f"The least cost lies between {number(self.lower.cost_rate)} and {units.rate(self.upper.cost_rate)}."
        )

    def tables(self, units: Units) -> list[Table]:
        bounds = {"Lower": self.lower, "Upper": self.upper}
        rows = [(side, self._when(one, units), units.rate(one.cost_rate)) for side, one in bounds.items()]
        note = ""
        if self.critical_upper_bound is not None:
            note = (
                f"By the lower cost, prevention does not pay if life may pass {units.age(self.critical_upper_bound)}."
            )
        if self.model.upper_bound is None:
            note += " With no upper_bound on life, the search stops at the largest observation."
        return [Table("The two bounds", rows, ("Cost", "Policy", "Cost rate"), note.strip())]


@attrs.frozen
class BoundSimulations(Simulation):
    """The upper cost's simulation, with both beside it."""

    lower: Simulation
    upper: Simulation
