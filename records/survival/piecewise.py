"""Fitting a piecewise constant hazard, for lives that no smooth family describes.

A piece with d failures in the time at risk E has the hazard d / E, and adds d log(d / E) - d to the log-likelihood.
Dynamic programming finds the pieces that are best by the Bayesian information criterion.
"""

import numpy as np
from scipy import special

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...models.lifetimes.piecewise import PiecewiseExponential
from ..histories.lives import Records

PIECEWISE = "piecewise exponential"  # as a saved fit names it
PARAMETERS_IN_PIECE = 3  # its hazard, and its first age, which counts double since it is the best of many
MOST_FAILURE_AGES = 300  # beside which a piece may begin
FEWEST_IN_PIECE = 5  # failures, unless it has none
UNSEEN_FAILURES = 0.5  # in a piece with none, after Jeffreys: no records show that a hazard is zero


def piecewise_lifetime(records: Records) -> PiecewiseExponential:
    """The best pieces for records in which the age of each failure is known."""
    edges = _possible_edges(records)
    failed = np.r_[0, np.cumsum(np.histogram(records.age, edges, weights=records.counts * records.failed)[0])]
    at_risk = _time_before(records.stop, records.weights, edges) - _time_before(records.start, records.weights, edges)
    penalty = PARAMETERS_IN_PIECE * np.log(records.failures) / 2
    best, previous = np.zeros(len(edges)), np.zeros(len(edges), int)
    for end in range(1, len(edges)):
        failures, time = failed[end] - failed[:end], at_risk[end] - at_risk[:end]
        allowed = (time > 0) & ((failures >= FEWEST_IN_PIECE) | ((failures == 0) & (end < len(edges) - 1)))
        heights = special.xlogy(failures, failures / np.where(allowed, time, 1)) - failures
        totals = np.where(allowed, best[:end] + heights - penalty, -np.inf)
        previous[end], best[end] = totals.argmax(), totals.max()
    if best[-1] == -np.inf:
        raise InputError(f"a piecewise hazard needs at least {FEWEST_IN_PIECE} failures")
    chosen = [len(edges) - 1]
    while chosen[0]:
        chosen.insert(0, previous[chosen[0]])
    hazards = np.maximum(np.diff(failed[chosen]), UNSEEN_FAILURES) / np.diff(at_risk[chosen])
    return PiecewiseExponential(edges[chosen[:-1]], hazards)


def _possible_edges(records: Records) -> Array:
    """Zero, the oldest age, and ages on either side of a failure by half the gap to its nearer neighbour."""
    ages, oldest = np.unique(records.age[records.failed]), records.stop.max()
    gaps = np.diff(np.r_[0, ages, np.inf])
    margins = np.minimum(gaps[:-1], gaps[1:]) / 2
    kept = np.unique(np.linspace(0, len(ages) - 1, MOST_FAILURE_AGES).round().astype(int))
    inner = np.r_[ages[kept] - margins[kept], ages[kept] + margins[kept]]
    return np.unique(np.r_[0, inner[inner < oldest], oldest])


def _time_before(ages: Array, weights: Array, edges: Array) -> Array:
    """For each edge, the weighted sum of the lesser of it and each age."""
    order = np.argsort(ages)
    younger = np.searchsorted(ages[order], edges)
    time, count = (np.r_[0, np.cumsum(one[order])][younger] for one in (weights * ages, weights))
    return np.asarray(time + edges * (weights.sum() - count))
