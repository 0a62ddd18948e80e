"""How the policy would change with the ratio of the two costs."""

from typing import Any

import attrs

from ...mdp.errors import collected_warnings
from ...records import Records
from ..policy.fleet import Policy

RATIO_FACTORS = (0.25, 0.5, 1, 2, 4)


def cost_sensitivity(policy: Policy, records: Records) -> list[dict[str, Any]]:
    """The policy at other ratios of the failure cost to the preventive cost."""
    costs, rows = policy.costs, []
    kind, condition, _ = (amounts[records.last[records.in_service]] for amounts in policy.fleet.place(records))
    ages, counts = records.age[records.in_service], records.counts[records.in_service]
    for factor in RATIO_FACTORS:
        other = policy
        if factor != 1:
            with collected_warnings():
                other = Policy(
                    policy.fleet, attrs.evolve(costs, failure_cost=factor * costs.failure_cost), ages.max(initial=0)
                )
        due = sum(
            int(counts @ ((kind == place) & (rule.planned(ages, condition) <= ages)))
            for place, rule in enumerate(other.rules)
        )
        rows.append(
            {
                "cost_ratio": factor * costs.failure_cost / costs.preventive_cost,
                "cost_rate": other.cost_rate,
                "saving": other.savings["run_to_failure"],
                "saving_against_age": other.savings["age"],
                "failure_share": other.failure_share,
                "age_replacement_age": other.by_age[0],
                "replace_now": due,
            }
        )
    return rows
