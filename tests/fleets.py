"""Simulated fleets that several tests share."""

import os

from sojourn.models import ProportionalHazards, Weibull

TRUTH = ProportionalHazards(
    lifetime=Weibull(2.2, 100),
    preventive_cost=1,
    failure_cost=10,
    inspection_interval=5,
    multipliers=[1, 4, 20],
    transitions=[[0.9, 0.08, 0.02], [0.05, 0.8, 0.15], [0, 0, 1]],
)
COSTS = {"preventive_cost": 1, "failure_cost": 10}


def die_once(marker, number):
    """Kills its worker the first time that it is given 3."""
    if number == 3 and not marker.exists():
        marker.touch()
        os._exit(1)
    return number**2
