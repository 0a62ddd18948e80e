"""The answer to block replacement."""

import attrs

from ..cycles.timing import TimedResult
from ..display import Units, number


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class BlockResult(TimedResult):
    """`run_to_failure_cost_rate` is the limit for large T. It equals `balanced_cost_rate` only at that credibility."""

    credibility: float
    mean_life: float
    balancing_credibility: float | None  # Yakasai's equation 9; None if that is not positive
    balanced_cost_rate: float | None  # equation 10
    experience_needed: float | None  # equation 11; None if no experience is enough, or no curve is given
    renewal_error: float

    @property
    def error_bound(self) -> float:
        return float(self.solution.error_bound + self.renewal_error * self.cost_rate)

    def rows(self, units: Units) -> list[tuple[str, str]]:
        rows = [*super().rows(units), ("Mean life", units.age(self.mean_life))]
        if self.credibility < 1:
            rows.append(("Credibility", number(self.credibility)))
            rows.append(("Credibility at which long intervals break even", number(self.balancing_credibility)))
        if self.experience_needed is not None:
            rows.append(("Experience to ask of respondents", number(self.experience_needed)))
        return rows
