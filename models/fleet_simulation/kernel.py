"""The compiled loop that runs a fleet through one period of service.

Arrays of units are [replication, unit]. Time is in steps of the unit's own model, except where it is said to be in
periods. A unit older than the last row of its tables is treated as of that row.

The searches are written out because NumPy's take seconds to compile.
"""

from typing import NamedTuple

import numpy as np

from ...mdp.numerics.arrays import Array
from ...mdp.numerics.compiled import Kernel

FAILURES, REPLACEMENTS, COST = range(3)  # the last axis of a tally
ROUNDING = 1e-9


class Tables(NamedTuple):
    """A `UnitClass` in the form that compiled code takes, with each replication's perturbation of its parameters."""

    hazard: Array
    mode_shares: Array
    failure_costs: Array
    delays: Array
    start: Array
    matrices: Array
    group: Array
    weights: Array
    row_sums: Array
    rows_per_step: int
    preventive_cost: float
    repaired: bool
    first_state: int  # its number among the states of all classes
    row_factors: Array  # [replication, row], of the hazard
    condition_factors: Array  # [replication, condition], likewise
    paces: Array  # by replication, at which conditions change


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
    in_rounds: bool  # whether all units are read together, when the period ends
    spans: Array  # by unit, the steps that it runs in a period
    unread: Array  # by unit, the steps for which its condition has been changing unseen
    spare: Array  # by replication, what is left of the limit
    use: float  # of the limit, by one replacement in this class
    marks: Array  # rising times, in periods, that end the bins of the tally; the last is infinite
    tally: Array  # [replication, bin, amount]


@Kernel
def serve(first: int, last: int, tables: Tables, held: Positions, period: Period, random: np.random.Generator) -> None:
    """Run the units in `range(first, last)`, and their successors, through one period.

    In rounds, a successor is first read with the rest, and has moved on with a probability equal to the share of a
    step that it has run. That leaves its mean pace as it is in the unit model.
    """
    hazard, mode_shares, failure_costs, delays, start, matrices, group, weights, row_sums = tables[:9]
    rows_per_step, preventive_cost, repaired, first_state, row_factors, condition_factors, paces = tables[9:]
    ages, conditions, states, sinces, held_delays, bookings = held
    number, in_rounds, spans, unread, spare, use, marks, tally = period
    rows, size, cells = hazard.shape[0], hazard.shape[1], hazard.shape[2] - 1
    first_place = 0
    while marks[first_place] <= number:
        first_place += 1

    def gained(row: int, condition: int, time: float) -> float:
        cell = min(int(time * cells), cells - 1)
        before = hazard[row, condition, cell]
        return float(before + (time * cells - cell) * (hazard[row, condition, cell + 1] - before))

    for replication in range(len(paces)):
        for unit in range(first, last):
            age, condition, since = ages[replication, unit], conditions[replication, unit], sinces[replication, unit]
            delay, booked = held_delays[replication, unit], bookings[replication, unit]
            row = min(int(age * rows_per_step + 0.5), rows - 1)
            left, changing, is_read, is_new = spans[unit], unread[unit], False, False
            while True:
                moves = int(paces[replication] * changing + random.random()) if changing > 0 and size > 1 else 0
                for _ in range(moves):
                    origin, draw = condition, random.random() * row_sums[row, condition]
                    for target in range(size):
                        weight = matrices[group[row], origin, target] * weights[row, target]
                        if weight > 0:
                            condition, draw = target, draw - weight
                            if draw <= 0:
                                break
                if is_read:
                    age, since, is_new = age + since, 0.0, False
                    row = min(int(age * rows_per_step + 0.5), rows - 1)
                    delay = delays[row, condition]
                changing, is_read = 0.0, False
                if left <= ROUNDING:
                    break

                is_due = delay < min(1.0, since + left)
                end = max(delay, since) if is_due else min(1.0, since + left)
                factor = row_factors[replication, row] * condition_factors[replication, condition]
                fatal = gained(row, condition, since) + random.standard_exponential() / factor
                fails = fatal < gained(row, condition, end)
                if fails:
                    cell = 0
                    while hazard[row, condition, cell + 1] <= fatal:
                        cell += 1
                    before = hazard[row, condition, cell]
                    end = (cell + (fatal - before) / (hazard[row, condition, cell + 1] - before)) / cells
                left, since = left - (end - since), end

                if fails:
                    mode, draw = 0, random.random() - mode_shares[row, condition, 0]
                    while draw > 0 and mode < len(failure_costs) - 1:
                        mode += 1
                        draw -= mode_shares[row, condition, mode]
                    event, cost = FAILURES, failure_costs[mode]
                elif is_due and (booked or spare[replication] >= use):
                    spare[replication] -= 0.0 if booked else use
                    event, cost = REPLACEMENTS, preventive_cost
                elif is_due:
                    delay = np.inf
                    continue
                else:
                    is_read = since > 1 - ROUNDING or (is_new and in_rounds)
                    changing = since if is_read else 0.0
                    continue

                place = first_place
                while marks[place] <= number + min(max(1 - left / spans[unit], 0.0), 1 - ROUNDING):
                    place += 1
                tally[replication, place, event] += 1
                tally[replication, place, COST] += cost
                if not (fails and repaired):
                    condition, draw = 0, random.random() - start[0]
                    while draw > 0 and condition < size - 1:
                        condition += 1
                        draw -= start[condition]
                    age, row, since, delay, is_new, booked = 0.0, 0, 0.0, delays[0, condition], True, False
            ages[replication, unit], conditions[replication, unit], sinces[replication, unit] = age, condition, since
            states[replication, unit] = first_state + row * size + condition
            held_delays[replication, unit], bookings[replication, unit] = delay, False
