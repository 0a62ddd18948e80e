"""The lower bound: an ordinary process over a grid of beliefs, whose least average cost no policy can beat.

A state is a stage k and a belief b. Its costs and times are those of the hidden states, averaged over b:

    v(k, b) = min of
        continue:  b . (cost - g time) + sum over beliefs c of moves_k[b, c] v(k + 1, c)
        stop:      b . (cost(d) - g time(d)),    after a delay d

with v = 0 at a renewal. Moving at random to grid points whose mean is the true belief amounts to one more observation
of the state. An observation may be ignored, so it cannot raise the least cost (Lovejoy, 1991).

Time would stand still if every cycle could stop at once, so at one belief of stage 0 the delay must be positive. That
loses nothing, since every policy with a finite average cost has such a belief. The renewal state chooses it: it has
an action for each belief of stage 0, which leads to a copy of that belief where the delay cannot be zero, and to the
other beliefs as they are.
"""

from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from ....mdp import SMDP, ContinuousActions, Effects, Prices, Solution
from ....mdp.numerics.arrays import Array, frozen
from ....mdp.pomdp.stopping import RENEWAL, StoppingProblem
from .belief_grid import BeliefGrid


@attrs.frozen(eq=False, slots=False)
class GridDecisions(ContinuousActions):
    """The decisions at each belief of a grid.

    After the renewal state come the copies of the beliefs of stage 0, and then all the beliefs by stage. A `point` is
    the number of a state among those. The pairs are the renewal state's, and then "continue" and "stop" at each point.
    """

    problem: StoppingProblem
    grid: BeliefGrid

    @property
    def _copies(self) -> int:
        """The number of copied beliefs, which is also that of the renewal state's actions."""
        return len(self.grid.start)

    @cached_property
    def _beliefs(self) -> Array:
        """The belief at each point."""
        return np.vstack([self.grid.beliefs[0], *self.grid.beliefs])

    @cached_property
    def _stages(self) -> Array:
        """The stage of each point."""
        counts = [len(beliefs) for beliefs in self.grid.beliefs]
        return np.concatenate([np.zeros(self._copies, int), np.repeat(np.arange(len(counts)), counts)])

    def _continuing(self, points: Array) -> Array:
        return np.asarray(self._copies + 2 * points)

    def _stopping(self, points: Array) -> Array:
        return np.asarray(self._continuing(points) + 1)

    def _point_of(self, pairs: Array) -> Array:
        return np.asarray((pairs - self._copies) // 2)

    @cached_property
    def _first_delays(self) -> Array:
        """The delay of "stop" at each point, before a solver has set any."""
        return np.where(np.arange(len(self._stages)) < self._copies, self.problem.stage_length, 0.0)

    def process(self) -> SMDP:
        """The process, with every delay at zero except those of the copies, which are a whole stage."""
        points = np.arange(len(self._stages))
        continuing, stopping = self.problem.continuing, self.effects(self._stopping(points), self._first_delays)

        def by_pair(at_renewal: float, if_continuing: Array | float, if_stopping: Array | float) -> Array:
            amounts = np.full(self._copies + 2 * len(points), at_renewal)
            amounts[self._continuing(points)] = if_continuing
            amounts[self._stopping(points)] = if_stopping
            return amounts

        def averaged(table: Array) -> Array:
            return np.asarray((self._beliefs * table[self._stages]).sum(axis=1))

        process = SMDP.from_pairs(
            state=by_pair(RENEWAL, points + 1, points + 1).astype(int),
            cost=by_pair(0.0, averaged(continuing.cost), stopping.cost),
            transition=self._transition(by_pair(0.0, averaged(self.problem.renewal), 1.0)),
            sojourn=by_pair(0.0, averaged(continuing.sojourn), stopping.sojourn),
        )
        if self.problem.candidate_delays is None:
            return process
        return attrs.evolve(process, continuous=self, parameters=frozen(by_pair(np.nan, np.nan, self._first_delays)))

    def _transition(self, renewing: Array) -> sparse.csr_array:
        """The transition probabilities [pair, next state], given each pair's probability of ending the cycle."""
        count = self._copies
        firsts = np.searchsorted(self._stages, np.arange(len(self.grid.beliefs)))
        firsts[0] = count
        action, belief = np.divmod(np.arange(count**2), count)
        # Each part holds pairs, the points to which they lead, and the probabilities.
        parts = [(action, np.where(action == belief, belief, count + belief), self.grid.start[belief])]
        for stage, moves in enumerate(self.grid.moves):
            origins = np.repeat(np.arange(moves.shape[0]), np.diff(moves.indptr))
            for first in (firsts[stage],) if stage else (0, firsts[0]):  # the copies move as their originals do
                parts.append((self._continuing(first + origins), firsts[stage + 1] + moves.indices, moves.data))
        pairs, points, probabilities = (np.concatenate(column) for column in zip(*parts, strict=True))
        entries = np.r_[pairs, np.arange(len(renewing))], np.r_[points + 1, np.full(len(renewing), RENEWAL)]
        return sparse.csr_array((np.r_[probabilities, renewing], entries), (len(renewing), len(self._stages) + 1))

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        """What each of these "stop" pairs does, with the matching delay."""
        points = self._point_of(pairs)
        by_state = self.problem.stopping(self._stages[points], parameters)
        beliefs = self._beliefs[points]
        return Effects((beliefs * by_state.cost).sum(axis=1), (beliefs * by_state.sojourn).sum(axis=1))

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        """The pairs and delays that may be best at these prices: the problem's candidates, and zero where allowed."""
        assert prices.process.parameters is not None and prices.gains is not None
        assert self.problem.candidate_delays is not None
        points, delays = self.problem.candidate_delays(float(prices.gains[RENEWAL]), self._stages, self._beliefs)
        delayed = np.flatnonzero(prices.process.parameters > 0)
        delayed = delayed[self._point_of(delayed) >= self._copies]
        return np.r_[self._stopping(points), delayed], np.r_[delays, np.zeros(len(delayed))]

    def delays(self, solution: Solution) -> list[Array]:
        """For each stage, the solution's delay at each belief. It is infinite for continuing."""
        stopping = self._stopping(np.arange(len(self._stages)))
        settings = solution.process.parameters
        delays = self._first_delays if settings is None else settings[stopping]
        delays = np.where(solution.pairs[RENEWAL + 1 :] == stopping, delays, np.inf)
        copied = solution.pairs[RENEWAL]
        delays[self._copies + copied] = delays[copied]
        return np.split(delays[self._copies :], np.cumsum([len(beliefs) for beliefs in self.grid.beliefs[:-1]]))
