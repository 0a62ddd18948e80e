"""The policy's long-run figures for the whole fleet, by the year where time is known."""

from typing import Any

from ...records import Records
from ..policy.base import Policy
from .clock import DAYS_IN_YEAR, Clock


def fleet_totals(policy: Policy, records: Records) -> dict[str, Any] | None:
    """The cost, failures and savings of all units in service: `per` "year", or if that is None, per unit time."""
    units, pace = int(records.counts @ records.in_service), Clock.of([records]).pace
    if not units:
        return None
    running = 1.0 if pace is None else pace * DAYS_IN_YEAR
    cost = policy.figures.cost_rate
    return {
        "units": units,
        "per": None if pace is None else "year",
        "running_time": running,
        "cost": units * running * cost,
        "failures": units * running * policy.failure_rate,
        "savings": {
            name: None if other is None else units * running * (other - cost)
            for name, other in policy.figures.baselines.items()
        },
    }
