"""The units in service of one or more work lists, one by one, in the cohorts that a simulation takes."""

from collections.abc import Sequence

import attrs
import numpy as np

from ...mdp.numerics.arrays import TINY, Array
from ...models.fleet_simulation.simulation import Cohort, UnitClass
from ...models.unit.model import UnitModel
from ...models.unit.process import UnitCosts
from ...records.predictor import UnitStates
from ..kinds.base import AnyModel
from ..policy import Policy
from .clock import paces
from .worklist import WorkList

SLOWEST = 1e-6  # an idle unit is given this share of the mean pace, so that it can still be replaced now


@attrs.frozen(eq=False, kw_only=True)
class Fleet:
    """Arrays are by unit, with the cohorts laid end to end. A row of a work list may count several units."""

    period: float
    lists: Sequence[WorkList]
    classes: Sequence[Sequence[UnitClass]]  # by work list and class
    cohorts: Sequence[Cohort]
    owners: Array  # its work list
    rows: Array  # its place in that list
    speeds: Array  # how fast it ages, beside the average unit

    @classmethod
    def of(cls, lists: Sequence[WorkList], period: float, horizon: float, mean_pace: float | None) -> "Fleet":
        """Units age at their own paces beside `mean_pace`, or all alike if that is None."""
        cohorts, classes, parts = [], [], []
        for owner, work in enumerate(lists):
            pace = paces(work.records)
            speeds = np.ones(len(work.units))
            if pace is not None and mean_pace is not None:
                speeds = np.maximum(pace[work.units.index] / mean_pace, SLOWEST)
            classes.append(_unit_classes(work.policy, period, horizon * speeds.max(initial=1)))
            for number in np.unique(work.states.unit_class):
                rows = np.flatnonzero(work.states.unit_class == number)
                rows = np.repeat(rows, work.units["count"].to_numpy()[rows])
                cohorts.append(_cohort(work, classes[-1][number], owner, rows, period * speeds[rows]))
                parts.append((np.full(len(rows), owner), rows, speeds[rows]))
        owners, rows, speeds = map(np.concatenate, zip(*parts, strict=True))
        return cls(
            period=period, lists=lists, classes=classes, cohorts=cohorts, owners=owners, rows=rows, speeds=speeds
        )

    @property
    def idle(self) -> Array:
        """Which units are not in use."""
        return self.speeds <= SLOWEST

    def by_unit(self, columns: Sequence[Array]) -> Array:
        """Each unit's entry, from an array by row for each work list."""
        firsts = np.cumsum([0, *map(len, columns)])
        return np.asarray(np.concatenate(columns)[firsts[self.owners] + self.rows])

    def starting_with(self, times: Array) -> list[Cohort]:
        """The cohorts, with each unit replaced at its time, in periods, if that falls in the first."""
        parts = np.split(np.where(times < 1, times, np.inf), np.cumsum([len(one.ages) for one in self.cohorts]))
        return [
            attrs.evolve(one, first_delays=part * one.spans) for one, part in zip(self.cohorts, parts, strict=False)
        ]

    def left_to_fail(self) -> list[Cohort]:
        """The cohorts with no planned replacement, but for the units that are already past a failure threshold."""
        cohorts = self.starting_with(np.where(self.by_unit([one.past_threshold for one in self.lists]), 0.0, np.inf))
        never = (attrs.evolve(one.unit_class, delays=np.full(one.unit_class.delays.shape, np.inf)) for one in cohorts)
        return [attrs.evolve(one, unit_class=unit_class) for one, unit_class in zip(cohorts, never, strict=True)]


def _unit_classes(policy: Policy, period: float, horizon: float) -> list[UnitClass]:
    """Each class as tables that reach `horizon` past the oldest unit. Without readings, their step is `period`."""
    model, optimum = policy.model, policy.optimum
    costs = UnitCosts(policy.costs.preventive_cost, policy.failure_costs)
    classes = []
    for number in range(len(model.class_shares)):
        unit = model.unit_model(number, period, model.greatest_age + horizon, optimum.last_age(number))
        delays = policy.forecast_rule.delays(unit, number)
        within_step = np.where(delays < 1, delays, np.inf)
        exact = _hazard_until(model, unit, number, within_step) if model.inspection_step is None else None
        classes.append(
            UnitClass(unit=unit, costs=costs, delays=within_step, anytime=optimum.anytime, hazard_until_delay=exact)
        )
    return classes


def _hazard_until(model: AnyModel, unit: UnitModel, unit_class: int, delays: Array) -> Array:
    """The cumulative hazard [row, condition] until each finite delay, for a model that takes no readings."""
    rows, conditions = np.nonzero(np.isfinite(delays))
    ages, classes = unit.step * unit.ages[rows], np.full(len(rows), unit_class)
    states = UnitStates(age=ages, read_at=ages, unit_class=classes, condition=conditions)
    hazard = np.zeros(delays.shape)
    hazard[rows, conditions] = -np.log(model.survival(states, unit.step * delays[rows, conditions, None])[:, 0] + TINY)
    return hazard


def _cohort(work: WorkList, unit_class: UnitClass, owner: int, rows: Array, times: Array) -> Cohort:
    states = work.states.subset(rows)
    return Cohort(
        unit_class=unit_class,
        owner=owner,
        ages=states.age / unit_class.unit.step,
        conditions=states.condition,
        unread=work.policy.model.unseen_steps(states, unit_class.unit.step),
        spans=times / unit_class.unit.step,
        first_delays=np.nan_to_num(work.units.replace_in.to_numpy()[rows], nan=np.inf) / unit_class.unit.step,
    )
