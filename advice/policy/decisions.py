"""What to do with each unit in service."""

import numpy as np
import pandas as pd

from ...mdp.numerics.arrays import Array
from ...records import Records
from .base import Policy, UnitStates

NOW, LATER, KEEP = "replace now", "replace in", "keep"
# With no inspections to wait for, a replacement is planned only within this many times the mean remaining life.
FARTHEST_PLAN = 2
WINDOWS_IN_OLDEST_AGE = 10


def in_service(policy: Policy, records: Records) -> UnitStates:
    """Where each unit in service stands."""
    seen = policy.as_seen(records)
    return policy.states(seen, seen.last[seen.in_service], seen.age[seen.in_service])


def places_in_service(records: Records, units: pd.DataFrame) -> Array:
    """For each row of a table from `decide`, the place of its unit among those that `in_service` gives."""
    return np.asarray(np.searchsorted(np.flatnonzero(records.in_service), units.index))


def window_of(policy: Policy) -> float:
    """The time from one look at the fleet to the next: the inspection interval, or else a round share of the ages."""
    return policy.interval or float(f"{policy.oldest / WINDOWS_IN_OLDEST_AGE:.1g}")


def decide(
    policy: Policy, records: Records, past_limit: Array | None = None, window: float | None = None
) -> pd.DataFrame:
    """A row for each unit in service, most urgent first, indexed by the number of its life.

    `failure_chance` is that of failing in the next `within`, which is `window` for all. `remaining_life` is the mean
    if the unit is never replaced, and lies between its low and high values with a chance of 90%. Units marked in
    `past_limit` have already failed by a stated limit. Where failures are repaired, `remaining_life` is the time to
    the next one.
    """
    lives, states = np.flatnonzero(records.in_service), in_service(policy, records)
    mean, ends = policy.remaining_life(states)
    wait = policy.planned(states) - states.age
    if policy.inspection_step is None:
        farthest = np.inf if policy.repaired else FARTHEST_PLAN * mean  # a repaired unit always reaches its age
        wait[wait > (policy.interval or farthest)] = np.inf
    if past_limit is not None:
        wait[past_limit] = mean[past_limit] = ends[past_limit] = 0
    decision = np.select([wait == 0, wait < np.inf], [NOW, LATER], KEEP).astype(object)
    within = np.full(len(lives), window or window_of(policy))
    chance = policy.failure_chance(states, within)
    if past_limit is not None:
        chance[past_limit] = 1
    by_wear = policy.model_name == "wear"
    columns = {
        "unit": records.units[lives],
        "decision": decision,
        "replace_in": np.where(decision == KEEP, np.nan, wait),
        "failure_chance": chance,
        "within": within,
        "remaining_life": mean,
        "remaining_life_low": ends[:, 0],
        "remaining_life_high": ends[:, 1],
        "age": states.age,
        "risk_score": np.nan if by_wear else states.score,
        "condition": np.nan if by_wear else states.condition,
        "count": records.counts[lives],
    }
    # Under a model of wear most chances are all but nil, and the life left tells units apart better.
    return pd.DataFrame(columns, lives).iloc[np.lexsort((mean if by_wear else -chance, wait))]
