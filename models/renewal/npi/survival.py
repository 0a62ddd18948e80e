"""The lower and upper predictive survival functions of the next unit (Coolen and Yan, 2004), and their cycles.

With n(t) of n units at risk just before t,

    lower S(t) = n(t) / (n + 1) * product over censorings c < t of (n(c) + 1) / n(c)
    upper S(t) = product over failures x < t of n(x) / (n(x) + 1)

Both are constant on each piece between two observations: the pieces end at `edges`, and S on them is `levels`.
Replacing at age T costs c_f (1 - P) + c_p P in a cycle, where P (`planned`) is the probability that the cycle ends in a
planned replacement. P is S(T), less the probability of failing while waiting if replacement needs an opportunity.
"""

from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ....mdp import Effects
from ....mdp.numerics.arrays import TINY, Array, decayed_sums
from ..timing import Timing


@attrs.frozen(eq=False, slots=False)
class StepSurvival:
    """Survival is `levels[i]` after `edges[i]`, up to and including `edges[i + 1]`.

    The edges are zero, each distinct observation, and the bound on life, which may be infinite.
    """

    edges: Array
    levels: Array

    @property
    def starts(self) -> Array:
        """The age at which each piece starts."""
        return self.edges[:-1]

    @property
    def ends(self) -> Array:
        """The age at which each piece ends."""
        return self.edges[1:]

    @property
    def last_observation(self) -> float:
        """The largest age observed, where the last piece starts."""
        return float(self.starts[-1])

    def piece(self, ages: ArrayLike) -> Array:
        """The number of the piece that holds each age."""
        return np.asarray(np.clip(np.searchsorted(self.edges, np.asarray(ages)) - 1, 0, len(self.levels) - 1))

    def __call__(self, ages: ArrayLike) -> Array:
        """The probability of lasting until just before each age."""
        ages = np.asarray(ages, float)
        alive = np.where(ages <= self.ends[-1], self.levels[self.piece(ages)], 0.0)
        return np.where(ages <= 0, 1.0, alive)

    @cached_property
    def masses(self) -> Array:
        """The probability of failing at each edge."""
        return np.asarray(-np.diff(np.r_[1, self.levels, 0]))

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """Random lives, each of which is an edge."""
        # Levels fall, and searchsorted needs them to rise.
        return np.asarray(self.edges[np.searchsorted(-self.levels, -random.random(count))])


def survival_bounds(failures: Array, censored: Array, upper_bound: float | None) -> tuple[StepSurvival, StepSurvival]:
    """The lower and the upper survival function. Where a failure and a censoring tie, the failure comes first."""
    times, ended = np.unique(np.r_[failures, censored], return_counts=True)
    withdrawn = np.bincount(np.searchsorted(times, np.sort(censored)), minlength=len(times))
    total = len(failures) + len(censored)
    remaining = total - np.cumsum(ended)
    # The factors of the observations at one time cancel to a single ratio.
    upper = np.cumprod((remaining + withdrawn + 1) / (remaining + ended + 1))
    lower = remaining / (total + 1) * np.cumprod((remaining + withdrawn + 1) / (remaining + 1))
    edges = np.r_[0, times, np.inf if upper_bound is None else upper_bound]
    return StepSurvival(edges, np.r_[total / (total + 1), lower]), StepSurvival(edges, np.r_[1, upper])


class StepCycles(Timing):
    """Age replacement under a step survival function. T at an observation means just before it.

    Within a piece, waiting adds time and no risk. So each piece offers one candidate, its end, and `grid` holds them.
    """

    def __init__(self, survival: StepSurvival, preventive_cost: float, failure_cost: float) -> None:
        self.survival = survival
        self._preventive_cost = preventive_cost
        self._failure_cost = failure_cost
        # The last piece counts only if some life is lived in it. It must also end: with no bound on life the lower
        # cost falls to zero as T grows, so the search stops at the largest observation.
        last_piece_counts = survival.levels[-1] > 0 and survival.last_observation < survival.ends[-1] < np.inf
        self.grid = survival.ends if last_piece_counts else survival.ends[:-1]
        self._offered_pieces = slice(len(self.grid))
        self._lived_before = np.r_[0, np.cumsum(survival.levels[:-1] * np.diff(survival.starts))]

    def settings(self, gain: float) -> Array:
        """One candidate for each piece: its end, whatever the gain."""
        return self.grid

    def cycle(self, ages: Array) -> Effects:
        """The cycle for each T. Never means that a unit still alive at the end of the grid fails there."""
        if ages is self.grid:
            return self._cycles_on_grid
        never = np.isinf(ages)
        ages = np.minimum(ages, np.where(never, self.grid[-1], self.survival.ends[-1]))
        return self._on_pieces(self.survival.piece(ages), ages, never)

    @cached_property
    def _cycles_on_grid(self) -> Effects:
        """Kept, because the solver asks for the effects of the same candidates in every round."""
        return self._on_pieces(self._offered_pieces, self.grid)

    def _on_pieces(self, piece: Array | slice, ages: Array, never: Array | bool = False) -> Effects:
        """The cycles for ages whose pieces are known."""
        planned = np.where(never, 0, self.survival.levels[piece])
        return self._effects(planned, self._time_alive(piece, ages))

    def _time_alive(self, piece: Array | slice, ages: Array) -> Array:
        within = self.survival.levels[piece] * (ages - self.survival.starts[piece])
        return np.asarray(self._lived_before[piece] + within)

    def _effects(self, planned: Array, length: Array) -> Effects:
        failed = 1 - planned
        cost = self._failure_cost * failed + self._preventive_cost * planned
        return Effects(cost, length, quantities={"failures": failed})


class StepOneCycle(StepCycles):
    """The one-cycle criterion, E[cost / length], as a cost with a sojourn of one."""

    @cached_property
    def _inverse_lives(self) -> Array:
        """For each piece, E[1 / life] over the failures at the observations before it."""
        observed = slice(1, -1)
        return np.asarray(np.r_[0, np.cumsum(self.survival.masses[observed] / self.survival.edges[observed])])

    def _on_pieces(self, piece: Array | slice, ages: Array, never: Array | bool = False) -> Effects:
        survival = self.survival
        # Mass that NPI would put at age zero, making the cost infinite, lies halfway to the first observation.
        earliest_life = np.maximum(np.minimum(ages, survival.ends[0]) / 2, TINY)
        by_failure = self._failure_cost * (survival.masses[0] / earliest_life + self._inverse_lives[piece])
        last_cost = np.where(never, self._failure_cost, self._preventive_cost)
        with np.errstate(divide="ignore"):
            by_survival = last_cost * survival.levels[piece] / ages
        return Effects(by_failure + by_survival, np.ones(len(ages)))


class StepOpportunities(StepCycles):
    """Replacement at the first opportunity after T, where opportunities come as a Poisson process.

    On a piece that ends at e, the probability of reaching T and then failing before an opportunity is

        W(T) = W(e) exp(-rate (e - T))

    The slope of cost - gain * length has the sign of (extra cost * rate + gain) W(T) - gain S(T). That rises, so each
    piece offers one candidate: where the slope is zero, or else the nearer end.
    """

    def __init__(
        self, survival: StepSurvival, preventive_cost: float, failure_cost: float, opportunity_rate: float
    ) -> None:
        super().__init__(survival, preventive_cost, failure_cost)
        self._rate = opportunity_rate
        no_opportunity = np.exp(-opportunity_rate * np.diff(survival.ends))
        self._waiting_risk_at_end = decayed_sums(survival.masses[1:], no_opportunity)
        with np.errstate(divide="ignore"):
            self._log_waiting_risk = np.log(self._waiting_risk_at_end[self._offered_pieces])

    def settings(self, gain: float) -> Array:
        """One candidate for each piece: where its slope is zero, or else the nearer end."""
        extra_cost = self._failure_cost - self._preventive_cost
        if extra_cost <= 0 or gain <= 0:
            return self.grid
        pieces = self._offered_pieces
        balancing_risk = gain * self.survival.levels[pieces] / (extra_cost * self._rate + gain)
        with np.errstate(divide="ignore"):
            before_end = np.maximum(self._log_waiting_risk - np.log(balancing_risk), 0) / self._rate
        return np.asarray(np.maximum(self.grid - before_end, self.survival.starts[pieces]))

    def cycle(self, ages: Array) -> Effects:
        """The cycle for each T. It is continuous in T, so an age at an edge may count in either piece."""
        pieces = self._offered_pieces
        if len(ages) == len(self.grid) and ((self.survival.starts[pieces] <= ages) & (ages <= self.grid)).all():
            return self._on_pieces(pieces, ages)  # one age in each piece, as offered, so none need be looked up
        return super().cycle(ages)

    def _on_pieces(self, piece: Array | slice, ages: Array, never: Array | bool = False) -> Effects:
        waiting_risk = self._waiting_risk_at_end[piece] * np.exp(self._rate * (ages - self.survival.ends[piece]))
        planned = np.maximum(self.survival.levels[piece] - waiting_risk, 0)  # rounding may take it below zero
        planned = np.where(never, 0, planned)
        # Opportunities are taken at `rate` throughout the wait, so its mean is the probability of taking one over that.
        return self._effects(planned, self._time_alive(piece, ages) + planned / self._rate)
