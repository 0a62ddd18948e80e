"""The lower and upper predictive survival functions of the next unit (Coolen and Yan, 2004), and their cycles."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import Effects
from ...mdp.numerics.arrays import Array, decayed_sums
from ..cycles.timing import Timing


@attrs.frozen(eq=False, slots=False)
class StepSurvival:
    """Survival is `levels[i]` after `edges[i]`, up to and including `edges[i + 1]`. The last edge may be infinite."""

    edges: Array
    levels: Array

    def piece(self, ages: Any) -> Array:
        return np.asarray(np.clip(np.searchsorted(self.edges, ages) - 1, 0, len(self.levels) - 1))

    def __call__(self, ages: Any) -> Array:
        """The chance of lasting until just before each age."""
        ages = np.asarray(ages, float)
        return np.where(ages <= 0, 1.0, self.levels[self.piece(ages)] * (ages <= self.edges[-1]))

    @cached_property
    def masses(self) -> Array:
        """The chance of failing at each edge."""
        return np.asarray(-np.diff(np.r_[1, self.levels, 0]))

    def sample(self, count: int, random: np.random.Generator) -> Array:
        return np.asarray(self.edges[np.searchsorted(-self.levels, -random.random(count))])


def survival_bounds(failures: Array, censored: Array, upper_bound: float | None) -> tuple[StepSurvival, StepSurvival]:
    """Where a failure and a censoring tie, the failure comes first."""
    times, ended = np.unique(np.r_[failures, censored], return_counts=True)
    withdrawn = np.bincount(np.searchsorted(times, np.sort(censored)), minlength=len(times))
    total = len(failures) + len(censored)
    left = total - np.cumsum(ended)
    upper = np.cumprod((left + withdrawn + 1) / (left + ended + 1))
    lower = left / (total + 1) * np.cumprod((left + withdrawn + 1) / (left + 1))
    edges = np.r_[0, times, upper_bound or np.inf]
    return StepSurvival(edges, np.r_[total / (total + 1), lower]), StepSurvival(edges, np.r_[1, upper])


class StepCycles(Timing):
    """Age or opportunity replacement under a step survival function. T at an observation means just before it."""

    def __init__(
        self, survival: StepSurvival, costs: tuple[float, float], opportunity_rate: float | None, one_cycle: bool
    ) -> None:
        self.survival, self._rate, self._one_cycle = survival, opportunity_rate, one_cycle
        self._preventive, self._failure = costs
        edges, levels = survival.edges, survival.levels
        # With no bound on life the lower cost falls to zero as T grows, so the search stops at the data's end.
        searched = len(levels) - (edges[-1] == np.inf or levels[-1] == 0)
        self.grid = edges[1 : searched + 1]
        self._lived = np.r_[0, np.cumsum(levels[:-1] * np.diff(edges[:-1]))]
        if one_cycle:
            self._inverse_lives = np.r_[0, np.cumsum(survival.masses[1:-1] / edges[1:-1])]
        if opportunity_rate:
            self._ahead = decayed_sums(survival.masses[1:], np.exp(-opportunity_rate * np.diff(edges[1:])))

    def cycle(self, ages: Array) -> Effects:
        never = np.isinf(ages)
        ages = np.minimum(ages, np.where(never, self.grid[-1], self.survival.edges[-1]))
        return self._on_pieces(self.survival.piece(ages), ages, never)

    def _on_pieces(self, piece: Any, ages: Array, never: Any = False) -> Effects:
        edges, alive = self.survival.edges, self.survival.levels[piece]
        length = self._lived[piece] + alive * (ages - edges[:-1][piece])
        if self._one_cycle:
            with np.errstate(divide="ignore"):
                # Mass that NPI would put at age zero, making the cost infinite, lies halfway to the first observation.
                early = self.survival.masses[0] / np.maximum(np.minimum(ages, edges[1]) / 2, 1e-300)
                last = np.where(never, self._failure, self._preventive) * alive / ages
            return Effects(self._failure * (early + self._inverse_lives[piece]) + last, np.ones(len(ages)))
        if self._rate:
            alive = np.maximum(alive - self._ahead[piece] * np.exp(self._rate * (ages - edges[1:][piece])), 0)
            length = length + np.where(never, 0, alive / self._rate)
        alive = np.where(never, 0, alive)
        return Effects(self._failure * (1 - alive) + self._preventive * alive, length, None, {"failures": 1 - alive})

    def settings(self, gain: float) -> Array:
        pieces, ages = slice(len(self.grid)), self.grid
        extra = self._failure - self._preventive
        if self._rate and extra > 0 and gain > 0:
            # Between two observations the slope changes sign once, where the two criteria's costs cross.
            balance = gain * self.survival.levels[pieces] / (extra * self._rate + gain)
            with np.errstate(divide="ignore"):
                ages = ages + np.minimum(np.log(balance) - np.log(self._ahead[pieces]), 0) / self._rate
            ages = np.maximum(ages, self.survival.edges[pieces])
        cycle = self._on_pieces(pieces, ages)
        return np.asarray(ages[[np.argmin(cycle.cost - gain * cycle.sojourn)]])
