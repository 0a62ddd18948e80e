"""Bands of the risk score, which serve as the model's conditions.

Each band gets the one score that leaves the failures expected of its stretches unchanged:

    exp(band's score) = sum of H exp(score) / sum of H

with the sums over the band's stretches, where H is `base_hazard`.
"""

import attrs
import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array, floats

SAME_SCORE = 1e-7  # an edge never parts scores that differ only by rounding
LARGEST_SCORE = 300  # its exponential can still be multiplied and summed without overflow
LEAST_WEIGHT = 1e-12  # of the mean hazard, so that a band of stretches with no length still has a score
TIE = 1e-9  # a share that is a band's quota but for rounding counts as reaching it

# The range that bands share leaves out the lowest scores, which hold this much of the time, and the highest, past
# this much of the failures. Otherwise a few outliers would take most of the bands.
RANGE_FROM_TIME = 0.02
RANGE_TO_FAILURES = 0.9
FAILURES_WEIGHT = 0.5  # in placing edges, beside 1 each for time and range
PRIOR_FAILURES = np.geomspace(0.5, 500, 31)
CLEAR_GAIN = 3.0  # in log likelihood; chance gives as much less than one time in a hundred


@attrs.frozen(eq=False)
class Bands:
    """Band i lies between `edges[i - 1]` and `edges[i]`. Its score gives the same failures in the records."""

    edges: Array = attrs.field(converter=floats)
    scores: Array = attrs.field(converter=floats)

    def __len__(self) -> int:
        return len(self.scores)

    def of(self, scores: Array) -> Array:
        """The band of each score. A score at an edge belongs to the band above."""
        return np.searchsorted(self.edges, scores, side="right")


def chosen_edges(scores: Array, time: Array, failures: Array, count: int) -> Array:
    """Edges for at most `count` bands, from each stretch's score, time in service and expected failures.

    There is a band for each distinct score if they are few. Otherwise bands share out time, failures and range.
    """
    order = np.argsort(scores, kind="stable")
    ranked = scores[order]
    gaps = np.flatnonzero(np.diff(ranked) > SAME_SCORE)
    candidates = (ranked[gaps] + ranked[gaps + 1]) / 2
    if len(candidates) < count:
        return np.asarray(candidates)

    # The share of each that lies below every candidate.
    by_time = np.cumsum(time[order])[gaps] / time.sum()
    by_failures = np.cumsum(failures[order])[gaps] / failures.sum()
    low = np.interp(RANGE_FROM_TIME, by_time, candidates)
    high = np.interp(RANGE_TO_FAILURES, by_failures, candidates)
    by_range = np.clip((candidates - low) / max(high - low, SAME_SCORE), 0, 1)
    share_below = (by_time + FAILURES_WEIGHT * by_failures + by_range) / (2 + FAILURES_WEIGHT)

    places = np.searchsorted(share_below, np.arange(1, count) / count - TIE)
    return np.asarray(candidates[np.unique(np.minimum(places, len(candidates) - 1))])


def banded(edges: Array, scores: Array, base_hazard: Array) -> Bands:
    """The bands with these edges. `base_hazard` is each stretch's cumulative hazard with this score left out."""
    band = np.searchsorted(edges, scores, side="right")
    size = len(edges) + 1
    weights = base_hazard + LEAST_WEIGHT * base_hazard.mean()
    without_score = np.bincount(band, weights, size)
    with_score = np.bincount(band, weights * _multipliers(scores), size)
    # A band with no stretch takes the score at its middle, or at its one edge.
    bounds = np.r_[edges[0], edges, edges[-1]] if len(edges) else np.zeros(2)
    if_empty = _multipliers((bounds[:-1] + bounds[1:]) / 2)
    return Bands(edges, np.log(np.divide(with_score, without_score, out=if_empty, where=without_score > 0)))


def corrections(failures: Array, expected: Array) -> Array:
    """What to add to each band's score, where its failures show that the hazard is not log-linear in the readings.

    The ratio of each band's true hazard to its fitted one is given a gamma prior with mean 1, whose weight is the
    likeliest. Unless that explains the failures clearly better than ratios of exactly 1, nothing is added.
    """
    weight = PRIOR_FAILURES[:, None]
    # The negative binomial log likelihood less the Poisson one.
    terms = special.gammaln(weight + failures) - special.gammaln(weight) + weight * np.log(weight) + expected
    gains = (terms - (weight + failures) * np.log(weight + expected)).sum(axis=1)
    if gains.max() < CLEAR_GAIN:
        return np.zeros(len(failures))
    return np.asarray(np.log((weight + failures) / (weight + expected))[gains.argmax()])


def in_order(scores: Array, failures: Array) -> Array:
    """The nearest scores that never fall from one band to the next, so that a worse reading is never safer.

    Neighbours that are out of order are pooled, each weighted by its failures and one more.
    """
    from scipy.optimize import isotonic_regression

    return np.asarray(isotonic_regression(scores, weights=failures + 1).x)


def _multipliers(scores: Array) -> Array:
    return np.asarray(np.exp(np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE)))
