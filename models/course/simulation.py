"""Futures of a whole fleet: the units in service and their successors, period by period, perhaps sharing one crew."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from . import loops
from .tables import Course

# Futures are run in batches of about this many units, each with random numbers of its own.
BATCH_UNITS = 100_000
MOST_FUTURES_IN_BATCH = 1_000
NO_TILT = (0.0, 0.0, 0.0, 1.0)


@attrs.frozen(eq=False, kw_only=True)
class Cohort:
    """The units in service that follow one course. Arrays are by unit, and times are in steps of the course."""

    course: Course
    owner: int = 0  # under which its events are tallied, and whose tilts it takes
    ages: Array
    conditions: Array
    unread: Array  # since its last reading
    spans: Array  # how long it runs in a period
    first_delays: Array  # until its replacement in the first period, or infinity


@attrs.frozen(eq=False, kw_only=True)
class Crew:
    """A limit on each period's planned work, and who goes first. Tables are by cohort, each as [row, condition]."""

    limit: float
    uses: Sequence[float]  # of the limit, by one replacement
    priorities: Sequence[Array]
    delays: Sequence[Array]  # until the replacement of a unit that gets a slot; infinite if it wants none
    # What going without a slot, and taking one, cost against the policy that no limit holds back.
    waiting_costs: Sequence[Array]
    slot_costs: Sequence[Array]


@attrs.frozen(eq=False)
class Futures:
    """What happened in each future."""

    marks: Array  # the times, in periods, at which the bins end
    tally: Array  # [owner, future, bin, amount], with the amounts of `loops`
    regret: Array  # [future, period]: what the crew's limit cost, with all that follows from it later

    def between(self, begin: float, end: float) -> Array:
        """The amounts [owner, future, amount] from one mark, or zero, to a later one."""
        return np.asarray(self.tally[:, :, (self.marks > begin) & (self.marks <= end)].sum(axis=2))


def simulate_fleet(
    cohorts: Sequence[Cohort], marks: Array, tilts: Array, seed: int, crew: Crew | None = None
) -> Futures:
    """Simulate up to the last of `marks`.

    `tilts[owner, future]` bends each future's model, as `loops` names its parts: the log hazard gains a level and
    slopes in the log age and the risk score, and conditions change at a pace. `NO_TILT` leaves it as it is. Under a
    crew, the first delays must be within its limit.
    """
    fleet = _Fleet(cohorts, np.asarray(marks, float), crew)
    futures = tilts.shape[1]
    at_once = int(np.clip(BATCH_UNITS // max(fleet.units, 1), 1, MOST_FUTURES_IN_BATCH))
    work = futures * fleet.units * fleet.periods

    def run(first: int) -> tuple[Array, Array]:
        return fleet.run(tilts[:, first : first + at_once], np.random.default_rng([seed, first]), work)

    batches = [run(0)]  # alone, since it may have to compile
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        batches += pool.map(run, range(at_once, futures, at_once))
    tallies, regrets = zip(*batches, strict=True)
    return Futures(fleet.marks, np.concatenate(tallies, axis=1), np.concatenate(regrets))


class _Fleet:
    """The cohorts laid end to end, and their states likewise."""

    def __init__(self, cohorts: Sequence[Cohort], marks: Array, crew: Crew | None) -> None:
        self._cohorts, self.marks, self._crew = cohorts, marks, crew
        self._ends = np.cumsum([0, *(len(one.ages) for one in cohorts)])
        self._first_states = np.cumsum([0, *(one.course.delays.size for one in cohorts)])
        self._tables = [_tables(one.course, first) for one, first in zip(cohorts, self._first_states, strict=False)]
        self._spans = np.concatenate([one.spans for one in cohorts]).astype(float)
        self._class_uses = np.zeros(len(cohorts)) if crew is None else np.array(crew.uses, float)
        self._uses = np.repeat(self._class_uses, np.diff(self._ends))
        self.units, self.periods = int(self._ends[-1]), int(np.ceil(marks[-1] - loops.ROUNDING))

    @cached_property
    def _by_state(self) -> list[Array]:
        crew = self._crew
        assert crew is not None
        tables = crew.priorities, crew.delays, crew.waiting_costs, crew.slot_costs
        return [np.concatenate([table.ravel() for table in each]) for each in tables]

    def _today(self, futures: int) -> loops.Positions:
        ages = np.concatenate([one.ages for one in self._cohorts]).astype(float)
        conditions = np.concatenate([one.conditions for one in self._cohorts]).astype(np.int64)
        delays = np.concatenate([one.first_delays for one in self._cohorts]).astype(float)
        states = [
            first + one.course.row_of(one.ages) * one.course.size
            for one, first in zip(self._cohorts, self._first_states, strict=False)
        ]
        columns = ages, conditions, np.concatenate(states) + conditions, 0 * ages, delays, delays < self._spans
        return loops.Positions(*(np.tile(column, (futures, 1)) for column in columns))

    def run(self, tilts: Array, random: np.random.Generator, work: int) -> tuple[Array, Array]:
        """The tally and the regret of a batch of futures. `work` is that of all batches."""
        owners, futures = tilts.shape[:2]
        tilts = np.ascontiguousarray(tilts, float)
        held, limit = self._today(futures), np.inf if self._crew is None else self._crew.limit * (1 + loops.ROUNDING)
        tally, regret = np.zeros((owners, futures, len(self.marks), 3)), np.zeros((futures, self.periods))
        unread = np.concatenate([one.unread for one in self._cohorts]).astype(float)
        spare = np.full(futures, limit - self._uses @ held.booked[0])
        for number in range(self.periods):
            if self._crew is not None:
                priorities, delays, waiting_costs, slot_costs = self._by_state
                if number:
                    spare[:] = limit
                    loops.book(work, held, self._spans, self._uses, priorities, delays, spare)
                costs = waiting_costs[held.state] * self._spans
                costs[held.booked] = slot_costs[held.state[held.booked]]
                regret[:, number] = costs.sum(axis=1)
            for place, (cohort, tables) in enumerate(zip(self._cohorts, self._tables, strict=True)):
                use, own = self._class_uses[place], tally[cohort.owner]
                period = loops.Period(number, self._spans, unread, spare, use, self.marks, own)
                loops.serve(work, *self._ends[place : place + 2], tables, held, period, tilts[cohort.owner], random)
            unread[:] = 0
        return tally, regret


def log_ages(course: Course) -> Array:
    """By row, the logarithm of the age in the middle of the step, in steps."""
    return np.asarray(np.log(np.arange(course.rows) / course.rows_per_step + 0.5))


def _tables(course: Course, first_state: int) -> loops.Tables:
    def plain(table: Array) -> Array:  # any other layout would be compiled for afresh
        return np.array(table, order="C")

    return loops.Tables(
        hazard=plain(course.hazard),
        mode_shares=plain(course.mode_shares),
        failure_costs=plain(course.failure_costs),
        delays=plain(course.delays),
        start=plain(course.start),
        matrices=plain(course.matrices),
        group=course.group.astype(np.int64),
        weights=plain(course.weights),
        row_sums=course.row_sums,
        risks=plain(course.risks),
        log_ages=log_ages(course),
        rows_per_step=int(course.rows_per_step),
        preventive_cost=float(course.preventive_cost),
        repaired=bool(course.repaired),
        first_state=int(first_state),
    )
