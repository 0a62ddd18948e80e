"""Alarm limits under proportional hazards with one changing reading. They are edges of the policy's own bands."""

from typing import Any

import numpy as np

from ...mdp.numerics.arrays import Array
from ...records import Records
from ..policy.hazards import HazardsPolicy
from .precision import rounded
from .schedules import Schedule, agreement
from .scores import band_starts, class_names, planned_by_band, terms
from .steps import staircase, wrong_weights

# A recorded reading weighs 1 in merging ages into rows. These are the other weights.
IN_SERVICE_WEIGHT = 100.0  # today's decisions are the last to be changed
UNSEEN_WEIGHT = 0.1  # for an interval of age in a band, so that the table follows the policy where no unit has been
ROW_PRICE = 0.05


def hazard_limits(policy: HazardsPolicy, records: Records) -> dict[str, Any] | None:
    """None unless just one reading changes, it is a number, and it makes a difference to some decision."""
    fleet = policy.fleet
    changing = terms(fleet.hazard, records, varying=True)
    if len(changing) != 1 or not changing[0].has_limit:
        return None
    (term,) = changing
    starts = band_starts(fleet)
    limits = term.precision.limits(term.reading_at(starts), term.rising)
    limits = np.where(np.isfinite(starts), limits, starts * (1 if term.rising else -1))

    # The decisions at each recorded reading, and then those for the units in service.
    read = np.flatnonzero(~records.unwatched)
    rows = np.r_[read, records.last[records.in_service]]
    ages = np.r_[records.start[read], records.age[records.in_service]]
    today, counts = np.arange(len(rows)) >= len(read), records.weights[rows]
    states = policy.states(records, rows, ages)
    replaced, sounded = policy.planned(states) <= ages, np.zeros(len(rows), bool)
    weights = np.where(today, IN_SERVICE_WEIGHT, 1) * counts

    table = []
    for kind, name in enumerate(class_names(fleet, records)):
        own = states.kind == kind
        cuts, replacing = _decisions_by_age(policy, kind, max(policy.oldest, records.stop.max()))
        assert policy.inspection_step is not None
        unseen = UNSEEN_WEIGHT * np.diff(cuts)[:, None] / policy.inspection_step
        to_replace, to_keep = unseen * replacing, unseen * ~replacing
        places = np.searchsorted(cuts[1:-1], ages[own], side="right"), states.condition[own]
        np.add.at(to_replace, places, (weights * replaced)[own])
        np.add.at(to_keep, places, (weights * ~replaced)[own])
        chosen = staircase(wrong_weights(to_replace, to_keep), ROW_PRICE)
        schedule = Schedule.merged(cuts, limits[chosen], term.rising)
        sounded[own] = schedule.sounds(ages[own], term.readings[rows[own]])
        table += schedule.rows(name)
    if all(row["limit"] is None for row in table):
        return None
    half_life = term.covariate.half_life
    return {
        "reading": term.covariate.column,
        "direction": "rising" if term.rising else "falling",
        "action": "replace now",
        "smoothing": {"half_life": half_life, "scale": term.covariate.transform or None} if half_life else None,
        "rows": table,
        "recorded": agreement(replaced[~today], sounded[~today], counts[~today]),
        "in_service": agreement(replaced[today], sounded[today], counts[today]),
    }


def _decisions_by_age(policy: HazardsPolicy, kind: int, oldest: float) -> tuple[Array, Array]:
    """The ages at which a class's decisions may change, and as [range of age, band] whether it replaces."""
    step, bands = policy.inspection_step, len(policy.fleet.conditions)
    assert step is not None
    inspections = step * np.arange(int(oldest / step) + 2)
    if policy.costs.variant == 1:
        planned = planned_by_band(policy, bands, inspections, np.full(len(inspections), kind))
        cuts = np.r_[inspections, planned[planned < inspections[-1]]]
    else:  # an age counts as that of the nearest inspection
        cuts = np.r_[0, inspections + step / 2]
    cuts = np.unique(rounded(cuts))
    middles = (cuts[:-1] + cuts[1:]) / 2
    replacing = planned_by_band(policy, bands, middles, np.full(len(middles), kind)) <= middles[:, None]
    changes = np.flatnonzero(np.r_[True, (replacing[1:] != replacing[:-1]).any(axis=1)])
    return np.r_[cuts[changes], cuts[-1]], replacing[changes]
