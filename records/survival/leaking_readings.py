"""Signs of target leakage in a column that changes within a life: it marks the row of failure, or counts down to it."""

from collections.abc import Iterator

import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records
from ..reading.cells import Column
from .leaking_values import CLEAR_EVIDENCE, FEWEST, correlation, numbers_of

ONLY = 0.98  # of the marked rows, the share that must record a failure
MOST_FAILURES = 0.5
# A reading that is dated before its failure may be a true alarm, but no true alarm sounds exactly once in every life.
NEARLY_ALL_FAILURES = 0.9
FORETELLS = 0.75  # the share of ordinary readings that the one before a failure must lie beyond, on average
EXACT_COPY = 0.999  # as a correlation
ROUNDING = 1e-9  # of a variance


def leak_in_readings(records: Records, column: Column) -> str | None:
    """What the column does that no reading taken in time could; None if nothing."""
    values = numbers_of(column)
    if values is not None and _follows_the_future(records, values):
        return "it follows from the age at which its row or its life ends"
    failing = np.zeros(len(records.life), bool)
    failing[records.last[records.failed]] = True
    later = np.diff(records.life, prepend=-1) == 0
    dated_earlier = records.inspected & (records.stop > records.start)
    for sign, marked, among in _marks(records, column, values, failing, later):
        count = records.weights @ (marked & failing)
        if count < max(FEWEST, ONLY * (records.weights @ marked)):
            continue
        if dated_earlier[marked].mean() > 0.5 and count < NEARLY_ALL_FAILURES * records.failures:
            continue
        by_chance = np.average(failing[among], weights=records.weights[among])
        if -count * np.log(by_chance) >= CLEAR_EVIDENCE:
            return f"{sign} only in the row that records a failure"
    return None


def _marks(
    records: Records, column: Column, values: Array | None, failing: Array, later: Array
) -> Iterator[tuple[str, Array, Array]]:
    """Each way in which rows may stand out: its words, the rows that do, and the rows that could have."""
    given = ~column.missing
    rows = np.flatnonzero(given)
    changed = np.zeros(len(given), bool)
    changed[rows[1:]] = (np.diff(column.codes[rows]) != 0) & (np.diff(records.life[rows]) == 0)
    yield "it changes", changed, later
    ordinary = given & ~failing
    if not ordinary.any():
        return
    if values is None:
        yield "some of its words appear", given & ~np.isin(column.codes, column.codes[ordinary]), later
        return
    usual = np.sort(values[ordinary & ~np.isnan(values)])
    for sign in (1, -1) if len(usual) else ():
        beyond = sign * values > (sign * usual).max()
        before = values[np.flatnonzero(beyond & later) - 1]
        before = before[~np.isnan(before)]
        if not len(before) or records.weights @ beyond < MOST_FAILURES * records.failures:
            continue
        # Degradation is also at its worst in the last row, but it has been getting there in the rows before.
        rank = np.mean([np.searchsorted(usual, before, side) for side in ("left", "right")]) / len(usual)
        if 0.5 + sign * (rank - 0.5) < FORETELLS:
            yield "it leaves its usual range", beyond, later


def _follows_the_future(records: Records, values: Array) -> bool:
    """Whether what the age does not explain of the values is the age at which the row or the life ends."""
    known = np.flatnonzero(~np.isnan(values) & records.failed[records.life])
    if len(np.unique(records.life[known])) < FEWEST:
        return False
    start, end = records.start[known], records.age[records.life[known]]
    series = np.array([values[known], records.stop[known], end])
    series -= series.mean(axis=1, keepdims=True)
    age = start - start.mean()
    rests = series - np.outer(series @ age, age) / (age @ age or 1)
    rests[rests.var(axis=1) <= ROUNDING * series.var(axis=1)] = 0
    return any(abs(correlation(rests[0], future)) >= EXACT_COPY for future in rests[1:])
