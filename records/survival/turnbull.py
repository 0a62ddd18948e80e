"""Turnbull's (1976) estimate of survival from failures in intervals, with suspensions, counts and late entry.

The likeliest curve falls only within certain spans of age. Each runs from an age at which some unit was last seen
working to the very next age in the records, if at that one a unit was found failed or entered (Frydman, 1994). With a
cumulative hazard `gain` in each span, and `survivors` known to have come through it, the log-likelihood is

    sum over failures of log(1 - exp(-sum of the gains in its interval))  -  sum over spans of survivors x gain

It is concave. Steps of expectation-maximisation, which are sure but slow, alternate with those of the iterative convex
minorant, which are quick (Wellner and Zhan, 1997). With every age known, the result is the product-limit estimate.
"""

import attrs
import numpy as np

from ...mdp import ConvergenceWarning
from ...mdp.errors import warn
from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from .intervals import found_failed, working_until
from .nonparametric import RiskSets

MAX_ROUNDS = 2000
MAX_HALVINGS = 20
TOLERANCE = 1e-6  # of the slope in any gain, as a share of the span's survivors
LEAST_CURVATURE = 1e-9  # as a share of the greatest; the likelihood is linear in some of the cumulative hazards


def turnbull(records: Records, since: float = 0.0) -> tuple[Array, Array, Array]:
    """The starts and stops of the spans after `since` in which survival may fall, and the survival past each."""
    exact = records.failed & ~found_failed(records)
    # A failure of known age has the shortest interval that floating point can hold.
    working = np.where(exact, np.nextafter(records.age, 0), working_until(records))
    failed = records.failed & (records.entry < records.age)
    closing = np.r_[records.age[failed], records.entry]
    ends = np.union1d(working, closing)
    is_span = np.isin(ends[:-1], working) & np.isin(ends[1:], closing)
    starts, stops = ends[:-1][is_span], ends[1:][is_span]

    survivors = RiskSets(records.entry, np.maximum(working, records.entry), stops).at_risk(records.counts.astype(float))
    first = np.searchsorted(stops, working[failed], side="right")
    after = np.searchsorted(stops, records.age[failed], side="right")
    gains = _gains(first, after, records.counts[failed], survivors)
    shown = starts >= since
    return starts[shown], stops[shown], np.exp(-np.cumsum(gains[shown]))


def _gains(first: Array, after: Array, counts: Array, survivors: Array) -> Array:
    """The likeliest gains, for failures that came in the spans from `first` up to but not including `after`."""
    size = len(survivors)
    # A span that may hold a failure, and that no unit is known to have survived, takes all that reach it.
    fatal = (_covering(first, after, counts, size) > 0) & (survivors == 0)
    fatal_before = np.r_[0, np.cumsum(fatal)]
    open_to_doubt = fatal_before[first] == fatal_before[after]
    first, after, counts = first[open_to_doubt], after[open_to_doubt], counts[open_to_doubt]
    gains = np.where(fatal, np.inf, 0.0)
    sought = _covering(first, after, counts, size) > 0
    if sought.any():
        place = np.r_[0, np.cumsum(sought)]
        distinct, which = np.unique(place[first] * (size + 1) + place[after], return_inverse=True)
        first, after = np.divmod(distinct, size + 1)
        gains[sought] = _Likelihood(first, after, np.bincount(which, counts), survivors[sought]).likeliest()
    return gains


def _covering(first: Array, after: Array, weights: Array, size: int) -> Array:
    """For each span, the weight of the failures that may have come in it."""
    return np.asarray(np.cumsum(np.bincount(first, weights, size + 1) - np.bincount(after, weights, size + 1))[:-1])


@attrs.frozen(eq=False)
class _Likelihood:
    first: Array
    after: Array
    counts: Array
    survivors: Array

    def likeliest(self) -> Array:
        """The gains at which no change to any would raise the likelihood."""
        at_risk = self.survivors + self._covering(self.counts)
        gains = self._covering(self.counts / (self.after - self.first)) / at_risk
        for _ in range(MAX_ROUNDS):
            gains = gains * self._covering(self.counts * (1 + self._odds(gains))) / at_risk
            gains = self._minorant_step(gains)
            slopes = self._covering(self.counts * self._odds(gains)) / self.survivors - 1
            if slopes.max() < TOLERANCE and abs(slopes) @ gains < TOLERANCE * gains.sum():
                break
        else:
            warn("Turnbull's estimate did not settle, so the records' own curve is approximate", ConvergenceWarning)
        return np.asarray(gains)

    def _covering(self, weights: Array) -> Array:
        return _covering(self.first, self.after, weights, len(self.survivors))

    def _hazards(self, gains: Array) -> Array:
        cumulative = np.r_[0, np.cumsum(gains)]
        return np.asarray(cumulative[self.after] - cumulative[self.first])

    def _odds(self, gains: Array) -> Array:
        """The odds of surviving each failure's interval."""
        hazards = self._hazards(gains)
        return np.asarray(np.exp(-hazards) / -np.expm1(-hazards))

    def _height(self, gains: Array) -> float:
        with np.errstate(divide="ignore"):
            return float(self.counts @ np.log(-np.expm1(-self._hazards(gains))) - self.survivors @ gains)

    def _minorant_step(self, gains: Array) -> Array:
        """A Newton step in the cumulative hazards with a diagonal Hessian, kept rising, and halved until it climbs."""
        from scipy.optimize import isotonic_regression

        odds, size = self._odds(gains), len(gains) + 1
        slopes = -np.diff(self._covering(self.counts * odds) - self.survivors, append=0)
        bends = self.counts * odds * (1 + odds)
        curvatures = (np.bincount(self.first, bends, size) + np.bincount(self.after, bends, size))[1:]
        curvatures = np.maximum(curvatures, LEAST_CURVATURE * curvatures.max())
        rising = isotonic_regression(np.cumsum(gains) + slopes / curvatures, weights=curvatures).x
        trial, height = np.diff(np.maximum(rising, 0), prepend=0), self._height(gains)
        for _ in range(MAX_HALVINGS):
            if self._height(trial) >= height:
                return np.asarray(trial)
            trial = (trial + gains) / 2
        return gains
