"""How much the predicted saving owes to the sample of units."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from ...mdp import InputError
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ..policy.base import Costs
from ..policy.choice import Learnt, policy_for
from ..tasks import run_tasks

LEVEL = 0.9
RESAMPLES_PER_TASK = 5
FIGURES = ("cost_rate", "saving", "saving_against_age")


def bootstrap(learnt: Learnt, costs: Costs, resamples: int, seed: int, executor: Executor | None) -> dict[str, Any]:
    """Percentile intervals from refitting and solving on units drawn with replacement. The model stays as chosen."""
    batches = np.array_split(np.arange(resamples), -(-resamples // RESAMPLES_PER_TASK))
    draws: list[Any] = []
    for outcome in run_tasks(partial(_resampled, learnt, costs, seed), batches, executor, "Bootstrap"):
        draws += outcome.value or []
    if lost := resamples - len(draws):
        warn(f"{lost} of {resamples} resamples could not be fitted, so the interval may be too narrow")
    intervals: dict[str, Any] = dict.fromkeys(FIGURES)
    if len(draws) > 1:
        # A figure has no interval if some resample lacks it, as a saving on a cost without bound is lacking.
        ends = np.quantile(np.array(draws, float), [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
        intervals = {
            name: None if np.isnan(pair).any() else pair.tolist() for name, pair in zip(FIGURES, ends.T, strict=True)
        }
    return {"resamples": len(draws), "level": LEVEL, **intervals}


def _resampled(learnt: Learnt, costs: Costs, seed: int, batch: Array) -> list[tuple[float, float, float]]:
    """The `FIGURES` of each resample that can be fitted."""
    position, sizes = learnt.records.positions()
    share_of_position = learnt.records.counts / sizes[position]
    draws: list[Any] = []
    for resample in batch:
        drawn = np.random.default_rng([seed, int(resample)]).multinomial(sizes.sum(), sizes / sizes.sum())
        try:
            counts = np.ceil(drawn[position] * share_of_position).astype(np.int64)
            figures = policy_for(learnt.refit(counts), costs.weighed_by(learnt.records, counts)).figures
        except InputError:
            continue
        if figures.converged:
            draws.append((figures.cost_rate, figures.savings["run_to_failure"], figures.savings["age"]))
    return draws
