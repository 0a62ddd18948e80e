"""A reason for each decision, whichever kind of policy made it."""

import numpy as np
import pandas as pd

from ...mdp.numerics.arrays import Array
from ...records import Records
from ...records.prognostics.thresholds import StatedThreshold
from ..policy.base import Policy
from ..policy.baselines import Alarm, SimplePolicy
from ..policy.hazards import HazardsPolicy
from ..policy.limited import followed
from ..policy.rules import OVERDUE_INTERVALS
from ..policy.wear import WearPolicy
from .by_hazards import by_hazards
from .by_rule import by_age_limit, by_alarm, by_class_age, by_failure_limit
from .by_wear import by_wear
from .decided import Decided
from .precision import timed


def reasons(
    policy: Policy,
    records: Records,
    units: pd.DataFrame,
    past_limit: Array | None = None,
    *,
    limit: StatedThreshold | None = None,
    time_unit: str | None = None,
) -> list[str]:
    """A sentence, with no full stop, for each row of `units`.

    Parameters
    ----------
    policy, records, past_limit
        As they were given to `decide`.
    units
        Its table, or some of the rows, in any order.
    limit
        The failure limit that `past_limit` refers to. A model of wear knows its own.
    time_unit
        The word for ages; by default that of the records.
    """
    if units.empty:
        return []
    policy = followed(policy)
    decided = Decided.of(policy.as_seen(records), units, records.time_unit if time_unit is None else time_unit)
    sentences = _by_policy(policy, decided)
    if past_limit is not None:
        if limit is None and isinstance(policy, WearPolicy):
            limit = policy.fleet.stated_limit
        failed = np.isin(units.index, np.flatnonzero(records.in_service)[past_limit])
        sentences = np.where(failed, by_failure_limit(limit, decided), sentences).tolist()
    return sentences


def _by_policy(policy: Policy, units: Decided) -> list[str]:
    if isinstance(policy, SimplePolicy):
        if not isinstance(policy.rule, Alarm):
            return by_age_limit(policy.rule, units)
        sentences = by_alarm(policy.rule, units)
    elif isinstance(policy, WearPolicy):
        sentences = by_wear(policy, units)
    else:
        assert isinstance(policy, HazardsPolicy)
        if policy.inspection_step is None:
            return by_class_age(policy, units)
        sentences = by_hazards(policy, units)
    if not units.records.inspected or policy.interval is None:
        return sentences
    since = units.age - units.read_at
    stale = since > OVERDUE_INTERVALS * policy.interval
    parts = zip(sentences, stale, timed(since, units.time_unit), strict=True)
    return [f"{text}; last read {ago} ago" if old else text for text, old, ago in parts]
