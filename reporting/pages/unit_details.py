"""What a unit's row opens: its readings, its failures and its chance of lasting. `unit_charts.js` draws them."""

from typing import Any

import numpy as np
import pandas as pd

from ...advice.answer import Advice
from ...advice.planning.worklist import deciding_model
from ...advice.policy.baselines import Alarm, SimplePolicy
from ...advice.policy.decisions import in_service, places_in_service
from ...advice.policy.hazards import HazardsPolicy
from ...advice.policy.wear import WearPolicy
from ...advice.reasons.scores import terms
from ...mdp.numerics.arrays import Array
from ...records import Records
from ..wording import needs_action
from ..wording.alarms import alarmed_reading

DIGITS = 6  # enough for a reading that moves little beside its size
# The units that need action share this many numbers for their histories, and so do the others.
HISTORY_NUMBERS = 600_000
FEWEST_POINTS, MOST_POINTS = 2, 300
# The shares of a unit's reach at which its chance is given. They crowd at the start, where the decision lies.
AHEAD = np.linspace(0, 1, 13) ** 2
REACH_DIGITS = 2
CHANCE_SCALE = 1000  # chances are kept as whole thousandths


def unit_details(advice: Advice) -> dict[str, Any]:
    """For JSON: the `readings` with their limits, and an entry in `units` for each row of `advice.units`."""
    listed, records = advice.units, advice.records
    readings = _readings(advice)
    states = in_service(advice.policy, records).subset(places_in_service(records, listed))
    # Far past the oldest age on record, a curve would say nothing and would crush what it does know.
    reach = _rounded(np.minimum(listed.remaining_life_high.to_numpy(), advice.policy.oldest), REACH_DIGITS)
    lasting = np.rint(CHANCE_SCALE * advice.policy.survival(states, np.outer(reach, AHEAD))).astype(int)
    schedules = _schedules(advice.alarm_limits)
    columns = {
        "age": _rounded(listed.age.to_numpy()),
        "due": _rounded(listed.replace_in.to_numpy()),
        "reach": reach,
        "lasting": lasting.tolist(),
        "schedule": (states.kind * (len(schedules) > 1)).tolist(),
        "failures": _failures(records, listed),
        "history": _histories(records, list(readings.values()), listed),
    }
    alarmed = alarmed_reading(advice.alarm_limits) if advice.alarm_limits else None
    facts = deciding_model(advice.policy).describe()
    limit = facts.get("failure_limit")
    return {
        "readings": [
            {
                "name": name,
                "alarms": schedules if name == alarmed else None,
                "fails": limit["level"] if limit and limit["reading"] == name else None,
            }
            for name in readings
        ],
        "adjusted": facts.get("conditions") or [],
        "held": not records.inspected,
        "repaired": advice.policy.repaired,
        "ahead": AHEAD.tolist(),
        "scale": CHANCE_SCALE,
        "units": columns,
    }


def _readings(advice: Advice) -> dict[str, Array]:
    """By name, the numbers that the policy acts on, for each stretch. They are NaN where nothing was read."""
    policy, records = advice.policy, advice.records
    if isinstance(policy, SimplePolicy) and isinstance(policy.rule, Alarm):
        return {policy.rule.reading: records.column(policy.rule.reading).numbers}
    model = deciding_model(policy)
    if isinstance(model, WearPolicy):
        sensors = model.fleet.sensors
        table = dict(zip(sensors.names, sensors.table(records).T, strict=True))
        found = [(one.name, one, table[one.name]) for one in sensors.columns if one.name in model.fleet.readings]
    else:
        assert isinstance(model, HazardsPolicy)
        changing = terms(model.fleet.hazard, records, varying=True)
        found = [(term.name, term.covariate, term.readings) for term in changing if not term.covariate.levels]
    return {name: np.where(np.isnan(one.read(records)), np.nan, values) for name, one, values in found}


def _schedules(limits: dict[str, Any] | None) -> list[list[dict[str, Any]]]:
    """The rows of each class of unit. Those of a class start from age zero."""
    schedules: list[list[dict[str, Any]]] = []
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
