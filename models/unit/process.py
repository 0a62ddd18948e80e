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
from .model import MODES, TIME, UnitModel

NEW = 0
# The quantities that the process counts. A cycle is the life of one unit.
FAILURES, PLANNED, INSPECTIONS, CYCLES = "failures", "planned", "inspections", "cycles"
AT_ONCE, KEEP = 0, -1  # places among a state's actions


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
        shape = self._inspected.rows, self.unit.size, len(self.choices) + 1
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
        """How many rows of states come before those of the unit model."""
        return int(self.rejects_new)

    @cached_property
    def _inspected(self) -> UnitModel:
        """The unit, with one step from each inspection to the next."""
        return self.unit if self.every == 1 else self.unit.inspected_every(self.every)

    @cached_property
    def _unpriced(self) -> tuple[SMDP, Array]:
        """The process at no cost, and the expected failures [pair, mode]."""
        unit, installs = self._inspected, self._installs()
        rows = np.r_[np.zeros(self._copies, int), np.arange(unit.rows)]  # for each row of states
        is_last = rows + unit.rows_per_step >= unit.rows
        totals = self._totals(rows, is_last)
        failures = totals[..., MODES].sum(axis=3)
        planned = np.ones(failures.shape) if unit.repaired else 1 - np.minimum(failures, 1)
        planned[..., KEEP] = 0
        inspections = np.zeros(failures.shape)
        inspections[~is_last, :, KEEP] = unit.survival[rows[~is_last]]
        renewing = np.where(is_last[:, None], 1.0, 0.0 if unit.repaired else failures[..., KEEP])

        def by_pair(table: Array) -> Array:
            """The install actions come first, and count nothing."""
            in_service = table.reshape(failures.size, *table.shape[3:])
            return np.concatenate([np.zeros((len(installs), *table.shape[3:])), in_service])

        states = np.r_[np.full(len(installs), NEW), np.repeat(1 + np.arange(renewing.size), failures.shape[2])]
        process = SMDP.from_pairs(
            states,
            np.zeros(len(states)),
            self._transitions(installs, rows, is_last, renewing),
            unit.step * by_pair(totals[..., TIME]),
            quantities={
                FAILURES: by_pair(failures),
                PLANNED: by_pair(planned),
                INSPECTIONS: by_pair(inspections),
                CYCLES: (states == NEW).astype(float),
            },
        )
        return process, by_pair(totals[..., MODES])

    def _totals(self, rows: Array, is_last: Array) -> Array:
        """The expected steps in service and failures by mode, as [row, condition, action, amount]."""
        unit = self._inspected
        until_ends = unit.totals(rows)[:, :, :: 1 if self.anytime else self.unit.cells]
        totals: Array = until_ends.take(np.r_[: len(self.choices), KEEP], axis=2)
        totals[self._copies, :, AT_ONCE] = until_ends[self._copies, :, 1]
        totals[is_last, :, KEEP] += unit.move_matrices(rows[is_last]) @ np.c_[unit.life_beyond, unit.failures_beyond]
        return totals

    def _installs(self) -> Array:
        """The transition rows of the actions in `NEW`, as far as the states of the first inspection."""
        start = self.unit.start
        if not self.rejects_new:
            return np.append(0, start)[None]
        accepted = np.diag(start)[start > 0]
        return np.asarray(np.c_[np.zeros(len(accepted)), start - accepted, accepted])

    def _transitions(self, installs: Array, rows: Array, is_last: Array, renewing: Array) -> Sparse:
        """The transition matrix. `renewing[row, condition]` is the probability that keeping a unit leads to `NEW`.

        Every row of states has the same pattern of entries: each action may lead to `NEW`, and keeping also makes any
        move that the unit model allows.
        """
        unit, actions = self._inspected, len(self.choices) + 1
        origins, targets = np.nonzero(unit.matrices.any(axis=0))
        lengths = np.ones((unit.size, actions), int)
        lengths[:, KEEP] += np.bincount(origins, minlength=unit.size)
        firsts = (np.cumsum(lengths) - lengths.ravel()).reshape(lengths.shape)
        is_move = np.ones(lengths.sum(), bool)
        is_move[firsts] = False

        first = sparse.csr_array(installs)
        probabilities = np.ones(first.nnz + len(rows) * len(is_move))
        next_states = np.full(len(probabilities), NEW, np.int32)
        probabilities[: first.nnz], next_states[: first.nnz] = first.data, first.indices
        by_row, next_by_row = (one[first.nnz :].reshape(len(rows), -1) for one in (probabilities, next_states))
        by_row[:, firsts[:, KEEP]] = renewing
        moves = unit.moves(rows, origins, targets)
        moves[is_last] = 0
        following = np.where(is_last, 0, self._copies + rows + unit.rows_per_step)
        by_row[:, is_move], next_by_row[:, is_move] = moves, 1 + following[:, None] * unit.size + targets

        pointers = np.r_[first.indptr, first.nnz + np.cumsum(np.tile(lengths.ravel(), len(rows)))].astype(np.int32)
        matrix = sparse.csr_array((probabilities, next_states, pointers), (len(pointers) - 1, 1 + renewing.size))
        matrix.eliminate_zeros()
        return matrix
