"""The expected time in service, repair cost and number of fatal failures of a unit between two ages.

From age a to age b, given survival to a, the three amounts are the integrals over z of

    S(z) / S(a)   times   1,   (1 - p(z)) h(z) r(z),   p(z) r(z)

where r is the lifetime's hazard, p is the probability that a failure is fatal (forces a replacement), h is the mean
cost of a repair, and S = exp(-integral of p r) is the probability of no fatal failure. `-log S` is called the fatal
hazard. While the unit waits for an opportunity, which comes at the rate `opportunity_rate`, S also falls at that rate.
A `discount_rate` acts on the amounts as a further fatal hazard would, and is counted in it, but adds no failures.

An array of amounts has a row for each of the three, in the order `TIME`, `SPENDING`, `FAILURES`.
"""

import numpy as np

from ....mdp.numerics.arrays import Array
from ...lifetimes.base import Lifetime
from ...lifetimes.quadrature import Cumulative, integrate
from .repair import Repair

AMOUNTS = TIME, SPENDING, FAILURES = range(3)

LAST_HAZARD = 36.0  # ages are followed to this fatal hazard, at which survival is 2e-16
SPENT_HAZARD = 25.0  # survival 1e-11; with less at the last age, the units still in service there matter
LONGEST_WAIT = 50  # in mean waits for an opportunity; a longer one has a probability of 2e-22

# Repairs can keep a unit going past the lifetime's own range, so the ages go on by doublings.
EXTRA_DOUBLINGS = 40
AGES_PER_DOUBLING = 4
FIRST_AGES = 300  # the fatal hazard is first tabulated over this many ages
FURTHER_AGES = 30  # and then over this many more at a time

# Limits that leave room to multiply without overflow.
LARGEST_AGE = 1e280
LARGEST_HAZARD_RATE = 1e290
LARGEST_CUMULATIVE_HAZARD = 1e100

# Where life has an upper bound, rounding swamps the hazard next to it. Both are shares of the last age.
BOUND_PROBE = 1e-3  # how far beyond the last age to look for a bound
BOUND_MARGIN = 1e-6  # how far short of it to stop

# Amounts below these need no relative accuracy of their own.
SMALL_TIME = 1e-3  # as a share of the span integrated
SMALL_AMOUNT = 1e-6  # as a share of the preventive cost, or as a probability of failure


class AgeTable:
    """The amounts between any ages, from a table of short pieces. Piece i runs from `ages[i]` to `ages[i + 1]`.

    `fatal_hazards` holds the cumulative fatal hazard at each of `ages`. `outlives_range` is whether repairs leave
    units in service at the last of them. An `opportunity_rate` of None means that there is no waiting.
    """

    def __init__(
        self,
        lifetime: Lifetime,
        repair: Repair | None,
        opportunity_rate: float | None,
        preventive_cost: float,
        discount_rate: float = 0.0,
    ) -> None:
        self._discount_rate = discount_rate
        self._lifetime = lifetime
        self._repair = repair
        self._opportunity_rate = opportunity_rate
        self._preventive_cost = preventive_cost

        ages = np.r_[0, lifetime.grid if repair is None else self._tabulate_fatal_hazard(repair)]
        hazards = self.fatal_hazard(ages)
        count = min(int(np.searchsorted(hazards, LAST_HAZARD)) + 1, int(np.isfinite(hazards).sum()))
        self.ages = ages[:count]
        self.fatal_hazards = hazards[:count]
        self.outlives_range = repair is not None and bool(self.fatal_hazards[-1] < SPENT_HAZARD)

        self._pieces = self.between(self.ages[:-1], self.ages[1:])
        self._until_opportunity = self._tabulate_waits()

    @property
    def oldest(self) -> float:
        """The age that almost no unit outlives, or else the last age followed."""
        return float(self.ages[min(np.searchsorted(self.fatal_hazards, SPENT_HAZARD), len(self.ages) - 1)])

    def _tabulate_fatal_hazard(self, repair: Repair) -> Array:
        """Integrate the rate of fatal failures until no unit is left, and return the ages used."""
        ages = _extended_ages(self._lifetime)
        # A few ages at a time, so that the user's functions are not asked about ages that no unit reaches.
        for count in range(min(FIRST_AGES, len(ages)), len(ages) + FURTHER_AGES, FURTHER_AGES):
            knots = np.union1d(ages[:count], repair.jumps(ages[:count]))
            self._fatal_hazard = Cumulative(self._fatal_rate, knots, hazard=True)
            if self._fatal_hazard.total > LAST_HAZARD:
                break
        return knots

    def _tabulate_waits(self) -> Array:
        """The amounts from each of `ages` until the next opportunity, by recursion from the last."""
        table = np.zeros((len(AMOUNTS), len(self.ages)))
        if self._opportunity_rate is None:
            return table
        pieces = self.between(self.ages[:-1], self.ages[1:], self._opportunity_rate)
        still_waiting = np.exp(-self._opportunity_rate * np.diff(self.ages) - np.diff(self.fatal_hazards))
        for piece in reversed(range(len(still_waiting))):
            table[:, piece] = pieces[:, piece] + still_waiting[piece] * table[:, piece + 1]
        return table

    def intensities(self, ages: Array) -> tuple[Array, Array]:
        """Spending on repair, and fatal failures, per unit time at each age."""
        hazard = np.where(ages > 0, np.minimum(self._lifetime.hazard(ages), LARGEST_HAZARD_RATE), 0)
        if self._repair is None:
            return np.zeros_like(hazard), hazard
        fatal_probability, spending = self._repair.outlook(ages)
        return spending * hazard, fatal_probability * hazard

    def _fatal_rate(self, ages: Array) -> Array:
        _, fatal_rate = self.intensities(ages)
        return fatal_rate

    def fatal_hazard(self, ages: Array) -> Array:
        """The cumulative hazard of a fatal failure by each age, with the discount."""
        hazard = -self._lifetime.log_survival(ages) if self._repair is None else self._fatal_hazard(ages)
        return hazard + self._discount_rate * ages if self._discount_rate else hazard

    def piece_of(self, ages: Array) -> Array:
        """The piece that holds each age. The last piece includes its end."""
        return np.minimum(np.searchsorted(self.ages, ages, side="right"), len(self.ages) - 1) - 1

    def between(self, start: Array, stop: Array, rate: float = 0.0) -> Array:
        """The amounts from `start` until `stop`, or until an earlier event at this rate, given survival to `start`."""
        hazard_at_start = self.fatal_hazard(start)

        def integrands(elapsed: Array, interval: Array) -> Array:
            ages = start[interval, None] + elapsed
            alive = np.exp(hazard_at_start[interval, None] - self.fatal_hazard(ages) - rate * elapsed)
            spending_rate, fatal_rate = self.intensities(ages)
            return np.stack([alive, alive * spending_rate, alive * fatal_rate])

        span = np.minimum(stop - start, LONGEST_WAIT / rate) if rate else stop - start
        small = np.empty((len(AMOUNTS), len(span)))
        small[TIME] = SMALL_TIME * span
        small[SPENDING] = SMALL_AMOUNT * self._preventive_cost
        small[FAILURES] = SMALL_AMOUNT
        # An error matters only in proportion to the probability of getting this far.
        return integrate(integrands, 0.0, span, small * np.exp(hazard_at_start))

    def accumulated(self, first: int, last: int) -> Array:
        """The amounts from `ages[first]` to itself and each later age up to `ages[last]`, given survival to it."""
        alive = np.exp(self.fatal_hazards[first] - self.fatal_hazards[first:last])
        return np.asarray(np.c_[np.zeros(len(AMOUNTS)), np.cumsum(self._pieces[:, first:last] * alive, axis=1)])

    def until_opportunity(self, ages: Array) -> Array:
        """The amounts from each age until the next opportunity, given survival to that age."""
        rate = self._opportunity_rate
        if rate is None:
            return np.zeros((len(AMOUNTS), len(ages)))
        following = self.piece_of(ages) + 1
        stop = self.ages[following]
        still_waiting = np.exp(self.fatal_hazard(ages) - self.fatal_hazards[following] - rate * (stop - ages))
        return np.asarray(self.between(ages, stop, rate) + still_waiting * self._until_opportunity[:, following])


def _extended_ages(lifetime: Lifetime) -> Array:
    """The lifetime's own grid, carried on as far as its hazard can be computed."""
    spacing = 1 / AGES_PER_DOUBLING
    later = lifetime.grid[-1] * 2.0 ** np.arange(spacing, EXTRA_DOUBLINGS, spacing)
    computable = (later < LARGEST_AGE) & (lifetime.log_survival(later) > -LARGEST_CUMULATIVE_HAZARD)
    ages = np.r_[lifetime.grid, later[computable]]
    if lifetime.log_survival((1 + BOUND_PROBE) * ages[-1]) == -np.inf:
        ages = ages[ages < ages[-1] * (1 - BOUND_MARGIN)]
    return np.asarray(ages)
