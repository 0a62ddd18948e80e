"""How much the predicted saving owes to the sample of units."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from ...mdp import InputError
from ...mdp.errors import warn
from ...records import Fit, Records
from ...records.fitting.weibull import fit_covariates
from ..policy.fleet import Costs, Policy
from ..policy.learning import Banding, learn
from ..tasks import run_tasks

BOOTSTRAP_LEVEL = 0.9
RESAMPLES_PER_TASK = 5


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
