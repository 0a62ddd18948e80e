"""The result of block replacement."""

import attrs

from ...formatting import Units, number
from ..result import TimedResult


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class BlockResult(TimedResult):
    """The best interval for block replacement, as `solve` returns it for a `BlockReplacement`.

    Below, m and v are the mean and the variance of the lifetime, and c_p and c_f the preventive and failure costs.

    Attributes
    ----------
    model : BlockReplacement
        The model that was solved.
    solution : Solution
        The solver's own answer.
    replacement_age : float or None
        The time between planned replacements. None if they never pay.
    cost_rate : float
        The long-run cost per unit time.
    run_to_failure_cost_rate : float
        The limit of the cost rate for long intervals.
    saving : float
        The share of the cost of running to failure that the policy saves.
    failure_share : float
        The share of replacements that follow a failure.
    mean_cycle : float
        The mean time between replacements of either kind.
    credibility : float
        The probability that the stated lifetime is right, as the model used it.
    mean_life : float
        The mean of the stated lifetime.
    balancing_credibility : float or None
        The credibility at which long intervals break even with running to failure, (m^2 - v) c_f / (2 m^2 c_p):
        Yakasai's equation 9. It may exceed 1, and is None if it is not positive.
    balanced_cost_rate : float or None
        2 m c_p / (m^2 - v), Yakasai's equation 10. It equals `run_to_failure_cost_rate` only at the balancing
        credibility, and is None where that is.
    experience_needed : float or None
        The experience at which respondents reach the balancing credibility, Yakasai's equation 11. None if no
        experience is enough, or the model has no `credibility_by_experience`.
    renewal_error : float
        The estimated relative error of the renewal function.

    References
    ----------
    Yakasai (undated), Replacement model using subjective data.
    """

    credibility: float
    mean_life: float
    balancing_credibility: float | None
    balanced_cost_rate: float | None
    experience_needed: float | None
    renewal_error: float

    @property
    def error_bound(self) -> float:
        """The error in `cost_rate`: the solver's bound, plus the estimated error from the renewal function."""
        priced_failures = sum(self.shadow_prices.values()) * self.failure_rate
        return float(self.solution.error_bound + self.renewal_error * (self.cost_rate + priced_failures))

    def rows(self, units: Units) -> list[tuple[str, str]]:
        """The label and the text of each row in the policy's table."""
        rows = [*super().rows(units), ("Mean life", units.age(self.mean_life))]
        if self.credibility < 1:
            rows.append(("Credibility", number(self.credibility)))
            rows.append(("Credibility at which long intervals break even", number(self.balancing_credibility)))
        if self.experience_needed is not None:
            rows.append(("Experience to ask of respondents", number(self.experience_needed)))
        return rows
