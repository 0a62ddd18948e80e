"""The optimal rule for one class of unit: by age alone, or by age and condition."""

from functools import cached_property

import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ...models import AgeReplacement, Gamma, ProportionalHazards, Weibull
from ...models.phm.remaining_life import remaining_life
from ...models.phm.simulation import monitored_lives
from ...solvers import solve
from .learning import FleetModel

LIFE_LEVELS = (0.05, 0.95)
MAX_STATES = 3_000_000
WINDOW_LIVES = 200_000


class AgeRule:
    """Age replacement of units with this risk score."""

    def __init__(self, fleet: FleetModel, score: float, preventive_cost: float, failure_cost: float) -> None:
        self._lifetime = fleet.hazard.lifetime(score)
        self.model = AgeReplacement(lifetime=self._lifetime, preventive_cost=preventive_cost, failure_cost=failure_cost)
        self.result = solve(self.model)
        self._age = self.result.replacement_age or np.inf
        self.by_age = self.result.replacement_age, self.result.cost_rate

    def planned(self, ages: Array, conditions: Array) -> Array:
        """The age at which to replace each unit; infinite to wait for another reading."""
        return np.maximum(ages, self._age)

    def planned_unread(self, ages: Array, conditions: Array) -> Array:
        """The same, if no other reading ever comes."""
        return self.planned(ages, conditions)

    def remaining_life(self, ages: Array, conditions: Array) -> tuple[Array, Array]:
        """The mean life left at each age, and its 5% and 95% points."""
        lifetime, order = self._lifetime, 1 / self._lifetime.shape
        hazard = np.minimum(-lifetime.log_survival(ages), 1e8)
        mean = lifetime.scale * np.exp(special.gammaln(1 + order) + Gamma(order, 1).log_survival(hazard) + hazard)
        ends = lifetime.age_at(hazard[:, None] - np.log1p(-np.array(LIFE_LEVELS)))
        return mean, ends - lifetime.age_at(hazard)[:, None]

    def early_rate(self, until: float) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        end = min(self._age, until)
        failing = float(self._lifetime.failure_chance(end))
        cost = self.model.failure_cost * failing + self.model.preventive_cost * (1 - failing) * (self._age <= until)
        return cost / float(self._lifetime.time_alive(end))


class ConditionRule:
    """Replacement by age and condition, for units whose fixed covariates give this risk score."""

    def __init__(
        self, fleet: FleetModel, score: float, preventive_cost: float, failure_cost: float, variant: int, oldest: float
    ) -> None:
        hazard, chain = fleet.hazard, fleet.chain
        assert chain is not None
        # The baseline is rescaled to the ages in the records, since the fitted scale can overflow.
        logs = score + fleet.conditions.scores + hazard.shape * (np.log(fleet.oldest) - hazard.log_scale)
        self.model = ProportionalHazards(
            lifetime=Weibull(hazard.shape, fleet.oldest),
            preventive_cost=preventive_cost,
            failure_cost=failure_cost,
            inspection_interval=chain.interval,
            variant=variant,
            multipliers=np.exp(np.clip(logs, -200, 200)),
            transitions=chain.matrices,
            transition_ages=chain.ages,
            start=chain.start,
            least_horizon=1.5 * oldest,
            max_states=MAX_STATES,
        )
        self.result = solve(self.model)
        self._lattice = self.result.actions.lattice
        self.by_age = self.result.age_replacement_age, self.result.age_cost_rate

    def planned(self, ages: Array, conditions: Array) -> Array:
        """The age at which to replace each unit; infinite to wait for another reading."""
        return self.result.next_replacement(ages, conditions)

    @cached_property
    def _due(self) -> Array:
        return self._lattice.next_replacement_ages(self.result.delays)

    def planned_unread(self, ages: Array, conditions: Array) -> Array:
        """The same, if no other reading ever comes."""
        # A reading may come up to half an interval late before the old one is acted on again.
        overdue = np.minimum(np.ceil(ages / self._lattice.interval + 1.5), self._lattice.steps).astype(int)
        return np.asarray(np.minimum(self.planned(ages, conditions), np.maximum(self._due[overdue, conditions], ages)))

    def remaining_life(self, ages: Array, conditions: Array) -> tuple[Array, Array]:
        """The mean life left at each age and condition, and its 5% and 95% points."""
        return remaining_life(self._lattice, ages, conditions, LIFE_LEVELS)

    def early_rate(self, until: float) -> float:
        """The cost per unit time over the part of each life that comes before this age, by simulation."""
        lives = monitored_lives(self.result.actions, self.result.delays)(
            np.full(WINDOW_LIVES, until), np.random.default_rng(0)
        )
        return float(lives.cost.sum() / np.minimum(lives.length, until).sum())
