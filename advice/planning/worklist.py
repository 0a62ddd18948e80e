"""The work list: each decision with its date, its reason, and what it costs to put off.

A unit that is due in t, and is replaced after a whole window W instead, costs this much more:

    integral from t to W of (K h(s) - g) S(s) ds

h is its hazard and S its chance of lasting, K is what a failure costs beyond a planned replacement, and g is the
policy's cost per unit time, which is what each further moment of service is worth. A repaired unit always lasts.
"""

import attrs
import numpy as np
import pandas as pd
from scipy import special

from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...records import Records
from ...records.prognostics.thresholds import StatedThreshold
from ..policy.base import Policy, UnitStates
from ..policy.baselines import SimplePolicy
from ..policy.decisions import KEEP, decide, in_service, places_in_service
from ..policy.limited import followed
from ..reasons import reasons

IDLE = ". It stands idle"
PIECES = 32  # of the integral
# By age alone, a plan further off than this many times the oldest age in the records is given no date.
FARTHEST_DATE = 3
OLD_READING = 3  # intervals


def deciding_model(policy: Policy) -> Policy:
    """The model's own policy behind this one. Under a limit on failures, its costs include the price on them."""
    return followed(policy.model if isinstance(policy, SimplePolicy) else policy)


@attrs.frozen(eq=False, kw_only=True)
class WorkList:
    """The units in service of one set of records. `states` and `risk_ratios` are in the order of `units`."""

    policy: Policy
    records: Records
    window: float
    limit: StatedThreshold | None
    units: pd.DataFrame
    states: UnitStates
    risk_ratios: Array  # each unit's own chance of failing, over that of its band
    past_limit: Array


def work_list(policy: Policy, records: Records, window: float, limit: StatedThreshold | None) -> WorkList:
    """The decisions, with the columns `cost_of_waiting`, `due_in`, `reason` and, if records are dated, `due_date`."""
    past_limit = None if limit is None else limit.reached_in_service(records)
    units = decide(policy, records, past_limit, window)
    order = places_in_service(records, units)
    states, model = in_service(policy, records).subset(order), deciding_model(policy)
    failed = np.zeros(len(units), bool) if past_limit is None else past_limit[order]
    in_band = -np.expm1(-model.hazards_ahead(states, np.full((len(units), 1), window)).sum(axis=0)[:, 0])
    ratios = np.divide(units.failure_chance.to_numpy(), in_band, out=np.ones(len(units)), where=in_band > 0)
    waits = units.replace_in.to_numpy()
    costs, due = np.zeros(len(units)), waits < window
    costs[due] = ratios[due] * _cost_of_waiting(policy, states.subset(due), waits[due], window)
    costs[failed] = max(policy.costs.mean_failure_cost - policy.costs.preventive_cost, 0)
    unread = policy.planned_unread(states) - states.age
    # A unit's readings will not stay as they are for longer than it is likely to last.
    farthest = FARTHEST_DATE * policy.oldest if policy.inspection_step is None else units.remaining_life_high.to_numpy()
    unread[unread > farthest] = np.nan
    units = units.assign(
        cost_of_waiting=costs,
        due_in=np.where(units.decision == KEEP, unread, waits),
        reason=reasons(policy, records, units, past_limit, limit=limit),
    )
    return WorkList(
        policy=policy,
        records=records,
        window=window,
        limit=limit,
        units=_dated(units, records),
        states=states,
        risk_ratios=ratios,
        past_limit=failed,
    )


def warn_of_old_readings(work: WorkList) -> None:
    """Warn of units that are kept on the strength of a reading taken long ago."""
    interval, states = work.policy.interval, work.states
    if interval is None or work.policy.inspection_step is None or not work.records.inspected:
        return
    old = (states.age - states.read_at > OLD_READING * interval) & (work.units.decision == KEEP)
    if count := int(work.units["count"][old].sum()):
        warn(
            f"{count:,} of the units that are kept, such as {work.units.unit[old].iloc[0]}, have not been read for "
            f"over {OLD_READING} intervals; inspect them, since the advice takes their last readings to hold"
        )


def _dated(units: pd.DataFrame, records: Records) -> pd.DataFrame:
    """With `due_date` as text such as 2027-03-01, or None for a unit that is not due, if the records have dates."""
    if records.calendar is None:
        return units
    ages = (units.age + units.due_in).fillna(np.inf).to_numpy()
    dates = records.calendar.dates(units.index.to_numpy(), ages)
    dates[(units.due_in == 0).to_numpy()] = records.calendar.today  # even for a unit that stands idle
    text = dates.astype(str).astype(object)
    text[np.isnat(dates)] = None
    idle = records.calendar.pace[units.index] == 0
    reason = [one + IDLE if is_idle else one for one, is_idle in zip(units.reason, idle, strict=True)]
    return units.assign(due_date=pd.Series(text, units.index, object), reason=reason)


def real_failure_costs(policy: Policy) -> Array:
    """The cost of a failure in each of the deciding model's modes, without the price of any limit on failures."""
    model = deciding_model(policy)
    return model.failure_costs + (policy.costs.failure_cost - model.costs.failure_cost)


def _cost_of_waiting(policy: Policy, states: UnitStates, waits: Array, window: float) -> Array:
    model = deciding_model(policy)
    cost_rate = (model if isinstance(policy, SimplePolicy) else policy).figures.cost_rate
    spans = waits[:, None] + (window - waits)[:, None] * np.linspace(0, 1, PIECES + 1)
    hazards = model.hazards_ahead(states, spans)
    by_mode = np.diff(hazards, axis=2)
    alive = np.ones(by_mode.shape[1:])  # the mean chance of lasting, in each piece
    extra_costs = real_failure_costs(policy)
    if not model.repaired:
        extra_costs = extra_costs - model.costs.preventive_cost
        alive = np.exp(-hazards.sum(axis=0)[:, :-1]) * special.exprel(-by_mode.sum(axis=0))
    net = np.tensordot(extra_costs, by_mode, axes=1) - cost_rate * np.diff(spans, axis=1)
    # A limit on failures, or a simple rule that won the backtest, may replace a unit whose waiting would cost nothing.
    return np.asarray(np.maximum((net * alive).sum(axis=1), 0))
