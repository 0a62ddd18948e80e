"""The course of a unit's life: what may happen between one reading and the next, by age and condition.

Time is counted in steps, each of which begins with a reading. A unit read at the age of row j, in condition z, gains
the hazard `hazard[j, z, c]` in the first c cells of the step. If it lasts the step, it is next read in condition y
with a chance in proportion to

    matrices[group[j], z, y] weights[j, y]

A unit older than the last row is as that row says.
"""

from functools import cached_property

import attrs
import numpy as np
from scipy import sparse, special

from ...mdp import SMDP
from ...mdp.numerics.arrays import Array, Sparse, floats

PLANNED = "planned"  # the quantity that counts planned replacements
LONGEST_RUN = 1e6  # the steps for which a unit that hardly ever fails, or is repaired, is left as it is
NEW = 0  # the state of the process in which a unit is installed


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Course:
    """One class of unit, with its costs and the policy that it follows when nothing limits the work."""

    step: float  # in the records' time
    rows_per_step: int
    hazard: Array = attrs.field(converter=floats)  # [row, condition, cell], cumulative, starting at zero
    mode_shares: Array = attrs.field(converter=floats)  # [row, condition, mode], of the failures in the step
    failure_costs: Array = attrs.field(converter=floats)  # by mode
    preventive_cost: float
    delays: Array = attrs.field(converter=floats)  # [row, condition]: steps from the reading to replacement, or inf
    start: Array = attrs.field(converter=floats)  # the chance that a new unit is in each condition
    matrices: Array = attrs.field(converter=floats)  # [group, condition, next condition]
    group: Array  # by row
    weights: Array = attrs.field(converter=floats)  # [row, next condition]
    risks: Array = attrs.field(converter=floats)  # by condition, a score that rises with the hazard
    anytime: bool = True  # whether a unit can be replaced between readings
    repaired: bool = False  # whether a failure is repaired, and leaves the unit as it was

    @property
    def rows(self) -> int:
        """How many ages are tabled."""
        return int(self.hazard.shape[0])

    @property
    def size(self) -> int:
        """How many conditions there are."""
        return int(self.hazard.shape[1])

    @property
    def cells(self) -> int:
        """How many cells a step has."""
        return int(self.hazard.shape[2]) - 1

    @property
    def choices(self) -> Array:
        """The delays, in steps, after which the process can replace a unit."""
        return np.arange(self.cells if self.anytime else 1) / self.cells

    def row_of(self, ages: Array) -> Array:
        """The row nearest to each age, which is given in steps."""
        return np.asarray(np.minimum(ages * self.rows_per_step + 0.5, self.rows - 1).astype(int))

    @cached_property
    def row_sums(self) -> Array:
        """What the weighted chances of the next conditions add up to, as [row, condition]."""
        sums = np.empty((self.rows, self.size))
        for number, matrix in enumerate(self.matrices):
            sums[self.group == number] = self.weights[self.group == number] @ matrix.T
        return sums

    def survivors(self, steps: int) -> Array:
        """The chance [step, condition] that a new unit, left alone, is there to be read."""
        alive = np.empty((steps, self.size))
        now = self.start
        for step in range(steps):
            alive[step], row = now, min(step * self.rows_per_step, self.rows - 1)
            now = (now * self._lasting[row] / self.row_sums[row]) @ self.matrices[self.group[row]] * self.weights[row]
        return alive

    @cached_property
    def _lasting(self) -> Array:
        """The chance [row, condition] that a unit that is kept is still there after the step."""
        return np.ones((self.rows, self.size)) if self.repaired else np.asarray(np.exp(-self.hazard[..., -1]))

    @cached_property
    def process(self) -> SMDP:
        """The decision process, with the quantity `PLANNED`.

        After `NEW` comes a state for each row and condition. Its actions are to replace after each of `choices` unless
        the unit fails first, and last, to keep it for the step. Where the next step is not tabled, to keep a unit is to
        leave it as it is until it fails. No state is then met twice in a life, which the solvers are quickest at.
        """
        ends = np.tile(np.r_[np.arange(len(self.choices)), self.cells], (self.rows, self.size, 1))
        ends[0, :, 0] = self.cells  # time would stand still if a new unit could be replaced at once
        failures, time, planned = (np.take_along_axis(one, ends, axis=2) for one in self._until_each_cell())
        planned[..., -1] = 0
        steps_left = 1 / np.maximum(1 - self._lasting[self._open_rows :], 1 / LONGEST_RUN)
        failures[self._open_rows :, :, -1] *= steps_left
        time[self._open_rows :, :, -1] *= steps_left
        cost = (self.mode_shares @ self.failure_costs)[..., None] * failures + self.preventive_cost * planned
        return SMDP.from_pairs(
            np.r_[NEW, np.repeat(1 + np.arange(self.rows * self.size), ends.shape[2])],
            np.append(0.0, cost),
            self._transitions(ends.shape[2]),
            np.append(0.0, self.step * time),
            quantities={PLANNED: np.append(0.0, planned)},
        )

    @property
    def _open_rows(self) -> int:
        """How many rows have their next step in the table."""
        return self.rows - self.rows_per_step

    def by_action(self, amounts: Array) -> Array:
        """An amount for each pair of the process, as [row, condition, action]."""
        return amounts[1:].reshape(self.rows, self.size, -1)

    def _until_each_cell(self) -> tuple[Array, Array, Array]:
        """By [row, condition, cell]: the failures and the steps in service until then, and the chance of lasting."""
        if self.repaired:
            time = np.broadcast_to(np.linspace(0, 1, self.cells + 1), self.hazard.shape)
            return self.hazard, time, np.ones(self.hazard.shape)
        lasting, share_alive = np.exp(-self.hazard), special.exprel(-np.diff(self.hazard, axis=2))
        time = np.cumsum(lasting[..., :-1] * share_alive, axis=2) / self.cells
        return -np.expm1(-self.hazard), np.dstack([np.zeros(time.shape[:2]), time]), lasting

    def _transitions(self, actions: int) -> Sparse:
        """Every pair may lead to a new unit. Only installing and keeping lead anywhere else."""
        keeping = actions * (1 + np.arange(self.rows * self.size)).reshape(self.rows, self.size)
        renewing = np.ones(keeping.max() + 1)
        renewing[0] = 0
        renewing[keeping[: self._open_rows]] = 0 if self.repaired else -np.expm1(-self.hazard[: self._open_rows, :, -1])
        pairs = [np.arange(len(renewing)), np.zeros(self.size, int)]
        targets = [np.full(len(renewing), NEW), 1 + np.arange(self.size)]
        chances = [renewing, self.start]
        for number, matrix in enumerate(self.matrices):
            rows = np.flatnonzero(self.group[: self._open_rows] == number)[:, None]
            origin, target = np.nonzero(matrix)
            pairs.append(keeping[rows, origin].ravel())
            targets.append((1 + (rows + self.rows_per_step) * self.size + target).ravel())
            moving = matrix[origin, target] * self.weights[rows, target] / self.row_sums[rows, origin]
            chances.append((self._lasting[rows, origin] * moving).ravel())
        places = np.concatenate(pairs), np.concatenate(targets)
        return sparse.csr_array((np.concatenate(chances), places), (len(renewing), keeping.size + 1))
