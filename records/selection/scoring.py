"""How well a model predicts the remaining life, at moments in lives whose ends are known.

The score is the logarithm of the probability that the model gave to what happened: a failure in a certain bin of time,
or survival for as long as the unit was followed. Bins widen with time, so a model gains most by being sharp near the
end. A failure that was only found takes in every bin in which it may have come.
"""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from ..histories.reshaping import as_inspected, rows_at
from ..predictor import LifePredictor, UnitStates
from ..survival.intervals import working_until
from ..survival.usable_fits import has_found_failures

BIN_RATIO = 1.4
BINS_IN_OLDEST_AGE = 50  # sets the first bin, where there is no interval to do so
LEAST_PROBABILITY = 1e-6  # so that one freak cannot decide a comparison
MOST_LANDMARKS = 6000


def at_inspections(records: Records, interval: float | None) -> Records:
    """The records with a stretch for each moment to score. None is added where a unit may already have failed."""
    return records if has_found_failures(records) else as_inspected(records, interval)


@attrs.frozen(eq=False)
class Landmarks:
    """Moments in the lives of `records`: the number of the life, and its age then."""

    records: Records
    life: Array
    age: Array

    @classmethod
    def of(cls, records: Records, rows: Array | None = None) -> "Landmarks":
        """The starts of these stretches, by default all, thinned evenly if they are many."""
        rows = np.arange(len(records.life)) if rows is None else rows
        rows = rows[records.age[records.life[rows]] > records.start[rows]]
        rows = rows[working_until(records)[records.life[rows]] >= records.start[rows]]
        rows = rows[:: len(rows) // MOST_LANDMARKS + 1]
        return cls(records, records.life[rows], records.start[rows])

    def subset(self, kept: Array) -> "Landmarks":
        """Some of the moments."""
        return Landmarks(self.records, self.life[kept], self.age[kept])

    @property
    def followed(self) -> Array:
        """The time from each moment until the life ended, or was last seen."""
        return np.asarray(self.records.age[self.life] - self.age)

    @property
    def failed(self) -> Array:
        """Whether each moment's life ended in failure."""
        return np.asarray(self.records.failed[self.life])

    def states_in(self, model: LifePredictor) -> UnitStates:
        """Each unit's state in the model, at its moment."""
        seen = model.as_seen(self.records)
        return model.states(seen, rows_at(seen, self.life, self.age), self.age)

    def log_scores(self, model: LifePredictor, states: UnitStates, interval: float | None) -> Array:
        """The score at each moment."""
        first = interval or self.records.age.max() / BINS_IN_OLDEST_AGE

        def bin_of(times: Array) -> Array:
            return np.asarray(np.ceil(np.log(np.maximum(times / first, 1)) / np.log(BIN_RATIO) - 1e-9))

        high = first * BIN_RATIO ** bin_of(self.followed)
        earliest = bin_of(working_until(self.records)[self.life] - self.age)
        low = np.where(self.failed, np.where(earliest > 0, first * BIN_RATIO**earliest / BIN_RATIO, 0), self.followed)
        until_low, until_high = model.survival(states, np.c_[low, high]).T
        return np.asarray(np.log(np.maximum(until_low - np.where(self.failed, until_high, 0), LEAST_PROBABILITY)))

    def mean_by_life(self, amounts: Array) -> tuple[float, float]:
        """The mean of an amount over the moments, and its standard error from the differences between lives."""
        counts, size = self.records.counts, len(self.records.counts)
        totals, moments = np.bincount(self.life, amounts, size), np.bincount(self.life, minlength=size)
        mean = float(counts @ totals / (counts @ moments))
        return mean, float(np.sqrt(counts @ (totals - mean * moments) ** 2) / (counts @ moments))
