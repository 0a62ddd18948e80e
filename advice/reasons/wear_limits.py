"""Alarm limits under a model of wear that one reading drives.

The policy weighs a unit's whole history, so no limit on the latest reading is exact. The limits are fitted to its
decisions on the recorded paths, and on copies that wear faster and slower, which fill in the ages that those miss.
"""

from typing import Any

import numpy as np

from ...mdp.numerics.arrays import Array
from ...records import Records
from ...records.histories.reshaping import sample_of
from ...records.wear.forecasters import WearModel
from ..policy.wear import WearPolicy
from .dials import Dial, rounded
from .schedules import Schedule, agreement
from .steps import staircase, wrong_weights

PACES = {1.0: 1.0, 0.85: 0.2, 1.15: 0.2, 1.3: 0.1, 1.5: 0.1, 2.0: 0.05}  # the weight of the copy at each
SAMPLED_READINGS = 3000
FEWEST_SAMPLED_LIVES = 30
LEVELS_TRIED = 200
RANGES_OF_AGE = 24
ROW_PRICE = 0.01  # of the weight of all decisions to replace
MOST_WRONG = 0.25  # of the recorded decisions to replace; with more, the reading does not drive the policy


def wear_limits(policy: WearPolicy, records: Records) -> dict[str, Any] | None:
    """None unless limits on the only reading, or on the one with a failure limit, come near the policy's decisions."""
    fleet = policy.fleet
    place = _driving_gauge(fleet)
    if place is None:
        return None
    seen = policy.as_seen(records)
    sample = sample_of(seen, max(SAMPLED_READINGS * len(seen.units) // len(seen.life), FEWEST_SAMPLED_LIVES))
    rows = np.arange(len(sample.life))[:: len(sample.life) // (2 * SAMPLED_READINGS) + 1]
    table, new, ages = fleet.gauges.table(sample), fleet.gauges.fills, sample.start[rows]
    copies = [table + (pace - 1) * (table - new) for pace in PACES]
    replaced = np.array([_replaces(policy, copy, sample, rows, ages) for copy in copies])
    if not replaced[0].any() or replaced[0].all():
        return None
    readings = np.array([copy[rows, place] for copy in copies])
    weights = np.outer(list(PACES.values()), sample.weights[rows])
    dial = Dial.of(seen.column(fleet.gauges.names[place]).numbers)
    schedule = _fitted(policy, np.tile(ages, len(copies)), readings.ravel(), replaced.ravel(), weights.ravel(), dial)

    recorded = agreement(replaced[0], schedule.sounds(ages, readings[0]), np.ones(len(rows)))
    if recorded["missed"] + recorded["added"] > MOST_WRONG * recorded["replacements"]:
        return None
    latest, ages, table = seen.last[seen.in_service], seen.age[seen.in_service], fleet.gauges.table(seen)
    today = _replaces(policy, table, seen, latest, ages), schedule.sounds(ages, table[latest, place])
    return {
        "reading": fleet.gauges.names[place],
        "direction": "rising" if schedule.rising else "falling",
        "action": "replace before the next inspection",
        "smoothing": None,
        "rows": schedule.rows(),
        "recorded": recorded,
        "in_service": agreement(*today, seen.weights[latest]),
    }


def _driving_gauge(fleet: WearModel) -> int | None:
    """It must be a number as it was read, with no effect of operating conditions taken out."""
    limit, places = fleet.forecaster.limit, fleet.forecaster.places
    if limit is None and len(places) != 1:
        return None
    place = places[0] if limit is None else limit.place
    numbers = [column.name for column in fleet.gauges.columns if not column.levels]
    adjusted = any(condition.effects[:, place].any() for condition in fleet.gauges.conditions)
    return place if fleet.gauges.names[place] in numbers and not adjusted else None


def _replaces(policy: WearPolicy, table: Array, records: Records, rows: Array, ages: Array) -> Array:
    """Whether units with these readings are replaced before their next inspection, or have failed by a limit."""
    fleet = policy.fleet
    forecasts = fleet.moments.mean(fleet.forecaster.forecast(table, records, rows))
    replaced = np.isfinite(policy.planned(policy.standing_with(forecasts, records.start[rows], ages)))
    if (limit := fleet.forecaster.limit) is not None and limit.stated:
        replaced |= limit.wear(table)[rows] >= 1
    return np.asarray(replaced)


def _fitted(policy: WearPolicy, ages: Array, readings: Array, replaced: Array, weights: Array, dial: Dial) -> Schedule:
    """The schedule that gets the least weight of these decisions wrong."""
    rising = bool(np.median(readings[replaced]) > np.median(readings[~replaced]))
    sign = 1 if rising else -1
    disputed = np.linspace((sign * readings[replaced]).min(), (sign * readings[~replaced]).max(), LEVELS_TRIED)
    levels = np.unique(sign * dial.limits(sign * disputed, rising))
    step, oldest = policy.inspection_step, max(policy.oldest, ages.max())
    width = step * np.ceil(oldest / step / RANGES_OF_AGE)
    cuts = rounded(width * np.arange(int(oldest / width) + 2))
    places = np.searchsorted(cuts[1:-1], ages, side="right"), np.searchsorted(levels, sign * readings, side="right")
    to_replace, to_keep = np.zeros((2, len(cuts) - 1, len(levels) + 1))
    np.add.at(to_replace, places, weights * replaced)
    np.add.at(to_keep, places, weights * ~replaced)
    # An age at which no unit was seen to be replaced, or kept, says nothing for having no limit.
    wrong = wrong_weights(to_replace, to_keep)[:, 1:-1]
    return Schedule.merged(cuts, sign * levels[staircase(wrong, ROW_PRICE * to_replace.sum())], rising)
