"""Which units a limited crew takes first, and when the others follow, if their readings stay as they are."""

import numpy as np
import pandas as pd

from ...mdp.numerics.arrays import Array
from ...models.fleet_simulation.crew import Crew, granted
from .clock import Clock
from .decisions import KEEP, LATER, NOW
from .fleet import Fleet

BOOKED = " Its date is set by the crew's slots."
PUT_OFF = " It waits for a slot."
BROUGHT_FORWARD = " It is brought forward, to use a slot that would be wanted later."


def due_times(fleet: Fleet) -> Array:
    """When each unit is due with no limit, in periods. A kept one is not due in the first, nor an idle one later."""
    due = fleet.by_unit([one.units.due_in.fillna(np.inf).to_numpy() for one in fleet.lists])
    kept = fleet.by_unit([(one.units.decision == KEEP).to_numpy() for one in fleet.lists])
    due[fleet.idle & (due > 0)] = np.inf
    return np.asarray(np.maximum(due / (fleet.period * fleet.speeds), kept))


def scheduled_times(fleet: Fleet, crew: Crew, binds: bool, periods: int) -> Array:
    """When each unit is replaced, in periods. Only a limit that `binds` on average brings work forward.

    The first `periods` are booked one by one. Whatever is left follows in the order in which it falls due.
    """
    due = due_times(fleet)
    times = np.full(len(due), np.inf)
    uses = np.repeat(crew.uses, [len(one.ages) for one in fleet.cohorts])
    ratios = fleet.by_unit([one.risk_ratios for one in fleet.lists])
    past_threshold = fleet.by_unit([one.past_threshold for one in fleet.lists])
    for number in range(periods):
        priorities, early = _wishes(fleet, crew, number)
        priorities = np.where(past_threshold, np.inf, priorities * ratios ** np.sign(priorities))
        is_due = due < number + 1
        early = np.where(binds & ~fleet.idle, number + early, np.inf)
        wanted = np.where(is_due, np.maximum(due, number), early)
        claims = np.flatnonzero((wanted < number + 1) & np.isinf(times))
        chosen = claims[granted(0 * claims, priorities[claims], uses[claims], np.full(1, crew.room))]
        times[chosen] = wanted[chosen]
    waiting = np.flatnonzero(np.isinf(times) & (due < np.inf))
    earliest = np.maximum(due[waiting], periods)
    order = np.lexsort((-priorities[waiting] / uses[waiting], np.floor(earliest)))
    times[waiting[order]] = _in_turn(earliest[order], uses[waiting[order]], crew.room)
    return times


def _wishes(fleet: Fleet, crew: Crew, number: int) -> tuple[Array, Array]:
    """Each unit's priority in this period, and the share of the period after which it would use a slot."""
    priorities, delays = [], []
    for cohort, priority, delay in zip(fleet.cohorts, crew.priorities, crew.delays, strict=True):
        place = cohort.unit.row_of(cohort.ages + number * cohort.spans), cohort.conditions
        priorities.append(priority[place] * cohort.spans)
        delays.append(delay[place] / cohort.spans)
    return np.concatenate(priorities), np.concatenate(delays)


def _in_turn(earliest: Array, uses: Array, room: float) -> list[float]:
    times, period, used = [], 0, 0.0
    for time, use in zip(earliest.tolist(), uses.tolist(), strict=True):
        if time >= period + 1:
            period, used = int(time), 0.0
        if used + use > room:
            period, used = period + 1, 0.0
        used += use
        times.append(max(time, period))
    return times


def rescheduled(fleet: Fleet, owner: int, times: Array, clock: Clock) -> pd.DataFrame:
    """A work list at the crew's times, with the `period` of each. A row whose units go at different times is split."""
    work, own = fleet.lists[owner], fleet.owners == owner
    slots = pd.DataFrame({"time": times, "row": fleet.rows, "due": due_times(fleet), "speed": fleet.speeds})[own]
    slots = slots.groupby(["time", "row", "due", "speed"]).size().reset_index(name="units")
    units, time, due = work.units.iloc[slots.row], slots.time.to_numpy(), slots.due.to_numpy()
    moved = time != due
    wait = np.where(moved, time * slots.speed.to_numpy() * fleet.period, units.due_in)
    kept = (units.decision == KEEP).to_numpy() & (time >= 1)
    remarks = np.select([moved & kept, time > due, time < due], [BOOKED, PUT_OFF, BROUGHT_FORWARD], "")
    units = units.assign(
        decision=np.select([kept, wait == 0], [KEEP, NOW], LATER).astype(object),
        replace_in=np.where(kept, np.nan, wait),
        due_in=wait,
        count=slots.units.to_numpy(),
        reason=[
            f"{reason.rstrip('.')}.{remark}" if remark else reason
            for reason, remark in zip(units.reason, remarks, strict=True)
        ],
        period=np.where(time < np.inf, np.floor(time) + 1, np.nan),
    )
    if "due_date" in units:  # a slot is counted from today, however old a unit's last record is
        slot_dates = {one: clock.date(one * fleet.period) for one in np.unique(time[moved])}
        units.loc[moved, "due_date"] = [slot_dates[one] for one in time[moved]]
    return units
