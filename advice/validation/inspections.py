"""What inspections are worth, and how often to make them."""

from typing import Any

from ...mdp.errors import warn
from ...solvers.cheapest_policy import cheapest
from ..policy.base import Policy
from ..policy.limited import followed, is_held_back

MULTIPLES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
PATIENCE = 3  # longer intervals are tried until this many in a row cost more


def inspection_study(policy: Policy, inspection_cost: float | None) -> dict[str, Any] | None:
    """What one inspection is worth and, given its cost, the best multiple of the present interval."""
    if is_held_back(policy):
        if inspection_cost is not None:
            warn("inspections are not costed under a limit on failures that binds; leave the limit out to cost them")
        return None
    policy = followed(policy)
    step = policy.inspection_step
    if step is None or policy.interval is None:
        if inspection_cost is not None:
            warn("no reading that changes within a life is used, so inspections are worth nothing to this policy")
        return None
    worth = policy.unread_cost_rate - policy.figures.cost_rate
    study: dict[str, Any] = {"worth_rate": worth, "worth_per_inspection": worth * policy.interval}
    if inspection_cost is None:
        return study
    intervals: list[float | None] = []
    costs: list[float] = []
    for multiple in MULTIPLES:
        cost = policy.cost_when_read_every(multiple, inspection_cost)
        if cost is None:
            break
        intervals.append(multiple * step)
        costs.append(cost)
        if len(costs) > PATIENCE and costs[-PATIENCE - 1] < min(costs[-PATIENCE:]):
            break
    intervals.append(None)
    costs.append(policy.unread_cost_rate)
    rows = [{"interval": interval, "cost_rate": cost} for interval, cost in zip(intervals, costs, strict=True)]
    return study | {"intervals": rows, "best_interval": intervals[cheapest(costs)]}
