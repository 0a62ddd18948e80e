"""The result of nonparametric predictive inference (NPI), and its wording."""

from abc import abstractmethod
from typing import Any, Literal

import attrs
from numpy.typing import ArrayLike

from ....mdp import Simulation, Solution
from ....mdp.numerics.arrays import Array
from ...base import Model, Result
from ...formatting import Table, Units, number

Side = Literal["lower", "upper"]
SIDES: tuple[Side, Side] = ("lower", "upper")


@attrs.frozen(kw_only=True, eq=False, slots=False)
class BoundedModel(Model):
    """What an `NPIResult` and its readers need of the model. `NPIReplacement` supplies and describes it."""

    failures: Array
    censored: Array
    upper_bound: float | None
    opportunity_rate: float | None

    @abstractmethod
    def cost_curve(self, ages: ArrayLike, side: Side = "upper") -> Array:
        """The lower or upper cost rate for each T."""


@attrs.frozen(eq=False)
class Bound:
    """The optimum of the lower or the upper cost, in an `NPIResult`.

    Attributes
    ----------
    cost_rate : float
        The least value of this cost.
    replacement_age : float or None
        The age that gives it. None for never.
    just_before : bool
        Whether the optimum lies just before that age, and not at it.
    pays : bool
        Whether preventive replacement is worth having. It is not if the best age is the upper bound on life.
    solution : Solution
        The solver's own answer.
    """

    cost_rate: float
    replacement_age: float | None
    just_before: bool
    pays: bool
    solution: Solution = attrs.field(repr=False)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class NPIResult(Result):
    """The best policies by the lower and by the upper cost, as `solve` returns them for `NPIReplacement`.

    `cost_rate` is that of the upper cost, the cautious one.

    Attributes
    ----------
    model : NPIReplacement
        The model that was solved.
    solution : Solution
        The solver's own answer for the upper cost.
    lower : Bound
        The optimum of the lower cost, which comes from the upper survival function.
    upper : Bound
        The optimum of the upper cost, which comes from the lower survival function.
    critical_upper_bound : float or None
        If life may exceed this, the lower cost is least without prevention. None with opportunities, under the
        one-cycle criterion, or where prevention does not pay as it is.
    """

    model: BoundedModel
    lower: Bound
    upper: Bound
    critical_upper_bound: float | None

    @property
    def converged(self) -> bool:
        """Whether the solver reached both optima."""
        return self.lower.solution.converged and self.upper.solution.converged

    @property
    def error_bound(self) -> float:
        """A bound on the solver's error in either cost rate."""
        return max(self.lower.solution.error_bound, self.upper.solution.error_bound)

    def facts(self) -> dict[str, Any]:
        """The figures by name, for JSON."""
        return {
            "lower": _bound_facts(self.lower),
            "upper": _bound_facts(self.upper),
            "critical_upper_bound": self.critical_upper_bound,
        }

    def headline(self, units: Units) -> str:
        """Both policies, and the range of the least cost."""
        return (
            f"By the upper cost, {self._rule(self.upper, units)}; by the lower, {self._rule(self.lower, units)}. "
            f"The least cost lies between {number(self.lower.cost_rate)} and {units.rate(self.upper.cost_rate)}."
        )

    def tables(self, units: Units) -> list[Table]:
        """One table, with a row for each bound and a note on the bound on life."""
        rows = [
            ("Lower", self._rule(self.lower, units), units.rate(self.lower.cost_rate)),
            ("Upper", self._rule(self.upper, units), units.rate(self.upper.cost_rate)),
        ]
        notes = []
        if self.critical_upper_bound is not None:
            critical = units.age(self.critical_upper_bound)
            notes.append(f"By the lower cost, prevention does not pay if life may pass {critical}.")
        if self.model.upper_bound is None:
            notes.append("With no upper_bound on life, the search stops at the largest observation.")
        return [Table("The two bounds", rows, ("Cost", "Policy", "Cost rate"), " ".join(notes))]

    def _rule(self, bound: Bound, units: Units) -> str:
        if not bound.pays:
            return "preventive replacement does not pay"
        age = units.age(bound.replacement_age)
        if bound.just_before:
            return f"replace just before age {age}"
        if self.model.opportunity_rate:
            return f"replace at the first opportunity after age {age}"
        return f"replace at age {age}"


def _bound_facts(bound: Bound) -> dict[str, Any]:
    return {
        "cost_rate": bound.cost_rate,
        "replacement_age": bound.replacement_age,
        "just_before": bound.just_before,
        "pays": bound.pays,
    }


@attrs.frozen
class BoundSimulations(Simulation):
    """The simulations of both costs of an `NPIReplacement`. As a `Simulation`, it is that of the upper cost.

    Attributes
    ----------
    cost_rate, standard_error, horizon, totals
        Those of `upper`.
    lower : Simulation
        The lower cost, from lives drawn from the upper survival function.
    upper : Simulation
        The upper cost, from lives drawn from the lower survival function.
    """

    lower: Simulation
    upper: Simulation
