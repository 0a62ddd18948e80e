"""The policy's long-run figures for the whole fleet, by the year where time is known."""

from collections.abc import Sequence
from typing import TypedDict

from ...records import Records
from ...records.histories.calendar import DAYS_IN_YEAR
from ..policy import Policy
from .clock import Clock


class FleetTotals(TypedDict):
    """The long-run figures of all `units` in service: `per` "year", or if that is None, per unit time."""

    units: int
    per: str | None
    running_time: float  # of the average unit, in that time
    cost: float
    failures: float
    savings: dict[str, float | None]  # against each baseline


def fleet_totals(policy: Policy, records: Records) -> FleetTotals | None:
    """None if no unit is in service."""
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


def joint_totals(parts: Sequence[FleetTotals | None]) -> FleetTotals | None:
    """The `fleet_totals` of several groups as one. None if there are none, or if only some are by the year."""
    totals = [one for one in parts if one is not None]
    if len({one["per"] for one in totals}) != 1:
        return None
    units = sum(one["units"] for one in totals)
    savings = {name: [one["savings"][name] for one in totals] for name in totals[0]["savings"]}
    return {
        "units": units,
        "per": totals[0]["per"],
        "running_time": sum(one["units"] * one["running_time"] for one in totals) / units,
        "cost": sum(one["cost"] for one in totals),
        "failures": sum(one["failures"] for one in totals),
        "savings": {name: None if None in each else sum(filter(None, each)) for name, each in savings.items()},
    }
