"""Bootstrap intervals for the predicted cost and savings, from resampling the units."""

from concurrent.futures import Executor
from functools import partial
from typing import Any, TypedDict

import numpy as np

from ...mdp import InputError
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...records.selection.candidates import Candidate
from ..kinds import model_of
from ..policy import best_policy
from ..rules.costs import Costs
from ..tasks import run_tasks

LEVEL = 0.9
RESAMPLES_PER_TASK = 5


class Intervals(TypedDict):
    """The ends of each figure's interval at this `level`. None if some resample lacks the figure."""

    resamples: int
    level: float
    cost_rate: list[float] | None
    saving: list[float] | None
    saving_against_age: list[float] | None


def bootstrap(candidate: Candidate, costs: Costs, resamples: int, seed: int, executor: Executor | None) -> Intervals:
    """Percentile intervals from refitting and solving on units drawn with replacement. The model stays as chosen."""
    batches = np.array_split(np.arange(resamples), -(-resamples // RESAMPLES_PER_TASK))
    draws: list[Any] = []
    for outcome in run_tasks(partial(_resampled, candidate, costs, seed), batches, executor, "Bootstrap"):
        draws += outcome.value or []
    if lost := resamples - len(draws):
        warn(f"{lost} of {resamples} resamples could not be fitted, so the interval may be too narrow")
    cost_rate = saving = against_age = None
    if len(draws) > 1:
        ends = np.quantile(np.array(draws, float), [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
        cost_rate, saving, against_age = (None if np.isnan(pair).any() else pair.tolist() for pair in ends.T)
    return {
        "resamples": len(draws),
        "level": LEVEL,
        "cost_rate": cost_rate,
        "saving": saving,
        "saving_against_age": against_age,
    }


def _resampled(candidate: Candidate, costs: Costs, seed: int, batch: Array) -> list[tuple[float, float, float]]:
    """The cost rate and the two savings of each resample that can be fitted."""
    position, sizes = candidate.records.positions()
    share_of_position = candidate.records.counts / sizes[position]
    draws: list[Any] = []
    for resample in batch:
        drawn = np.random.default_rng([seed, int(resample)]).multinomial(sizes.sum(), sizes / sizes.sum())
        try:
            counts = np.ceil(drawn[position] * share_of_position).astype(np.int64)
            figures = best_policy(
                model_of(candidate.refit(counts)), costs.weighed_by(candidate.records, counts)
            ).figures
        except InputError:
            continue
        if figures.converged:
            draws.append((figures.cost_rate, figures.savings["run_to_failure"], figures.savings["age"]))
    return draws
