"""Block replacement, from a known lifetime or from expert opinion (Yakasai).

All units are replaced every T, and failures in between. The cost rate is

    (c_p + c_f H(T) / G) / T

where c_p is `preventive_cost`, c_f is `failure_cost` (Yakasai's c_s), H is the renewal function of `stated_lifetime`,
and G is `stated_credibility`.
"""

from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from ....mdp import SMDP, ConvergenceWarning, InputError, Simulation
from ....mdp.errors import warn
from ...base import Result
from ...formatting import number
from ...keys import failure_cost_key, key, positive_probability, preventive_cost_key, table_of
from ...lifetimes.base import Lifetime, lifetime_key
from ..closing_date import SteppedLife
from ..discount_and_limit import discount_rate_key, failure_limit_key
from ..sampling import cost_rate_at, simulate_cycles
from ..timing import TimedModel, policy_age
from .cycle import SEARCHED_LIVES, BlockCycle, draw_cycles
from .experts import CredibilityCurve, Experts, credibility_curve, experience_for
from .result import BlockResult

MAX_SIMULATED_LIVES = 1000  # mean lives in one interval; a simulation draws them one after another
LEAST_SHORTFALL = 1e-12  # an exponential life has none, but rounding may leave this much


@attrs.frozen(kw_only=True, eq=False, slots=False)
class BlockReplacement(TimedModel[BlockResult]):
    """Replace at fixed intervals whatever the age, and at failure. The lifetime may come from experts.

    It suits units that are replaced together on a calendar, with no record kept of their ages. `solve` finds the
    interval with the least long-run cost per unit time, and returns a `BlockResult`.

    Parameters
    ----------
    lifetime : Lifetime or a continuous SciPy distribution, optional
        The age at failure. Give this or `experts`.
    preventive_cost : float
        The whole cost of a planned replacement.
    failure_cost : float
        The whole cost of a replacement after failure.
    credibility : float, optional
        The probability that the stated lifetime is right, Yakasai's G. The expected number of failures is divided by
        it. Left out, it is the product of the experts' confidence, or else 1, which is classical block replacement.
    experts : Experts, optional
        Stated failure times and confidence, in place of `lifetime` and `credibility`.
    credibility_by_experience : callable or list of pairs, optional
        How credibility rises with a respondent's experience: a function, or pairs of experience and credibility
        that are joined by straight lines from the origin. It serves only to find the result's `experience_needed`.
    discount_rate : float, default 0
        A continuous rate per unit time. The cost rate is then this rate times the present value of all costs.
    max_failure_rate : float, optional
        The most failures allowed per unit time, in the long run. They too are divided by the credibility.

    Raises
    ------
    InputError
        If a value is out of range, if there is not exactly one of `lifetime` and `experts`, or if both `credibility`
        and the experts' confidence are given.

    References
    ----------
    Yakasai (undated), Replacement model using subjective data.

    Examples
    --------
    >>> from sojourn.models import BlockReplacement, Weibull
    >>> from sojourn.solvers import solve
    >>> result = solve(BlockReplacement(lifetime=Weibull(2, 1), preventive_cost=1, failure_cost=10))
    >>> print(f"every {result.replacement_age:.3f}, at {result.cost_rate:.3f} per unit time")
    every 0.334, at 6.214 per unit time
    """

    lifetime: Lifetime | None = lifetime_key(default=None, distribution="gamma", shape=2.0, scale=1.0)
    preventive_cost: float = preventive_cost_key()
    failure_cost: float = failure_cost_key()
    credibility: float | None = key(
        "credibility", "the chance that the lifetime stated is right", 0.95, positive_probability, default=None
    )
    experts: Experts | None = key(
        "experts",
        "stated failure times and confidence, in place of lifetime and credibility",
        {"failure_times": [1.2, 2.0, 3.1], "confidence": [0.99, 0.98, 0.98], "distribution": "gamma"},
        table_of(Experts),
        default=None,
    )
    credibility_by_experience: CredibilityCurve | None = key(
        "credibility_by_experience",
        "pairs of experience and credibility",
        [[2, 0.6], [10, 0.99]],
        credibility_curve,
        default=None,
    )
    discount_rate: float = discount_rate_key()
    max_failure_rate: float | None = failure_limit_key(0.2)

    template_keys = ("lifetime",)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if (self.lifetime is None) == (self.experts is None):
            raise InputError("give either lifetime or experts, and not both")
        if self.credibility is not None and self.experts is not None and self.experts.confidence is not None:
            raise InputError("credibility is the product of experts.confidence; give only one of them")

    @cached_property
    def stated_lifetime(self) -> Lifetime:
        """The lifetime given, or else the one fitted to the experts' failure times."""
        if self.lifetime is not None:
            return self.lifetime
        assert self.experts is not None
        return self.experts.lifetime

    @property
    def stated_credibility(self) -> float:
        """The credibility given, or the product of the experts' confidence, or else 1."""
        if self.experts is not None and self.experts.confidence is not None:
            return float(positive_probability("the product of experts.confidence", np.prod(self.experts.confidence)))
        return 1.0 if self.credibility is None else self.credibility

    @cached_property
    def timing(self) -> BlockCycle:
        """The cost and length of a cycle, as functions of the interval."""
        return BlockCycle(
            self.stated_lifetime, self.preventive_cost, self.failure_cost, self.stated_credibility, self.discount_rate
        )

    def process(self) -> SMDP:
        """A process with one state, whose actions are to run to failure or to replace after a continuous interval."""
        return self.timing.process(self.stated_lifetime.mean)

    def cycle_facts(self, age: float) -> tuple[float, float]:
        """The share of replacements that follow a failure, and the mean time between them, at interval `age`."""
        failures, length = super().cycle_facts(age)
        replacements = failures + 1 if age < np.inf else failures
        return failures / replacements, length / replacements

    def rule(self, age: str) -> str:
        """The policy in words, for an interval that is already written out with its unit."""
        return f"Replace every {age}, whatever the age"

    def _stepped_life(self, duration: float, level: int) -> SteppedLife:
        return self.timing.stepped_life(duration, level)

    def _result(self, **fields: Any) -> BlockResult:
        """The result, with Yakasai's figures for long intervals."""
        if fields["replacement_age"] == self.timing.grid[-1]:
            warn(f"the cost still falls at {SEARCHED_LIVES} mean lives, where the search ends", ConvergenceWarning)
        balancing_credibility, balanced_cost_rate = self._balance()
        return BlockResult(
            **fields,
            credibility=self.stated_credibility,
            mean_life=self.stated_lifetime.mean,
            balancing_credibility=balancing_credibility,
            balanced_cost_rate=balanced_cost_rate,
            experience_needed=self._experience_needed(balancing_credibility),
            renewal_error=self.timing.renewals.error,
        )

    def _balance(self) -> tuple[float | None, float | None]:
        """The credibility at which long intervals break even, and the cost rate there: equations 9 and 10."""
        mean = self.stated_lifetime.mean
        # For large T, H(T) falls short of T / mean by this many failures: all that a planned replacement saves.
        shortfall = (1 - self.stated_lifetime.variance / mean**2) / 2
        if shortfall > LEAST_SHORTFALL:
            return shortfall * self.failure_cost / self.preventive_cost, self.preventive_cost / (mean * shortfall)
        return None, None

    def _experience_needed(self, credibility: float | None) -> float | None:
        if self.credibility_by_experience is None:
            return None
        experience = None if credibility is None else experience_for(self.credibility_by_experience, credibility)
        if experience is None:
            warn(f"no experience gives the credibility that balances these costs ({number(credibility)})")
        return experience

    def simulate(
        self, policy: Result | float | None, *, seed: int = 0, samples: int | None = None, horizon: float | None = None
    ) -> Simulation:
        """Simulate a policy by drawing lives. Each failure drawn counts 1 / credibility times.

        Parameters
        ----------
        policy : BlockResult, float or None
            A result, an interval, or None for no planned replacement.
        seed, samples, horizon
            As in `Model.simulate`, but `samples` counts replacement cycles, and the default `horizon` is about ten.

        Raises
        ------
        InputError
            If the interval is longer than 1,000 mean lives.
        """
        interval = policy_age(policy)
        if MAX_SIMULATED_LIVES * self.stated_lifetime.mean < interval < np.inf:
            raise InputError(f"an interval of {interval:g} holds too many failures to simulate; give a shorter one")
        draw = partial(
            draw_cycles,
            interval=interval,
            lifetime=self.stated_lifetime,
            preventive_cost=self.preventive_cost,
            failure_cost=self.failure_cost,
            credibility=self.stated_credibility,
            discount_rate=self.discount_rate,
        )
        return simulate_cycles(draw, seed, samples, horizon, cost_rate_at(self.discount_rate))
