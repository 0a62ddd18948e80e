"""Opportunity-based replacement as a semi-Markov decision process whose states are intervals of age (steps).

In each step the unit either waits, or from some age T within the step takes the next opportunity. T is a continuous
action and every step is integrated to full precision, so the steps cost no accuracy.

The rest of a cycle, up to the first opportunity after T or an earlier fatal failure, lasts `time` and costs

    c_p + spending + (c_f - c_p) failures

where `time`, `spending` and `failures` are the three expected amounts of `amounts.py`, c_p is `preventive_cost`, and
c_f - c_p is `failure_surcharge`. Under a discount rate r the amounts are discounted, and c_p is paid at the end of the
cycle, which saves the `interest` r c_p for each unit of `time`. See `renewal.replacement`.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ....mdp import SMDP, Effects, InputError, Prices, Solution
from ....mdp.numerics.arrays import Array
from ...lifetimes.base import Lifetime
from ..timing import Timing, average_gain
from .amounts import AGES_PER_DOUBLING, TIME, AgeTable
from .repair import Repair

WAIT = "wait"
TAKE = "take the next opportunity"
ACTIONS = (WAIT, TAKE)

STEPS = 40  # equal shares of the expected life
HAZARD_PER_STEP = 3  # a step also ends after this much fatal hazard, so that 5% of the units that begin it get through
HOPELESS_RATIO = 100.0  # the chain ends where the cost rate stays above this many times its least
LEAST_GROWTH = 1e-6  # a cost rate that rises by a larger share over the last doubling of age is taken to have no bound


def _pair(step: Array, action: str) -> Array:
    """The number of a state-action pair. They go step by step, and within a step in the order of `ACTIONS`."""
    return np.asarray(len(ACTIONS) * step + ACTIONS.index(action))


def _step_of(pairs: Array) -> Array:
    return pairs // len(ACTIONS)


class OpportunityChain(Timing):
    """The chain, and the effects of each threshold age T. An `opportunity_rate` of None means no waiting.

    `outlives_range` is whether repairs keep units going past the last age followed. If so, `range_error` is how much
    the cost rate still moved over the last doubling of age.
    """

    def __init__(
        self,
        lifetime: Lifetime,
        *,
        preventive_cost: float,
        failure_cost: float,
        opportunity_rate: float | None,
        repair: Repair | None,
        discount_rate: float = 0.0,
    ) -> None:
        self._interest = discount_rate * preventive_cost
        self._preventive_cost = preventive_cost
        self._failure_surcharge = failure_cost - preventive_cost
        self._instant = opportunity_rate is None
        self.table = table = AgeTable(lifetime, repair, opportunity_rate, preventive_cost, discount_rate)
        self._since_new = table.accumulated(0, len(table.ages) - 1)

        # The cost rate with T at the end of each piece.
        curve = super().rates(table.ages[1:])
        if np.isnan(curve).any() or not np.isfinite(curve).any():
            raise InputError("the cost of repairs is not finite; check the lifetime and the repair functions")
        # The interest is subtracted, so the error of the integrals is a larger share of what is left.
        self.accuracy = Timing.accuracy * (1 + self._interest / abs(float(curve[-1])))
        self.outlives_range = table.outlives_range
        self.range_error = 0.0
        self._unbounded = False
        if self.outlives_range:
            final, at_half_the_age = curve[-1], curve[-1 - AGES_PER_DOUBLING]
            self.range_error = abs(float(final - at_half_the_age))
            self._unbounded = final > at_half_the_age * (1 + LEAST_GROWTH)

        # One piece beyond the last that could be optimal, so that a minimum at that one's end is bracketed.
        hopeful_pieces = int(np.flatnonzero(curve <= HOPELESS_RATIO * abs(curve.min()))[-1]) + 1
        piece_count = min(hopeful_pieces + 1, len(curve))
        self.grid = table.ages[1 : piece_count + 1]
        self._edges = self._step_edges(piece_count)
        by_step = [table.accumulated(first, last) for first, last in pairwise(self._edges)]
        self._whole_steps = np.stack([amounts[:, -1] for amounts in by_step], axis=1)
        self._since_step_began = np.hstack([amounts[:, :-1] for amounts in by_step])

    def _step_edges(self, piece_count: int) -> Array:
        """Group the first pieces into steps. Step i holds the pieces from `edges[i]` up to `edges[i + 1]`."""
        share_of_life = self._since_new[TIME, :piece_count] / self._since_new[TIME, piece_count]
        marks = np.floor(share_of_life * STEPS) + np.floor(self.table.fatal_hazards[:piece_count] / HAZARD_PER_STEP)
        return np.unique(np.r_[0, np.flatnonzero(np.diff(marks)) + 1, piece_count])

    @property
    def step_count(self) -> int:
        """The number of states in the chain."""
        return len(self._edges) - 1

    @property
    def whole_range(self) -> Array:
        """Every age followed. Zero is among them only if there is a wait."""
        return np.asarray(self.table.ages[1:] if self._instant else self.table.ages)

    def _rest_of_cycle(self, hazard_so_far: Array | float, up_to_piece: Array, piece: Array, ages: Array) -> Effects:
        """The rest of a cycle with thresholds `ages`, for a unit that has survived the fatal hazard `hazard_so_far`.

        Each threshold lies in the matching `piece`. `up_to_piece` has the unit's amounts to the start of every piece.
        """
        table = self.table
        reaches_piece = np.exp(hazard_so_far - table.fatal_hazards[piece])
        up_to_threshold = up_to_piece[:, piece] + reaches_piece * table.between(table.ages[piece], ages)
        reaches_threshold = np.exp(hazard_so_far - table.fatal_hazard(ages))
        time, spending, failures = up_to_threshold + reaches_threshold * table.until_opportunity(ages)
        cost = self._preventive_cost + spending + self._failure_surcharge * failures - self._interest * time
        return Effects(cost, time, quantities={"failures": failures})

    def cycle(self, ages: Array) -> Effects:
        """A whole cycle for each threshold. The last age followed stands in for any later one."""
        ages = np.minimum(ages, self.table.ages[-1])
        return self._rest_of_cycle(0.0, self._since_new, self.table.piece_of(ages), ages)

    def rates(self, ages: ArrayLike) -> Array:
        """The cost rate for each threshold. That of never replacing is infinite if repairs cost ever more."""
        return np.where(np.isinf(ages) & self._unbounded, np.inf, super().rates(ages))

    def marginal_rate(self, ages: Array) -> Array:
        """What putting T off adds to the cost for each unit that it adds to the time. Jhang's equation 6."""
        time, spending, failures = self.table.until_opportunity(ages)
        spending_rate, fatal_rate = self.table.intensities(ages)
        without_waiting = spending_rate + self._failure_surcharge * fatal_rate
        cost = spending + self._failure_surcharge * failures
        return np.asarray(np.divide(cost, time, out=without_waiting, where=time > 0) - self._interest)

    def slope(self, ages: Array, gain: float) -> Array:
        """Positive where a later threshold is worse at this gain."""
        return self.marginal_rate(ages) - gain

    def effects(self, pairs: Array, parameters: Array) -> Effects:
        """The rest of the cycle from the start of each pair's step, with the threshold in `parameters`."""
        step = _step_of(pairs)
        first_piece, last_piece = self._edges[step], self._edges[step + 1] - 1
        piece = np.clip(self.table.piece_of(parameters), first_piece, last_piece)
        return self._rest_of_cycle(self.table.fatal_hazards[first_piece], self._since_step_began, piece, parameters)

    def candidates(self, prices: Prices) -> tuple[Array, Array]:
        """The thresholds that may be best, and their pairs: the start of each step, and each local minimum."""
        starts = self.table.ages[self._edges[:-1]]
        # With no wait, a threshold of zero would give a cycle that takes no time.
        usable_starts = starts[1:] if self._instant else starts
        ages = np.r_[usable_starts, self.settings(average_gain(prices))]
        step = np.asarray(np.searchsorted(starts, ages, side="right") - 1)
        return _pair(step, TAKE), ages

    def chain(self) -> SMDP:
        """The process, with each step's threshold first set at the end of the step."""
        steps = np.arange(self.step_count)
        ends = self.table.ages[self._edges[1:]]
        time, spending, failures = self._whole_steps.copy()
        survives = np.exp(-np.diff(self.table.fatal_hazards[self._edges]))
        fails = failures if self._interest else 1 - survives  # a renewal by discounting is no failure
        cost = spending + (self._preventive_cost + self._failure_surcharge) * fails

        # No step follows the last, so a unit that waits through it then takes the next opportunity.
        final = self.effects(_pair(steps[-1:], TAKE), ends[-1:])
        cost[-1:] = final.cost
        time[-1:] = final.sojourn
        failures[-1:] = final.quantities["failures"]
        survives[-1] = 0

        # Both actions get the effects of waiting here. `attach` works out those of taking an opportunity.
        process = SMDP.from_pairs(
            np.repeat(steps, len(ACTIONS)),
            np.repeat(cost, len(ACTIONS)),
            _transitions(survives),
            np.repeat(time, len(ACTIONS)),
            action=list(ACTIONS) * self.step_count,
            quantities={"failures": np.repeat(failures, len(ACTIONS))},
        )
        return self.attach(process, [(step, TAKE, end) for step, end in enumerate(ends)])

    def chosen_age(self, solution: Solution) -> float | None:
        """The threshold in the first step that takes an opportunity; None if that is no better than never."""
        taking = np.flatnonzero(solution.policy)  # waiting is action 0
        if not len(taking) or not self.beats_never(solution.gain):
            return None
        return solution.parameter(int(taking[0]))


def _transitions(survives: Array) -> sparse.coo_array:
    """A unit that waits goes on to the next step if it `survives` this one. All else leads to a new unit, in step 0."""
    count = len(survives)
    steps = np.arange(count)
    waits, takes = _pair(steps, WAIT), _pair(steps, TAKE)
    new = np.zeros(count, int)
    chances = np.r_[survives, 1 - survives, np.ones(count)]
    pairs = np.r_[waits, waits, takes]
    next_steps = np.r_[(steps + 1) % count, new, new]
    return sparse.coo_array((chances, (pairs, next_steps)), (len(ACTIONS) * count, count))
