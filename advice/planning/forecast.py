"""Summaries of the simulated replications: what to expect in each period, and how many spares to hold."""

from typing import TypedDict

import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.fleet_simulation.kernel import COST, FAILURES, REPLACEMENTS
from ...models.fleet_simulation.simulation import Replications
from .clock import Clock

TAIL = 0.05


class Spread(TypedDict):
    """The mean of a simulated amount, and the ends of its 90% interval."""

    mean: float
    p05: float
    p95: float


class Unplanned(TypedDict):
    """What would happen with no planned replacement."""

    failures: Spread
    cost: Spread


class Period(TypedDict):
    """What to expect between two times from now. The dates are None if the records have none."""

    begin: float
    end: float
    begin_date: str | None
    end_date: str | None
    failures: Spread
    planned: Spread
    cost: Spread
    run_to_failure: Unplanned


class Forecast(Period):
    """What to expect of the `units` in service and their successors: over the whole `horizon`, and by period."""

    horizon: float
    units: int
    periods: list[Period]
    futures: int  # how many were simulated
    includes_error_of_fit: bool


class Spares(TypedDict):
    """The stock for the first lead time (`now`), for the busiest one after that, and for failures alone."""

    lead_time: float
    service_level: float
    now: int
    later: int
    for_failures: int


def _spread(draws: Array) -> Spread:
    """The mean, and the draws beyond which one more would fall with a probability of at most `TAIL` on each side."""
    ordered, outside = np.sort(draws), int(TAIL * (len(draws) + 1))
    return {"mean": float(draws.mean()), "p05": float(ordered[outside - 1]), "p95": float(ordered[-outside])}


def outcome(
    planned: Replications, unplanned: Replications, owners: slice, begin: float, end: float, period: float, clock: Clock
) -> Period:
    """The failures, planned replacements and cost of these owners' units, between two times that are in periods."""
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


def spares(
    futures: Replications, owner: int, windows: Array, lead_time: float, service_level: float, repaired: bool
) -> Spares:
    """The least stock that meets all of a lead time's demand with this probability, if each spare used is reordered.

    `windows` are the beginnings and ends of lead times, the first from today. A repair takes no spare unit.
    """
    so_far = np.pad(np.cumsum(futures.tally[owner, :, :, [FAILURES, REPLACEMENTS]], axis=2), [(0, 0), (0, 0), (1, 0)])
    begins, ends = np.searchsorted(futures.marks, windows, side="right")
    failures, planned = so_far[..., ends] - so_far[..., begins]
    if repaired:
        failures[:] = 0
    for_all, for_failures = np.quantile([failures + planned, failures], service_level, axis=1, method="inverted_cdf")
    return {
        "lead_time": lead_time,
        "service_level": service_level,
        "now": int(for_all[0]),
        "later": int(for_all[1:].max()),
        "for_failures": int(for_failures.max()),
    }
