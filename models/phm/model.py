"""A unit's hazard is a baseline in age times a multiplier for its condition, which inspections reveal."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import SMDP, ConvergenceWarning, InputError, Simulation, Solution
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ..base import Model, Solve
from ..cycles.sampling import simulate_cycles
from ..cycles.timing import policy_age
from ..keys import count, failure_cost_key, key, list_of, non_negative, one_of, positive, preventive_cost_key
from ..lifetimes.base import Lifetime, lifetime_key
from .age_policy import BlindAges
from .conditions import Transitions, distribution, matrices
from .lattice import Lattice
from .process import Replacements
from .result import HazardsResult
from .simulation import monitored_lives


@attrs.frozen(kw_only=True, eq=False, slots=False)
class ProportionalHazards(Model):
    """Replace by age and by a condition that is read at regular inspections.

    `transitions` is one matrix, a function from age to a matrix, or a list of matrices. These hold from the matching
    `transition_ages`, or else for one inspection each, the last for ever.
    """

    lifetime: Lifetime = lifetime_key("the baseline, at a multiplier of 1")
    preventive_cost: float = preventive_cost_key(5)
    failure_cost: float = failure_cost_key(7)
    inspection_interval: float = key("inspection_interval", "the time between inspections", 1.0, positive)
    variant: int = key("variant", "1 replaces at any moment, 2 only at inspections", 1, one_of(1, 2), default=1)
    multipliers: Array = key("condition.multipliers", "of the hazard, by condition", [1.0, 1.65], list_of(positive))
    transitions: Any = key(
        "condition.transitions", "from each condition to each, over one interval", [[0.4, 0.6], [0.0, 1.0]], matrices
    )
    transition_ages: Array | None = key(
        "condition.transition_ages", "the age from which each matrix holds", [0], list_of(non_negative), default=None
    )
    start: Array | None = key(
        "condition.start", "the chance that a new unit is in each condition", [0.9, 0.1], distribution, default=None
    )
    least_horizon: float = key("least_horizon", "follow units at least to this age", 10, non_negative, default=0.0)
    max_states: int = key("max_states", "cut the horizon at this size", 20_000_000, count, default=20_000_000)

    template_keys = ("variant",)

    def __attrs_post_init__(self) -> None:
        if self.start is not None and len(self.start) != len(self.multipliers):
            raise InputError(
                f"start has {len(self.start)} entries for {len(self.multipliers)} multipliers; give one each"
            )
        self._transitions  # noqa: B018 (checks them)

    @cached_property
    def _transitions(self) -> Transitions:
        return Transitions(self.transitions, self.transition_ages, self.inspection_interval, len(self.multipliers))

    @cached_property
    def actions(self) -> Replacements:
        start = np.eye(len(self.multipliers))[0] if self.start is None else self.start
        lattice = Lattice(
            self.lifetime, self.multipliers, self._transitions, start,
            self.inspection_interval, self.least_horizon, self.max_states,
        )  # fmt: skip
        trusted = int(np.where(start > 0, self.multipliers, np.inf).argmin())
        return Replacements(lattice, self.preventive_cost, self.failure_cost, self.variant == 1, trusted)

    @cached_property
    def _blind(self) -> BlindAges:
        return BlindAges(self.actions)

    def process(self) -> SMDP:
        return self.actions.process()

    def answer(self, solve: Solve) -> HazardsResult:
        actions, solution = _solved(self.actions, solve)
        assert isinstance(solution.process, SMDP)
        blind = self._blind
        by_age = solve(blind.process(actions.lattice.ages[max(actions.lattice.steps // 8, 1)]), method=None, start=None)
        result = HazardsResult(
            model=self,
            solution=solution,
            actions=actions,
            delays=actions.delays(solution.process, solution.pairs),
            age_cost_rate=by_age.gain,
            age_replacement_age=blind.chosen_age(by_age),
        )
        if result.truncation_error > 1e-6 * result.cost_rate:
            warn(
                f"units are followed only to age {actions.lattice.ages[-1]:g}, so the cost rate may be off by "
                f"{result.truncation_error:.2g}; use a longer inspection interval",
                ConvergenceWarning,
            )
        return result

    def cost_curve(self, ages: Any) -> Array:
        """The cost rate of replacing at each age whatever the condition. An infinite age means never."""
        return self._blind.rates(ages)

    def simulate(self, policy: Any, *, seed: int = 0, samples: int | None = None, horizon: Any = None) -> Simulation:
        """`policy` is a result, or the age from which to replace: one, or one for each condition; None for never."""
        delays = policy.delays if isinstance(policy, HazardsResult) else self._delays_from(policy)
        lattice = self.actions.lattice
        if isinstance(policy, HazardsResult):  # it may be another model's policy, with another horizon
            if delays.shape[1] != lattice.size or policy.actions.lattice.interval != lattice.interval:
                raise InputError("the policy is for other conditions or another inspection interval")
            delays = delays[np.minimum(np.arange(lattice.steps + 1), len(delays) - 1)]
        return simulate_cycles(monitored_lives(self.actions, delays), seed, samples, horizon)

    def _delays_from(self, ages: Any) -> Array:
        lattice = self.actions.lattice
        limits = np.array([policy_age(age, True) for age in (ages if np.ndim(ages) else [ages] * lattice.size)])
        if len(limits) != lattice.size:
            raise InputError(f"the policy has {len(limits)} ages for {lattice.size} conditions; give one each")
        delays = np.maximum(limits - lattice.ages[:, None], 0)
        if self.variant == 2:
            return np.where(delays <= 1e-9 * lattice.interval, 0, np.inf)
        return np.where(delays < lattice.interval, delays, np.inf)


def _solved(actions: Replacements, solve: Solve) -> tuple[Replacements, Solution]:
    """The solution, found again if the condition taken on trust turns out to be worth rejecting."""
    for _ in range(np.count_nonzero(actions.lattice.start)):
        solution = solve(actions.process())
        if solution.gains is None or solution.mixture is not None:
            raise InputError("for a discount, a horizon or limits, solve this model's process() under variant 2")
        new, values = solution.values[0], solution.values[1 : actions.lattice.size + 1]
        if values[actions.trusted] <= new + actions.preventive_cost or not solution.converged:
            break
        actions = attrs.evolve(actions, trusted=int(np.where(actions.lattice.start > 0, values, np.inf).argmin()))
    return actions, solution
