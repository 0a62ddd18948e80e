"""A Wiener degradation model with random effects and measurement error, and its Kalman filter.

    wear(t) = start + pace * u + volatility * B(u),   u = t ** power
    reading = wear(t) + noise

B is Brownian motion, and u is a transformed time scale, so degradation accelerates if the power is above 1. The initial
level (`start`) and the degradation rate (`pace`) vary between units. A Kalman filter on (wear, pace) estimates both for
each unit from its readings so far.
"""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array

# Keeps the filter's variances positive when the readings are exact. Wear is measured in units of about one.
LEAST_NOISE = 1e-4
# No unit is expected to wear more slowly than this share of the mean pace, so that every forecast is finite.
SLOWEST_PACE = 0.1


@attrs.frozen(eq=False)
class FilteredState:
    """The Kalman filter's estimates for each unit, just after each of its readings."""

    wear: Array
    wear_variance: Array
    pace: Array
    log_density: Array  # of the reading, given the earlier ones


@attrs.frozen(eq=False)
class WearPaths:
    """The distribution of wear paths. A parameter may be an array, which holds one for each of several versions."""

    start: float | Array
    start_spread: float | Array
    pace: float | Array
    pace_spread: float | Array
    volatility: float | Array
    noise: float | Array
    log_power: float | Array

    def clock(self, ages: Array) -> Array:
        """The transformed time u at these ages."""
        return np.asarray(ages ** np.exp(self.log_power))

    def track(self, turns: list[Array], ages: Array, readings: Array) -> FilteredState:
        """Filter the readings. `turns[n]` lists each unit's n-th row, which directly follows its row before.

        A parameter may be a column of versions; the results are then [version, row].
        """
        clock = self.clock(ages)
        shape = np.broadcast_shapes(clock.shape, *map(np.shape, attrs.astuple(self)))
        wear, pace, wear_var, both_var, pace_var, log_density = np.empty((6, *shape))
        for turn, rows in enumerate(turns):
            if turn == 0:
                elapsed = clock[..., rows]
                before = self.start, self.pace, np.square(self.start_spread), 0.0, np.square(self.pace_spread)
            else:
                elapsed = clock[..., rows] - clock[..., rows - 1]
                before = tuple(one[..., rows - 1] for one in (wear, pace, wear_var, both_var, pace_var))
            old_wear, old_pace, old_wear_var, old_both_var, old_pace_var = before
            expected = old_wear + old_pace * elapsed
            with_pace = old_both_var + old_pace_var * elapsed
            variance = old_wear_var + (old_both_var + with_pace + np.square(self.volatility)) * elapsed
            total = variance + np.square(self.noise) + LEAST_NOISE**2
            surprise = readings[rows] - expected
            wear[..., rows] = expected + variance / total * surprise
            pace[..., rows] = old_pace + with_pace / total * surprise
            wear_var[..., rows] = variance * (1 - variance / total)
            both_var[..., rows] = with_pace * (1 - variance / total)
            pace_var[..., rows] = np.maximum(old_pace_var - with_pace**2 / total, 0)
            log_density[..., rows] = -(np.log(2 * np.pi * total) + surprise**2 / total) / 2
        return FilteredState(wear, wear_var, pace, log_density)

    def time_to_reach(self, level: float, tracked: FilteredState, ages: Array) -> Array:
        """How long each unit takes to reach `level` at its own pace; negative if it is past it."""
        pace = np.maximum(tracked.pace, SLOWEST_PACE * self.pace)
        clock = np.maximum(self.clock(ages) + (level - tracked.wear) / pace, 0)
        return np.asarray(clock ** np.exp(-self.log_power) - ages)

    def sample(self, ages: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """The wear and the readings at `ages[unit, inspection]`. Paces are lognormal, so that all units wear."""
        column = len(ages), 1
        spread = np.sqrt(np.log1p(np.square(self.pace_spread / self.pace)))
        pace = self.pace * np.exp(spread * random.normal(size=column) - spread**2 / 2)
        clock = self.clock(ages)
        brownian = np.cumsum(np.sqrt(np.diff(clock, axis=1, prepend=0)) * random.normal(size=ages.shape), axis=1)
        wear = self.start + self.start_spread * random.normal(size=column) + pace * clock + self.volatility * brownian
        return wear, wear + self.noise * random.normal(size=ages.shape)
