"""Derive records for fitting and validation: cross-validation folds, subsamples, and regularly spaced readings."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from .lives import Records, stops_of

FOLDS = 5
_ROUNDING = 1e-6  # of an interval


def fold_counts(records: Records, seed: int) -> Array:
    """The number of each life's units in each fold, indexed [fold, life]. A position's lives share a fold."""
    position, sizes = records.positions()
    has_failed = np.bincount(position, records.failed) > 0
    order = np.arange(len(sizes))
    if "unit" not in records.roles:  # the names are row numbers, which must not matter
        order = np.argsort(np.bincount(position, records.age), kind="stable")
    order = order[np.lexsort((np.random.default_rng(seed).random(len(sizes)), has_failed[order]))]
    # The units are dealt in that order, one to each fold in turn.
    first_dealt = np.empty(len(sizes), np.int64)
    first_dealt[order] = np.cumsum(sizes[order]) - sizes[order]
    turn = (np.arange(FOLDS)[:, None] - first_dealt[position]) % FOLDS
    return np.asarray((records.counts + FOLDS - 1 - turn) // FOLDS)


def sample_of(records: Records, most: int) -> Records:
    """A sample of at most about `most` lives, up to half of them failures, weighted to represent all the lives."""
    failed, others = np.flatnonzero(records.failed), np.flatnonzero(~records.failed)
    failed_places = min(len(failed), max(most // 2, most - len(others)))
    counts, random = np.zeros_like(records.counts), np.random.default_rng(0)
    for lives, places in ((failed, failed_places), (others, most - failed_places)):
        if len(lives):
            stride = -(-len(lives) // max(places, 1))
            kept = random.permutation(lives)[::stride]
            counts[kept] = stride * records.counts[kept]
    return records if counts.all() else records.counted(counts)


def failing_at(records: Records, ages: Array) -> Records:
    """The records with each life ending in failure at its value in `ages`, unless that is infinite."""
    fails = np.isfinite(ages)
    kept = np.flatnonzero(records.start < ages[records.life])
    stop = np.minimum(records.stop, ages[records.life])[kept]
    life = records.life[kept]
    last = np.append(np.diff(life) > 0, True)
    stop[last] = np.where(fails, ages, stop[last])
    shorter = _with_rows(records, kept, records.start[kept], stop)
    return attrs.evolve(
        shorter,
        failed=records.failed | fails,
        in_service=records.in_service & ~fails,
        failed_after=None if records.failed_after is None else np.where(fails, ages, records.failed_after),
        modes=None,
    )


def as_inspected(records: Records, interval: float | None) -> Records:
    """Split start-stop records into one stretch per `interval`, as if inspected. Inspection records are unchanged."""
    if records.inspected or interval is None:
        return records
    pieces = np.maximum(np.ceil((records.stop - records.start) / interval - _ROUNDING), 1).astype(int)
    rows = np.repeat(np.arange(len(pieces)), pieces)
    start = records.start[rows] + interval * (np.arange(len(rows)) - (np.cumsum(pieces) - pieces)[rows])
    stop = np.minimum(stops_of(records.life[rows], start, records.age), records.stop[rows])
    return attrs.evolve(_with_rows(records, rows, start, stop), inspected=True)


def spaced_rows(records: Records, spacing: float) -> Array:
    """The first stretch to start in each `spacing` of a life. The choice does not depend on how the life ends."""
    slot = np.floor((records.start - records.entry[records.life]) / spacing + _ROUNDING)
    return np.flatnonzero((np.diff(slot, prepend=-1) != 0) | (np.diff(records.life, prepend=-1) > 0))


def rows_at(records: Records, lives: Array, ages: Array) -> Array:
    """For each life and age, the stretch that contains the age, or the life's first stretch if the age is earlier."""
    rows = np.searchsorted(records.life + 1j * records.start, lives + 1j * ages, side="right") - 1
    return np.asarray(np.maximum(rows, records.first[lives]))


def _with_rows(records: Records, rows: Array, start: Array, stop: Array) -> Records:
    columns = {name: column.take(rows) for name, column in records.columns.items()}
    return attrs.evolve(
        records, life=records.life[rows], start=start, stop=stop, unwatched=records.unwatched[rows], columns=columns
    )
