"""The optimal rule for one class of unit: by age alone, or by age and condition."""

from functools import cached_property

import numpy as np

from ...mdp.numerics.arrays import Array
from ...models import AgeReplacement, HazardsResult, Lifetime, TimedResult, Weibull
from ...models.lifetimes.competing import CompetingRisks
from ...models.lifetimes.remaining import life_left_at, mean_life_left
from ...models.phm.competing import CompetingHazards, FailureMode
from ...models.phm.remaining_life import remaining_life, survival_after
from ...models.phm.simulation import monitored_lives
from ...models.renewal.age.competing import CompetingAgeReplacement
from ...models.renewal.timing import TimedModel
from ...records.survival.hazard import Hazard
from ...records.survival.hazards_model import HazardsModel
from ...solvers import solve
from .base import LIFE_LEVELS, Costs, Figures

MAX_STATES = 3_000_000
HORIZON_IN_OLDEST_AGES = 1.5
LARGEST_LOG_MULTIPLIER = 200
SIMULATED_LIVES = 200_000
# A reading may come up to half an interval late before the old one is acted on again.
OVERDUE_INTERVALS = 1.5


def failure_costs(fleet: HazardsModel, costs: Costs) -> Array:
    """The cost of a failure in each of the fleet's modes; one cost, if it does not tell modes apart."""
    return np.array([costs.of_mode(mode.name) for mode in fleet.modes] or [costs.mean_failure_cost], float)


def _figures(result: TimedResult | HazardsResult, age: float | None, age_cost_rate: float) -> Figures:
    assert result.run_to_failure_cost_rate is not None
    return Figures(
        cost_rate=result.cost_rate,
        error_bound=result.error_bound,
        converged=result.converged,
        failure_share=result.failure_share,
        mean_cycle=result.mean_cycle,
        run_to_failure_cost_rate=result.run_to_failure_cost_rate,
        age_cost_rate=age_cost_rate,
        replacement_age=age,
    )


class AgeRule:
    """Age replacement. It takes conditions only so as to be called as a `ConditionRule` is."""

    model: TimedModel

    def __init__(self, lifetime: Lifetime, preventive_cost: float, failure_costs: Array) -> None:
        self.lifetime, self._preventive_cost, self._failure_costs = lifetime, preventive_cost, failure_costs
        if isinstance(lifetime, CompetingRisks):
            self.model = CompetingAgeReplacement(
                lifetime=lifetime, preventive_cost=preventive_cost, failure_costs=failure_costs
            )
        else:
            self.model = AgeReplacement(
                lifetime=lifetime, preventive_cost=preventive_cost, failure_cost=float(failure_costs[0])
            )

    @cached_property
    def result(self) -> TimedResult:
        """The solved model."""
        return solve(self.model)

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs."""
        return _figures(self.result, self.result.replacement_age, self.result.cost_rate)

    @property
    def mean_life(self) -> float:
        """The mean age at failure."""
        return self.lifetime.mean

    @property
    def replacement_ages(self) -> list[float | None]:
        """The one age at which it replaces."""
        return [self.figures.replacement_age]

    @property
    def _age(self) -> float:
        return np.inf if self.figures.replacement_age is None else self.figures.replacement_age

    def _failing(self, ages: Array) -> Array:
        """The chance [mode, age] of failing before each age."""
        life = self.lifetime
        return life.mode_chances(ages) if isinstance(life, CompetingRisks) else life.failure_chance(ages)[None]

    def mode_rates(self) -> Array:
        """Each mode's failures per unit time, in a row for this rule and a row for running to failure."""
        ages = np.array([self._age, np.inf])
        return np.asarray(self._failing(ages) / self.lifetime.time_alive(ages)).T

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

    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        end = min(self._age, until)
        failing = self._failing(np.array([end]))[:, 0]
        replacing = 1 - failing.sum() if self._age <= until else 0.0
        cost = (self._failure_costs - refund) @ failing + self._preventive_cost * replacing
        return float(cost / self.lifetime.time_alive(end))


class ConditionRule:
    """The policy of Makis and Jardine (1992), for the units of one class."""

    def __init__(self, fleet: HazardsModel, kind: int, costs: Costs, oldest: float) -> None:
        chain = fleet.chain
        assert chain is not None

        def mode(hazard: Hazard, scores: Array, cost: float) -> FailureMode:
            # The baseline is rescaled to the ages in the records, since the fitted scale can overflow.
            logs = scores + hazard.shape * (np.log(fleet.oldest) - hazard.log_scale)
            multipliers = np.exp(np.clip(logs, -LARGEST_LOG_MULTIPLIER, LARGEST_LOG_MULTIPLIER))
            return FailureMode(Weibull(hazard.shape, fleet.oldest), multipliers, float(cost))

        first, *others = (
            mode(one.hazard, one.class_scores[kind] + one.condition_scores, cost)
            for one, cost in zip(fleet.ways_to_fail, failure_costs(fleet, costs), strict=True)
        )
        self.model = CompetingHazards(
            lifetime=first.lifetime,
            multipliers=first.multipliers,
            failure_cost=first.failure_cost,
            other_modes=tuple(others),
            preventive_cost=costs.preventive_cost,
            inspection_interval=chain.interval,
            variant=costs.variant,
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

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs, beside those of the best replacement age if the readings are ignored."""
        return _figures(self.result, self.result.age_replacement_age, self.result.age_cost_rate)

    @property
    def mean_life(self) -> float:
        """The mean age at failure."""
        return self._lattice.mean_life

    def mode_rates(self) -> Array:
        """Each mode's failures per unit time, in a row for this rule and a row for running to failure."""
        delays = self.result.delays
        return np.array([self._lattice.failure_rates(one) for one in (delays, np.full(delays.shape, np.inf))])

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
        lattice = self._lattice
        steps = np.searchsorted(lattice.ages, ages, side="right") - 1
        inspected = lattice.ages[steps, None]
        lasting = np.exp(-lattice.hazards.gained(inspected, ages[:, None] - inspected))
        return np.asarray((lattice.occupancy[steps] * lasting).sum(axis=1))

    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age, by simulation."""
        draw = monitored_lives(self.result.actions, self.result.delays)
        lives = draw(np.full(SIMULATED_LIVES, until), np.random.default_rng(0))
        return float((lives.cost - refund * lives.failures).sum() / np.minimum(lives.length, until).sum())
