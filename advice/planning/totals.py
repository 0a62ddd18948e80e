"""The policy's long-run figures for the whole fleet, by the year where time is known."""

from collections.abc import Sequence
from typing import Any

from ...records import Records
from ...records.histories.calendar import DAYS_IN_YEAR
from ..policy.base import Policy
from .clock import Clock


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


def joint_totals(parts: Sequence[dict[str, Any] | None]) -> dict[str, Any] | None:
    """The `fleet_totals` of several groups as one. None if there are none, or if only some are by the year."""
    totals = [one for one in parts if one is not None]
    if len({one["per"] for one in totals}) != 1:
        return None
    sums = {key: sum(one[key] for one in totals) for key in ("units", "cost", "failures")}
    savings = {name: [one["savings"][name] for one in totals] for name in totals[0]["savings"]}
    return sums | {
        "per": totals[0]["per"],
        "running_time": sum(one["units"] * one["running_time"] for one in totals) / sums["units"],
        "savings": {name: None if None in each else sum(each) for name, each in savings.items()},
    }
