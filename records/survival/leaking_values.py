"""Signs of target leakage in a column that keeps one value for a life: it tells how the life ended, or when.

A load or a bad batch brings failures forward, and leaves the rate of suspensions as it is. So the tests look at the
suspensions: a flag of the outcome forbids them, and a copy of the age foretells them as well as it does the failures.
"""

from collections.abc import Iterator

import attrs
import numpy as np
from scipy import special

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..histories.calendar import DAYS_IN_YEAR
from ..histories.lives import Records
from ..reading.cells import Column

CLEAR_EVIDENCE = 7.0  # minus the logarithm of a p-value of about 0.001
FEWEST = 5  # failures or suspensions, to judge by

# A column gives failure away if the shares of failed and of other lives that have a value differ by this much,
GIVEAWAY_GAP = 0.8
# or if most lives of one kind have a value and next to none of the other, with enough of each to rule out chance.
MOST = 0.5
NEXT_TO_NONE = 0.02
ENOUGH_LIVES = 10

# Flags. A few may have been typed wrongly.
NEARLY_ALL = 0.9
FEW_OF_EXPECTED = 0.2  # suspensions among the flagged lives, as a share of those expected
# An old batch may all have failed too, but at the usual rate. A flag raises it by this factor, at this p-value.
RAISED_HAZARD, RAISED_P_VALUE = 1.25, 0.1
NO_YOUNGER = -0.2  # as a concordance of the flag with an early failure
MOST_CODES = 12  # a column with more numbers is a measurement

# Copies of the age, by their concordance with it. A correlation of 0.7 gives about 0.5, and one of 0.99 about 0.9.
NOISY_COPY, CLOSE_COPY, NEAR_EXACT_COPY, ROUNDED_COPY = 0.5, 0.7, 0.9, 0.99
LIKE_CONCORDANCE = 0.3  # a date of installation foretells suspensions far better than failures
FEWEST_LEVELS, MANY_LEVELS = 3, 10
PROPORTIONAL = 0.85  # the least correlation
SMALL_INTERCEPT = 0.25  # of the mean value
MOST_ENDINGS, MOST_COMPARED = 200, 1000  # lives are sampled, which leaves an error of about 0.04 in a concordance
EPOCH_YEAR = 1970


@attrs.frozen(eq=False)
class _Lives:
    """The lives that have a value."""

    entry: Array
    age: Array
    failed: Array
    counts: Array

    def subset(self, kept: Array) -> "_Lives":
        return _Lives(self.entry[kept], self.age[kept], self.failed[kept], self.counts[kept])

    def concordance(self, values: Array, ending: Array) -> tuple[float, float]:
        """How surely the units that outlast these endings have the greater value, and how many endings show it.

        It is Goodman and Kruskal's gamma over the risk sets, from -1 to 1.
        """
        ends, others = _thinned(np.flatnonzero(ending), MOST_ENDINGS), _thinned(np.arange(len(values)), MOST_COMPARED)
        age = self.age[ends, None]
        signs = np.sign(values[others] - values[ends, None]) * ((self.entry[others] < age) & (age < self.age[others]))
        pairs = abs(signs) @ self.counts[others]
        if not pairs.any():
            return 0.0, 0.0
        counts = self.counts[ends]
        return float(counts @ signs @ self.counts[others] / (counts @ pairs)), float(counts @ (pairs > 0))

    def expected(self, ending: Array, flagged: Array) -> float:
        """How many of the flagged lives would have had such an ending, at the others' rate (Nelson and Aalen's)."""
        ends = np.flatnonzero(ending & ~flagged & (self.age > self.entry))

        def at_risk(lives: Array) -> Array:
            return self._below(self.entry, lives, self.age[ends]) - self._below(self.age, lives, self.age[ends])

        return float(self.counts[ends] @ (at_risk(flagged) / at_risk(~flagged)))

    def _below(self, ages: Array, lives: Array, limits: Array) -> Array:
        order = np.argsort(ages[lives])
        return np.asarray(np.r_[0, np.cumsum(self.counts[lives][order])][np.searchsorted(ages[lives][order], limits)])


def _thinned(lives: Array, most: int) -> Array:
    return lives if len(lives) <= most else np.random.default_rng(0).choice(lives, most, replace=False)


def numbers_of(column: Column) -> Array | None:
    """The column's numbers, or its dates in years, with NaN where there is none. None for a column of words."""
    if column.cells.is_numeric:
        return np.asarray(np.append(column.cells.readable_numbers, np.nan)[column.codes])
    try:
        return EPOCH_YEAR + column.days / DAYS_IN_YEAR if column.cells.is_dated else None
    except InputError:  # some of its cells are not dates
        return None


def correlation(first: Array, second: Array) -> float:
    """Pearson's, and zero if either is constant."""
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) > 0 and np.ptp(second) > 0 else 0.0


def _by_life(records: Records, values: Array) -> Array:
    return np.asarray(np.fmax.reduceat(values, records.first))


def leak_in_values(records: Records, column: Column) -> str | None:
    """What the column does that no value known from the start could; None if nothing."""
    if _presence_gives_failure_away(records, ~column.missing):
        return "whether it is filled in gives away which lives failed"
    if _is_only_in_failing_rows(records, ~column.missing):
        return "it is filled in only in the row that records a failure"
    numbers = numbers_of(column)
    by_life = _by_life(records, np.where(column.missing, np.nan, column.codes) if numbers is None else numbers)
    known = np.isfinite(by_life)
    values = by_life[known]
    if records.counts @ (records.failed & known) < FEWEST or np.ptp(values) == 0:
        return None
    lives = _Lives(records.entry[known], records.age[known], records.failed[known], records.counts[known] * 1.0)
    if numbers is not None:
        if not records.repaired and _copies_the_age(lives, values):
            return "its one value for a life fixes the age at which that life ends"
        if not records.repaired and _dates_the_ending(records, by_life):
            return "it dates the end of each life"
        if _counts_the_failures(records, by_life):
            return "it counts each unit's failures over the whole of the records"
    flags = _flags(lives, values, are_ordered=numbers is not None)
    if any(_tells_the_outcome(lives, flagged, tried, records.repaired) for flagged, tried in flags):
        return "some of its values are all but confined to the lives that failed"
    return None


def _presence_gives_failure_away(records: Records, given: Array) -> bool:
    has_value = np.bincount(records.life[given], minlength=len(records.failed)) > 0
    kinds = records.counts * np.array([records.failed, ~records.failed])
    sizes = kinds.sum(axis=1)
    if not sizes.all():
        return False
    low, high = np.sort(kinds @ has_value / sizes)
    return bool(high - low >= GIVEAWAY_GAP or (low <= NEXT_TO_NONE and high >= MOST and sizes.min() >= ENOUGH_LIVES))


def _is_only_in_failing_rows(records: Records, given: Array) -> bool:
    failing = records.last[records.failed]
    count = records.weights[failing] @ given[failing]
    if len(records.life) == len(records.failed) or count < max(FEWEST, records.weights @ given):
        return False
    return bool(count * np.log(records.weights.sum() / records.failures) >= CLEAR_EVIDENCE)


def _copies_the_age(lives: _Lives, values: Array) -> bool:
    levels = len(np.unique(values))
    if levels < FEWEST_LEVELS:
        return False
    of_failures, failures = lives.concordance(values, lives.failed)
    strength = abs(of_failures)
    if strength < NOISY_COPY or failures * strength**2 < FEWEST:
        return False
    of_suspensions, suspensions = lives.concordance(values, ~lives.failed)
    alike = of_suspensions * np.sign(of_failures)
    least = NOISY_COPY if levels >= MANY_LEVELS else ROUNDED_COPY  # classes may have their own planned ages
    if min(strength, alike) >= least and suspensions * alike**2 >= FEWEST and strength >= alike - LIKE_CONCORDANCE:
        return True
    if suspensions >= FEWEST and alike < NOISY_COPY:
        return False
    # With next to no suspensions to go by, only the closeness of the copy tells it from a strong covariate.
    if levels >= MANY_LEVELS and strength >= NEAR_EXACT_COPY and failures >= ENOUGH_LIVES:
        return True
    return strength >= max(least, CLOSE_COPY) and _is_proportional(values[lives.failed], lives.age[lives.failed])


def _is_proportional(values: Array, ages: Array) -> bool:
    """Whether the values lie about a rising line through the origin."""
    if len(values) < FEWEST or (closeness := correlation(values, ages)) < PROPORTIONAL:
        return False
    intercept = values.mean() - closeness * values.std() / ages.std() * ages.mean()
    return bool(abs(intercept) <= SMALL_INTERCEPT * values.mean())


def _dates_the_ending(records: Records, values: Array) -> bool:
    """Whether the value, less the date of installation in the calendar or in another column, is the age."""
    starts = [_by_life(records, one) for one in map(numbers_of, records.columns.values()) if one is not None]
    if (calendar := records.calendar) is not None:
        days = calendar.day - calendar.age / np.where(calendar.pace > 0, calendar.pace, np.nan)
        starts.append(EPOCH_YEAR + days / DAYS_IN_YEAR)
    for start in starts:
        known = np.isfinite(values - start) & records.failed
        ends, ages = values[known], records.age[known]
        if known.sum() < ENOUGH_LIVES or np.ptp(start[known]) == 0:
            continue
        # A year is its first day, and so is half a year early on average beside a full date.
        early = (np.all(ends % 1 == 0) * 1.0 - np.all(start[known] % 1 == 0)) / 2
        spans = ends + early - start[known]
        if spans.min() >= -1 and start[known].min() > spans.max() and _is_proportional(spans, ages):
            return True
    return False


def _counts_the_failures(records: Records, values: Array) -> bool:
    """Whether the value is the number of failures, or of lives, in a position that has held several."""
    if not np.all(np.nan_to_num(values) % 1 == 0) or len(set(records.units)) == len(records.units):
        return False
    position, _ = records.positions()
    totals = np.bincount(position, records.failed)[position]
    matches = max(np.mean(values == totals), np.mean(values == totals + 1))
    return bool(matches >= NEARLY_ALL and len(np.unique(totals)) >= FEWEST_LEVELS)


def _flags(lives: _Lives, values: Array, are_ordered: bool) -> Iterator[tuple[Array, float]]:
    """Each set of lives that the column may single out as failed, and how many like it might have been picked."""
    if lives.counts @ ~lives.failed < FEWEST:
        return
    levels, level = np.unique(values, return_inverse=True)
    suspended = np.bincount(level, lives.counts * ~lives.failed)
    survivors = lives.subset(~lives.failed)
    dating, compared = survivors.concordance(values[~lives.failed], ~survivors.failed)
    if are_ordered and abs(dating) >= NEAR_EXACT_COPY and compared >= FEWEST:
        return  # it tells how long a unit has been in service, and it is no wonder if the oldest have all failed
    yield level != suspended.argmax(), 1
    if len(levels) > 2 and (len(levels) <= MOST_CODES or not are_ordered):
        failing = suspended <= (1 - NEARLY_ALL) * np.bincount(level, lives.counts)
        yield failing[level], special.comb(len(levels), failing.sum())
    if len(levels) > 2 and are_ordered:
        for beyond in (values < values[~lives.failed].min(), values > values[~lives.failed].max()):
            if lives.counts @ beyond >= MOST * (lives.counts @ lives.failed):
                yield beyond, 1


def _tells_the_outcome(lives: _Lives, flagged: Array, tried: float, repaired: bool) -> bool:
    """Whether the flagged lives failed almost without exception, and not because they failed young."""
    counts, failed = lives.counts, lives.failed
    failures, suspensions = counts @ (flagged & failed), counts @ (flagged & ~failed)
    if failures < max(FEWEST, NEARLY_ALL * (failures + suspensions)):
        return False
    expected_failures = lives.expected(failed, flagged)
    if failures < RAISED_HAZARD * expected_failures or special.pdtrc(failures - 1, expected_failures) > RAISED_P_VALUE:
        return False
    chance = np.exp(-CLEAR_EVIDENCE) / tried
    expected = lives.expected(~failed, flagged)
    if suspensions <= FEW_OF_EXPECTED * expected and special.pdtr(suspensions, expected) <= chance:
        return True
    # If all the suspensions come last, as at the end of a test, none was expected. The other failures must then tell.
    if repaired or suspensions or np.average(failed, weights=counts) ** failures > chance:
        return False
    if not (failed & ~flagged).any():
        return True
    if expected >= 1:
        return False
    only_failures = lives.subset(failed)
    earlier, compared = only_failures.concordance(flagged[failed] * 1.0, only_failures.failed)
    return bool(earlier >= NO_YOUNGER and compared >= ENOUGH_LIVES and counts @ (failed & ~flagged) >= FEWEST)
