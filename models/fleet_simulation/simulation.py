"""Replications of a fleet's service, period by period, each with its own draw of the fitted parameters."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array, floats
from ..unit.model import UnitModel
from ..unit.process import UnitCosts
from . import kernel
from .crew import Crew, granted

# Replications are run in batches of about this many units, each with random numbers of its own.
BATCH_UNITS = 100_000
ROWS_FOR_UNIT = 20  # a replication's factors for this many rows count as one unit
MOST_REPLICATIONS_IN_BATCH = 1_000
LEVEL, BY_AGE, BY_RISK, PACE = range(4)  # the last axis of the perturbations
UNPERTURBED = (0.0, 0.0, 0.0, 1.0)


@attrs.frozen(eq=False, kw_only=True)
class UnitClass:
    """Units that share a model and costs, with the policy that they follow when nothing constrains the work."""

    unit: UnitModel
    costs: UnitCosts
    delays: Array = attrs.field(converter=floats)  # [row, condition]: steps from inspection to replacement, or inf
    anytime: bool = True  # whether a unit can be replaced between inspections
    hazard_until_delay: Array | None = None  # [row, condition], exactly, where it is known

    @cached_property
    def hazard(self) -> Array:
        """The unit's table, with each cell that holds a replacement set so that it is exact up to that moment.

        The hazard within a cell is otherwise taken to be constant, which is far out if a policy replaces just before
        the hazard jumps. What is taken from a cell falls in the next.
        """
        if self.hazard_until_delay is None:
            return self.unit.hazard
        hazard = self.unit.hazard.copy()
        rows, conditions = np.nonzero(self.delays < 1)
        cells, shares = np.divmod(self.delays[rows, conditions] * self.unit.cells, 1)
        rows, conditions, cells, shares = (
            one[shares > kernel.ROUNDING] for one in (rows, conditions, cells.astype(int), shares)
        )
        before = hazard[rows, conditions, cells]
        hazard[rows, conditions, cells + 1] = before + (self.hazard_until_delay[rows, conditions] - before) / shares
        return np.asarray(np.maximum.accumulate(hazard, axis=2))


@attrs.frozen(eq=False, kw_only=True)
class Cohort:
    """The units in service of one class. Arrays are by unit, and times are in steps of its unit model."""

    unit_class: UnitClass
    owner: int = 0  # under which its events are tallied, and whose perturbations it takes
    ages: Array
    conditions: Array
    unread: Array  # since its last reading
    spans: Array  # how long it runs in a period
    first_delays: Array  # until its replacement in the first period, or infinity

    @property
    def unit(self) -> UnitModel:
        """How its units age and fail."""
        return self.unit_class.unit


@attrs.frozen(eq=False)
class Replications:
    """What happened in each replication."""

    marks: Array  # the times, in periods, at which the bins end
    tally: Array  # [owner, replication, bin, amount], with the amounts of `kernel`
    regret: Array  # [replication, period]: what the crew's limit cost, with all that follows from it later

    def between(self, begin: float, end: float) -> Array:
        """The amounts [owner, replication, amount] from one mark, or zero, to a later one."""
        return np.asarray(self.tally[:, :, (self.marks > begin) & (self.marks <= end)].sum(axis=2))


def simulate_fleet(
    cohorts: Sequence[Cohort], marks: Array, perturbations: Array, seed: int, crew: Crew | None = None
) -> Replications:
    """Simulate up to the last of `marks`.

    `perturbations[owner, replication]` changes the parameters of each replication: the log hazard gains a `LEVEL`
    and slopes in the log age and the risk score, and conditions change at a `PACE`. `UNPERTURBED` changes nothing.

    With no crew, each unit is read a step after its last reading. A crew books its slots after a round in which all
    are read together, and the first delays must be within its limit.
    """
    marks = np.asarray(marks, float)
    fleet = _Fleet(cohorts, marks, crew)
    replications = perturbations.shape[1]
    size = max(fleet.units, sum(one.unit.rows for one in cohorts) // ROWS_FOR_UNIT, 1)
    at_once = int(np.clip(BATCH_UNITS // size, 1, MOST_REPLICATIONS_IN_BATCH))
    work = replications * fleet.units * fleet.periods

    def run(first: int) -> tuple[Array, Array]:
        return fleet.run(perturbations[:, first : first + at_once], np.random.default_rng([seed, first]), work)

    batches = [run(0)]  # alone, since it may have to compile
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        batches += pool.map(run, range(at_once, replications, at_once))
    tallies, regrets = zip(*batches, strict=True)
    return Replications(marks, np.concatenate(tallies, axis=1), np.concatenate(regrets))


class _Fleet:
    """The cohorts laid end to end, and their states likewise."""

    def __init__(self, cohorts: Sequence[Cohort], marks: Array, crew: Crew | None) -> None:
        self._cohorts, self._marks, self._crew = cohorts, np.r_[marks, np.inf], crew
        self._ends = np.cumsum([0, *(len(one.ages) for one in cohorts)])
        self._first_states = np.cumsum([0, *(one.unit_class.delays.size for one in cohorts)])
        self._spans = _joined([one.spans for one in cohorts])
        self._class_uses = np.zeros(len(cohorts)) if crew is None else np.array(crew.uses, float)
        self._uses = np.repeat(self._class_uses, np.diff(self._ends))
        self.units, self.periods = int(self._ends[-1]), int(np.ceil(marks[-1] - kernel.ROUNDING))
        if crew is not None:
            tables = crew.priorities, crew.delays, crew.waiting_costs, crew.slot_costs
            self._priorities, self._delays, self._waiting_costs, self._slot_costs = map(_joined, tables)
            self._concerns_crew = np.minimum(self._delays, _joined([one.unit_class.delays for one in cohorts])) < np.inf

    def run(self, perturbations: Array, random: np.random.Generator, work: int) -> tuple[Array, Array]:
        """The tally and the regret of a batch of replications. `work` is that of all batches."""
        owners, replications = perturbations.shape[:2]
        firsts = zip(self._cohorts, self._first_states, strict=False)
        tables = [_tables(one.unit_class, first, perturbations[one.owner]) for one, first in firsts]
        held, unread = self._today(replications)
        tally, regret = np.zeros((owners, replications, len(self._marks), 3)), np.zeros((replications, self.periods))
        spare = np.full(replications, np.inf)
        for number in range(self.periods):
            if self._crew is not None:
                spare[:] = self._crew.room
                regret[:, number] = self._book(held, spare, is_first=not number)
            for place, cohort in enumerate(self._cohorts):
                use, own = self._class_uses[place], tally[cohort.owner]
                period = kernel.Period(
                    number, self._crew is not None, self._spans, unread, spare, use, self._marks, own
                )
                kernel.serve(work, *self._ends[place : place + 2], tables[place], held, period, random)
            unread[:] = 0
        return tally[:, :, :-1], regret

    def _today(self, replications: int) -> tuple[kernel.Positions, Array]:
        """The units as they stand, and the steps for which each has changed unseen before the step that it is in."""
        cohorts = self._cohorts
        ages, delays = _joined([one.ages for one in cohorts]), _joined([one.first_delays for one in cohorts])
        conditions = np.concatenate([one.conditions for one in cohorts]).astype(np.int64)
        unread = _joined([one.unread for one in cohorts])
        since = unread % 1 if self._crew is None else 0 * unread
        firsts = zip(cohorts, self._first_states, strict=False)
        states = np.concatenate([first + one.unit.row_of(one.ages) * one.unit.size for one, first in firsts])
        columns = ages - since, conditions, states + conditions, since, since + delays, delays < self._spans
        return kernel.Positions(*(np.tile(column, (replications, 1)) for column in columns)), unread - since

    def _book(self, held: kernel.Positions, spare: Array, is_first: bool) -> Array:
        """Give out a period's slots, unless it is the first, whose are given. It returns each replication's regret."""
        places = np.flatnonzero(self._concerns_crew[held.state])
        (replications, units), states = np.divmod(places, self.units), held.state.flat[places]
        spans = self._spans[units]
        if is_first:
            booked = held.booked.flat[places]
            spare -= held.booked[0] @ self._uses
        else:
            booked = self._delays[states] < held.since.flat[places] + spans
            gains, uses = self._priorities[states] * spans, self._uses[units]
            booked[booked] = granted(replications[booked], gains[booked], uses[booked], spare)
            held.booked.flat[places], held.delay.flat[places] = booked, np.where(booked, self._delays[states], np.inf)
        costs = np.where(booked, self._slot_costs[states], self._waiting_costs[states] * spans)
        return np.bincount(replications, costs, len(spare))


def _joined(tables: Sequence[Array]) -> Array:
    return np.concatenate([table.ravel() for table in tables]).astype(float)


def log_ages(unit: UnitModel) -> Array:
    """By row, the logarithm of the age in the middle of the step, in steps."""
    return np.asarray(np.log(unit.ages + 0.5))


def _tables(unit_class: UnitClass, first_state: int, perturbations: Array) -> kernel.Tables:
    unit, costs = unit_class.unit, unit_class.costs
    plain = np.ascontiguousarray  # any other layout would be compiled for afresh
    return kernel.Tables(
        hazard=plain(unit_class.hazard),
        mode_shares=plain(unit.mode_shares[:, :, -1]),
        failure_costs=costs.failure,
        delays=plain(unit_class.delays),
        start=unit.start,
        matrices=plain(unit.matrices),
        group=unit.group.astype(np.int64),
        weights=plain(unit.weights),
        row_sums=unit.row_sums,
        rows_per_step=int(unit.rows_per_step),
        preventive_cost=float(costs.preventive),
        repaired=bool(unit.repaired),
        first_state=int(first_state),
        row_factors=np.exp(perturbations[:, LEVEL, None] + np.outer(perturbations[:, BY_AGE], log_ages(unit))),
        condition_factors=np.exp(np.outer(perturbations[:, BY_RISK], unit.risk_scores)),
        paces=perturbations[:, PACE].copy(),
    )
