"""The age policy that assumes no distribution, beside the fitted one."""

from typing import Any

import numpy as np

from ...mdp.errors import warn
from ...models import NPIReplacement
from ...models.display import number
from ...records import Records
from ...solvers import solve
from ..policy.fleet import Policy

NPI_LIVES = 10_000_000
# The two policies disagree if their ages differ by more than this factor, and their costs by more than this share.
NPI_AGE_FACTOR = 1.5
NPI_COST_GAP = 0.03


def npi_comparison(policy: Policy, records: Records) -> dict[str, Any]:
    """The policy that assumes no distribution, and whether it agrees with the fitted one."""
    if late := int(records.counts @ (records.entry > 0)):
        return {"applies": False, "reason": f"{late:,} lives enter late, and NPI needs every unit watched from new"}
    if (records.start[1:] > records.stop[:-1])[np.diff(records.life) == 0].any():
        return {"applies": False, "reason": "some lives have gaps, and NPI needs every unit watched throughout"}
    if records.counts.sum() > NPI_LIVES:
        return {"applies": False, "reason": f"there are more than {NPI_LIVES:,} lives"}
    failures, censored = (np.repeat(records.age[own], records.counts[own]) for own in (records.failed, ~records.failed))
    costs, largest = policy.costs, float(records.age.max())
    model = NPIReplacement(
        failures=failures,
        censored=censored[censored > 0],
        preventive_cost=costs.preventive_cost,
        failure_cost=costs.failure_cost,
    )
    result = solve(model)
    fitted, cautious = min(policy.by_age[0] or np.inf, largest), result.upper.replacement_age or largest
    ages = cautious, result.lower.replacement_age or largest
    near = min(ages) / NPI_AGE_FACTOR <= fitted <= NPI_AGE_FACTOR * max(ages)
    agrees = bool(near or model.cost_curve(fitted) <= (1 + NPI_COST_GAP) * result.upper.cost_rate)
    if not agrees:
        when = "never replaces" if policy.by_age[0] is None else f"replaces at {number(policy.by_age[0])}"
        warn(
            f"the fitted and NPI policies disagree: the fit {when}, "
            f"and NPI at {' to '.join(map(number, sorted(set(ages))))}; "
            "the records may not follow a Weibull distribution, or may be too few"
        )
    return {"applies": True, "agrees": agrees, "at_largest_observation": cautious == largest, **result.facts()}
