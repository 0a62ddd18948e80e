"""What happens to a unit between one inspection and the next, by age and condition, if nobody replaces it.

Time is counted in steps, and each step begins with an inspection. A step is cut into equal cells. Each row of the
tables is an age at inspection. A unit of row j in condition z accumulates the hazard `hazard[j, z, c]` in the first c
cells of the step. If it survives the step, it is next found in condition y with a probability in proportion to

    matrices[group[j], z, y] weights[j, y]

The weights let the moves change with age, without a matrix for every row.
"""

from functools import cached_property

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array, floats


@attrs.frozen(eq=False, kw_only=True, slots=False)
class UnitModel:
    """How one class of unit ages and fails. It has no costs and no policy."""

    step: float  # the length of a step, in the user's time
    rows_per_step: int = 1  # more than one tables the ages between whole steps too
    hazard: Array = attrs.field(converter=floats)  # [row, condition, cell], cumulative from zero
    time: Array = attrs.field(converter=floats)  # [row, condition, cell]: expected steps in service, likewise
    mode_shares: Array = attrs.field(converter=floats)  # [row, condition, mode], of the failures in the step
    start: Array = attrs.field(converter=floats)  # the probability that a new unit is in each condition
    matrices: Array = attrs.field(converter=floats)  # [group, condition, next condition]
    group: Array  # by row
    weights: Array = attrs.field(converter=floats)  # [row, next condition]
    # What a unit that outlives the tables has left: steps in service by condition, and failures [condition, mode].
    life_beyond: Array = attrs.field(converter=floats)
    failures_beyond: Array = attrs.field(converter=floats)
    risk_scores: Array = attrs.field(converter=floats)  # by condition: the covariates' term in the log hazard
    repaired: bool = False  # whether a failure gets a minimal repair, which leaves the unit as it was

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
    def ages(self) -> Array:
        """The age of each row, in steps."""
        return np.arange(self.rows) / self.rows_per_step

    def row_of(self, ages: Array) -> Array:
        """The row nearest to each age, which is given in steps."""
        return np.asarray(np.minimum(ages * self.rows_per_step + 0.5, self.rows - 1).astype(int))

    def failures(self, rows: Array) -> Array:
        """The expected failures from the inspection until each cell, as [row, condition, cell, mode]."""
        hazard = self.hazard[rows]
        failures = hazard if self.repaired else -np.expm1(-hazard)
        return np.asarray(failures[..., None] * self.mode_shares[rows, :, None])

    @cached_property
    def survival(self) -> Array:
        """The probability [row, condition] that the unit is still in service after the step."""
        return np.ones((self.rows, self.size)) if self.repaired else np.asarray(np.exp(-self.hazard[..., -1]))

    @cached_property
    def row_sums(self) -> Array:
        """What the weighted moves to the next conditions add up to, as [row, condition]."""
        sums = np.empty((self.rows, self.size))
        for number, matrix in enumerate(self.matrices):
            sums[self.group == number] = self.weights[self.group == number] @ matrix.T
        return sums

    def moves(self, rows: Array) -> Array:
        """The probability [row, condition, next condition] of surviving the step and being found in each condition."""
        moves: Array = self.matrices[self.group[rows]]
        moves *= self.weights[rows, None]
        moves *= (self.survival[rows] / self.row_sums[rows])[..., None]
        return moves

    def survivors(self, steps: int) -> Array:
        """The probability [step, condition] that a new unit, left alone, is in service at each inspection."""
        alive = np.empty((steps, self.size))
        now = self.start
        for step in range(steps):
            alive[step], row = now, min(step * self.rows_per_step, self.rows - 1)
            now = (now * self.survival[row] / self.row_sums[row]) @ self.matrices[self.group[row]] * self.weights[row]
        return alive
