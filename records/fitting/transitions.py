"""The chain of conditions over one inspection interval, from readings that may be irregular."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array, floats
from ..histories.lives import Records

SPARSE_STEPS = 20
LONGEST_GAP = 60  # intervals; a longer silence says little of any one step
EM_ROUNDS = 300
GROUP_PRIOR = 10.0  # steps' worth of the all-ages chain in each row of an age group's


@attrs.frozen(eq=False, kw_only=True)
class ConditionChain:
    interval: float
    matrices: Array = attrs.field(converter=floats)  # one for each age group
    ages: Array = attrs.field(converter=floats)  # at which each group begins
    start: Array = attrs.field(converter=floats)
    observed: Array = attrs.field(converter=floats)  # steps seen from each condition

    @property
    def sparse(self) -> list[int]:
        return np.flatnonzero(self.observed < SPARSE_STEPS).tolist()


@attrs.frozen(eq=False)
class _Moves:
    origin: Array
    target: Array
    gap: Array  # in intervals
    age: Array
    weight: Array

    def counts(self, size: int) -> dict[int, Array]:
        used = (self.gap <= LONGEST_GAP) & (self.weight > 0)
        cells = (self.gap * size + self.origin) * size + self.target
        table = np.bincount(cells[used], self.weight[used], (LONGEST_GAP + 1) * size**2).reshape(-1, size, size)
        return {int(gap): table[gap] for gap in np.flatnonzero(table.any(axis=(1, 2)))}


def estimate_chain(records: Records, conditions: Array, size: int, interval: float, age_groups: int) -> ConditionChain:
    def moves(low: float, high: float) -> _Moves:
        return (_inspected_moves if records.inspected else _held_moves)(records, conditions, interval, low, high)

    everything = moves(0, np.inf)
    counts = _single_steps(everything.counts(size), size)
    observed = counts.sum(axis=1)
    # A band that is seldom seen must not look like a safe place to stay for ever.
    prior = (np.eye(size) + np.eye(size, k=1)) / 2 * (observed < SPARSE_STEPS)[:, None]
    matrices, ages = [_normalised(counts + prior)], np.zeros(1)
    if age_groups > 1 and everything.weight.sum() > 0:
        levels = np.arange(1, age_groups) / age_groups
        cuts = np.quantile(everything.age, levels, weights=everything.weight, method="inverted_cdf")
        ages = np.union1d(ages, interval * np.round(cuts / interval))
        groups = [moves(low, high).counts(size) for low, high in zip(ages, np.r_[ages[1:], np.inf], strict=True)]
        matrices = [_normalised(_single_steps(group, size) + GROUP_PRIOR * matrices[0]) for group in groups]
    # New units are described by those first seen youngest.
    entry = records.entry
    young = entry <= max(interval / 2, np.sort(entry)[min(len(entry) - 1, 29)])
    start = np.bincount(conditions[records.first[young]], records.counts[young], size)
    return ConditionChain(interval=interval, matrices=matrices, ages=ages, start=start / start.sum(), observed=observed)


def _inspected_moves(records: Records, conditions: Array, interval: float, low: float, high: float) -> _Moves:
    """From each reading to the next that is about a whole number of intervals later."""
    place = (records.start - records.entry[records.life]) / interval
    step = np.floor(place + 0.5).astype(np.int64)
    order = np.lexsort((abs(place - step), step, records.life))
    kept = order[np.r_[True, (np.diff(step[order]) != 0) | (np.diff(records.life[order]) != 0)]]
    before, after = kept[:-1], kept[1:]
    age = records.start[before] + 1e-9 * interval
    used = (records.life[before] == records.life[after]) & (age >= low) & (age < high)
    before, after = before[used], after[used]
    return _Moves(conditions[before], conditions[after], step[after] - step[before], age[used], records.weights[before])


def _held_moves(records: Records, conditions: Array, interval: float, low: float, high: float) -> _Moves:
    """A stretch's readings hold throughout it, so the condition is known at every interval from the life's entry."""
    entry = records.entry[records.life]
    first, stop = (
        np.ceil((np.clip(ends, low, high) - entry) / interval - 1e-6).astype(np.int64)
        for ends in (records.start, records.stop)
    )
    seen = np.flatnonzero(stop > first)
    before, after = seen[:-1], seen[1:]
    used = records.life[before] == records.life[after]
    origin, target = np.r_[seen, before[used]], np.r_[seen, after[used]]
    gap = np.r_[np.ones(len(seen), int), (first[after] - stop[before] + 1)[used]]
    weight = records.weights[origin] * np.r_[(stop - first - 1)[seen], np.ones(used.sum())]
    age = np.r_[(records.start + records.stop)[seen] / 2, records.stop[before[used]]]
    return _Moves(conditions[origin], conditions[target], np.maximum(gap, 1), age, weight)


def _normalised(counts: Array) -> Array:
    counts = counts + np.diag(counts.sum(axis=1) == 0)
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def _single_steps(counts: dict[int, Array], size: int) -> Array:
    """The expected count of each one-interval move behind moves over longer gaps, by expectation-maximisation."""
    expected = sum(
        (table + (gap - 1) * np.diag(table.sum(axis=1)) for gap, table in counts.items()), np.zeros((size, size))
    )
    longest = max(counts, default=1)
    for _ in range(EM_ROUNDS if longest > 1 else 0):
        matrix, powers = _normalised(expected), [np.eye(size)]
        for _ in range(longest):
            powers.append(powers[-1] @ matrix)
        slope, pull = np.zeros((size, size)), np.zeros((size, size))
        for gap in range(longest, 0, -1):  # the likelihood's derivative, back through the powers
            if gap in counts:
                pull = pull + counts[gap] / np.maximum(powers[gap], 1e-100)
            slope, pull = slope + powers[gap - 1].T @ pull, pull @ matrix.T
        expected = matrix * slope
        if abs(_normalised(expected) - matrix).max() < 1e-7:
            break
    return np.where(expected > 1e-6, expected, 0)
