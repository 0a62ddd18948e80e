"""The answer to opportunity replacement."""

import attrs

from ..cycles.timing import TimedResult
from ..display import Units


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class OpportunityResult(TimedResult):
    age_steps: int
    discretisation_error: float  # between the chain's cost rate and the policy's, integrated without steps

    @property
    def error_bound(self) -> float:
        return self.solution.error_bound + self.discretisation_error

    def rows(self, units: Units) -> list[tuple[str, str]]:
        return [*super().rows(units), (f"Error from {self.age_steps} age steps", f"{self.discretisation_error:.1e}")]
