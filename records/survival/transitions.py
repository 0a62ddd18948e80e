"""The chain of conditions over one inspection interval, from readings that may be irregular.

With n_g[i, j] moves seen from condition i to condition j over a gap of g intervals, the transition matrix P maximises

    L = sum over g, i and j of n_g[i, j] log (P^g)[i, j]

n_g is `counts[g]` and P is `matrix`. Expectation-maximisation finds it: the expected number of one-interval moves from
i to j is P[i, j] times the derivative of L in P[i, j], and those numbers, scaled to sum to 1 by row, are the next P.
"""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array, floats
from ..histories.lives import Records

SPARSE_STEPS = 20  # a condition with fewer steps seen from it has a poorly known row
LONGEST_GAP = 60  # intervals; a longer silence says little of any one step
GROUP_PRIOR = 10.0  # steps' worth of the all-ages chain in each row of an age group's
YOUNGEST_LIVES = 30  # at least this many, if there are, give the conditions of new units

EM_ROUNDS = 300
EM_TOLERANCE = 1e-7  # the change in any transition probability at which the rounds stop
LEAST_CHANCE = 1e-100  # keeps the derivative finite for a move that the matrix all but rules out
LEAST_MOVES = 1e-6  # the rounds only approach zero, so a smaller expected count is none

# In intervals: how far rounding may leave an age on the wrong side of a boundary.
GROUP_SLACK = 1e-9  # the start of an age group
INSPECTION_SLACK = 1e-6  # an inspection


@attrs.frozen(eq=False, kw_only=True)
class ConditionChain:
    """How conditions change from one inspection to the next.

    Attributes
    ----------
    interval : float
        The time between inspections.
    matrices : numpy.ndarray
        A transition matrix for each age group.
    ages : numpy.ndarray
        The age at which each group begins.
    start : numpy.ndarray
        The probability that a new unit is in each condition.
    observed : numpy.ndarray
        How many one-interval steps the records hold from each condition.
    """

    interval: float
    matrices: Array = attrs.field(converter=floats)
    ages: Array = attrs.field(converter=floats)
    start: Array = attrs.field(converter=floats)
    observed: Array = attrs.field(converter=floats)

    @property
    def sparse(self) -> list[int]:
        """The conditions from which too few steps were seen."""
        return np.flatnonzero(self.observed < SPARSE_STEPS).tolist()


@attrs.frozen(eq=False, kw_only=True)
class _Moves:
    """Moves from condition `origin` to condition `target`, over `gap` intervals, each seen `weight` times."""

    origin: Array
    target: Array
    gap: Array
    age: Array
    weight: Array

    def counts(self, size: int) -> dict[int, Array]:
        """For each gap that occurs, the number of moves from each of `size` conditions to each."""
        used = (self.gap <= LONGEST_GAP) & (self.weight > 0)
        shape = (LONGEST_GAP + 1, size, size)
        cells = np.ravel_multi_index((self.gap[used], self.origin[used], self.target[used]), shape)
        table = np.bincount(cells, self.weight[used], np.prod(shape)).reshape(shape)
        return {int(gap): table[gap] for gap in np.flatnonzero(table.any(axis=(1, 2)))}


def estimate_chain(records: Records, conditions: Array, size: int, interval: float, age_groups: int) -> ConditionChain:
    """The chain over `size` conditions, from the condition of each stretch, with up to `age_groups` matrices."""
    moves_between = _inspected_moves if records.inspected else _held_moves
    all_moves = moves_between(records, conditions, interval, 0, np.inf)
    counts = _single_steps(all_moves.counts(size), size)
    observed = counts.sum(axis=1)
    # A band that is seldom seen must not look like a safe place to stay for ever.
    stay_or_worsen = (np.eye(size) + np.eye(size, k=1)) / 2
    seldom_seen = observed < SPARSE_STEPS
    all_ages = _normalised(counts + np.where(seldom_seen[:, None], stay_or_worsen, 0))

    if age_groups > 1 and all_moves.weight.sum() > 0:
        ages = _group_starts(all_moves, age_groups, interval)
        matrices = []
        for low, high in zip(ages, np.r_[ages[1:], np.inf], strict=True):
            moves = moves_between(records, conditions, interval, low, high)
            matrices.append(_normalised(_single_steps(moves.counts(size), size) + GROUP_PRIOR * all_ages))
    else:
        ages = np.zeros(1)
        matrices = [all_ages]
    start = _conditions_when_new(records, conditions, size, interval)
    return ConditionChain(interval=interval, matrices=matrices, ages=ages, start=start, observed=observed)


def _group_starts(moves: _Moves, groups: int, interval: float) -> Array:
    """Whole numbers of intervals, from zero, that share the moves about equally."""
    cuts = np.quantile(moves.age, np.arange(1, groups) / groups, weights=moves.weight, method="inverted_cdf")
    return np.union1d([0.0], interval * np.round(cuts / interval))


def _conditions_when_new(records: Records, conditions: Array, size: int, interval: float) -> Array:
    """The share of new units in each condition, judged by those that were first seen youngest."""
    entry = records.entry
    youngest_entries = np.sort(entry)[:YOUNGEST_LIVES]
    young = entry <= max(interval / 2, youngest_entries[-1])
    counts = np.bincount(conditions[records.first[young]], records.counts[young], size)
    return np.asarray(counts / counts.sum())


def _inspected_moves(records: Records, conditions: Array, interval: float, low: float, high: float) -> _Moves:
    """From each reading at an age from `low` to `high`, to the next that is about a whole number of intervals later."""
    intervals_since_entry = (records.start - records.entry[records.life]) / interval
    step = np.floor(intervals_since_entry + 0.5).astype(np.int64)
    # Of a life's readings that round to the same step, keep the nearest.
    order = np.lexsort((abs(intervals_since_entry - step), step, records.life))
    begins_step = np.r_[True, (np.diff(step[order]) != 0) | (np.diff(records.life[order]) != 0)]
    kept = order[begins_step]

    before, after = kept[:-1], kept[1:]
    age = records.start[before] + GROUP_SLACK * interval
    used = (records.life[before] == records.life[after]) & (age >= low) & (age < high)
    before, after = before[used], after[used]
    return _Moves(
        origin=conditions[before],
        target=conditions[after],
        gap=step[after] - step[before],
        age=age[used],
        weight=records.weights[before],
    )


def _held_moves(records: Records, conditions: Array, interval: float, low: float, high: float) -> _Moves:
    """The moves at ages from `low` to `high`, where a stretch's readings hold throughout it.

    The condition is then known at every interval from the life's entry, as if it had been inspected there.
    """
    entry = records.entry[records.life]

    def next_inspection(ages: Array) -> Array:
        intervals_since_entry = (np.clip(ages, low, high) - entry) / interval
        return np.asarray(np.ceil(intervals_since_entry - INSPECTION_SLACK), np.int64)

    first = next_inspection(records.start)
    last = next_inspection(records.stop) - 1
    seen = np.flatnonzero(last >= first)
    same_life = np.diff(records.life[seen]) == 0
    before, after = seen[:-1][same_life], seen[1:][same_life]

    # Each array lists the stays within a stretch that is seen, then the moves from one such stretch to the next.
    return _Moves(
        origin=conditions[np.r_[seen, before]],
        target=conditions[np.r_[seen, after]],
        gap=np.r_[np.ones(len(seen), int), np.maximum(first[after] - last[before], 1)],
        age=np.r_[(records.start + records.stop)[seen] / 2, records.stop[before]],
        weight=np.r_[records.weights[seen] * (last - first)[seen], records.weights[before]],
    )


def _normalised(counts: Array) -> Array:
    """Rows scaled to sum to 1. A condition with no move stays as it is."""
    counts = counts + np.diag(counts.sum(axis=1) == 0)
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def _single_steps(counts: dict[int, Array], size: int) -> Array:
    """The expected count of each one-interval move behind moves over longer gaps, by expectation-maximisation."""
    # The first guess is that a unit stays as it is until the last interval of the gap.
    expected: Array = np.zeros((size, size))
    for gap, table in counts.items():
        expected += table + (gap - 1) * np.diag(table.sum(axis=1))
    if max(counts, default=1) > 1:
        for _ in range(EM_ROUNDS):
            matrix = _normalised(expected)
            expected = matrix * _likelihood_gradient(counts, matrix)
            if abs(_normalised(expected) - matrix).max() < EM_TOLERANCE:
                break
    return np.where(expected > LEAST_MOVES, expected, 0)


def _likelihood_gradient(counts: dict[int, Array], matrix: Array) -> Array:
    """The derivative of the log-likelihood in each entry of `matrix`, by the chain rule back through its powers."""
    longest = max(counts)
    powers = [np.eye(len(matrix))]
    for _ in range(longest):
        powers.append(powers[-1] @ matrix)
    gradient = np.zeros_like(matrix)
    by_power = np.zeros_like(matrix)  # the derivative in `powers[gap]`
    for gap in range(longest, 0, -1):
        if gap in counts:
            by_power = by_power + counts[gap] / np.maximum(powers[gap], LEAST_CHANCE)
        gradient = gradient + powers[gap - 1].T @ by_power
        by_power = by_power @ matrix.T
    return gradient
