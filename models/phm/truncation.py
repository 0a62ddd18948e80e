"""Truncating the state space at a greatest age, the horizon, and the mean remaining life beyond it.

With R_k[z] the probability of lasting step k in condition z, and P_k the matrix of conditions, a unit that is not
replaced is working and in each condition at inspection k with the probabilities

    occupancy[0] = start,    occupancy[k + 1] = (occupancy[k] * R_k) P_k

The horizon is the first inspection at which their sum is negligible.
"""

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import TINY, Array
from .conditions import Transitions
from .hazards import Hazards

# The probability of surviving to the horizon: far below the solvers' default tolerance.
LAST_SURVIVAL = 1e-12
# A falling hazard gives a long thin tail in which replacement hardly ever pays, so a large model is cut sooner.
THIN_TAIL_STATES = 500_000
THIN_TAIL_SURVIVAL = 1e-3
# Units are followed in blocks of steps that double between these sizes, so that little is computed past the horizon.
SHORTEST_BLOCK = 16
LONGEST_BLOCK = 4096

# Past the horizon the hazard is held constant over blocks of steps, each this share of the age. The relative error is
# about the square of the share, so the coarse one serves where hardly a unit gets that far.
FINE_GROWTH = 0.003
COARSE_GROWTH = 0.3
HARDLY_ANY_SURVIVAL = 1e-9
# The blocks end once survival times age, a measure of the life still uncounted, is this share of the life counted.
UNCOUNTED_LIFE = 1e-10
# They end at this step in any case. If the measure is then above this share of the mean life, the mean diverges.
FARTHEST_STEP = 1e13
DIVERGENT_LIFE = 1e-7


@attrs.frozen(eq=False)
class RunToFailure:
    """The survival of a unit that is never replaced, before its age is truncated."""

    hazards: Hazards
    transitions: Transitions
    interval: float

    def occupancy(self, start: Array, least_steps: int, most_steps: int) -> Array:
        """The occupancy [inspection, condition] up to and at the horizon, which is kept within these limits."""
        blocks = [start[None]]
        first = 0
        while True:
            stop = min(first + max(SHORTEST_BLOCK, min(first, LONGEST_BLOCK)), most_steps)
            block = self._follow(blocks[-1][-1], first, stop)
            inspections = np.arange(first, stop) + 1
            negligible = block.sum(axis=1) <= self._negligible_survival(stop)
            ended = (negligible & (inspections >= least_steps)) | (inspections == most_steps)
            if ended.any():
                return np.concatenate([*blocks, block[: ended.argmax() + 1]])
            blocks.append(block)
            first = stop

    def _follow(self, alive: Array, first: int, stop: int) -> Array:
        """The occupancy at the end of each step in `range(first, stop)`, from `alive` at the start of the first."""
        block = np.exp(-self.hazards.gained(self.interval * np.arange(first, stop)[:, None], self.interval))
        for begin, end, matrix in self.transitions.runs(first, stop):
            for row in block[begin - first : end - first]:  # each row holds R_k, and is overwritten
                alive = (alive * row) @ matrix
                row[:] = alive
        return np.asarray(block)

    def _negligible_survival(self, steps: int) -> float:
        large = steps * self.hazards.size > THIN_TAIL_STATES
        if large and self.hazards.trend(steps * self.interval) <= 0:
            return THIN_TAIL_SURVIVAL
        return LAST_SURVIVAL

    def life_beyond(self, horizon: int, occupancy: Array, lived: float) -> tuple[Array, float]:
        """The mean remaining life in each condition at the inspection `horizon`, and its relative error.

        `occupancy` is that at the horizon, and `lived` the expected time in service up to it.
        """
        size = self.hazards.size
        growth = FINE_GROWTH if occupancy.sum() > HARDLY_ANY_SURVIVAL else COARSE_GROWTH
        matrix = self.transitions.at(horizon)
        life = np.zeros(size)
        alive = np.eye(size)  # [condition at the horizon, condition at `step`]
        step = horizon
        while (alive.sum(axis=1) * step * self.interval > UNCOUNTED_LIFE * life).any() and step < FARTHEST_STEP:
            count = int(growth * step) + 1
            moves, time = self._leap(step, count, matrix)
            life = life + alive @ time
            alive = alive @ moves
            step += count
        if (occupancy @ alive).sum() * step * self.interval > DIVERGENT_LIFE * lived:
            raise InputError("under these multipliers the mean life is not finite, or all but; use a lighter tail")
        return life, growth**2

    def _leap(self, step: int, count: int, matrix: Array) -> tuple[Array, Array]:
        """Over `count` steps at their mean hazard: the probabilities [from, to] of surviving, and the time alive."""
        size = self.hazards.size
        hazard = self.hazards.gained(step * self.interval, count * self.interval) / count
        hazard = np.maximum(hazard, TINY)
        # An extra column adds up the time alive as the matrix is raised to a power.
        one_step = np.eye(size + 1)
        one_step[:size, :size] = np.exp(-hazard)[:, None] * matrix
        one_step[:size, size] = -np.expm1(-hazard) / hazard * self.interval
        all_steps = np.linalg.matrix_power(one_step, count)
        return all_steps[:size, :size], all_steps[:size, size]
