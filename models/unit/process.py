"""The decision to keep or replace one unit, as a semi-Markov decision process.

State `NEW` installs a unit, which takes no time. Every other state is an age and a condition at an inspection. Let
F(d) be the expected failures and T(d) the expected time in service within a delay d of it, S(d) the probability that
the unit is then still in service, and D the time to the next inspection. The actions are

    replace after d, unless it fails first    cost  c_f F(d) + c_p S(d)    sojourn  T(d)
    keep until the next inspection            cost  c_f F(D) + c_i S(D)    sojourn  T(D)

where c_f F is a sum over the modes of failure, c_p is the preventive cost and c_i the cost of an inspection. To keep a
unit at its last inspection is to run it to failure. No state is then met twice in a life, so the solvers need only one
backward sweep for each policy.

Time would stand still if every new unit could be replaced at once, so in the first row that action waits for the next
delay. With `rejects_new`, only one starting condition has to wait, and `NEW` has an action for each choice of it. The
others go to a copy of the first row, in which they may be replaced at once. That loses nothing, since a policy with a
finite cost rate accepts some starting condition.
"""

from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from ...mdp import SMDP, Evaluation
from ...mdp.numerics.arrays import Array, Sparse, floats, frozen
from .model import UnitModel

NEW = 0
# The quantities that the process counts. A cycle is the life of one unit.
FAILURES, PLANNED, INSPECTIONS, CYCLES = "failures", "planned", "inspections", "cycles"
AT_ONCE, KEEP = 0, -1  # places among a state's actions
TIME, MODES = 0, slice(1, None)  # places among an action's amounts: its steps in service, and its failures by mode
BLOCK_MOVES = 100_000  # moves are worked out about this many at a time, so that the dense arrays stay in the cache


@attrs.frozen(eq=False)
class UnitCosts:
    """The whole cost of a preventive replacement, of a failure in each mode, and of an inspection."""

    preventive: float
    failure: Array = attrs.field(converter=floats)
    inspection: float = 0.0


@attrs.frozen(eq=False, slots=False)
class KeepOrReplace:
    """The decisions about one unit. All but the costs is built once, so `process` is cheap to call again.

    Attributes
    ----------
    unit : UnitModel
        How the unit ages and fails.
    anytime : bool
        Whether a unit can be replaced after any cell, or only after whole steps.
    every : int
        The steps from one inspection to the next.
    spares_inspection : bool
        Whether a replacement can be booked for the time of the next inspection, which is then not paid for.
    rejects_new : bool
        Whether a new unit can be replaced at once, if it starts in a bad condition.
    """

    unit: UnitModel
    anytime: bool = attrs.field(kw_only=True)
    every: int = attrs.field(default=1, kw_only=True)
    spares_inspection: bool = attrs.field(default=False, kw_only=True)
    rejects_new: bool = attrs.field(default=False, kw_only=True)

    @cached_property
    def rows(self) -> Array:
        """The rows of the unit model at which there is an inspection."""
        if self.every == 1:
            return np.arange(self.unit.rows)
        whole_steps = np.arange(0, self.unit.rows, self.unit.rows_per_step)
        return whole_steps[: len(whole_steps) // self.every * self.every : self.every]

    @property
    def choices(self) -> Array:
        """The delays, in steps, after which a unit can be replaced. A state has an action for each, and then `KEEP`."""
        return self._ends if self.spares_inspection else self._ends[:-1]

    def process(self, costs: UnitCosts) -> SMDP:
        """The process at these costs, with the quantities `FAILURES`, `PLANNED`, `INSPECTIONS` and `CYCLES`."""
        process, failures = self._unpriced
        planned, inspections = process.amounts(PLANNED), process.amounts(INSPECTIONS)
        cost = np.dot(failures, costs.failure) + costs.preventive * planned + costs.inspection * inspections
        return attrs.evolve(process, cost=frozen(cost))

    def by_action(self, amounts: Array) -> Array:
        """An amount for each pair of the process, as [inspection, condition, action]."""
        shape = len(self.rows), self.unit.size, len(self.choices) + 1
        return amounts[-np.prod(shape) :].reshape(shape)

    def delays(self, policy: Array) -> Array:
        """A policy of the process as [inspection, condition]: the steps until replacement, or infinity to keep."""
        delays: Array = np.r_[self.choices, np.inf][policy[1:]].reshape(-1, self.unit.size)
        first = delays[self._copies]
        first[first == 0] = self._ends[1]
        if self.rejects_new:
            accepted = np.flatnonzero(self.unit.start)[policy[NEW]]
            delays[1] = np.where(np.arange(self.unit.size) == accepted, first, delays[0])
        return delays[self._copies :]

    def early_totals(self, policy: Evaluation, inspections: int) -> tuple[float, float]:
        """The expected cost and time in service of a life's first so many inspection intervals, and at least one."""
        process = policy.process
        assert isinstance(process, SMDP)
        count = min(1 + (self._copies + max(inspections, 1)) * self.unit.size, process.state_count)
        pairs = policy.pairs[:count]
        onward = process.transition[pairs][:, 1:count].T
        visits = reached = np.eye(1, count)[0]
        while reached.any():
            reached = np.r_[0, onward @ reached]
            visits = visits + reached
        return float(visits @ process.cost[pairs]), float(visits @ process.sojourn[pairs])

    @property
    def _ends(self) -> Array:
        """The times, in steps, at which an action can end: from the inspection to the next, both included."""
        per_step = self.unit.cells if self.anytime else 1
        return np.arange(self.every * per_step + 1) / per_step

    @property
    def _copies(self) -> int:
        """How many rows of states come before those of `rows`."""
        return int(self.rejects_new)

    @cached_property
    def _unpriced(self) -> tuple[SMDP, Array]:
        """The process at no cost, and the expected failures [pair, mode]."""
        unit, actions = self.unit, len(self.choices) + 1
        places = np.r_[np.zeros(self._copies, int), np.arange(len(self.rows))]  # in `rows`, of each row of states
        block = BLOCK_MOVES // unit.size**2 + 1
        parts = [self._actions(places[first : first + block]) for first in range(0, len(places), block)]
        amounts, inspected, probabilities, targets, lengths = map(np.concatenate, zip(*parts, strict=True))
        amounts[self._copies, :, AT_ONCE] = self._until_each_end(self.rows[:1])[0][0, :, 1]

        planned = np.ones(amounts.shape[:3]) if unit.repaired else np.maximum(1 - amounts[..., MODES].sum(axis=3), 0)
        planned[..., KEEP] = 0
        inspections = np.zeros(planned.shape)
        inspections[..., KEEP] = inspected
        installs = self._installs()
        states = np.r_[np.full(len(installs), NEW), np.repeat(1 + np.arange(inspected.size), actions)]

        def by_pair(table: Array) -> Array:
            """The install actions come first, and count nothing."""
            in_service = table.reshape(planned.size, *table.shape[3:])
            return np.concatenate([np.zeros((len(installs), *table.shape[3:])), in_service])

        failures = by_pair(amounts[..., MODES])
        process = SMDP.from_pairs(
            states,
            np.zeros(len(states)),
            _transition_matrix(installs, probabilities, targets, lengths, states=1 + inspected.size),
            unit.step * by_pair(amounts[..., TIME]),
            quantities={
                FAILURES: failures.sum(axis=1),
                PLANNED: by_pair(planned),
                INSPECTIONS: by_pair(inspections),
                CYCLES: (states == NEW).astype(float),
            },
        )
        return process, failures

    def _until_each_end(self, rows: Array) -> tuple[Array, Array]:
        """The amounts [row, condition, end, amount] until each of `_ends`, and the moves to the next inspection."""
        unit, stride = self.unit, 1 if self.anytime else self.unit.cells

        def in_step(rows: Array) -> Array:
            return np.concatenate([unit.time[rows, :, ::stride, None], unit.failures(rows)[:, :, ::stride]], axis=3)

        totals, moves = [in_step(rows)], unit.moves(rows)
        for skipped in range(1, self.every):
            later = rows + skipped * unit.rows_per_step
            amounts = in_step(later)[:, :, 1:]
            expected = moves @ amounts.reshape(len(rows), unit.size, -1)
            totals.append(totals[-1][:, :, -1:] + expected.reshape(amounts.shape))
            moves = moves @ unit.moves(later)
        return np.concatenate(totals, axis=2), moves

    def _actions(self, places: Array) -> tuple[Array, Array, Array, Array, Array]:
        """What the actions do at these places in `rows`.

        It returns their amounts [row, condition, action, amount], and the probability [row, condition] that a kept
        unit is inspected again. Then come their rows of the transition matrix: the probabilities, the next states, and
        how many of those each row has.
        """
        unit, replacing = self.unit, len(self.choices)
        totals, moves = self._until_each_end(self.rows[places])
        amounts = totals[:, :, np.r_[:replacing, -1]]
        renewing = np.zeros(moves.shape[:2]) if unit.repaired else totals[:, :, -1, MODES].sum(axis=2)
        following = places + (unit.rows_per_step if self.every == 1 else 1)
        is_last = following >= len(self.rows)
        amounts[is_last, :, KEEP] += moves[is_last] @ np.c_[unit.life_beyond, unit.failures_beyond]
        renewing[is_last], moves[is_last] = 1, 0

        # A state's entries, in order: each replacement leads to `NEW`, and keeping leads there or to the next row.
        probabilities = np.dstack([np.ones((*renewing.shape, replacing)), renewing, moves])
        targets = np.full((len(places), 1, probabilities.shape[2]), NEW, np.int32)
        targets[:, 0, replacing + 1 :] = 1 + (self._copies + following[:, None]) * unit.size + np.arange(unit.size)
        possible = probabilities > 0
        lengths = np.ones(amounts.shape[:3], int)
        lengths[..., KEEP] = np.count_nonzero(possible[..., replacing:], axis=2)
        entries = probabilities[possible], np.broadcast_to(targets, possible.shape)[possible], lengths.ravel()
        return amounts, moves.sum(axis=2), *entries

    def _installs(self) -> Array:
        """The transition rows of the actions in `NEW`, as far as the states of the first inspection."""
        start = self.unit.start
        if not self.rejects_new:
            return np.append(0, start)[None]
        accepted = np.diag(start)[start > 0]
        return np.asarray(np.c_[np.zeros(len(accepted)), start - accepted, accepted])


def _transition_matrix(installs: Array, probabilities: Array, targets: Array, lengths: Array, states: int) -> Sparse:
    """The dense rows `installs`, and then rows with these entries and lengths."""
    first = sparse.csr_array(installs)
    pointers = np.r_[first.indptr, first.nnz + np.cumsum(lengths)].astype(np.int32)
    entries = np.r_[first.data, probabilities], np.r_[first.indices, targets], pointers
    return sparse.csr_array(entries, (len(pointers) - 1, states))
