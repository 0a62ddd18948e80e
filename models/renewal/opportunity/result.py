"""The result of opportunity-based replacement."""

import attrs

from ...formatting import Units
from ..result import TimedResult


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class OpportunityResult(TimedResult):
    """The best age from which to take an opportunity, as `solve` returns it for an `OpportunityReplacement`.

    Attributes
    ----------
    model : OpportunityReplacement
        The model that was solved.
    solution : Solution
        The solver's own answer, for the chain of age steps.
    replacement_age : float or None
        The unit is replaced at the first opportunity after this age. None if preventive replacement never pays.
    cost_rate : float
        The long-run cost per unit time, with repairs.
    run_to_failure_cost_rate : float or None
        The cost rate with no preventive replacement. None if repairs make it grow without bound.
    saving : float or None
        The share of the cost of running to failure that the policy saves. None if that cost has no bound.
    failure_share : float
        The share of replacements that follow a failure.
    mean_cycle : float
        The mean time between replacements.
    age_steps : int
        The number of states in the chain. It is 1 where a limit binds, since whole cycles are then compared.
    discretisation_error : float
        The gap between the chain's cost rate and that of the same policy integrated without steps. Where the cost
        rate is only a limit, it includes how much that still moved at the last ages followed.
    """

    age_steps: int
    discretisation_error: float

    @property
    def error_bound(self) -> float:
        """The error in `cost_rate`: the solver's bound, plus `discretisation_error`."""
        return self.solution.error_bound + self.discretisation_error

    def rows(self, units: Units) -> list[tuple[str, str]]:
        """The label and the text of each row in the policy's table."""
        if self.age_steps == 1:
            return super().rows(units)
        return [*super().rows(units), (f"Error from {self.age_steps} age steps", f"{self.discretisation_error:.1e}")]
