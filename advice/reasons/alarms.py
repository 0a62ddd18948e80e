"""The limits to type into a monitoring system, for a policy that one reading drives."""

from typing import Any

import numpy as np

from ...records import Records
from ..policy.base import Policy
from ..policy.baselines import Alarm, SimplePolicy
from ..policy.hazards import HazardsPolicy
from ..policy.limited import followed
from ..policy.wear import WearPolicy
from .hazard_limits import hazard_limits
from .precision import Precision
from .schedules import Schedule
from .wear_limits import wear_limits


def alarm_limits(policy: Policy, records: Records) -> dict[str, Any] | None:
    """The alarm limit by age, for JSON; None if no single reading drives the policy.

    Returns
    -------
    dict or None
        An alarm calls for `action`. It sounds when `reading` is at or above the limit if `direction` is "rising", and
        at or below it if "falling". `smoothing`, if not None, has the `half_life` of the running mean to take first,
        and the `scale` on which to take it.

        Each of `rows` gives the `limit` for a `class` of unit, from `from_age` up to but not including `to_age`. With
        no limit, the alarm sounds always if `any_reading`, and otherwise never.

        `recorded` and `in_service` compare the table with the policy, at past readings and today: how many
        `decisions`, the policy's `replacements`, and those that the table has `missed` and `added`. They are None
        where the policy is itself one alarm limit.
    """
    policy = followed(policy)
    if isinstance(policy, SimplePolicy):
        return _one_limit(policy.rule, records) if isinstance(policy.rule, Alarm) else None
    if isinstance(policy, WearPolicy):
        return wear_limits(policy, records)
    assert isinstance(policy, HazardsPolicy)
    return hazard_limits(policy, records)


def _one_limit(rule: Alarm, records: Records) -> dict[str, Any]:
    limits = Precision.of(records.column(rule.reading).numbers).limits(np.array([rule.limit]), rule.rising)
    return {
        "reading": rule.reading,
        "direction": "rising" if rule.rising else "falling",
        "action": "replace now",
        "smoothing": None,
        "rows": Schedule(np.array([0, np.inf]), limits, rule.rising).rows(),
        "recorded": None,
        "in_service": None,
    }
