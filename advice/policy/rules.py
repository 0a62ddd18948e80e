"""The optimal rule for one class of unit: by age alone, or by age and condition."""

from functools import cached_property

import numpy as np

from ...mdp.numerics.arrays import Array
from ...models import AgeReplacement, HazardsResult, Lifetime, ProportionalHazards, TimedResult, Weibull
from ...models.lifetimes.remaining import life_left_at, mean_life_left
from ...models.phm.remaining_life import remaining_life, survival_after
from ...models.phm.simulation import monitored_lives
from ...solvers import solve
from .base import LIFE_LEVELS, Costs
from .learning import FleetModel

MAX_STATES = 3_000_000
HORIZON_IN_OLDEST_AGES = 1.5
LARGEST_LOG_MULTIPLIER = 200
SIMULATED_LIVES = 200_000
# A reading may come up to half an interval late before the old one is acted on again.
OVERDUE_INTERVALS = 1.5


class AgeRule:
    """Age replacement. It takes conditions only so as to be called as a `ConditionRule` is."""

    def __init__(self, lifetime: Lifetime, costs: Costs) -> None:
        self.lifetime = lifetime
        self.model = AgeReplacement(
            lifetime=lifetime, preventive_cost=costs.preventive_cost, failure_cost=costs.failure_cost
        )

    @cached_property
    def result(self) -> TimedResult:
        """The solved model."""
        return solve(self.model)

    @property
    def by_age(self) -> tuple[float | None, float]:
        """The best replacement age, and its cost rate."""
        return self.result.replacement_age, self.result.cost_rate

    @property
    def replacement_ages(self) -> list[float | None]:
        """The one age at which it replaces."""
        return [self.result.replacement_age]

    @property
    def _age(self) -> float:
        return np.inf if self.result.replacement_age is None else self.result.replacement_age

    def planned(self, ages: Array, conditions: Array) -> Array:
        """The age at which to replace each unit; infinite for never."""
        return np.maximum(ages, self._age)

    planned_unread = planned

    def remaining_life(self, ages: Array, conditions: Array) -> tuple[Array, Array]:
        """The mean life left at each age, and its points at `LIFE_LEVELS`."""
        hazards = -np.log1p(-np.array(LIFE_LEVELS))
        return mean_life_left(self.lifetime, ages), life_left_at(self.lifetime, ages, hazards)

    def survival(self, ages: Array, conditions: Array, spans: Array) -> Array:
        """The chance of lasting each further `spans[unit, i]`."""
        return np.asarray(np.exp(-self.lifetime.hazard_over(ages[:, None], spans)))

    def life_survival(self, ages: Array) -> Array:
        """The chance that a new unit outlasts each age."""
        return self.lifetime.survival(ages)

    def early_rate(self, until: float) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        end = min(self._age, until)
        failing = float(self.lifetime.failure_chance(end))
        replacing = 1 - failing if self._age <= until else 0.0
        cost = self.model.failure_cost * failing + self.model.preventive_cost * replacing
        return cost / float(self.lifetime.time_alive(end))


class ConditionRule:
    """The policy of Makis and Jardine (1992), for units whose fixed covariates give this risk score."""

    def __init__(self, fleet: FleetModel, score: float, costs: Costs, oldest: float) -> None:
        hazard, chain = fleet.hazard, fleet.chain
        assert chain is not None
        # The baseline is rescaled to the ages in the records, since the fitted scale can overflow.
        logs = score + fleet.conditions.scores + hazard.shape * (np.log(fleet.oldest) - hazard.log_scale)
        self.model = ProportionalHazards(
            lifetime=Weibull(hazard.shape, fleet.oldest),
            preventive_cost=costs.preventive_cost,
            failure_cost=costs.failure_cost,
            inspection_interval=chain.interval,
            variant=costs.variant,
            multipliers=np.exp(np.clip(logs, -LARGEST_LOG_MULTIPLIER, LARGEST_LOG_MULTIPLIER)),
            transitions=chain.matrices,
            transition_ages=chain.ages,
            start=chain.start,
            least_horizon=HORIZON_IN_OLDEST_AGES * oldest,
            max_states=MAX_STATES,
        )
        self._lattice = self.model.actions.lattice

    @cached_property
    def result(self) -> HazardsResult:
        """The solved model."""
        return solve(self.model)

    @property
    def by_age(self) -> tuple[float | None, float]:
        """The best replacement age if the readings are ignored, and its cost rate."""
        return self.result.age_replacement_age, self.result.age_cost_rate

    @property
    def replacement_ages(self) -> list[float | None]:
        """For each condition, the first age at which it replaces."""
        return self.result.replacement_ages

    def planned(self, ages: Array, conditions: Array) -> Array:
        """The age at which to replace each unit; infinite to wait for another reading."""
        return self.result.next_replacement(ages, conditions)

    @cached_property
    def _due(self) -> Array:
        return self._lattice.next_replacement_ages(self.result.delays)

    def planned_unread(self, ages: Array, conditions: Array) -> Array:
        """The same, if no other reading ever comes."""
        overdue = np.minimum(np.ceil(ages / self._lattice.interval + OVERDUE_INTERVALS), self._lattice.steps)
        unread = np.maximum(self._due[overdue.astype(int), conditions], ages)
        return np.asarray(np.minimum(self.planned(ages, conditions), unread))

    def remaining_life(self, ages: Array, conditions: Array) -> tuple[Array, Array]:
        """The mean life left at each age and condition, and its points at `LIFE_LEVELS`."""
        return remaining_life(self._lattice, ages, conditions, LIFE_LEVELS)

    def survival(self, ages: Array, conditions: Array, spans: Array) -> Array:
        """The chance of lasting each further `spans[unit, i]`."""
        return survival_after(self._lattice, ages, conditions, spans)

    def life_survival(self, ages: Array) -> Array:
        """The chance that a new unit outlasts each age."""
        return np.asarray(np.interp(ages, self._lattice.ages, self._lattice.occupancy.sum(axis=1)))

    def early_rate(self, until: float) -> float:
        """The cost per unit time over the part of each life that comes before this age, by simulation."""
        draw = monitored_lives(self.result.actions, self.result.delays)
        lives = draw(np.full(SIMULATED_LIVES, until), np.random.default_rng(0))
        return float(lives.cost.sum() / np.minimum(lives.length, until).sum())
