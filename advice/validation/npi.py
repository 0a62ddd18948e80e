"""The replacement age by nonparametric predictive inference (NPI), as a check on the fitted one."""

from typing import Any, TypedDict, cast

import numpy as np

from ...mdp.errors import warn
from ...models import NPIReplacement
from ...models.formatting import number
from ...records import Records
from ...records.survival.usable_fits import has_found_failures
from ...solvers import solve
from ..policy import Policy
from ..rules.costs import Costs

MOST_LIVES = 10_000_000
# The two policies disagree if their ages differ by more than this factor, and their costs by more than this share.
AGE_FACTOR = 1.5
COST_GAP = 0.03


class NpiComparison(TypedDict, total=False):
    """If NPI `applies`, its `lower` and `upper` optima and whether they agree with the fit. Otherwise the `reason`."""

    applies: bool
    reason: str
    agrees: bool
    at_largest_observation: bool
    lower: dict[str, Any]
    upper: dict[str, Any]


def npi_comparison(policy: Policy, records: Records) -> NpiComparison:
    """The policy by nonparametric predictive inference, and whether it agrees with the fitted one."""
    if reason := _why_not(records, policy.costs):
        return {"applies": False, "reason": reason}
    failed = np.repeat(records.failed, records.counts)
    ages, largest = np.repeat(records.age, records.counts), float(records.age.max())
    model = NPIReplacement(
        failures=ages[failed],
        censored=ages[~failed & (ages > 0)],
        preventive_cost=policy.costs.preventive_cost,
        failure_cost=policy.costs.mean_failure_cost,
    )
    result, own_age = solve(model), policy.figures.replacement_age
    fitted = largest if own_age is None else min(own_age, largest)
    cautious, hopeful = result.upper.replacement_age or largest, result.lower.replacement_age or largest
    near = min(cautious, hopeful) / AGE_FACTOR <= fitted <= AGE_FACTOR * max(cautious, hopeful)
    agrees = bool(near or model.cost_curve(fitted) <= (1 + COST_GAP) * result.upper.cost_rate)
    if not agrees:
        when = "never replaces" if own_age is None else f"replaces at {number(own_age)}"
        theirs = " to ".join(map(number, sorted({cautious, hopeful})))
        warn(
            f"the fitted and NPI policies disagree: the fit {when}, and NPI at {theirs}; "
            "the records may not follow the fitted distribution, or may be too few"
        )
    optima = cast(NpiComparison, result.facts())
    return {"applies": True, "agrees": agrees, "at_largest_observation": cautious == largest, **optima}


def _why_not(records: Records, costs: Costs) -> str:
    if records.repaired:
        return "these units are repaired, and NPI needs lives that end at their first failure"
    if has_found_failures(records):
        return "some failures were only found later, and NPI needs the age at each"
    if not records.failures:
        return "no unit has failed"
    if len({costs.of_mode(name) for name in costs.mode_shares}) > 1:
        return "the modes differ in cost, and NPI has one cost for every failure"
    if late := int(records.counts @ (records.entry > 0)):
        return f"{late:,} lives enter late, and NPI needs every unit watched from new"
    if (records.start[1:] > records.stop[:-1])[np.diff(records.life) == 0].any():
        return "some lives have gaps, and NPI needs every unit watched throughout"
    if records.counts.sum() > MOST_LIVES:
        return f"there are more than {MOST_LIVES:,} lives"
    return ""
