"""A Markov chain on a unit's expected remaining useful life, from one inspection to the next.

The state z is the forecast: the remaining life R has mean m(z) and deviation s(z). A calibrated forecast equals, on
average, the time that passes plus its own next value. So after a step of length D, with survival S(z),

    E[R   | z] = E[min(R, D)   | z] + S(z) E[m(z') | z]
    E[R^2 | z] = E[min(R, D)^2 | z] + S(z) E[2 D m(z') + m(z')^2 + s(z')^2 | z]

and these fix the mean and the spread of the next state z', which is given a gamma distribution. The chain is thus
built from how long units went on to last, not from how their forecasts jump about with the noise of readings.

Age enters through a weight w(L) on each length of life L, chosen so that the lives match the records'. Weighting
whole paths leaves the process Markov in age and forecast (Doob's transform): with H(k, z) the mean weight of the life
of a unit in state z at step k, a failure at age L becomes w(L) / H(k, z) times as likely, and a move to z' becomes
H(k + 1, z') / H(k, z) times as likely.

Accidents come at a constant rate in every state. They are added after the weighting, which would otherwise explain
the short lives by accidents and not by quick wear.

Each step is cut into equal cells of time, and a failure falls in the middle of its cell.
"""

from functools import cached_property

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array, floats
from ..degradation.grid import gamma_on_grid
from ..unit.model import UnitModel, cumulative_hazard, with_every_row
from ..unit.process import KeepOrReplace

# The next forecast's deviation is sought between these shares of its mean, to within this error in its logarithm.
NARROWEST_MOVE = 1e-3
WIDEST_MOVE = 1.0
MOVE_TOLERANCE = 0.01
NEGLIGIBLE_MOVE = 1e-8
# Units are followed until this few are left, but for no more than this many steps.
LAST_SURVIVAL = 1e-5
MOST_STEPS = 1500


@attrs.frozen(eq=False, kw_only=True, slots=False)
class RemainingLifeChain:
    """One class of unit, as a Markov chain on its expected remaining useful life. Arrays are by state."""

    step: float  # the time between decisions
    means: Array = attrs.field(converter=floats)  # m, rising
    deviations: Array = attrs.field(converter=floats)  # s
    failing: Array = attrs.field(converter=floats)  # the probability of wearing out in each cell of the next step
    accident_rate: float = 0.0
    start: Array = attrs.field(converter=floats)  # the probability that a new unit is in each state
    weight_ages: Array = attrs.field(converter=floats)  # log w is linear between these ages, and level beyond them
    log_weights: Array = attrs.field(converter=floats)

    def reweighted(self, weight_ages: Array, log_weights: Array) -> "RemainingLifeChain":
        """The same chain under other weights. It shares the tables that do not depend on them."""
        other = attrs.evolve(self, weight_ages=weight_ages, log_weights=log_weights)
        vars(other).update(moves=self.moves, steps=self.steps, endings=self.endings)
        return other

    @property
    def cells(self) -> int:
        """How many cells a step has."""
        return int(self.failing.shape[1])

    @property
    def cell(self) -> float:
        """The length of a cell."""
        return self.step / self.cells

    def state_of(self, forecasts: Array) -> Array:
        """The state nearest to each expected remaining life."""
        return np.searchsorted((self.means[1:] + self.means[:-1]) / 2, forecasts)

    def weight(self, ages: Array) -> Array:
        """The weight w of a life that ends at each age."""
        return np.asarray(np.exp(np.interp(ages, self.weight_ages, self.log_weights)))

    def with_accidents(self, wearing_out: Array) -> Array:
        """The probability of any failure in each cell from now, given that of wearing out. Cells are the last axis."""
        lasting = 1 - np.cumsum(wearing_out, axis=-1)
        no_accident = np.exp(-self.accident_rate * self.cell * np.arange(wearing_out.shape[-1]))
        return np.asarray(no_accident * (wearing_out - np.expm1(-self.accident_rate * self.cell) * lasting.clip(0)))

    @cached_property
    def moves(self) -> Array:
        """The probability of not wearing out in a step and being in each next state, before weighting."""
        failing = self.with_accidents(self.failing)
        surviving = 1 - failing.sum(axis=1)
        within = (np.arange(self.cells) + 0.5) * self.cell
        squares = self.means**2 + self.deviations**2
        mean = (self.means - failing @ within) / surviving - self.step
        square = (squares - failing @ within**2) / surviving - self.step**2 - 2 * self.step * mean
        # Where nearly all fail, the few that do not say little: they are given no better forecast than they had.
        reachable = np.clip(mean, self.means[0], np.minimum(self.means + self.step, self.means[-1]))
        variance = np.where(reachable == mean, square - mean**2, 0)
        moves = self._moves_with(reachable, variance + reachable**2, squares)
        moves[moves < NEGLIGIBLE_MOVE] = 0
        return np.asarray(moves * ((1 - self.failing.sum(axis=1)) / moves.sum(axis=1))[:, None])

    def _moves_with(self, mean: Array, square: Array, squares: Array) -> Array:
        """Rows under which the remaining life has this mean, and comes as near as it can to this mean square."""
        from scipy.optimize.elementwise import find_root

        def rows(log_width: Array, mean: Array) -> Array:
            shape = np.exp(-2 * log_width)
            return gamma_on_grid(shape, mean / shape, self.means)

        def excess_variance(log_width: Array, mean: Array, square: Array) -> Array:
            moves = rows(log_width, mean)
            return np.asarray(moves @ squares - (moves @ self.means) ** 2 - (square - mean**2))

        low, high = np.log([NARROWEST_MOVE, WIDEST_MOVE])
        found = find_root(excess_variance, (low, high), args=(mean, square), tolerances={"xatol": MOVE_TOLERANCE})
        nearest_end = np.where(found.f_bracket[0] > 0, low, high)
        return rows(np.where(found.success, found.x, nearest_end), mean)

    @cached_property
    def steps(self) -> int:
        """For how many steps units are followed."""
        alive, steps = self.start, 0
        while (alive.sum() > LAST_SURVIVAL or steps < 2) and steps < MOST_STEPS:
            alive, steps = alive @ self.moves, steps + 1
        return steps

    @cached_property
    def endings(self) -> tuple[Array, Array]:
        """Before weighting and accidents, the distribution [state, cell] of the remaining life, and the cells' times.

        One last cell holds the units that outlast the steps followed, at their mean.
        """
        size = len(self.means)
        probabilities = np.empty((size, self.steps * self.cells + 1))
        ahead = np.c_[self.failing, np.ones(size), self.means]
        for step in range(self.steps):
            probabilities[:, step * self.cells : (step + 1) * self.cells] = ahead[:, : self.cells]
            ahead = self.moves @ ahead
        probabilities[:, -1], life_left = ahead[:, -2], ahead[:, -1]
        times = (np.arange(probabilities.shape[1]) + 0.5) * self.cell
        times[-1] += self.start @ life_left / max(self.start @ probabilities[:, -1], np.finfo(float).tiny)
        return probabilities, times

    @cached_property
    def cell_weights(self) -> Array:
        """The weight of a life that ends in each cell of age, as [step, cell]."""
        return self.weight(self.endings[1][:-1]).reshape(self.steps, self.cells)

    @cached_property
    def mean_weights(self) -> Array:
        """H, as [step, state]."""
        table = np.empty((self.steps + 1, len(self.means)))
        table[-1] = self.weight(self.endings[1][-1])
        for step in reversed(range(self.steps)):
            table[step] = self.failing @ self.cell_weights[step] + self.moves @ table[step + 1]
        return table

    def remaining(self, ages: Array, states: Array) -> Array:
        """The probability of each remaining life of `endings`, as [unit, cell], for units just read at these ages."""
        probabilities, times = self.endings
        distinct, which = np.unique(ages, return_inverse=True)
        weighted = probabilities[states] * self.weight(distinct[:, None] + times)[which]
        return self.with_accidents(weighted / weighted.sum(axis=1, keepdims=True))

    @cached_property
    def lives(self) -> Array:
        """The probability that a new unit's life ends in each cell of `endings`."""
        probabilities, times = self.endings
        weighted = (self.start @ probabilities) * self.weight(times)
        return self.with_accidents(weighted / weighted.sum())

    @property
    def mean_life(self) -> float:
        """The mean age at failure."""
        return float(self.lives @ self.endings[1])

    @cached_property
    def unit_model(self) -> UnitModel:
        """The weighted chain, accidents included, with a row for each step and a condition for each state."""
        # It keeps a copy of the chain, since a cycle of references would hold on to the large tables.
        return _ChainUnit.of(self.reweighted(self.weight_ages, self.log_weights), steps=1)

    def decisions(self, anytime: bool) -> KeepOrReplace:
        """The decisions about these units. Policies at different costs get the same object, and share its tables."""
        return self._decisions[anytime]

    @cached_property
    def _decisions(self) -> dict[bool, KeepOrReplace]:
        return {one: KeepOrReplace(self.unit_model, anytime=one, spares_inspection=True) for one in (False, True)}


@attrs.frozen(eq=False, kw_only=True, slots=False)
class _ChainUnit(UnitModel):
    """The weights cancel from one step to the next, so that a longer interval needs only one power of one matrix."""

    chain: RemainingLifeChain

    @classmethod
    def of(cls, chain: RemainingLifeChain, steps: int) -> "_ChainUnit":
        """The chain's units, with an inspection at every so many steps."""
        rows, size, cells = chain.steps // steps, len(chain.means), steps * chain.cells
        mean_weights = chain.mean_weights[::steps][: rows + 1]
        weights = chain.cell_weights[: rows * steps].reshape(rows, 1, cells) / mean_weights[:-1, :, None]
        failing = chain.with_accidents(chain.endings[0][:, :cells] * weights)
        failed = np.minimum(np.cumsum(failing, axis=2), 1)
        moves = np.linalg.matrix_power(chain.moves, steps)
        moves = np.where(moves < NEGLIGIBLE_MOVE * moves.sum(axis=1, keepdims=True), 0, moves)
        start = chain.start * mean_weights[0]
        from_zero = (0, 0), (0, 0), (1, 0)
        return cls(
            chain=chain,
            step=steps * chain.step,
            hazard=np.pad(cumulative_hazard(failed), from_zero),
            time=np.pad(np.cumsum(1 - failed + failing / 2, axis=2) / cells, from_zero),
            mode_shares=np.ones((rows, size, 1, 1)),
            start=start / start.sum(),
            matrices=with_every_row(moves[None]),
            group=np.zeros(rows, int),
            weights=mean_weights[1:],
            life_beyond=chain.means / (steps * chain.step),
            failures_beyond=np.ones((size, 1)),
            risk_scores=np.zeros(size),
        )

    def inspected_every(self, steps: int) -> UnitModel:
        """The same unit with an inspection only at every so many steps."""
        return self.of(self.chain, steps * self.cells // self.chain.cells)
