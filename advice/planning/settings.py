"""What the user asks of a plan."""

import attrs

from ...mdp import InputError
from ...models.keys import count, positive

DEFAULT_SERVICE_LEVEL = 0.95
HIGHEST_SERVICE_LEVEL = 0.999  # beyond it, too few simulated futures run short to tell


@attrs.frozen(kw_only=True)
class PlanSettings:
    """The arguments of `advise` that shape the plan and not the policy. `advise` describes them."""

    horizon: float | str | None = None
    capacity: int | None = None
    budget: float | None = None
    lead_time: float | str | None = None
    service_level: float | None = None

    def __attrs_post_init__(self) -> None:
        if self.capacity is not None and self.budget is not None:
            raise InputError("give a capacity or a budget, not both; one limit is priced at a time")
        if self.capacity is not None:
            count("the capacity", self.capacity)
        if self.budget is not None:
            positive("the budget", self.budget)
        if self.service_level is None:
            return
        if self.lead_time is None:
            raise InputError(
                "a service level is for spares, which need a lead time; give --lead-time, or leave out --service-level"
            )
        if positive("the service level", self.service_level) > HIGHEST_SERVICE_LEVEL:
            raise InputError(
                f"the service level is {self.service_level:g}; give a chance of at most {HIGHEST_SERVICE_LEVEL}, "
                f"such as {DEFAULT_SERVICE_LEVEL}"
            )

    @property
    def limit(self) -> float | None:
        """The most planned work in an interval, in replacements or in money."""
        return self.budget if self.capacity is None else self.capacity

    @property
    def looks_ahead(self) -> bool:
        """Whether anything was asked that needs the fleet's future."""
        return any(one is not None for one in (self.horizon, self.limit, self.lead_time))
