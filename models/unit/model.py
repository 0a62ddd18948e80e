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

TIME, MODES = 0, slice(1, None)  # places on the last axis of `UnitModel.totals`
LEAST_PROBABILITY = 1e-300  # stands in for zero in a logarithm or a divisor


@attrs.frozen(eq=False, kw_only=True, slots=False)
class UnitModel:
    """How one class of unit ages and fails. It has no costs and no policy."""

    step: float  # the length of a step, in the user's time
    rows_per_step: int = 1  # more than one tables the ages between whole steps too
    hazard: Array = attrs.field(converter=floats)  # [row, condition, cell], cumulative from zero
    time: Array = attrs.field(converter=floats)  # [row, condition, cell]: expected steps in service, likewise
    # [row, condition, cell, mode], of the failures until each cell. One cell may stand for them all.
    mode_shares: Array = attrs.field(converter=floats)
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

    def totals(self, rows: Array | slice) -> Array:
        """The expected steps in service, and failures by mode, until each cell, as [row, condition, cell, amount]."""
        hazard = self.hazard[rows]
        failures = hazard if self.repaired else -np.expm1(-hazard)
        return np.concatenate([self.time[rows, ..., None], failures[..., None] * self.mode_shares[rows]], axis=3)

    @cached_property
    def survival(self) -> Array:
        """The probability [row, condition] that the unit is still in service after the step."""
        return np.ones((self.rows, self.size)) if self.repaired else np.asarray(np.exp(-self.hazard[..., -1]))

    @cached_property
    def row_sums(self) -> Array:
        """What the weighted moves to the next conditions add up to, as [row, condition]."""
        if len(self.matrices) == 1:  # as with hundreds of conditions, where a matrix for each row would be large
            return np.asarray(self.weights @ self.matrices[0].T)
        return np.asarray(np.einsum("jzy,jy->jz", self.matrices[self.group], self.weights))

    def moves(self, rows: Array, origins: Array, targets: Array) -> Array:
        """The probability [row, move] that a unit in each of `origins` survives the step, and is next in its target."""
        moves: Array = self.matrices[:, origins, targets][self.group[rows]]
        moves *= self.weights[rows].take(targets, axis=1)
        moves *= (self.survival[rows] / self.row_sums[rows]).take(origins, axis=1)
        return moves

    def move_matrices(self, rows: Array) -> Array:
        """The same for every move, as [row, condition, next condition]."""
        return self.moves(rows, *np.indices((self.size, self.size)))

    def survivors(self, steps: int) -> Array:
        """The probability [step, condition] that a new unit, left alone, is in service at each inspection."""
        alive = np.empty((steps, self.size))
        now = self.start
        for step in range(steps):
            alive[step], row = now, min(step * self.rows_per_step, self.rows - 1)
            now = (now * self.survival[row] / self.row_sums[row]) @ self.matrices[self.group[row]] * self.weights[row]
        return alive

    def inspected_every(self, steps: int) -> "UnitModel":
        """The same unit with an inspection only at every so many steps, which become one step with all their cells."""
        whole_steps = np.arange(0, self.rows, self.rows_per_step)
        rows = whole_steps[: len(whole_steps) // steps * steps : steps]
        parts, moves = [self.totals(rows)], self.move_matrices(rows)
        for skipped in range(1, steps):
            later = rows + skipped * self.rows_per_step
            totals = self.totals(later)[:, :, 1:]
            expected = moves @ totals.reshape(len(rows), self.size, -1)
            parts.append(parts[-1][:, :, -1:] + expected.reshape(totals.shape))
            moves = moves @ self.move_matrices(later)
        totals = np.concatenate(parts, axis=2)
        failures = totals[..., MODES].sum(axis=3)
        return attrs.evolve(
            self,
            step=steps * self.step,
            rows_per_step=1,
            hazard=failures if self.repaired else cumulative_hazard(failures),
            time=totals[..., TIME] / steps,
            mode_shares=shares(totals[..., MODES]),
            matrices=with_every_row(moves),
            group=np.arange(len(rows)),
            weights=np.ones((len(rows), self.size)),
            life_beyond=self.life_beyond / steps,
        )


def cumulative_hazard(failed: Array) -> Array:
    """The cumulative hazard that gives each probability of having failed. It is finite even if failure is certain."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.maximum(np.log1p(-np.minimum(failed, 1)), np.log(LEAST_PROBABILITY)))


def shares(by_mode: Array) -> Array:
    """Each mode's share of the sum over the last axis. They are equal where nothing fails."""
    positive = by_mode + LEAST_PROBABILITY
    return np.asarray(positive / positive.sum(axis=-1, keepdims=True))


def with_every_row(matrices: Array) -> Array:
    """The matrices, in which a condition that no unit survives leads to itself, so that no row sums to zero."""
    is_empty = matrices.sum(axis=-1, keepdims=True) < LEAST_PROBABILITY
    return np.asarray(matrices + np.eye(matrices.shape[-1]) * is_empty)
