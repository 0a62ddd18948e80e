"""The work list: each decision with its date, its reason, and what it costs to put off.

A unit that is due in t, and is replaced after a whole window W instead, costs this much more:

    integral from t to W of (K h(s) - g) S(s) ds

h is its hazard and S its probability of surviving, K is what a failure costs beyond a planned replacement, and g is the
policy's cost per unit time, which is what each further moment of service is worth. A repaired unit always lasts.
"""

import attrs
import numpy as np
import pandas as pd
from scipy import special

from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ...records import Records
from ...records.predictor import RecordedStates, UnitStates
from ..policy import Policy
from ..reasons.alarms import AlarmLimits
from .decisions import KEEP, InService, decide, reasons

IDLE = ". It stands idle"
PIECES = 32  # of the integral
# By age alone, a plan further off than this many times the oldest age in the records is given no date.
FARTHEST_DATE = 3
OLD_READING = 3  # intervals


@attrs.frozen(eq=False, kw_only=True)
class WorkList:
    """A policy's decisions on the units in service. `states` and the arrays are in the order of `units`."""

    policy: Policy
    in_service: InService
    window: float
    units: pd.DataFrame
    states: RecordedStates
    risk_ratios: Array  # each unit's own probability of failing, over that of its band
    past_threshold: Array
    alarm_limits: AlarmLimits | None

    @property
    def records(self) -> Records:
        """The records that hold the units."""
        return self.in_service.records

    def on_window(self, window: float) -> "WorkList":
        """The same decisions, with their risks and costs of waiting over another window."""
        failed = self.past_threshold[np.argsort(self.in_service.places_of(self.units))]
        return _listed(self.policy, self.in_service, failed, window, self.alarm_limits)


def work_list(policy: Policy, in_service: InService) -> WorkList:
    """The decisions, with the columns `cost_of_waiting`, `due_in`, `reason` and, if records are dated, `due_date`."""
    records, threshold = in_service.records, in_service.threshold
    failed = np.zeros(len(in_service.lives), bool) if threshold is None else threshold.reached_in_service(records)
    work = _listed(
        policy, in_service, failed, policy.model.window, policy.rule.alarm_limits(records, in_service.states)
    )
    _warn_of_old_readings(work)
    return work


def _listed(
    policy: Policy, in_service: InService, failed: Array, window: float, alarm_limits: AlarmLimits | None
) -> WorkList:
    units = decide(policy, in_service, failed, window)
    order = in_service.places_of(units)
    model, states, failed = policy.model, in_service.states.subset(order), failed[order]
    in_band = -np.expm1(-model.hazards_ahead(states, np.full((len(units), 1), window)).sum(axis=0)[:, 0])
    ratios = np.divide(units.failure_chance.to_numpy(), in_band, out=np.ones(len(units)), where=in_band > 0)
    waits = units.replace_in.to_numpy()
    costs, due = np.zeros(len(units)), waits < window
    costs[due] = ratios[due] * _cost_of_waiting(policy, states.subset(due), waits[due], window)
    costs[failed] = max(policy.costs.mean_failure_cost - policy.costs.preventive_cost, 0)
    unread = policy.rule.planned_unread(states) - states.age
    # A unit's readings will not stay as they are for longer than it is likely to last.
    farthest = FARTHEST_DATE * model.oldest if policy.inspection_step is None else units.remaining_life_high.to_numpy()
    unread[unread > farthest] = np.nan
    units = units.assign(
        cost_of_waiting=costs,
        due_in=np.where(units.decision == KEEP, unread, waits),
        reason=reasons(policy, in_service, units, failed),
    )
    return WorkList(
        policy=policy,
        in_service=in_service,
        window=window,
        units=_dated(units, in_service.records),
        states=states,
        risk_ratios=ratios,
        past_threshold=failed,
        alarm_limits=alarm_limits,
    )


def _warn_of_old_readings(work: WorkList) -> None:
    """Warn of units that are kept on the strength of a reading taken long ago."""
    interval, states = work.policy.model.interval, work.states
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


def _cost_of_waiting(policy: Policy, states: UnitStates, waits: Array, window: float) -> Array:
    model = policy.model
    cost_rate = (policy if policy.follows_model else policy.optimum).figures.cost_rate
    spans = waits[:, None] + (window - waits)[:, None] * np.linspace(0, 1, PIECES + 1)
    hazards = model.hazards_ahead(states, spans)
    by_mode = np.diff(hazards, axis=2)
    alive = np.ones(by_mode.shape[1:])  # the mean probability of surviving, in each piece
    extra_costs = policy.failure_costs
    if not model.repaired:
        extra_costs = extra_costs - policy.costs.preventive_cost
        alive = np.exp(-hazards.sum(axis=0)[:, :-1]) * special.exprel(-by_mode.sum(axis=0))
    net = np.tensordot(extra_costs, by_mode, axes=1) - cost_rate * np.diff(spans, axis=1)
    # A constraint on failures, or a simple rule, may replace a unit whose waiting would cost nothing.
    return np.asarray(np.maximum((net * alive).sum(axis=1), 0))
