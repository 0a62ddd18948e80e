"""Opportunity replacement as a chain over age steps.

In each step the unit either waits, or from some age T within the step takes the next opportunity. T is a continuous
action and every step is integrated to full precision, so the steps cost no accuracy.

Amounts come in threes: time, spending on repair, and the chance of a failure that forces a replacement.
"""

import numpy as np
from scipy import sparse

from ...mdp import SMDP, Effects, InputError, Prices, Solution
from ...mdp.numerics.arrays import Array
from ..cycles.timing import Timing, average_gain
from ..lifetimes.base import Lifetime
from ..lifetimes.quadrature import Cumulative, integrate
from .repair import Repair

WAIT, ARM = "wait", "take the next opportunity"
STEPS = 40
LAST_HAZARD = 36.0  # survival 2e-16
EXTRA_DOUBLINGS = 40  # past the lifetime's own range, for a unit that repairs keep going
HOPELESS_RATIO = 100.0


class OpportunityChain(Timing):
    def __init__(
        self, lifetime: Lifetime, costs: tuple[float, float], opportunity_rate: float | None, repair: Repair | None
    ) -> None:
        self._lifetime, self._repair, self._rate = lifetime, repair, opportunity_rate
        self._preventive, self._extra = costs[0], costs[1] - costs[0]
        self._lay_out_ages()
        ages = self._ages
        self._pieces = self._stretch(ages[:-1], ages[1:])
        self._reached = self._accumulate(0, len(ages) - 1)
        self._armed_table = np.zeros((3, len(ages)))
        if opportunity_rate:
            pieces = self._stretch(ages[:-1], ages[1:], opportunity_rate)
            onward = np.exp(-opportunity_rate * np.diff(ages) - np.diff(self._hazards))
            for piece in reversed(range(len(onward))):
                self._armed_table[:, piece] = pieces[:, piece] + onward[piece] * self._armed_table[:, piece + 1]
        self._lay_out_steps()

    def _lay_out_ages(self) -> None:
        ages = self._lifetime.grid
        if self._repair is not None:
            longer = ages[-1] * 2.0 ** np.arange(0.25, EXTRA_DOUBLINGS, 0.25)
            ages = np.r_[ages, longer[(longer < 1e280) & (self._lifetime.log_survival(longer) > -1e100)]]
            if self._lifetime.log_survival(1.001 * ages[-1]) == -np.inf:  # rounding swamps the hazard at life's bound
                ages = ages[ages < ages[-1] * (1 - 1e-6)]
            # A few ages at a time, so that the user's functions are not asked about ages that no unit reaches.
            for count in range(min(300, len(ages)), len(ages) + 30, 30):
                knots = np.union1d(ages[:count], self._repair.jumps(ages[:count]))
                self._fatal = Cumulative(lambda age: self._intensities(age)[1], knots, hazard=True)
                if self._fatal.total > LAST_HAZARD:
                    break
            ages = knots
        ages = np.r_[0, ages]
        hazards = self._cumulative_hazard(ages)
        count = min(int(np.searchsorted(hazards, LAST_HAZARD)) + 1, int(np.isfinite(hazards).sum()))
        self._ages, self._hazards = ages[:count], hazards[:count]
        self.outlives_range = self._repair is not None and bool(self._hazards[-1] < 25)

    def _lay_out_steps(self) -> None:
        """About equal shares of the expected life, up to the last age whose cost is not hopeless."""
        curve = super().rates(self._ages[1:])
        if np.isnan(curve).any() or not np.isfinite(curve).any():
            raise InputError("the cost of repairs is not finite; check the lifetime and the repair functions")
        last = min(int(np.flatnonzero(curve <= HOPELESS_RATIO * curve.min())[-1]) + 2, len(curve))
        self._unbounded = self.outlives_range and curve[-1] > curve[-5] * (1 + 1e-6)
        self.range_error = abs(float(curve[-1] - curve[-5])) if self.outlives_range else 0.0
        time = self._reached[0, : last + 1]
        marks = np.floor(time / time[-1] * STEPS) + np.floor(self._hazards[: last + 1] / 3)
        self._steps = np.unique(np.r_[0, np.flatnonzero(np.diff(marks[:-1])) + 1, last])
        self.grid = self._ages[1 : last + 1]
        ends = zip(self._steps[:-1], self._steps[1:], strict=True)
        within = [self._accumulate(first, stop) for first, stop in ends]
        self._whole_steps = np.stack([amounts[:, -1] for amounts in within], axis=1)
        self._within_step = np.hstack([amounts[:, :-1] for amounts in within])

    @property
    def step_count(self) -> int:
        return len(self._steps) - 1

    def _intensities(self, ages: Array) -> tuple[Array, Array]:
        """Spending on repair, and forced replacements, per unit time."""
        hazard = np.where(ages > 0, np.minimum(self._lifetime.hazard(ages), 1e290), 0)
        if self._repair is None:
            return 0 * hazard, hazard
        chance, spent = self._repair.outlook(ages)
        return spent * hazard, chance * hazard

    def _cumulative_hazard(self, ages: Array) -> Array:
        return -self._lifetime.log_survival(ages) if self._repair is None else self._fatal(ages)

    def _stretch(self, start: Array, stop: Array, rate: float = 0.0) -> Array:
        """The amounts from `start` until `stop`, or until an earlier event at this rate, given survival to `start`."""
        before = self._cumulative_hazard(start)

        def amounts(spans: Array, owner: Array) -> Array:
            ages = start[owner, None] + spans
            alive = np.exp(before[owner, None] - self._cumulative_hazard(ages) - rate * spans)
            spent, fatal = self._intensities(ages)
            return np.stack([alive, alive * spent, alive * fatal])

        span = np.minimum(stop - start, 50 / rate) if rate else stop - start
        # An error matters only in proportion to the chance of getting this far.
        scale = 1e-6 * np.array([[0], [self._preventive], [1]]) * np.exp(before)
        return integrate(amounts, 0.0, span, scale + np.outer([1, 0, 0], 1e-3 * span * np.exp(before)))

    def _accumulate(self, first: int, stop: int) -> Array:
        alive = np.exp(self._hazards[first] - self._hazards[first:stop])
        return np.asarray(np.c_[np.zeros(3), np.cumsum(self._pieces[:, first:stop] * alive, axis=1)])

    def _piece(self, ages: Array) -> Array:
        return np.minimum(np.searchsorted(self._ages, ages, side="right"), len(self._ages) - 1) - 1

    def _armed(self, ages: Array) -> Array:
        """The amounts from these ages until the next opportunity."""
        if not self._rate:
            return np.zeros((3, len(ages)))
        following = self._piece(ages) + 1
        stop = self._ages[following]
        onward = np.exp(self._cumulative_hazard(ages) - self._hazards[following] - self._rate * (stop - ages))
        return np.asarray(self._stretch(ages, stop, self._rate) + onward * self._armed_table[:, following])

    def _from_origin(self, origin: Array | float, earlier: Array, piece: Array, ages: Array) -> Effects:
        """The rest of a cycle for a unit whose cumulative hazard is now `origin`."""
        amounts = earlier[:, piece] + np.exp(origin - self._hazards[piece]) * self._stretch(self._ages[piece], ages)
        time, spent, failures = amounts + np.exp(origin - self._cumulative_hazard(ages)) * self._armed(ages)
        return Effects(self._preventive + spent + self._extra * failures, time, None, {"failures": failures})

    def cycle(self, ages: Array) -> Effects:
        ages = np.minimum(ages, self._ages[-1])
        return self._from_origin(0.0, self._reached, self._piece(ages), ages)

    def rates(self, ages: Array | float) -> Array:
        return np.where(np.isinf(ages) & self._unbounded, np.inf, super().rates(ages))

    def marginal_rate(self, ages: Array) -> Array:
        """What putting T off adds to the cost for each unit that it adds to the time. Jhang's equation 6."""
        time, spent, failures = self._armed(ages)
        spending, fatal = self._intensities(ages)
        at_once = spending + self._extra * fatal
        return np.asarray(np.divide(spent + self._extra * failures, time, out=at_once, where=time > 0))

    def slope(self, ages: Array, gain: float) -> Array:
        return self.marginal_rate(ages) - gain

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        step = pairs // 2
        piece = np.clip(self._piece(parameters), self._steps[step], self._steps[step + 1] - 1)
        return self._from_origin(self._hazards[self._steps[step]], self._within_step, piece, parameters)

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        gain, starts = average_gain(prices), self._ages[self._steps[:-1]]
        ages = np.r_[starts[0 if self._rate else 1 :], self.settings(gain)]
        return np.asarray(2 * np.searchsorted(starts, ages, side="right") - 1), ages

    def chain(self) -> SMDP:
        count, (time, spent, failures) = self.step_count, self._whole_steps
        step, edges = np.arange(count), self._ages[self._steps]
        onward = np.exp(-np.diff(self._hazards[self._steps]))
        last = self.effects(np.array([2 * count - 1]), edges[-1:])
        cost = np.r_[(spent + (self._preventive + self._extra) * (1 - onward))[:-1], last.cost]
        time, failures = np.r_[time[:-1], last.sojourn], np.r_[failures[:-1], last.quantities["failures"]]
        onward[-1] = 0
        places = np.r_[2 * step, 2 * step, 2 * step + 1], np.r_[(step + 1) % count, 0 * step, 0 * step]
        process = SMDP.from_pairs(
            np.repeat(step, 2),
            np.repeat(cost, 2),
            sparse.coo_array((np.r_[onward, 1 - onward, np.ones(count)], places), (2 * count, count)),
            np.repeat(time, 2),
            action=[WAIT, ARM] * count,
            quantities={"failures": np.repeat(failures, 2)},
        )
        return self.attach(process, [(int(one), ARM, edges[one + 1]) for one in step])

    def chosen_age(self, solution: Solution) -> float | None:
        armed = np.flatnonzero(solution.policy)
        age = solution.parameter(int(armed[0])) if len(armed) else None
        return age if age is not None and self.beats_never(solution.gain) else None
