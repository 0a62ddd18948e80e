"""How the policy would change with the ratio of the two costs."""

from typing import Any

from ...mdp.errors import collected_warnings
from ...records import Records
from ..policy.base import Policy
from ..policy.decisions import in_service

RATIO_FACTORS = (0.25, 0.5, 1, 2, 4)


def cost_sensitivity(policy: Policy, records: Records) -> list[dict[str, Any]]:
    """The policy at other ratios of the failure cost to the preventive cost. All modes' costs move together."""
    costs, states, rows = policy.costs, in_service(policy, records), []
    for factor in RATIO_FACTORS:
        with collected_warnings():
            other = policy
            if factor != 1:
                other = policy.at_costs(costs.with_failures_times(factor))
            figures, due = other.figures, other.planned(states) <= states.age
        rows.append(
            {
                "cost_ratio": factor * costs.failure_cost / costs.preventive_cost,
                "cost_rate": figures.cost_rate,
                "saving": figures.savings["run_to_failure"],
                "saving_against_age": figures.savings["age"],
                "failure_share": figures.failure_share,
                "age_replacement_age": figures.replacement_age,
                "replace_now": int(records.counts[records.in_service] @ due),
            }
        )
    return rows
