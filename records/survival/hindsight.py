"""Columns that are known only once a life has ended. They fit the past well, and can predict nothing."""

import numpy as np

from ..histories.lives import Records

# A column gives failure away if the shares of failed and of other lives that have a value differ by this much,
GIVEAWAY_GAP = 0.8
# or if most lives of one kind have a value and next to none of the other, with enough of each to rule out chance.
MOST = 0.5
NEXT_TO_NONE = 0.02
ENOUGH_LIVES = 10


def hindsight(records: Records, header: str) -> str | None:
    """Why this column cannot have been known while its units were running; None if it can."""
    if header in records.outcomes:
        return "it is known only after the event"
    if _gives_failure_away(records, header):
        return "whether it is filled in gives away which lives failed, so it seems to be known only after the event"
    return None


def _gives_failure_away(records: Records, header: str) -> bool:
    column = records.column(header)
    given = ~column.missing
    if given.all():
        return False
    life = records.life[given]
    if np.diff(column.codes[given])[np.diff(life) == 0].any():  # it changes within a life, so it is a reading
        return False
    has_value = np.bincount(life, minlength=len(records.failed)) > 0
    kinds = records.counts * np.array([records.failed, ~records.failed])
    sizes = kinds.sum(axis=1)
    if not sizes.all():
        return False
    low, high = np.sort(kinds @ has_value / sizes)
    return bool(high - low >= GIVEAWAY_GAP or (low <= NEXT_TO_NONE and high >= MOST and sizes.min() >= ENOUGH_LIVES))
