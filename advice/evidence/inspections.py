"""What inspections are worth, and how often to make them."""

from typing import Any

from ...mdp.errors import warn
from ...models.phm.skipping import skipping_process
from ...solvers import solve
from ...solvers.choosing import cheapest
from ..policy.fleet import Policy
from ..policy.rules import ConditionRule

SKIPS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)


def inspection_study(policy: Policy, inspection_cost: float | None) -> dict[str, Any] | None:
    """What one inspection is worth and, given its cost, the best multiple of the present interval."""
    rules = [rule for rule in policy.rules if isinstance(rule, ConditionRule)]
    if not rules:
        if inspection_cost is not None:
            warn("no covariate changes within a life, so inspections are worth nothing to this policy")
        return None
    interval, shares = rules[0].model.inspection_interval, policy.fleet.shares
    unread = float(shares @ [rule.by_age[1] for rule in rules])
    worth = unread - policy.cost_rate
    study: dict[str, Any] = {"worth_rate": worth, "worth_per_inspection": worth * interval}
    if inspection_cost is None:
        return study
    rows: list[dict[str, Any]] = []
    for skip in SKIPS:
        if 2 * skip > min(rule.result.actions.lattice.steps for rule in rules):
            break
        costs = [solve(skipping_process(rule.result.actions, skip, inspection_cost)).gain for rule in rules]
        rows.append({"interval": skip * interval, "cost_rate": float(shares @ costs)})
        if len(rows) > 3 and rows[-4]["cost_rate"] < min(row["cost_rate"] for row in rows[-3:]):
            break
    rows.append({"interval": None, "cost_rate": unread})
    return study | {"intervals": rows, "best_interval": rows[cheapest([row["cost_rate"] for row in rows])]["interval"]}
