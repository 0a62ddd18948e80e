"""How the policy would change with the ratio of the two costs."""

from typing import TypedDict

from ...mdp.errors import collected_warnings
from ..planning.decisions import InService
from ..policy import Policy, best_policy

RATIO_FACTORS = (0.25, 0.5, 1, 2, 4)


class CostRatio(TypedDict):
    """The model's best policy at one ratio of the failure cost to the preventive cost."""

    cost_ratio: float
    cost_rate: float
    saving: float | None
    saving_against_age: float
    failure_share: float
    age_replacement_age: float | None
    replace_now: int  # how many of the units in service


def cost_sensitivity(policy: Policy, in_service: InService) -> list[CostRatio]:
    """Solve at each ratio. The costs of all failure modes move together."""
    costs, states, counts = policy.costs, in_service.states, in_service.records.counts[in_service.lives]
    rows: list[CostRatio] = []
    for factor in RATIO_FACTORS:
        other = policy
        if factor != 1 or not policy.follows_model:
            with collected_warnings():
                other = best_policy(policy.model, costs.with_failures_times(factor))
        figures, due = other.figures, other.rule.planned(states) <= states.age
        rows.append(
            {
                "cost_ratio": factor * costs.failure_cost / costs.preventive_cost,
                "cost_rate": figures.cost_rate,
                "saving": figures.savings["run_to_failure"],
                "saving_against_age": figures.savings["age"],
                "failure_share": figures.failure_share,
                "age_replacement_age": figures.replacement_age,
                "replace_now": int(counts @ due),
            }
        )
    return rows
