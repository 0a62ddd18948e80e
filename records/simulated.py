"""Seeded, simulated records from a known proportional hazards model."""

from typing import Any

import numpy as np
import pandas as pd

from ..models import ProportionalHazards


def simulate_records(
    model: ProportionalHazards, units: int, *, longest: float = np.inf, seed: int = 0
) -> tuple[Any, Any]:
    """Events and inspections of units run to failure, each watched for a random time up to `longest`.

    The reading `risk` is the logarithm of the condition's multiplier, so its true coefficient is 1.
    """
    random, lattice = np.random.default_rng(seed), model.actions.lattice
    unit, condition = np.arange(units), random.choice(lattice.size, units, p=lattice.start)
    watched, events, readings, step = longest * (1 - random.random(units)), [], [], 0
    while len(unit):
        age, multipliers = step * lattice.interval, lattice.multipliers[condition]
        readings.append(pd.DataFrame({"unit": unit, "age": age, "risk": np.log(multipliers)}))
        hazard = random.standard_exponential(len(unit)) / multipliers - lattice.baseline.log_survival(age)
        failure, end = lattice.baseline.age_at(hazard), np.minimum(watched[unit], age + lattice.interval)
        ended = (failure <= end) | (watched[unit] <= end)
        words = np.where(failure <= end, "failure", "running")
        events.append(pd.DataFrame({"unit": unit, "age": np.minimum(failure, end), "event": words})[ended])
        thresholds = np.cumsum(lattice.transitions.at(step), axis=1)[condition[~ended], :-1]
        unit, step = unit[~ended], step + 1
        condition = (random.random((len(unit), 1)) >= thresholds).sum(axis=1)
    events_table, inspections = (
        pd.concat(parts).sort_values(["unit", "age"], ignore_index=True) for parts in (events, readings)
    )
    return events_table, inspections
