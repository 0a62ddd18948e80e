"""What a unit's row opens: its readings, its failures and its survival curve. `unit_charts.js` draws them."""

from typing import Any

import numpy as np
import pandas as pd

from ...advice.answer import Advice
from ...advice.reasons.alarms import AlarmLimits, AlarmRow
from ...mdp.numerics.arrays import Array
from ...records import Records
from ..wording import needs_action
from ..wording.alarms import alarmed_reading

DIGITS = 6  # enough for a reading that moves little beside its size
# The units that need action share this many numbers for their histories, and so do the others.
HISTORY_NUMBERS = 600_000
FEWEST_POINTS, MOST_POINTS = 2, 300
# The shares of a unit's reach at which its survival is given. They crowd at the start, where the decision lies.
AHEAD = np.linspace(0, 1, 13) ** 2
REACH_DIGITS = 2
CHANCE_SCALE = 1000  # probabilities are kept as whole thousandths


def unit_details(advice: Advice) -> dict[str, Any]:
    """For JSON: the `readings` with their limits, and an entry in `units` for each row of `advice.units`."""
    listed, records = advice.units, advice.records
    readings = advice.policy.readings(records)
    states = advice.work.in_service.states.subset(advice.work.in_service.places_of(listed))
    # Far past the oldest age on record, a curve would say nothing and would crush what it does know.
    reach = _rounded(np.minimum(listed.remaining_life_high.to_numpy(), advice.policy.model.oldest), REACH_DIGITS)
    lasting = np.rint(CHANCE_SCALE * advice.policy.model.survival(states, np.outer(reach, AHEAD))).astype(int)
    schedules = _schedules(advice.alarm_limits)
    columns = {
        "age": _rounded(listed.age.to_numpy()),
        "due": _rounded(listed.replace_in.to_numpy()),
        "reach": reach,
        "lasting": lasting.tolist(),
        "schedule": (states.unit_class * (len(schedules) > 1)).tolist(),
        "failures": _failures(records, listed),
        "history": _histories(records, [one.values for one in readings], listed),
    }
    alarmed = alarmed_reading(advice.alarm_limits) if advice.alarm_limits else None
    return {
        "readings": [
            {
                "name": one.name,
                "alarms": schedules if one.name == alarmed else None,
                "fails": one.failure_threshold,
            }
            for one in readings
        ],
        "adjusted": list(advice.policy.model.operating_conditions),
        "held": not records.inspected,
        "repaired": advice.policy.model.repaired,
        "ahead": AHEAD.tolist(),
        "scale": CHANCE_SCALE,
        "units": columns,
    }


def _schedules(limits: AlarmLimits | None) -> list[list[AlarmRow]]:
    """The rows of each class of unit. Those of a class start from age zero."""
    schedules: list[list[AlarmRow]] = []
    for row in limits["rows"] if limits else ():
        if row["from_age"] == 0:
            schedules.append([])
        schedules[-1].append(row)
    return schedules


def _failures(records: Records, listed: pd.DataFrame) -> list[list[float]]:
    """For each unit, the ages at the recorded failures of its position."""
    ages: dict[str, list[float]] = {}
    for name, age in zip(records.units[records.failed], _rounded(records.age[records.failed]), strict=True):
        ages.setdefault(name, []).append(age)
    return [ages.get(name, []) for name in listed.unit]


def _histories(records: Records, readings: list[Array], listed: pd.DataFrame) -> list[list[Any]]:
    """For each unit: how many inspections it has, the ages of those kept, and then each reading at those ages."""
    if not readings:
        return []
    read = np.flatnonzero(~np.isnan(readings).all(axis=0) & ~records.unwatched)
    lives, acting = listed.index.to_numpy(), needs_action(listed).to_numpy()
    begins = np.searchsorted(records.life[read], lives)
    counts = np.searchsorted(records.life[read], lives, side="right") - begins
    sharing = np.where(acting, acting.sum(), (~acting).sum()) * (len(readings) + 1)
    kept = np.minimum(counts, np.clip(HISTORY_NUMBERS // sharing, FEWEST_POINTS, MOST_POINTS))
    ends = np.cumsum(kept)
    unit = np.repeat(np.arange(len(lives)), kept)
    # Evenly spaced, from the first inspection to the latest.
    place = (np.arange(len(unit)) - (ends - kept)[unit]) * (counts - 1)[unit] // np.maximum(kept - 1, 1)[unit]
    series = [_rounded(values[read[begins[unit] + place]]) for values in (records.start, *readings)]
    spans = zip(counts.tolist(), (ends - kept).tolist(), ends.tolist(), strict=True)
    return [[count, *(values[begin:end] for values in series)] for count, begin, end in spans]


def _rounded(values: Array, digits: int = DIGITS) -> list[Any]:
    """Numbers that are short in JSON, and None for NaN."""
    distinct, places = np.unique(values, return_inverse=True)
    numbers = [float(f"{value:.{digits}g}") for value in distinct.tolist()]
    short = [None if np.isnan(one) else int(one) if one.is_integer() else one for one in numbers]
    return [short[place] for place in places.tolist()]
