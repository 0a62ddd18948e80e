"""The compiled loops of a fleet's simulation: one period of service, and the booking of a crew's slots.

Arrays of units are [future, unit]. Time is in steps of the unit's own course, except where it is said to be in periods.
"""

from typing import NamedTuple

import numpy as np

from ...mdp.numerics.arrays import Array
from ...mdp.numerics.compiled import Kernel

FAILURES, REPLACEMENTS, COST = range(3)  # the last axis of a tally
LEVEL, BY_AGE, BY_RISK, PACE = range(4)  # the last axis of the tilts
ROUNDING = 1e-9


class Tables(NamedTuple):
    """A `Course`, in the form that compiled code takes."""

    hazard: Array
    mode_shares: Array
    failure_costs: Array
    delays: Array
    start: Array
    matrices: Array
    group: Array
    weights: Array
    row_sums: Array
    risks: Array
    log_ages: Array  # by row, at the middle of the step
    rows_per_step: int
    preventive_cost: float
    repaired: bool
    first_state: int  # its number among the states of all classes


class Positions(NamedTuple):
    """The unit that each position holds."""

    age: Array  # at its last reading
    condition: Array
    state: Array  # the number of that row and condition
    since: Array  # the time since that reading
    delay: Array  # from that reading to its replacement
    booked: Array  # whether it has a slot in this period


class Period(NamedTuple):
    """One period, and where its events are counted."""

    number: int
    spans: Array  # by unit, the steps that it runs in a period
    unread: Array  # by unit, the steps for which its condition has been changing unseen
    spare: Array  # by future, what is left of the limit
    use: float  # of the limit, by one replacement in this class
    marks: Array  # rising times, in periods, that end the bins of the tally
    tally: Array  # [future, bin, amount]


@Kernel
def serve(
    first: int, last: int, tables: Tables, held: Positions, period: Period, tilts: Array, random: np.random.Generator
) -> None:
    """Run the units in `range(first, last)`, and their successors, through one period.

    A successor is first read at the end of the period, with the rest, and has moved on with a chance of the share of
    a step that it has run. That leaves its mean pace as it is in the course.
    """
    hazard = tables.hazard
    rows, size, cells = hazard.shape[0], hazard.shape[1], hazard.shape[2] - 1

    def row_of(age: float) -> int:
        return min(int(age * tables.rows_per_step + 0.5), rows - 1)

    def gained(row: int, condition: int, time: float) -> float:
        cell = min(int(time * cells), cells - 1)
        before = hazard[row, condition, cell]
        return float(before + (time * cells - cell) * (hazard[row, condition, cell + 1] - before))

    def time_at(row: int, condition: int, total: float) -> float:
        cell = np.searchsorted(hazard[row, condition], total, side="right") - 1
        before = hazard[row, condition, cell]
        return float((cell + (total - before) / (hazard[row, condition, cell + 1] - before)) / cells)

    def drawn(chances: Array) -> int:
        return min(int(np.searchsorted(np.cumsum(chances), random.random())), len(chances) - 1)

    def moved(row: int, condition: int, steps: float) -> int:
        for _ in range(int(steps + random.random())):
            origin, left = condition, random.random() * tables.row_sums[row, condition]
            for target in range(size):
                chance = tables.matrices[tables.group[row], origin, target] * tables.weights[row, target]
                if chance > 0:
                    condition, left = target, left - chance
                    if left <= 0:
                        break
        return condition

    def count(future: int, share_left: float, amount: int, cost: float) -> None:
        time = period.number + min(max(1 - share_left, 0.0), 1 - ROUNDING)
        place = np.searchsorted(period.marks, time, side="right")
        if place < len(period.marks):
            period.tally[future, place, amount] += 1
            period.tally[future, place, COST] += cost

    for future in range(len(tilts)):
        level, by_age, by_risk, pace = tilts[future]
        for unit in range(first, last):
            age, condition = held.age[future, unit], held.condition[future, unit]
            since, delay, booked = held.since[future, unit], held.delay[future, unit], held.booked[future, unit]
            left = span = period.spans[unit]
            row, is_new = row_of(age), False
            if size > 1 and period.unread[unit] > 0:
                condition = moved(row, condition, pace * period.unread[unit])
            while left > ROUNDING:
                end = min(1.0, since + left)
                is_due = delay < end
                if is_due:
                    end = max(delay, since)
                tilt = np.exp(level + by_age * tables.log_ages[row] + by_risk * tables.risks[condition])
                fatal = gained(row, condition, since) + random.standard_exponential() / tilt
                fails = fatal < gained(row, condition, end)
                if fails:
                    end = time_at(row, condition, fatal)
                left, since, renewed = left - (end - since), end, False
                if fails:
                    mode = drawn(tables.mode_shares[row, condition])
                    count(future, left / span, FAILURES, tables.failure_costs[mode])
                    renewed = not tables.repaired
                elif is_due and (booked or period.spare[future] >= period.use):
                    period.spare[future] -= 0.0 if booked else period.use
                    count(future, left / span, REPLACEMENTS, tables.preventive_cost)
                    renewed = True
                elif is_due:
                    delay = np.inf
                elif since > 1 - ROUNDING or is_new:
                    if size > 1:
                        condition = moved(row, condition, pace * since)
                    age, since, is_new = age + since, 0.0, False
                    row = row_of(age)
                    delay = tables.delays[row, condition]
                if renewed:
                    age, row, since, condition, is_new, booked = 0.0, 0, 0.0, drawn(tables.start), True, False
                    delay = tables.delays[row, condition]
            held.age[future, unit], held.condition[future, unit] = age, condition
            held.since[future, unit], held.delay[future, unit] = since, delay
            held.state[future, unit] = tables.first_state + row * size + condition


@Kernel
def book(held: Positions, spans: Array, uses: Array, priorities: Array, delays: Array, spare: Array) -> None:
    """Give the slots of a period to the units that gain most from them, for as much of the limit as they use.

    `priorities` and `delays` are by state. A unit whose delay does not fall in the period takes no slot.
    """
    futures, units = held.state.shape
    wanting, gains = np.empty(units, np.int64), np.empty(units)
    for future in range(futures):
        count = 0
        for unit in range(units):
            state = held.state[future, unit]
            held.delay[future, unit], held.booked[future, unit] = np.inf, False
            if delays[state] < held.since[future, unit] + spans[unit]:
                wanting[count], gains[count] = unit, priorities[state] * spans[unit] / uses[unit]
                count += 1
        for unit in wanting[np.argsort(-gains[:count], kind="mergesort")]:
            if uses[unit] <= spare[future]:
                spare[future] -= uses[unit]
                held.delay[future, unit], held.booked[future, unit] = delays[held.state[future, unit]], True
