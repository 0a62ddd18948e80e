"""The proportional hazards model as a semi-Markov decision process.

The state "new" takes no time and draws the first condition. Every other state is (inspection, condition), with two
actions: keep the unit until the next inspection, or replace it after a delay. In variant 2 the delay is zero. In
variant 1 it is continuous, and can only be best at zero or where K h(t, z) rises through the gain.

At the horizon, to keep a unit is to run it to failure. A policy is held as an array of delays, infinite for keeping.
"""

import attrs
import numpy as np
from scipy import sparse

from ...mdp import SMDP, ContinuousActions, Effects, InputError, Prices
from ...mdp.building.checks import checked
from ...mdp.continuous import with_settings
from ...mdp.evaluation.chain import Chain
from ...mdp.evaluation.equation import terms_of
from ...mdp.numerics.arrays import Array, Sparse, frozen
from ...mdp.pairs.labels import GridLabels
from ..cycles.timing import average_gain
from .lattice import BLOCK_STATES, Lattice

LEAST_CHANCE = 1e-200  # keeps every row's pattern the same


@attrs.frozen(eq=False)
class Replacements(ContinuousActions):
    """Time would stand still if every new unit could be rejected at once, so one in condition `trusted` cannot."""

    lattice: Lattice
    preventive_cost: float
    failure_cost: float
    anytime: bool
    trusted: int

    @property
    def extra_cost(self) -> float:
        return self.failure_cost - self.preventive_cost

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        steps, conditions = np.divmod(pairs // 2 - 1, self.lattice.size)
        failing, time = self.lattice.within(steps, conditions, parameters)
        return Effects(self.preventive_cost + self.extra_cost * failing, time, None, {"failures": failing})

    def crossing_delays(self, gain: float) -> tuple[Array, Array, Array]:
        """Each step, condition and delay at which K h(t, z) rises through `gain`, in order of age."""
        lattice = self.lattice
        level = gain / self.extra_cost if self.extra_cost > 0 else np.inf
        conditions, ages = lattice.crossings(level, lattice.search_ages)
        steps = np.minimum(ages // lattice.interval, lattice.steps - 1).astype(int)
        return steps, conditions, np.clip(ages - lattice.ages[steps], 0, lattice.interval)

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        assert prices.process.parameters is not None
        steps, conditions, delays = self.crossing_delays(average_gain(prices))
        moved = np.flatnonzero(prices.process.parameters > 0)
        moved = moved[moved != 2 * self.trusted + 2]
        return np.r_[2 * (steps * self.lattice.size + conditions) + 2, moved], np.r_[delays, 0.0 * moved]

    def process(self) -> SMDP:
        lattice = self.lattice
        count = (lattice.steps + 1) * lattice.size + 1
        failures, sojourn = np.zeros(2 * count - 1), np.zeros(2 * count - 1)
        failures[1::2] = np.r_[lattice.failing().ravel(), np.ones(lattice.size)]
        sojourn[1::2] = np.r_[lattice.time.ravel(), lattice.last_life]
        cost = self.failure_cost * failures
        cost[2::2] = self.preventive_cost
        first = 2 * self.trusted + 2
        failures[first], sojourn[first] = failures[first - 1], sojourn[first - 1]
        cost[first] += self.extra_cost * failures[first]
        codes = np.zeros(len(cost), np.int8)
        codes[0], codes[2::2] = 2, 1
        delays = None
        if self.anytime:
            delays = np.full(len(cost), np.nan)
            delays[2::2], delays[first] = 0, lattice.interval
        process = SMDP(
            first_pair=frozen(np.r_[0, np.arange(1, 2 * count, 2)], np.int64),
            cost=frozen(cost),
            sojourn=frozen(sojourn),
            transition=_transition_matrix(lattice),
            states=GridLabels((lattice.steps + 1, lattice.size), ["new"]),
            action_codes=codes,
            action_names=("keep", "replace", "install"),
            quantities={"failures": frozen(failures)},
            continuous=self if self.anytime else None,
            parameters=delays,
        )
        return checked(process)

    def delays(self, process: SMDP, pairs: Array) -> Array:
        """The policy that takes these pairs."""
        delays = np.zeros(len(pairs) - 1) if process.parameters is None else process.parameters[2::2].copy()
        if not self.anytime:
            delays[self.trusted] = self.lattice.interval
        delays[pairs[1:] % 2 == 1] = np.inf
        return delays.reshape(-1, self.lattice.size)

    def cycle(self, process: SMDP, delays: Array) -> tuple[float, float]:
        """A policy's mean cycle length and the share of its cycles that end in failure (the paper's W and Q)."""
        if not delays[0, self.lattice.start > 0].any():
            return 0.0, 0.0
        replaced = np.isfinite(delays.ravel())
        pairs = np.r_[0, process.first_pair[1:-1] + replaced]
        if process.parameters is not None:
            moved = np.flatnonzero(replaced & (delays.ravel() != process.parameters[2::2]))
            process = with_settings(process, 2 * moved + 2, delays.ravel()[moved]) if len(moved) else process
        elif delays[0, self.trusted] == 0:
            sojourn, failures = process.sojourn.copy(), process.quantities["failures"].copy()
            sojourn[2 * self.trusted + 2] = failures[2 * self.trusted + 2] = 0
            process = attrs.evolve(process, sojourn=frozen(sojourn), quantities={"failures": failures})
        chain, installs = Chain(terms_of(process, None), pairs), np.zeros(process.pair_count)
        installs[0] = 1
        cycles, failed = (
            float(np.asarray(chain.evaluate(one).gains)[0]) for one in (installs, process.amounts("failures"))
        )
        return 1 / cycles, failed / cycles


def _transition_matrix(lattice: Lattice) -> Sparse:
    """Written straight into compressed rows, a block at a time, so that ten million states need no second copy."""
    size, starts = lattice.size, np.flatnonzero(lattice.start)
    runs = list(lattice.transitions.runs(0, lattice.steps))
    total = len(starts) + 2 * size + sum((end - begin) * (np.count_nonzero(one) + 2 * size) for begin, end, one in runs)
    if total > 400_000_000:
        raise InputError(f"the model has {total:,} transitions; use a longer interval or fewer conditions")
    count = (lattice.steps + 1) * size + 1
    data, indices, lengths = np.ones(total), np.zeros(total, np.int32), np.ones(2 * count, np.int32)
    data[: len(starts)], indices[: len(starts)], lengths[:2] = lattice.start[starts], starts + 1, (0, len(starts))
    done = len(starts)
    for begin, end, matrix in runs:
        origin, target = np.nonzero(matrix)
        widths = np.bincount(origin, minlength=size)
        moves = np.arange(len(origin)) + 2 * origin + 1  # each condition has: fail, its moves, replace
        fails, width = np.cumsum(widths + 2) - widths - 2, len(origin) + 2 * size
        lengths[2 + 2 * begin * size : 2 + 2 * end * size : 2] = np.tile(widths + 1, end - begin)
        for first in range(begin, end, block := BLOCK_STATES // size + 1):
            steps = np.arange(first, min(first + block, end))
            chances, columns = (one[done : done + len(steps) * width].reshape(-1, width) for one in (data, indices))
            chances[:, fails] = np.maximum(lattice.failing(steps), LEAST_CHANCE)
            chances[:, moves] = np.maximum(lattice.survival(steps)[:, origin] * matrix[origin, target], LEAST_CHANCE)
            columns[:, moves] = (steps[:, None] + 1) * size + target + 1
            done += len(steps) * width
    return sparse.csr_array((data, indices, np.cumsum(lengths, dtype=np.int32)), (2 * count - 1, count))
