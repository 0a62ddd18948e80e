"""Any policy's classes of unit as `Course` tables, so that one simulation and one relaxation serve them all."""

from math import isqrt

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.fleet_simulation.tables import Course
from ..policy.base import Policy, UnitStates
from ..policy.baselines import AgeLimit, SimplePolicy
from ..policy.hazards import HazardsPolicy
from ..policy.rules import AgeRule, ConditionRule
from ..policy.wear import WearPolicy
from .worklist import deciding_model, real_failure_costs

# Steps are cut into finer ages and cells until the tables of all classes have about this many entries.
TABLE_ENTRIES = 150_000
FINEST_CUT = 32
# By age alone, units are followed until this few are left, but past the ages at hand for no more than these steps.
LAST_SURVIVAL = 1e-6
MOST_FURTHER_STEPS = 2_000
REPAIRED_CYCLES = 10  # a repaired unit is followed for this many times the age at which it is replaced
GREATEST_HAZARD = 1e6  # in a step; any more is as sure to fail
LEAST_HAZARD = 1e-300


def courses_of(policy: Policy, period: float, horizon: float) -> list[Course]:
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


def _replacing_at(age: float, course: Course) -> Course:
    delays = np.maximum(age / course.step - np.arange(course.rows) / course.rows_per_step, 0)
    return attrs.evolve(course, delays=np.tile(_within_step(delays)[:, None], course.size))


def _by_hazards(model: HazardsPolicy, policy: Policy, kind: int, period: float, horizon: float) -> Course:
    """`policy` gives the real costs, which under a limit on failures are not the model's."""
    rule, fleet = model.rules[kind], model.fleet
    if isinstance(rule, ConditionRule):
        lattice = rule.model.actions.lattice
        step, steps, start = lattice.interval, lattice.steps, lattice.start
        runs = list(lattice.transitions.runs(0, steps))
    else:
        step, start = period, np.ones(1)
        steps = _steps_by_age(rule, model, step, horizon)
        runs = [(0, steps, np.ones((1, 1)))]
    size = len(start)
    cut = int(np.clip(isqrt(TABLE_ENTRIES // (steps * size * len(model.rules))), 1, FINEST_CUT))
    rows = np.arange((steps - 1) * cut + 1)
    ages, conditions = np.repeat(rows * step / cut, size), np.tile(np.arange(size), len(rows))
    tabled = UnitStates(age=ages, read_at=ages, kind=np.full(len(ages), kind), condition=conditions, score=0 * ages)
    by_mode = model.hazards_ahead(tabled, np.broadcast_to(np.linspace(0, step, cut + 1), (len(ages), cut + 1)))
    by_mode = np.minimum(by_mode, GREATEST_HAZARD).reshape(-1, len(rows), size, cut + 1)
    in_step = np.moveaxis(by_mode[..., -1], 0, -1) + LEAST_HAZARD
    return Course(
        step=step,
        rows_per_step=cut,
        hazard=by_mode.sum(axis=0),
        mode_shares=in_step / in_step.sum(axis=2, keepdims=True),
        failure_costs=real_failure_costs(policy),
        preventive_cost=policy.costs.preventive_cost,
        delays=_within_step((model.planned(tabled) - ages) / step).reshape(len(rows), size),
        start=start,
        matrices=[matrix for _, _, matrix in runs],
        group=np.searchsorted([begin for begin, _, _ in runs], rows // cut, side="right") - 1,
        weights=np.ones((len(rows), size)),
        risks=fleet.classes.scores[kind] + fleet.conditions.scores,
        anytime=model.costs.variant == 1 or isinstance(rule, AgeRule),
        repaired=model.repaired,
    )


def _steps_by_age(rule: AgeRule, model: HazardsPolicy, step: float, horizon: float) -> int:
    at_hand = model.greatest_age + horizon
    if model.repaired:
        whole_life = REPAIRED_CYCLES * rule.figures.mean_cycle
    else:
        whole_life = float(rule.lifetime.age_at(-np.log(LAST_SURVIVAL)))
    return int(np.clip(whole_life, at_hand, at_hand + MOST_FURTHER_STEPS * step) / step) + 2


def _by_wear(model: WearPolicy, policy: Policy) -> Course:
    prognosis, rows = model.prognosis, model.prognosis.steps
    failed = np.cumsum(model.inspections.failing_by_cell(), axis=2)
    hazard = -np.log(np.maximum(1 - failed, LEAST_HAZARD))
    first = prognosis.start * prognosis.mean_weights[0]
    size = len(first)
    ending = prognosis.moves.sum(axis=1) == 0  # sure to fail, so that where it leads does not matter
    return Course(
        step=prognosis.step,
        rows_per_step=1,
        hazard=np.dstack([np.zeros((rows, size)), hazard]),
        mode_shares=np.ones((rows, size, 1)),
        failure_costs=[policy.costs.mean_failure_cost],
        preventive_cost=policy.costs.preventive_cost,
        delays=_within_step(model.delays[np.minimum(np.arange(rows), model.last_step)] / prognosis.step),
        start=first / first.sum(),
        matrices=[prognosis.moves + np.diag(ending)],
        group=np.zeros(rows, int),
        weights=prognosis.mean_weights[1:],
        risks=np.zeros(size),
        anytime=model.costs.variant == 1,
    )
