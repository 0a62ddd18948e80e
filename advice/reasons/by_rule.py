"""Reasons under a rule with one number in it: a replacement age, an alarm limit or a failure limit."""

import numpy as np

from ...mdp.numerics.arrays import Array
from ...records.prognostics.series import carried_forward
from ...records.prognostics.thresholds import StatedThreshold
from ..policy.baselines import AgeLimit, Alarm
from ..policy.hazards import HazardsPolicy
from .decided import Decided
from .precision import Precision, timed
from .scores import class_scopes


def against(reading: str, limit: str, *, reached: bool, rising: bool) -> str:
    """Such as "7.9 is above its limit of 6.2". The side comes from the decision, so rounding cannot change it."""
    side = "above" if reached == rising else "below"
    if reading == limit:
        side = "at" if reached else f"just {side}"
    return f"{reading} is {side} its {'limit' if rising else 'lower limit'} of {limit}"


def by_class_age(policy: HazardsPolicy, units: Decided) -> list[str]:
    """Each class has its own age. The reason names what puts the unit in its class."""
    fleet = policy.fleet
    ages = np.array([rule.figures.replacement_age for rule in policy.rules], float)
    scopes = class_scopes(fleet, units.records, units.rows)
    never = "Repair on failure" if policy.repaired else "Run to failure"
    own_ages = ages[fleet.place(units.records)[0][units.rows]]
    return _by_age(units, own_ages, scopes, f"{never}: no replacement age costs less")


def by_age_limit(rule: AgeLimit, units: Decided) -> list[str]:
    """One age for all, which won the backtest."""
    count = len(units.rows)
    return _by_age(units, np.full(count, rule.age), [""] * count, "Run to failure: that cost least on held-out units")


def _by_age(units: Decided, due: Array, scopes: list[str], never: str) -> list[str]:
    ages, dues = timed(units.age, units.time_unit), timed(due, units.time_unit)
    shortfalls = timed(due - units.age, units.time_unit)
    sentences = []
    for planned, now, age, limit, short, scope in zip(
        np.isfinite(due), units.now, ages, dues, shortfalls, scopes, strict=True
    ):
        side = ("at" if age == limit else "past") if now else f"{short} short of"
        sentences.append(f"Age {age} is {side} the replacement age of {limit}{scope}" if planned else never + scope)
    return sentences


def by_alarm(rule: Alarm, units: Decided) -> list[str]:
    """One limit for all ages. Once it has been reached, a better reading does not undo that."""
    records = units.records
    values = records.column(rule.reading).numbers
    precision = Precision.of(values)
    (limit,) = precision.texts(precision.limits(np.array([rule.limit]), rule.rising))
    latest = carried_forward(values[:, None], records, np.array([np.nan]))[units.rows, 0]
    sounding = latest >= rule.limit if rule.rising else latest <= rule.limit
    sounded = timed(rule.due(records)[units.rows], units.time_unit)
    sentences = []
    for now, unread, still, text, age in zip(
        units.now, np.isnan(latest), sounding, precision.texts(latest), sounded, strict=True
    ):
        if unread:
            sentences.append(f"{rule.reading} has not been read; its limit is {limit}")
        elif now and not still:
            sentences.append(f"{rule.reading} reached its limit of {limit} at age {age}, though it now reads {text}")
        else:
            sentences.append(f"{rule.reading} {against(text, limit, reached=now, rising=rule.rising)}")
    return sentences


def by_failure_limit(limit: StatedThreshold | None, units: Decided) -> list[str]:
    """For units that count as failed. Their worst reading is given, which may not be the latest."""
    if limit is None:
        return ["A reading has reached the failure limit"] * len(units.rows)
    records = units.records
    values = records.column(limit.column).numbers
    worst = (np.fmax if limit.rising else np.fmin).reduceat(values, records.first)[records.life[units.rows]]
    level, *texts = Precision.of(values).texts(np.r_[limit.level, worst])
    return [f"{limit.column} has read {text}, and the failure limit is {level}" for text in texts]
