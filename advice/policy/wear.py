"""The policy under a model of wear. Every figure here comes from its one `RemainingLifeChain`."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import SMDP, Solution
from ...mdp.numerics.arrays import Array
from ...models.remaining_life.age_policy import age_process
from ...models.unit.process import CYCLES, FAILURES, UnitCosts
from ...records import Records
from ...records.histories.reshaping import as_inspected
from ...records.prognostics.forecasters import DegradationModel, ThresholdForecaster
from ...solvers import solve
from .base import LIFE_LEVELS, Costs, Figures, Policy, UnitStates

CELLS_AT_ONCE = 4_000_000
# A unit that has outlasted its last reading's forecast by more than this is treated as at that point.
LEAST_SURVIVAL = 1e-9
_ROUNDING = 1e-9


@attrs.frozen(eq=False)
class _Futures:
    """Units that share remaining-life distributions. Unit `units[i]` has row `which[i]` of each table."""

    units: Array
    which: Array
    chances: Array  # of failing in each cell after the reading
    survival: Array  # until the start of each cell, and last until the end of them all


class WearPolicy(Policy):
    """Replace when the forecast of the remaining life has fallen far enough."""

    model_name = "wear"

    def __init__(self, fleet: DegradationModel, costs: Costs) -> None:
        self.fleet, self.costs = fleet, costs
        self.interval, self.oldest = fleet.interval, fleet.oldest
        self.prognosis = fleet.prognosis
        self.decisions = fleet.prognosis.decisions(anytime=costs.variant == 1)
        self.unit_costs = UnitCosts(costs.preventive_cost, [costs.mean_failure_cost])

    @cached_property
    def _solution(self) -> Solution:
        return solve(self.decisions.process(self.unit_costs))

    @cached_property
    def delays(self) -> Array:
        """By [inspection, state], the time until replacement, or infinity to keep."""
        return self.prognosis.step * self.decisions.delays(self._solution.policy)

    @cached_property
    def figures(self) -> Figures:
        """The predicted costs."""
        solution = self._solution
        blind, ages = age_process(self.prognosis, self.unit_costs, self.decisions.anytime)
        by_age = solve(blind)
        age, cycles = float(ages[by_age.policy[0]]), solution.rate(CYCLES)
        return Figures(
            cost_rate=solution.gain,
            error_bound=solution.error_bound,
            converged=solution.converged and by_age.converged,
            failure_share=solution.rate(FAILURES) / cycles,
            mean_cycle=1 / cycles,
            run_to_failure_cost_rate=self.costs.mean_failure_cost / self.prognosis.mean_life,
            age_cost_rate=by_age.gain,
            replacement_age=age if age < np.inf else None,
        )

    def at_costs(self, costs: Costs) -> "WearPolicy":
        """The best policy for the same fleet at other costs."""
        return WearPolicy(self.fleet, costs)

    def describe(self) -> dict[str, Any]:
        """The kind of forecast, what it reads, and the failure limit if there is one."""
        fleet, limit = self.fleet, self.fleet.forecaster.limit
        facts: dict[str, Any] = {
            "forecast": "limit" if isinstance(fleet.forecaster, ThresholdForecaster) else "learned",
            "readings": fleet.readings,
            "conditions": fleet.conditions,
        }
        if limit is not None:
            facts["failure_limit"] = {
                "reading": fleet.sensors.names[limit.place],
                "level": limit.level,
                "rising": limit.level > limit.new,
                "stated": limit.stated,
            }
        return facts

    def as_seen(self, records: Records) -> Records:
        """With a reading at every interval, where the records give only the changes."""
        return as_inspected(records.watched, self.interval)

    def states(self, records: Records, rows: Array, ages: Array) -> UnitStates:
        """The forecast at these stretches."""
        return self.states_with(self.fleet.expected_life(records, rows), records.start[rows], ages)

    def states_with(self, expected_life: Array, read_at: Array, ages: Array) -> UnitStates:
        """Units of these ages, whose readings at `read_at` gave these forecasts."""
        conditions = self.prognosis.state_of(expected_life)
        return UnitStates(
            age=ages, read_at=read_at, kind=np.zeros_like(conditions), condition=conditions, score=expected_life
        )

    @property
    def last_step(self) -> int:
        """The inspection whose policy applies to all older units, since age counts for no more past the last weight."""
        prognosis = self.prognosis
        return min(int(prognosis.weight_ages[-1] / prognosis.step) + 1, prognosis.steps - 2)

    def _step_of(self, states: UnitStates) -> Array:
        """The inspection whose policy applies."""
        return np.asarray(np.minimum(np.round(states.read_at / self.prognosis.step), self.last_step).astype(int))

    def _futures(self, states: UnitStates) -> Iterator[_Futures]:
        """The distributions of life after each unit's reading, a batch at a time."""
        size = len(self.prognosis.means)
        keys, which = np.unique(self._step_of(states) * size + states.condition, return_inverse=True)
        batch = CELLS_AT_ONCE // len(self.prognosis.lives) + 1
        for first in range(0, len(keys), batch):
            steps, conditions = np.divmod(keys[first : first + batch], size)
            chances = self.prognosis.remaining(steps * self.prognosis.step, conditions)
            survival = np.c_[np.cumsum(chances[:, ::-1], axis=1)[:, ::-1], np.zeros(len(conditions))]
            units = np.flatnonzero((which >= first) & (which < first + batch))
            yield _Futures(units, which[units] - first, chances, survival)

    def _cells_since_reading(self, states: UnitStates, futures: _Futures) -> Array:
        believable = (futures.survival[:, :-1] > LEAST_SURVIVAL).sum(axis=1) - 1
        elapsed = (states.age - states.read_at)[futures.units] / self.prognosis.cell
        return np.asarray(np.minimum(np.round(elapsed), believable[futures.which]).astype(int))

    def planned(self, states: UnitStates) -> Array:
        """The age at which to replace each unit; infinite if another reading is all but sure to come first."""
        planned = self.planned_unread(states)
        wait = self.fleet.longest_gap if self.decisions.anytime else 0.0
        return np.where(planned - states.age < max(wait * (1 - _ROUNDING), np.finfo(float).tiny), planned, np.inf)

    def planned_unread(self, states: UnitStates) -> Array:
        """The solver's delay within the step; past it, once the risk of failure costs more than the gain per time."""
        prognosis, costs = self.prognosis, self.costs
        delays = self.delays[self._step_of(states), states.condition]
        waiting = np.flatnonzero(np.isinf(delays))
        for futures in self._futures(states.subset(waiting)):
            risk = (costs.mean_failure_cost - costs.preventive_cost) * futures.chances[:, :-1]
            due = risk >= self._solution.gain * prognosis.cell * futures.survival[:, :-2]
            due[:, : prognosis.cells] = False
            unread = np.where(due.any(axis=1), due.argmax(axis=1) * prognosis.cell, np.inf)
            delays[waiting[futures.units]] = unread[futures.which]
        return np.asarray(np.maximum(states.read_at + delays, states.age))

    def remaining_life(self, states: UnitStates) -> tuple[Array, Array]:
        """The mean life left if never replaced, and the ends of its interval."""
        cell, times = self.prognosis.cell, self.prognosis.endings[1]
        edges = np.r_[np.arange(len(times)) * cell, 2 * times[-1] - (len(times) - 1) * cell]
        lives = np.empty((len(states.age), 1 + len(LIFE_LEVELS)))
        for futures in self._futures(states):
            row, now = futures.which, self._cells_since_reading(states, futures)
            alive = futures.survival[row, now]
            later = np.cumsum((futures.chances * times)[:, ::-1], axis=1)[:, ::-1]
            ends = [later[row, now] / alive]
            # Rows are laid end to end, so that one search serves them all.
            rising = np.arange(len(futures.survival))[:, None] + 1j * -futures.survival
            for level in LIFE_LEVELS:
                target = alive * (1 - level)
                place = np.searchsorted(rising.ravel(), row - 1j * target) - row * len(edges) - 1
                share = (futures.survival[row, place] - target) / futures.chances[row, place]
                ends.append(edges[place] + share * (edges[place + 1] - edges[place]))
            lives[futures.units] = np.column_stack(ends) - edges[now, None]
        # A unit lies between two states, and its life is scaled from the nearer.
        means = self.prognosis.means
        lives *= (np.clip(states.score, means[0], means[-1]) / means[states.condition])[:, None]
        return lives[:, 0], lives[:, 1:]

    def survival(self, states: UnitStates, spans: Array) -> Array:
        """The chance of lasting each further `spans[unit, i]`, if never replaced."""
        chances = np.empty(spans.shape)
        for futures in self._futures(states):
            row, now = futures.which[:, None], self._cells_since_reading(states, futures)[:, None]
            place = np.minimum(now + spans[futures.units] / self.prognosis.cell, futures.chances.shape[1] - 1)
            whole = place.astype(int)
            lasting = futures.survival[row, whole] - (place - whole) * futures.chances[row, whole]
            chances[futures.units] = lasting / futures.survival[row, now]
        return chances

    def life_survival(self, ages: Array) -> Array:
        """The chance that a new unit outlasts each age, if never replaced."""
        lives = self.prognosis.lives
        return np.asarray(np.interp(ages, np.arange(len(lives)) * self.prognosis.cell, np.cumsum(lives[::-1])[::-1]))

    def early_rate(self, until: float, refund: float = 0.0) -> float:
        """The cost per unit time over the part of each life that comes before this age."""
        process = self._solution.process
        assert isinstance(process, SMDP)
        refunded = attrs.evolve(process, cost=process.cost - refund * process.amounts(FAILURES))
        solution = attrs.evolve(self._solution, process=refunded)
        cost, time = self.decisions.early_totals(solution, round(until / self.prognosis.step))
        return cost / time

    @property
    def inspection_step(self) -> float:
        """The time between the model's decisions."""
        return self.prognosis.step

    def cost_when_read_every(self, steps: int, inspection_cost: float) -> float | None:
        """The least cost, inspections included, with one at every so many steps; None if lives are too short."""
        if 2 * steps > self.prognosis.steps:
            return None
        sparser = attrs.evolve(self.decisions, every=steps)
        return float(solve(sparser.process(attrs.evolve(self.unit_costs, inspection=inspection_cost))).gain)
