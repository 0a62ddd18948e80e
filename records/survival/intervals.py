"""The likelihood when some failures are known only to lie between two ages (interval censoring).

A unit that was working at age a and was found failed at age b adds

    -H(entry, a) + log(1 - exp(-H(a, b)))

to the log-likelihood of `likelihood.py`, in place of its terms there. H is the cumulative hazard, summed over the
stretches between the two ages. A unit found failed at a single survey has a = entry. The best level has no closed
form, but the log-likelihood is concave in it, so it is profiled out as the one root of its slope.
"""

from functools import partial

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..histories.lives import Records, of_mode
from .likelihood import Height, Spans, Surface, log_unit_of

# Beyond these logarithms of H(a, b), the probability of failing is H itself, or 1, to the machine's precision.
LOG_SLIGHT_HAZARD = -40.0
LOG_CERTAIN_HAZARD = 7.0
LEVEL_TOLERANCE = 1e-14


def found_failed(records: Records) -> Array:
    """Which lives ended in a failure whose age is known only to lie in an interval."""
    if records.failed_after is None:
        return np.zeros(len(records.failed), bool)
    return np.asarray(records.failed & (records.failed_after < records.age))


def working_until(records: Records) -> Array:
    """The last age at which each life is known to have been working, which is never before its entry."""
    if records.failed_after is None:
        return records.age
    return np.where(found_failed(records), np.maximum(records.failed_after, records.entry), records.age)


def with_others_suspended(records: Records, name: str) -> Records:
    """The lives as one failure mode sees them."""
    if records.failed_after is not None:
        # `of_mode` suspends a unit where it was last seen working, which alone would overstate the hazard.
        midway = (working_until(records) + records.age) / 2
        records = attrs.evolve(records, failed_after=np.where(records.modes == name, records.failed_after, midway))
    return of_mode(records, name)


@attrs.frozen(eq=False, kw_only=True)
class Pieces:
    """The stretches, each parted into what its unit survived and what lies inside the interval of its failure.

    Attributes
    ----------
    survived_to : ndarray of float
        For each stretch, where its survived part stops; at its start if it has none.
    exact : ndarray of int
        The stretches that end in a failure of known age.
    inside : ndarray of int
        The stretches that have a part inside an interval.
    start, stop : ndarray of float
        The ages of each such part.
    interval : ndarray of int
        For each such part, the number of its interval, rising from 0.
    first : ndarray of int
        For each interval, its first part.
    counts : ndarray of float
        For each interval, how many units failed in it.
    """

    survived_to: Array
    exact: Array
    inside: Array
    start: Array
    stop: Array
    interval: Array
    first: Array
    counts: Array

    @classmethod
    def of(cls, records: Records) -> "Pieces":
        """Part these records."""
        survived_to = np.clip(working_until(records)[records.life], records.start, records.stop)
        inside = np.flatnonzero(survived_to < records.stop)
        lives, first, interval = np.unique(records.life[inside], return_index=True, return_inverse=True)
        return cls(
            survived_to=survived_to,
            exact=records.last[records.failed & ~found_failed(records)],
            inside=inside,
            start=survived_to[inside],
            stop=records.stop[inside],
            interval=interval,
            first=first,
            counts=records.counts[lives].astype(float),
        )

    def summed(self, by_part: Array) -> Array:
        """Sums by interval, along the last axis."""
        return np.asarray(np.add.reduceat(by_part, self.first, axis=-1))


def _log_chance(log_hazard: Array) -> Array:
    """log(1 - exp(-H)), from log H."""
    hazard = np.exp(np.clip(log_hazard, LOG_SLIGHT_HAZARD, LOG_CERTAIN_HAZARD))
    return np.where(log_hazard < LOG_SLIGHT_HAZARD, log_hazard, np.log(-np.expm1(-hazard)))


def _slope(log_hazard: Array) -> tuple[Array, Array]:
    """The slope of `_log_chance`, which is H / (exp(H) - 1), and H."""
    hazard = np.exp(np.clip(log_hazard, LOG_SLIGHT_HAZARD, LOG_CERTAIN_HAZARD))
    return hazard * np.exp(-hazard) / -np.expm1(-hazard), hazard


class IntervalExposure:
    """What the likelihood needs of the ages, with the attributes of an `ExactExposure`."""

    def __init__(self, records: Records) -> None:
        self._pieces = pieces = Pieces.of(records)
        if not (pieces.survived_to > records.start).any():
            raise InputError(
                "every unit had failed by the first time that it was inspected, so the records do not say how long "
                "any lasted; add the units that were found working, or the age at which each was last seen working"
            )
        self.weights = records.weights
        self.log_unit = log_unit_of(records)
        self._survived = Spans(records.start, pieces.survived_to, self.weights, self.log_unit)
        self._inside = Spans(pieces.start, pieces.stop, np.ones(len(pieces.inside)), self.log_unit)
        exact_weights = self.weights[pieces.exact]
        self._exact_failures = float(exact_weights.sum())
        self._exact_log_ages = float((np.log(records.stop[pieces.exact]) - self.log_unit) @ exact_weights)
        self.failures = self._exact_failures + float(pieces.counts.sum())

    def surface(self, values: Array) -> Surface:
        """The log-likelihood as a function of the parameters, with these covariates."""
        exact = self._pieces.exact
        return partial(self._height, values, values[:, self._pieces.inside], values[:, exact] @ self.weights[exact])

    def _height(self, values: Array, values_inside: Array, values_at_exact: Array, parameters: Array) -> Height:
        pieces = self._pieces
        log_shape, coefficients = parameters[0], parameters[1:]
        shape = np.exp(log_shape)
        # The level is sought as `shift`, the logarithm of the failures that the survived parts expect.
        unit_level, by_stop, within = self._survived.expecting(1, shape, coefficients @ values)
        log_hazards, share_by_stop, share = self._interval_hazards(shape, unit_level + coefficients @ values_inside)
        shift = self._best_shift(log_hazards)
        level, expected = unit_level + shift, np.exp(shift)

        def derivatives() -> tuple[Array, Array]:
            slope, hazard = _slope(log_hazards + shift)
            pull = pieces.counts * slope
            _, survived = self._survived.derivatives(shape, values, expected * by_stop, expected * within)
            part_pull = pull[pieces.interval]
            _, inside = self._inside.derivatives(shape, values_inside, part_pull * share_by_stop, part_pull * share)
            in_shape, _ = self._inside.derivatives(shape, values_inside[:0], share_by_stop, share)
            log_slopes = pieces.summed(np.vstack([share, in_shape, values_inside * share]))  # of each log H(a, b)
            information = survived - inside + (log_slopes * pull * (slope + hazard)) @ log_slopes.T
            information[1, 1] -= shape * self._exact_log_ages
            of_exact = np.r_[self._exact_failures + shape * self._exact_log_ages, values_at_exact]
            return of_exact + inside[0, 1:] - survived[0, 1:], information

        log_likelihood = (
            self._exact_failures * (level + log_shape - self.log_unit)
            + (shape - 1) * self._exact_log_ages
            + coefficients @ values_at_exact
            + pieces.counts @ _log_chance(log_hazards + shift)
            - expected
        )
        return Height(float(log_likelihood), level, derivatives)

    def _interval_hazards(self, shape: float, scores: Array) -> tuple[Array, Array, Array]:
        """Each interval's log H(a, b), and each part's hazard by its stop and within it as shares of that H."""
        pieces = self._pieces
        logs = self._inside.log_by_stop(shape, scores)
        largest = np.maximum.reduceat(logs, pieces.first)  # taken out, so that nothing overflows
        by_stop = np.exp(logs - largest[pieces.interval])
        within = by_stop * self._inside.share_within(shape)
        totals = pieces.summed(within)
        return largest + np.log(totals), by_stop / totals[pieces.interval], within / totals[pieces.interval]

    def _best_shift(self, log_hazards: Array) -> float:
        from scipy.optimize import brentq

        def rise(shift: float) -> float:
            return float(self._exact_failures + self._pieces.counts @ _slope(log_hazards + shift)[0] - np.exp(shift))

        # An interval's slope is below 1, and it is above 1 / e while its H is below 1. That brackets the root.
        log_failures = np.log(self.failures)
        lowest = min(log_failures - 1, -log_hazards.max(initial=-np.inf))
        return float(brentq(rise, lowest, log_failures + 1, xtol=LEVEL_TOLERANCE, maxiter=500))
