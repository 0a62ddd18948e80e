"""Any policy's classes of unit as `UnitClass` tables, so that one simulation and one relaxation serve them all."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.fleet_simulation.simulation import UnitClass
from ...models.phm.unit_model import from_lattice
from ...models.unit.process import UnitCosts
from ...models.unit.tabulation import affordable_cells, from_lifetimes
from ..policy.base import Policy, UnitStates
from ..policy.baselines import AgeLimit, SimplePolicy
from ..policy.hazards import HazardsPolicy
from ..policy.rules import AgeRule, ConditionRule
from ..policy.wear import WearPolicy
from .worklist import deciding_model, real_failure_costs

REPAIRED_CYCLES = 10  # a repaired unit is followed for this many times the age at which it is replaced


def courses_of(policy: Policy, period: float, horizon: float) -> list[UnitClass]:
    """A course for each class, good for `horizon` past the oldest age. Without readings, its step is `period`."""
    model = deciding_model(policy)
    if isinstance(model, WearPolicy):
        courses = [_by_wear(model, policy)]
    else:
        assert isinstance(model, HazardsPolicy)
        courses = [_by_hazards(model, policy, kind, period, horizon) for kind in range(len(model.rules))]
    if isinstance(policy, SimplePolicy) and isinstance(policy.rule, AgeLimit):
        return [_replacing_at(policy.rule.age, course) for course in courses]
    return courses


def unread_steps(policy: Policy, states: UnitStates, step: float) -> Array:
    """For how many steps each unit's condition has been changing unseen."""
    steps = (states.age - states.read_at) / step
    # Proportional hazards takes a reading to stand until the next, as records that list only changes mean it to.
    return np.asarray(steps if policy.model_name == "wear" else steps % 1)


def _within_step(delays: Array) -> Array:
    return np.where(delays < 1, delays, np.inf)


def _replacing_at(age: float, course: UnitClass) -> UnitClass:
    delays = np.maximum(age / course.unit.step - course.unit.ages, 0)
    return attrs.evolve(course, delays=np.tile(_within_step(delays)[:, None], course.unit.size))


def _by_hazards(model: HazardsPolicy, policy: Policy, kind: int, period: float, horizon: float) -> UnitClass:
    """`policy` gives the real costs, which under a limit on failures are not the model's."""
    rule, fleet, classes = model.rules[kind], model.fleet, len(model.rules)
    scores = fleet.classes.scores[kind] + fleet.conditions.scores
    if isinstance(rule, ConditionRule):
        lattice = rule.model.actions.lattice
        unit = from_lattice(lattice, affordable_cells(lattice.steps * lattice.size * classes), scores)
    else:
        unit = from_lifetimes(
            fleet.mode_lives(kind) if fleet.modes else [rule.lifetime],
            period,
            least_age=model.greatest_age + horizon,
            last_age=REPAIRED_CYCLES * rule.figures.mean_cycle if model.repaired else None,
            classes=classes,
            risk_score=scores.item(),
            repaired=model.repaired,
        )
    ages = np.repeat(np.arange(unit.rows) * unit.step / unit.rows_per_step, unit.size)
    planned = rule.planned(ages, np.tile(np.arange(unit.size), unit.rows))
    return UnitClass(
        unit=unit,
        costs=UnitCosts(policy.costs.preventive_cost, real_failure_costs(policy)),
        delays=_within_step((planned - ages) / unit.step).reshape(unit.rows, unit.size),
        anytime=model.costs.variant == 1 or isinstance(rule, AgeRule),
    )


def _by_wear(model: WearPolicy, policy: Policy) -> UnitClass:
    unit = model.decisions.unit
    return UnitClass(
        unit=unit,
        costs=UnitCosts(policy.costs.preventive_cost, [policy.costs.mean_failure_cost]),
        delays=_within_step(model.delays[np.minimum(np.arange(unit.rows), model.last_step)] / unit.step),
        anytime=model.decisions.anytime,
    )
