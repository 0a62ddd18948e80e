"""How far the advice can be trusted, and how it would change: with the costs, the inspections and the sample."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.errors import collected_warnings, warn
from ...models import NPIReplacement
from ...models.display import number
from ...models.phm.skipping import skipping_process
from ...records import Fit, Records
from ...records.fitting.weibull import fit_covariates
from ...solvers import solve
from ..policy.fleet import Costs, Policy
from ..policy.learning import Banding, learn
from ..policy.rules import ConditionRule
from ..tasks import run_tasks

RATIO_FACTORS = (0.25, 0.5, 1, 2, 4)
SKIPS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
BOOTSTRAP_LEVEL = 0.9
RESAMPLES_PER_TASK = 5
NPI_LIVES = 10_000_000
NPI_AGE_FACTOR, NPI_COST_GAP = 1.5, 0.03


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


def inspection_study(policy: Policy, inspection_cost: float | None) -> dict[str, Any] | None:
    """What one inspection is worth and, given its cost, the best multiple of the present interval."""
    rules = [rule for rule in policy.rules if isinstance(rule, ConditionRule)]
    if not rules:
        if inspection_cost is not None:
            warn("no covariate changes within a life, so inspections are worth nothing to this policy")
        return None
    interval, shares = rules[0].model.inspection_interval, policy.fleet.shares
    unread = float(shares @ [rule.by_age[1] for rule in rules])
    worth = max(unread - policy.cost_rate, 0.0)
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
    return study | {"intervals": rows, "best_interval": min(rows, key=lambda row: row["cost_rate"])["interval"]}


def bootstrap(
    found: Fit, banding: Banding, costs: Costs, resamples: int, seed: int, executor: Executor | None
) -> dict[str, Any]:
    """Percentile intervals from refitting and solving on units drawn with replacement. Covariates stay as chosen."""
    batches = np.array_split(np.arange(resamples), -(-resamples // RESAMPLES_PER_TASK))
    task = partial(_resampled, found.records, found.hazard.covariates, banding, costs, seed)
    draws = [draw for outcome in run_tasks(task, batches, executor, "Bootstrap") for draw in outcome.value or ()]
    if len(draws) < resamples:
        warn(
            f"{resamples - len(draws)} of {resamples} resamples could not be fitted, so the interval may be too narrow"
        )
    tail, names = (1 - BOOTSTRAP_LEVEL) / 2, ("cost_rate", "saving", "saving_against_age")
    ends = np.quantile(draws, [tail, 1 - tail], axis=0).T.tolist() if len(draws) > 1 else [None] * 3
    return {"resamples": len(draws), "level": BOOTSTRAP_LEVEL, **dict(zip(names, ends, strict=True))}


def _resampled(records: Records, covariates: Any, banding: Banding, costs: Costs, seed: int, batch: Any) -> list[Any]:
    unit, sizes = records.positions()
    draws = []
    for resample in batch:
        drawn = np.random.default_rng([seed, int(resample)]).multinomial(sizes.sum(), sizes / sizes.sum())
        try:
            found = fit_covariates(
                records.counted(np.ceil(drawn[unit] * (records.counts / sizes[unit])).astype(np.int64)), covariates
            )
            policy = Policy(learn(found, banding), costs)
        except InputError:
            continue
        if policy.converged and (found.converged or policy.fleet.hazard.ceiling is not None):
            draws.append((policy.cost_rate, *policy.savings.values()))
    return draws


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
