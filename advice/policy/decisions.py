"""What to do with each unit in service."""

from typing import Any

import numpy as np
import pandas as pd

from ...records import Records
from .fleet import Policy

NOW, LATER, KEEP = "replace now", "replace in", "keep"


def decide(policy: Policy, records: Records) -> Any:
    """A DataFrame, most urgent first.

    `failure_chance` is that of failing in the next `within`, if the readings stay as they are. `remaining_life` is
    the mean if the unit is never replaced, and lies between its low and high values with a chance of 90%.
    """
    fleet, lives = policy.fleet, np.flatnonzero(records.in_service)
    kind, condition, score = (amounts[records.last[lives]] for amounts in fleet.place(records))
    ages = records.age[lives]
    planned, mean, ends = np.empty(len(lives)), np.empty(len(lives)), np.empty((len(lives), 2))
    for number in np.unique(kind):
        rule, own = policy.rules[number], kind == number
        planned[own] = rule.planned(ages[own], condition[own])
        mean[own], ends[own] = rule.remaining_life(ages[own], condition[own])
    wait = planned - ages
    wait[wait > (fleet.interval or 2 * mean)] = np.inf  # a date that the unit will hardly see is no plan
    urgency = (wait > 0) * 1 + np.isinf(wait)
    within = np.where(urgency == 1, wait, fleet.interval or float(f"{fleet.oldest / 10:.1g}"))
    chance = -np.expm1(-fleet.hazard.gained(ages, ages + within, score))
    columns = {
        "unit": records.units[lives],
        "decision": np.array([NOW, LATER, KEEP], object)[urgency],
        "replace_in": np.where(urgency < 2, wait, np.nan),
        "failure_chance": chance,
        "within": within,
        "remaining_life": mean,
        "remaining_life_low": ends[:, 0],
        "remaining_life_high": ends[:, 1],
        "age": ages,
        "risk_score": score,
        "condition": condition,
        "count": records.counts[lives],
    }
    return pd.DataFrame(columns, lives).iloc[np.lexsort((-chance, wait))]
