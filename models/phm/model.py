"""`ProportionalHazards`: condition-based replacement of a unit that is inspected at regular intervals.

The unit's hazard is a baseline hazard in age, times a multiplier for its condition.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ...mdp import SMDP, ConvergenceWarning, Criterion, InputError, Simulation
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ..base import Solve
from ..keys import count, failure_cost_key, key, list_of, non_negative, one_of, positive, preventive_cost_key
from ..lifetimes.base import Lifetime, lifetime_key
from ..renewal.closing_date import SteppedLife
from ..renewal.discount_and_limit import discount_rate_key, failure_limit_key
from ..renewal.replacement import ReplacementModel
from ..renewal.sampling import Draw, cost_rate_at, simulate_cycles
from ..renewal.timing import policy_age
from .age_policy import AgeBaseline
from .closing_date import stepped_life
from .conditions import Matrices, Transitions, distribution, matrices
from .constrained_result import ConstrainedHazardsResult, constrained_result
from .discounted import DiscountedLattice
from .hazards import Hazards
from .imperfect_inspection import reading_matrix
from .imperfect_inspection_result import HiddenHazardsResult, imperfect_inspection_result
from .lattice import INSPECTION_ROUNDING, Lattice
from .process import Replacements
from .result import HazardsResult
from .simulation import ControllerPolicy, RandomisedPolicy, monitored_lives

# The age from which to replace: one for all conditions, or one for each. None means never.
ReplacementAges = float | Sequence[float | None] | Array | None

# A truncation error above this share of the cost rate could show in the printed digits, and is warned of.
NOTABLE_TRUNCATION = 1e-6


@attrs.frozen(kw_only=True, eq=False, slots=False)
class ProportionalHazards(ReplacementModel[HazardsResult]):
    """Replace by age and by a condition that is read at regular inspections.

    The hazard at age t is

        h(t, z) = multipliers[z] * h0(t)

    where h0 is the hazard of `lifetime` and z the condition at the last inspection. From one inspection to the next
    the condition moves by a Markov chain. A failure is seen at once, and the unit is replaced. `solve(model)` finds
    the policy with the least long-run cost per unit time, and returns a `HazardsResult`. The hazard need not rise
    with age, and conditions may recover. It warns if units could not be followed to a great enough age, or if with
    `readings` the bounds are further apart than `max_gap`.

    Parameters
    ----------
    lifetime : Lifetime or a continuous SciPy distribution
        The baseline: the life of a unit whose multiplier is always 1.
    preventive_cost : float
        The cost of replacing a working unit (the paper's C).
    failure_cost : float
        The whole cost of replacing a failed unit (C + K).
    inspection_interval : float
        The time between inspections. The first is at age zero.
    variant : {1, 2}, default 1
        1 may replace at any moment, and 2 only at inspections.
    multipliers : array_like
        The positive multiplier of the hazard in each condition. Conditions are numbered from 0.
    transitions : array_like or callable
        The probability of moving from each condition (row) to each (column) over one interval. One matrix, a function
        from age to a matrix, or a list of matrices.
    transition_ages : array_like, optional
        The age from which each matrix of a list holds, rising from 0. Without it, each holds for one inspection
        and the last for ever.
    start : array_like, optional
        The probability that a new unit is in each condition; by default it is in the first. A new unit in a bad
        condition may be rejected at once, at the preventive cost.
    readings : array_like, optional
        Hides the condition. Row i gives the probability of each reading when the condition, just after its move at an
        inspection, is i. A new unit is read too. `solve` then returns a policy whose `decide` takes a unit's
        readings, with a `lower_bound` and an `upper_bound` on the least cost rate.
    max_gap : float, default 1e-4
        With `readings`, refine until the bounds differ by at most this share of the cost rate.
    max_beliefs : int, optional
        With `readings`, stop refining at this many beliefs. The default keeps the memory to about 1 GB.
    discount_rate : float, default 0
        A continuous rate per unit time. `cost_rate` is then that rate times the `present_value` of a new unit.
        `solve(model, discount=factor)` sets it to -log(factor).
    max_failure_rate : float, optional
        The most failures allowed per unit time in the long run, never discounted. The result then has `limit_cost`.
        `solve(model, limits={"failures": rate})` sets it. It cannot be combined with `readings`.
    least_horizon : float, default 0
        Follow units at least to this age. Otherwise they are followed until almost none is left.
    max_states : int, default 20,000,000
        Cut the horizon where inspections times conditions would pass this number.

    Raises
    ------
    InputError
        If a parameter is out of range, or the sizes of the parameters do not match.

    References
    ----------
    Makis and Jardine (1992), Optimal replacement in the proportional hazards model.

    Examples
    --------
    The paper's example:

    >>> from math import exp
    >>> from sojourn.models import ProportionalHazards, Weibull
    >>> from sojourn.solvers import solve
    >>> model = ProportionalHazards(
    ...     lifetime=Weibull(2, 1),
    ...     preventive_cost=5,
    ...     failure_cost=7,
    ...     inspection_interval=1,
    ...     multipliers=[1, exp(0.5)],
    ...     transitions=[[0.4, 0.6], [0, 1]],
    ... )
    >>> result = solve(model)
    >>> round(result.cost_rate, 4)
    8.132
    >>> [round(age, 3) for age in result.replacement_ages]
    [2.033, 1.233]
    """

    lifetime: Lifetime = lifetime_key("the baseline, at a multiplier of 1")
    preventive_cost: float = preventive_cost_key(5)
    failure_cost: float = failure_cost_key(7)
    inspection_interval: float = key("inspection_interval", "the time between inspections", 1.0, positive)
    variant: int = key("variant", "1 replaces at any moment, 2 only at inspections", 1, one_of(1, 2), default=1)
    multipliers: Array = key("condition.multipliers", "of the hazard, by condition", [1.0, 1.65], list_of(positive))
    transitions: Matrices = key(
        "condition.transitions", "from each condition to each, over one interval", [[0.4, 0.6], [0.0, 1.0]], matrices
    )
    transition_ages: Array | None = key(
        "condition.transition_ages", "the age from which each matrix holds", [0], list_of(non_negative), default=None
    )
    start: Array | None = key(
        "condition.start", "the chance that a new unit is in each condition", [0.9, 0.1], distribution, default=None
    )
    readings: Array | None = key(
        "condition.readings",
        "hides the condition: the chance of each reading, by condition",
        [[0.8, 0.2], [0.3, 0.7]],
        reading_matrix,
        default=None,
    )
    max_gap: float = key("max_gap", "with readings, the relative gap between the bounds", 1e-4, positive, default=1e-4)
    max_beliefs: int | None = key("max_beliefs", "with readings, stop refining here", 500_000, count, default=None)
    discount_rate: float = discount_rate_key()
    max_failure_rate: float | None = failure_limit_key()
    least_horizon: float = key("least_horizon", "follow units at least to this age", 10, non_negative, default=0.0)
    max_states: int = key("max_states", "cut the horizon at this size", 20_000_000, count, default=20_000_000)

    template_keys = ("variant",)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.start is not None and len(self.start) != len(self.multipliers):
            raise InputError(
                f"start has {len(self.start)} entries for {len(self.multipliers)} multipliers; give one each"
            )
        if self.readings is not None and len(self.readings) != len(self.multipliers):
            raise InputError(
                f"readings has {len(self.readings)} rows for {len(self.multipliers)} multipliers; give one row for each"
            )
        self._transitions  # noqa: B018 (building them checks them)

    def _check_criterion(self, criterion: Criterion) -> None:
        super()._check_criterion(criterion)
        if self.readings is not None and (criterion.limits or criterion.duration):
            name = "a limit on failures" if criterion.limits else "a duration"
            raise InputError(
                f"{name} needs known conditions, since the solver for noisy readings bounds only stationary policies "
                "with no constraint; leave out that or the readings"
            )

    @cached_property
    def _transitions(self) -> Transitions:
        return Transitions(self.transitions, self.transition_ages, self.inspection_interval, len(self.multipliers))

    def _modes(self) -> tuple[Hazards, Array]:
        """The hazards of the modes of failure, and what each costs beyond `failure_cost`. Here there is one."""
        return Hazards((self.lifetime,), self.multipliers[None]), np.zeros(1)

    @cached_property
    def _lattice(self) -> Lattice:
        """The tables that depend on no cost and no discount."""
        return Lattice(
            hazards=self._modes()[0],
            transitions=self._transitions,
            start=np.eye(len(self.multipliers))[0] if self.start is None else self.start,
            interval=self.inspection_interval,
            least_age=self.least_horizon,
            max_states=self.max_states,
        )

    @cached_property
    def actions(self) -> Replacements:
        """The model's decisions, with its tables by inspection and condition in `actions.lattice`."""
        lattice, surcharges = self._lattice, self._modes()[1]
        if self.discount_rate:
            lattice = DiscountedLattice(lattice, self.discount_rate)
        return Replacements(lattice, self.preventive_cost, self.failure_cost, self.variant == 1, surcharges)

    @cached_property
    def _by_age(self) -> AgeBaseline:
        return AgeBaseline(self.actions)

    def process(self) -> SMDP:
        """The model as a semi-Markov decision process.

        Returns
        -------
        SMDP
            Its states are "new" and each (inspection, condition), where the actions are "keep" and "replace". If a
            new unit may start in several conditions, "new" chooses one that is not rejected at once, and each has
            a further state, such as "trusted in condition 0". It counts the quantity "failures".

        Raises
        ------
        InputError
            If the model has `readings`, since its beliefs are not finitely many.
        """
        if self.readings is not None:
            raise InputError("a model with readings has no one finite process; solve the model itself")
        return self.actions.process()

    def _stepped_life(self, duration: float, level: int) -> SteppedLife:
        return stepped_life(self.actions.undiscounted, duration, level)

    # Any stands for the result with `readings`, so that other callers need not test for it.
    def _optimum(self, solve: Solve) -> HazardsResult | Any:
        known = self._known_result(solve)
        if self.readings is not None:
            return imperfect_inspection_result(known, self.readings, solve, self.max_gap, self.max_beliefs)
        if self.max_failure_rate is not None:
            return constrained_result(known, self.max_failure_rate, solve)
        return known

    def _known_result(self, solve: Solve) -> HazardsResult:
        """The best policy if inspections reveal the condition, and failures are not constrained."""
        solution = solve(self.actions.process())
        assert isinstance(solution.process, SMDP)
        # The caller's method and start are meant for the main process.
        by_age = solve(self._by_age.first_process(), method=None, start=None)
        result = HazardsResult(
            model=self,
            solution=solution,
            actions=self.actions,
            delays=self.actions.delays(solution.process, solution.pairs),
            age_cost_rate=float(by_age.gain),
            age_replacement_age=self._by_age.chosen_age(by_age),
            age_converged=bool(by_age.converged),
            age_error_bound=by_age.error_bound,
        )
        if result.truncation_error > NOTABLE_TRUNCATION * result.cost_rate:
            warn(
                f"units are followed only to age {self.actions.lattice.ages[-1]:g}, so the cost rate may be off by "
                f"{result.truncation_error:.2g}; use a longer inspection interval",
                ConvergenceWarning,
            )
        return result

    def cost_curve(self, ages: ArrayLike) -> Array:
        """The cost rate of replacing at each age whatever the condition.

        Parameters
        ----------
        ages : array_like
            Replacement ages. An infinite age means never.

        Returns
        -------
        ndarray
            The long-run cost per unit time, in the shape of `ages`.
        """
        return self._by_age.rates(ages)

    def simulate(
        self,
        policy: HazardsResult | HiddenHazardsResult | ReplacementAges,
        *,
        seed: int = 0,
        samples: int | None = None,
        horizon: float | None = None,
    ) -> Simulation:
        """Simulate whole lives, independently of the process and its solution, with any discount of the model.

        Parameters
        ----------
        policy : HazardsResult, float, sequence or None
            A result, which may be that of another model with the same conditions and interval. Or the age from
            which to replace: one, or one for each condition, with None for never.
        seed, samples, horizon
            As in `Model.simulate`, but `samples` counts replacement cycles, and the default `horizon` is about ten.

        Raises
        ------
        InputError
            If the policy does not fit the model, or replaces every unit at age zero.
        """
        return simulate_cycles(self._lives(policy), seed, samples, horizon, cost_rate_at(self.discount_rate))

    def _lives(self, policy: HazardsResult | HiddenHazardsResult | ReplacementAges) -> Draw:
        """A function that draws lives under this policy."""
        if isinstance(policy, HiddenHazardsResult):
            fits = self.readings is not None and self.readings.shape[1] == policy.readings.shape[1]
            if self.readings is None or not fits or policy.actions.lattice.interval != self.inspection_interval:
                raise InputError("the policy is for other readings or another inspection interval")
            return monitored_lives(
                self.actions, ControllerPolicy(self.inspection_interval, policy.controller, self.readings)
            )
        delays = self._delays_of(policy) if isinstance(policy, HazardsResult) else self._delays_from(policy)
        if self.readings is not None and (delays != delays[:, :1]).any():
            raise InputError(
                "this policy needs the condition, which readings hide; give one age, or this model's result"
            )
        if isinstance(policy, ConstrainedHazardsResult) and (policy.chances < 1).any():
            randomised = RandomisedPolicy(self.inspection_interval, policy.delays, policy.later_delays, policy.chances)
            return monitored_lives(self.actions, randomised)
        return monitored_lives(self.actions, delays)

    def _delays_of(self, result: HazardsResult) -> Array:
        """A result's delays on this model's horizon. If its own is shorter, its last row goes on."""
        lattice = self.actions.lattice
        if result.delays.shape[1] != lattice.size or result.actions.lattice.interval != lattice.interval:
            raise InputError("the policy is for other conditions or another inspection interval")
        return np.asarray(result.delays[np.minimum(np.arange(lattice.steps + 1), len(result.delays) - 1)])

    def _delays_from(self, ages: ReplacementAges) -> Array:
        """The delays of the policy that replaces each condition from its age on."""
        lattice = self.actions.lattice
        given = np.array(ages, object)
        by_condition = given.tolist() if given.ndim else [ages] * lattice.size
        limits = np.array([policy_age(age, zero_allowed=True) for age in by_condition])
        if len(limits) != lattice.size:
            raise InputError(f"the policy has {len(limits)} ages for {lattice.size} conditions; give one each")
        delays = np.maximum(limits - lattice.ages[:, None], 0)
        if self.variant == 2:
            return np.where(delays <= INSPECTION_ROUNDING * lattice.interval, 0, np.inf)
        return np.where(delays < lattice.interval, delays, np.inf)
