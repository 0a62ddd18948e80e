"""Alarm limits under a model of wear that one reading drives.

The policy weighs a unit's whole history, so no limit on the latest reading is exact. The limits are fitted to its
decisions on the recorded paths, and on copies that wear faster and slower, which fill in the ages that those miss.
"""

from typing import Any, NamedTuple

import numpy as np

from ...mdp.numerics.arrays import Array
from ...records import Records
from ...records.histories.reshaping import sample_of
from ...records.prognostics.forecasters import DegradationModel
from ..policy.wear import WearPolicy
from .precision import Precision, rounded
from .schedules import Schedule, agreement
from .steps import staircase, wrong_weights

PACES = {0.85: 0.2, 1.15: 0.2, 1.3: 0.1, 1.5: 0.1, 2.0: 0.05}  # the weight of the copy at each; a recorded path has 1
MARGIN = 0.1  # of the wear at which units are replaced; copies are tried only this near to where that is in doubt
SAMPLED_READINGS = 3000
FEWEST_SAMPLED_LIVES = 30
LEVELS_TRIED = 200
RANGES_OF_AGE = 24
ROW_PRICE = 0.01  # of the weight of all decisions to replace
MOST_WRONG = 0.25  # of the recorded decisions to replace; with more, the reading does not drive the policy


class _Decisions(NamedTuple):
    """Each array has an entry for each."""

    ages: Array
    readings: Array
    replaced: Array
    weights: Array

    @property
    def rising(self) -> bool:
        """Whether units are replaced at higher readings than they are kept at."""
        return bool(np.median(self.readings[self.replaced]) > np.median(self.readings[~self.replaced]))


def wear_limits(policy: WearPolicy, records: Records) -> dict[str, Any] | None:
    """None unless limits on the only reading, or on the one with a failure limit, come near the policy's decisions."""
    fleet = policy.fleet
    place = _driving_sensor(fleet)
    if place is None:
        return None
    seen = policy.as_seen(records)
    sample = sample_of(seen, max(SAMPLED_READINGS * len(seen.units) // len(seen.life), FEWEST_SAMPLED_LIVES))
    rows = np.arange(len(sample.life))[:: len(sample.life) // (2 * SAMPLED_READINGS) + 1]
    table, ages = fleet.sensors.table(sample), sample.start[rows]
    replaced = _replaces(policy, table, sample, rows, ages)
    if not replaced.any() or replaced.all():
        return None
    past = _Decisions(ages, table[rows, place], replaced, sample.weights[rows])
    precision = Precision.of(seen.column(fleet.sensors.names[place]).numbers)
    schedule = _fitted(policy, _with_copies(policy, past, table, sample, rows, place), precision, past.rising)

    recorded = agreement(replaced, schedule.sounds(ages, past.readings), np.ones(len(rows)))
    if recorded["missed"] + recorded["added"] > MOST_WRONG * recorded["replacements"]:
        return None
    latest, ages, table = seen.last[seen.in_service], seen.age[seen.in_service], fleet.sensors.table(seen)
    today = _replaces(policy, table, seen, latest, ages), schedule.sounds(ages, table[latest, place])
    return {
        "reading": fleet.sensors.names[place],
        "direction": "rising" if schedule.rising else "falling",
        "action": "replace before the next inspection",
        "smoothing": None,
        "rows": schedule.rows(),
        "recorded": recorded,
        "in_service": agreement(*today, seen.weights[latest]),
    }


def _driving_sensor(fleet: DegradationModel) -> int | None:
    """It must be a number as it was read, with no effect of operating conditions taken out."""
    limit, places = fleet.forecaster.limit, fleet.forecaster.places
    if limit is None and len(places) != 1:
        return None
    place = places[0] if limit is None else limit.place
    numbers = [column.name for column in fleet.sensors.columns if not column.levels]
    adjusted = any(condition.effects[:, place].any() for condition in fleet.sensors.conditions)
    return place if fleet.sensors.names[place] in numbers and not adjusted else None


def _replaces(policy: WearPolicy, table: Array, records: Records, rows: Array, ages: Array) -> Array:
    """Whether units with these readings are replaced before their next inspection, or have failed by a limit."""
    fleet = policy.fleet
    forecasts = fleet.moments.mean(fleet.forecaster.forecast(table, records, rows))
    replaced = np.isfinite(policy.planned(policy.states_with(forecasts, records.start[rows], ages)))
    if (limit := fleet.forecaster.limit) is not None and limit.stated:
        replaced |= limit.wear(table)[rows] >= 1
    return np.asarray(replaced)


def _with_copies(
    policy: WearPolicy, past: _Decisions, table: Array, records: Records, rows: Array, place: int
) -> _Decisions:
    """The decisions at these stretches, followed by those of the copies."""
    new, acted, kept = policy.fleet.sensors.fills, past.readings[past.replaced], past.readings[~past.replaced]
    margin = MARGIN * abs(np.median(acted) - new[place])
    low, high = sorted((acted.min(), kept.max()) if past.rising else (acted.max(), kept.min()))
    parts = [past]
    for pace, weight in PACES.items():
        copy = new + pace * (table - new)
        near = rows[(copy[rows, place] >= low - margin) & (copy[rows, place] <= high + margin)]
        if len(near):
            replaced = _replaces(policy, copy, records, near, records.start[near])
            parts.append(_Decisions(records.start[near], copy[near, place], replaced, weight * records.weights[near]))
    return _Decisions(*map(np.concatenate, zip(*parts, strict=True)))


def _fitted(policy: WearPolicy, decisions: _Decisions, precision: Precision, rising: bool) -> Schedule:
    """The schedule that gets the least weight of these decisions wrong."""
    ages, readings, replaced, weights = decisions
    sign = 1 if rising else -1
    disputed = np.linspace((sign * readings[replaced]).min(), (sign * readings[~replaced]).max(), LEVELS_TRIED)
    levels = np.unique(sign * precision.limits(sign * disputed, rising))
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
