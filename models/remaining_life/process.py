"""Replacement by forecast as a semi-Markov decision process.

State 0 is a new unit, which takes no time and draws its first forecast. Every other state is (inspection, forecast).
Its actions are to replace after each of some delays unless the unit fails first, and last, to keep it until the next
inspection. At the last inspection, to keep a unit is to run it to failure.
"""

import attrs
import numpy as np
from scipy import sparse

from ...mdp import SMDP, Evaluation
from ...mdp.numerics.arrays import Array, Sparse
from .chain import NEGLIGIBLE_MOVE, RemainingLifeChain

FAILURES, CYCLES = "failures", "cycles"


@attrs.frozen(eq=False, kw_only=True)
class Inspections:
    """Units that are read at every `every`-th step. Unless `anytime`, they are replaced only at whole steps."""

    prognosis: RemainingLifeChain
    preventive_cost: float
    failure_cost: float
    anytime: bool
    every: int = 1
    inspection_cost: float = 0.0

    @property
    def count(self) -> int:
        """How many inspections a unit is followed through."""
        return self.prognosis.steps // self.every

    @property
    def delay_cells(self) -> Array:
        """The delays to choose from, in cells."""
        cells = self.prognosis.cells
        return np.arange(0, self.every * cells + 1, 1 if self.anytime else cells)

    def process(self) -> SMDP:
        """The process, with the quantities `FAILURES` and `CYCLES`."""
        prognosis = self.prognosis
        failed, time = self._until_each_delay()
        # Time would stand still if a new unit could be replaced at once, so that choice is the next delay over again.
        failed[0, :, 0], time[0, :, 0] = failed[0, :, 1], time[0, :, 1]
        cost = self.preventive_cost + (self.failure_cost - self.preventive_cost) * failed
        kept_failing, kept_time = failed[..., -1].copy(), time[..., -1].copy()
        kept_time[-1] += self._moves @ prognosis.means
        kept_failing[-1] = 1
        kept_cost = self.failure_cost * kept_failing + self.inspection_cost * (1 - kept_failing)

        def by_pair(installing: float, replacing: Array, keeping: Array) -> Array:
            return np.append(installing, np.dstack([replacing, keeping]))

        actions, states = len(self.delay_cells) + 1, kept_failing.size
        return SMDP.from_pairs(
            np.r_[0, np.repeat(np.arange(1, states + 1), actions)],
            by_pair(0, cost, kept_cost),
            self._transitions(kept_failing, actions),
            by_pair(0, time, kept_time),
            quantities={FAILURES: by_pair(0, failed, kept_failing), CYCLES: np.r_[1, np.zeros(states * actions)]},
        )

    def delays(self, policy: Array) -> Array:
        """A policy of the process as [inspection, state]: the time until replacement, or infinity to keep."""
        choices = np.r_[self.delay_cells * self.prognosis.cell, np.inf]
        delays = choices[policy[1:]].reshape(self.count, -1)
        delays[0] = np.maximum(delays[0], choices[1])
        return np.asarray(delays)

    def failing_by_cell(self) -> Array:
        """The chance of failing in each cell until the next inspection, as [inspection, state, cell]."""
        prognosis, window = self.prognosis, self.every * self.prognosis.cells
        weights = prognosis.cell_weights[: self.count * self.every].reshape(self.count, 1, window)
        return prognosis.with_accidents(prognosis.endings[0][:, :window] * weights / self._mean_weights[:-1, :, None])

    def _until_each_delay(self) -> tuple[Array, Array]:
        """The chance of failing, and the expected time in service, as [inspection, state, delay]."""
        prognosis, failing = self.prognosis, self.failing_by_cell()
        failed = np.minimum(np.cumsum(failing, axis=2), 1)
        time = prognosis.cell * np.cumsum(1 - failed + failing / 2, axis=2)
        at_once = np.zeros((*failed.shape[:2], 1))
        return np.dstack([at_once, failed])[..., self.delay_cells], np.dstack([at_once, time])[..., self.delay_cells]

    @property
    def _moves(self) -> Array:
        """From one inspection to the next, before weighting."""
        prognosis = self.prognosis
        no_accident = np.exp(-prognosis.accident_rate * prognosis.step)
        return np.linalg.matrix_power(no_accident * prognosis.moves, self.every)

    @property
    def _mean_weights(self) -> Array:
        return self.prognosis.mean_weights[:: self.every][: self.count + 1]

    def _transitions(self, kept_failing: Array, actions: int) -> Sparse:
        """Every pair may lead to a new unit. Only installing and keeping lead anywhere else."""
        prognosis, size = self.prognosis, len(self.prognosis.means)
        moves = self._moves
        origin, target = np.nonzero(moves > NEGLIGIBLE_MOVE * moves.sum(axis=1, keepdims=True))
        inspection = np.arange(self.count - 1)[:, None]
        onward = moves[origin, target] * self._mean_weights[1:-1, target] / self._mean_weights[:-2, origin]
        keeping = actions * np.arange(1, kept_failing.size + 1)
        pair_count = keeping[-1] + 1
        renewing = np.ones(pair_count)
        renewing[0], renewing[keeping] = 0, kept_failing.ravel()
        first = prognosis.start * prognosis.mean_weights[0]
        rows = np.r_[np.arange(pair_count), np.zeros(size, int), keeping[inspection * size + origin].ravel()]
        next_states = 1 + (inspection + 1) * size + target
        columns = np.r_[np.zeros(pair_count, int), 1 + np.arange(size), next_states.ravel()]
        chances = np.r_[renewing, first / first.sum(), onward.ravel()]
        return sparse.csr_array((chances, (rows, columns)), (pair_count, kept_failing.size + 1))


def age_process(inspections: Inspections) -> tuple[SMDP, Array]:
    """The same units, never read: one state, with an action for each replacement age. The first age is infinite."""
    prognosis = inspections.prognosis
    lives, times = prognosis.lives[:-1], prognosis.endings[1][:-1]
    stride = 1 if inspections.anytime else prognosis.cells
    ages, failed = times + prognosis.cell / 2, np.cumsum(lives)
    lived = np.cumsum(lives * times) + (1 - failed) * ages
    allowed = slice(stride - 1, None, stride)
    failed, lived = np.r_[1, failed[allowed]], np.r_[prognosis.mean_life, lived[allowed]]
    cost = inspections.preventive_cost * (1 - failed) + inspections.failure_cost * failed
    process = SMDP.from_pairs(np.zeros(len(cost), int), cost, np.ones((len(cost), 1)), lived)
    return process, np.r_[np.inf, ages[allowed]]


def early_cycle(policy: Evaluation, states: int, inspections: int) -> tuple[float, float]:
    """The expected cost and time in service of a life's first so many inspections, each of which has `states`."""
    process = policy.process
    assert isinstance(process, SMDP)
    count = min(1 + max(inspections, 1) * states, process.state_count)
    onward = process.transition[policy.pairs[:count]][:, 1:count].T
    visits = reached = np.eye(1, count)[0]
    while reached.any():
        reached = np.r_[0, onward @ reached]
        visits = visits + reached
    pairs = policy.pairs[:count]
    return float(visits @ process.cost[pairs]), float(visits @ process.sojourn[pairs])
