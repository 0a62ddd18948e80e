"""What inspections are worth, and how often to make them."""

from typing import NotRequired, TypedDict

import attrs

from ...mdp.errors import warn, warn_unused
from ...solvers.cheapest_policy import cheapest
from ..policy import Policy, best_policy

MULTIPLES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
PATIENCE = 3  # longer intervals are tried until this many in a row cost more
LEAST_SAVING = 1e-9  # of the cost rate; a smaller one is within the tolerance of the solvers


class IntervalCost(TypedDict):
    """The least cost rate, inspections included, at one interval between them. None stands for no inspections."""

    interval: float | None
    cost_rate: float


class InspectionValue(TypedDict):
    """What inspections save against replacing by age alone. Given their cost, it has the cost at longer intervals."""

    worth_rate: float
    worth_per_inspection: float
    intervals: NotRequired[list[IntervalCost]]
    best_interval: NotRequired[float | None]


def with_inspections_counted(policy: Policy, inspection_cost: float | None) -> tuple[Policy, InspectionValue | None]:
    """The policy that is cheapest once inspections are paid for, and what they are worth."""
    if not policy.follows_model:
        return policy, None
    value, step = _inspection_value(policy, inspection_cost), policy.inspection_step
    if value is None or step is None or inspection_cost is None:
        return policy, value
    every = value["best_interval"] and round(value["best_interval"] / step)
    costs = attrs.evolve(policy.costs, inspection_price=inspection_cost, inspect_every=every or None)
    limit = costs.max_failure_rate
    if limit is not None and best_policy(policy.model, attrs.evolve(costs, max_failure_rate=None)).failure_rate > limit:
        warn("the cheapest way to inspect would break the limit on failures, so the advice leaves their cost out")
        return policy, value
    return best_policy(policy.model, costs), value


def _inspection_value(policy: Policy, inspection_cost: float | None) -> InspectionValue | None:
    """What one inspection is worth and, given its cost, the best multiple of the present interval."""
    if policy.is_held_back:
        if inspection_cost is not None:
            warn_unused(
                "inspection_cost",
                "inspections are not costed under a limit on failures that binds; leave the limit out to cost them",
            )
        return None
    rule, step, usual = policy.optimum, policy.inspection_step, policy.model.interval
    if step is None or usual is None:
        if inspection_cost is not None:
            warn_unused(
                "inspection_cost",
                "no reading that changes within a life is used, so inspections are worth nothing to this policy",
            )
        return None
    worth = rule.uninspected_cost_rate - rule.figures.cost_rate
    value: InspectionValue = {"worth_rate": worth, "worth_per_inspection": worth * usual}
    if inspection_cost is None:
        return value
    intervals: list[float | None] = []
    costs: list[float] = []
    for multiple in MULTIPLES:
        inspected = rule.inspected_every(multiple, inspection_cost)
        if inspected is None:
            break
        intervals.append(multiple * step)
        costs.append(inspected.figures.cost_rate)
        if len(costs) > PATIENCE and costs[-PATIENCE - 1] < min(costs[-PATIENCE:]):
            break
    intervals.append(None)
    costs.append(rule.uninspected_cost_rate)
    rows: list[IntervalCost] = [
        {"interval": interval, "cost_rate": cost} for interval, cost in zip(intervals, costs, strict=True)
    ]
    best = cheapest(costs)
    # At a long enough interval every unit is replaced before its first inspection, which is to make none.
    pays = costs[best] < (1 - LEAST_SAVING) * costs[-1]
    return {**value, "intervals": rows, "best_interval": intervals[best] if pays else None}
