"""Simulated futures, summed up: what to expect by period, and the spares to hold."""

from itertools import pairwise
from typing import Any

import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.fleet_simulation.kernel import COST, FAILURES, REPLACEMENTS
from ...models.fleet_simulation.simulation import Replications
from .clock import Clock

TAIL = 0.05


def _spread(draws: Array) -> dict[str, float]:
    """The mean, and the draws beyond which one more would fall with a chance of at most `TAIL` on each side."""
    ordered, outside = np.sort(draws), int(TAIL * (len(draws) + 1))
    return {"mean": float(draws.mean()), "p05": float(ordered[outside - 1]), "p95": float(ordered[-outside])}


def forecast(
    planned: Replications, unplanned: Replications, owners: slice, edges: Array, period: float, clock: Clock
) -> dict[str, Any]:
    """The failures, planned replacements and cost of these owners' units: in all, and between `edges`, in periods."""

    def between(begin: float, end: float) -> dict[str, Any]:
        followed, never = (one.between(begin, end)[owners].sum(axis=0) for one in (planned, unplanned))
        return {
            "begin": begin * period,
            "end": end * period,
            "begin_date": clock.date(begin * period),
            "end_date": clock.date(end * period),
            "failures": _spread(followed[:, FAILURES]),
            "planned": _spread(followed[:, REPLACEMENTS]),
            "cost": _spread(followed[:, COST]),
            "run_to_failure": {"failures": _spread(never[:, FAILURES]), "cost": _spread(never[:, COST])},
        }

    return {
        **between(0.0, float(edges[-1])),
        "periods": [between(begin, end) for begin, end in pairwise(edges.tolist())],
        "futures": planned.tally.shape[1],
    }


def spares(futures: Replications, owner: int, windows: Array, service_level: float, repaired: bool) -> dict[str, Any]:
    """The least stock that meets all of a lead time's demand with this chance, if each spare used is reordered.

    `windows` are the beginnings and ends of lead times, the first from today. A repair takes no spare unit.
    """
    so_far = np.pad(np.cumsum(futures.tally[owner, :, :, [FAILURES, REPLACEMENTS]], axis=2), [(0, 0), (0, 0), (1, 0)])
    begins, ends = np.searchsorted(futures.marks, windows, side="right")
    failures, planned = so_far[..., ends] - so_far[..., begins]
    if repaired:
        failures[:] = 0
    for_all, for_failures = np.quantile([failures + planned, failures], service_level, axis=1, method="inverted_cdf")
    return {
        "service_level": service_level,
        "now": int(for_all[0]),
        "later": int(for_all[1:].max()),
        "for_failures": int(for_failures.max()),
    }
