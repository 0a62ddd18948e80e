"""Sort the rows of a log and split them into lives.

    age = time - origin

`origin` is the clock's reading when the life began. It is zero if the clock restarts with each new unit. The kind of
clock determines how successive lives of one position are separated:

    cumulative (a meter or a calendar)    by the clock itself
    restarting, with dates                by the dates
    restarting, without dates             by the order of the rows in the file

Each step modifies `log.frame`, whose columns `Log` describes.
"""

from enum import IntEnum

import numpy as np
import pandas as pd

from ..reading.vocabulary import Event
from .timeline import EVENTS_TABLE, Log

_READ_AFTER_END = "is read after its life ended; correct the age, or say --clock meter if the count ran on"
_DAY_DECIMALS = 9  # keeps a tenth of a millisecond, and drops the rounding error of subtracting two dates
_GAPS_TO_FIRST_READING = 1.5  # a new unit is first read within one typical gap, with half a gap to spare


class _TieOrder(IntEnum):
    """The order in which to sort a unit's rows that have the same time."""

    OLD_READING = 0
    END = 1
    BEGINNING = 2
    NEW_READING = 3


def split_into_lives(log: Log) -> None:
    """Give each row of `log.frame` its `life`, `origin` and `age`, and put the rows in order of life and age."""
    if log.is_cumulative:
        _split_by_cumulative_clock(log)
    elif log.has_dates:
        _split_by_date(log)
    else:
        _split_by_file_order(log)

    frame = log.frame
    frame["age"] = frame.time - frame.origin
    if log.events.clock == "date":
        frame["age"] = np.round(frame.age, _DAY_DECIMALS)
    age_at_end = frame.age.where(frame.ends).groupby(frame.life).transform("min")
    log.refuse(frame.age > age_at_end, _READ_AFTER_END)
    log.refuse(
        (frame.event == Event.FAILED) & (frame.age == 0),
        "fails with no time in service; correct it, or delete a repeated row",
    )
    log.frame = frame.sort_values(["life", "age", "ends"], kind="stable", ignore_index=True)


def _split_by_cumulative_clock(log: Log) -> None:
    """A life begins at its begin event, or else where the last one ended, or else at zero."""
    _put_in_order(log, "time")
    _number_lives(log, "time")
    if not log.are_orders:
        _check_renewals_are_marked(log)
        _check_first_lives_have_origins(log)
        _note_positions_left_empty(log)
    frame = log.frame
    begins = frame.event == Event.BEGUN
    after_end = _follows_an_end(frame)
    origin_if_first = np.select([begins, after_end], [frame.time, frame.time.shift()], default=0.0)
    first_of_life = _is_first_of_unit(frame) | after_end
    frame["origin"] = origin_if_first[first_of_life][frame.life]


def _split_by_date(log: Log) -> None:
    """Ages restart, and the dates say which life each row is in."""
    _put_in_order(log, "date")
    _number_lives(log, "date")
    frame = log.frame
    older_than_at_end = frame.time > frame.time.shift()
    log.refuse(_follows_an_end(frame) & (frame.event == Event.READING) & older_than_at_end, _READ_AFTER_END)
    frame["origin"] = 0.0


def _is_first_of_unit(frame: pd.DataFrame) -> pd.Series:
    return frame.unit != frame.unit.shift()


def _follows_an_end(frame: pd.DataFrame) -> pd.Series:
    """Which rows come straight after the end of a life of the same unit."""
    return frame.ends.shift(fill_value=False) & ~_is_first_of_unit(frame)


def _put_in_order(log: Log, moment: str) -> None:
    """Sort each unit's rows by the column `moment`, and drop repeated begin events."""
    frame = log.frame
    repeated_beginning = (frame.event == Event.BEGUN) & frame.duplicated(["unit", "event", moment])
    frame = frame[~repeated_beginning].copy()
    frame["turn"] = np.select(
        [frame.ends, frame.event == Event.BEGUN, _is_of_old_unit(frame, moment, log.is_cumulative)],
        [_TieOrder.END, _TieOrder.BEGINNING, _TieOrder.OLD_READING],
        default=_TieOrder.NEW_READING,
    )
    log.frame = frame.sort_values(["unit", moment, "turn", "time"], kind="stable", ignore_index=True)


def _is_of_old_unit(frame: pd.DataFrame, moment: str, is_cumulative: bool) -> pd.Series:
    """Which readings were taken at the time of a replacement, and belong to the unit that was removed."""
    time_at_end = frame.time.where(frame.ends).groupby([frame.unit, frame[moment]]).transform("max")
    if not is_cumulative:
        return frame.time >= time_at_end / 2  # nearer to the old unit's age than to zero
    # The reading is the new unit's first if a life follows, unless it is the earlier of two.
    life_follows = frame.time.groupby(frame.unit).transform("max") > frame.time
    life_follows |= (frame.event == Event.BEGUN).groupby([frame.unit, frame.time]).transform("any")
    earlier_of_two = frame.duplicated(["unit", "time", "event"], keep="last")
    return time_at_end.notna() & (~life_follows | earlier_of_two)


def _number_lives(log: Log, moment: str) -> None:
    """With the rows in order, a life starts at a unit's first row and after each end."""
    frame = log.frame
    first_of_life = _is_first_of_unit(frame) | _follows_an_end(frame)
    log.refuse(
        (frame.event == Event.BEGUN) & ~first_of_life & (frame[moment] > frame[moment].shift()),
        "begins a life while the last has not ended; add that life's end",
    )
    frame["life"] = np.cumsum(first_of_life) - 1


def _has_marked_renewals(frame: pd.DataFrame) -> bool:
    """Whether any begin event comes after a unit's first row."""
    return bool(((frame.event == Event.BEGUN) & ~_is_first_of_unit(frame)).any())


def _check_renewals_are_marked(log: Log) -> None:
    """If begin events mark new units, reject a reading that follows the end of a life with no begin event."""
    frame = log.frame
    if not (frame.event == Event.BEGUN).any():
        return
    after_end = _follows_an_end(frame)
    a_later_life_ends = (after_end & frame.ends.groupby(frame.life).transform("any")).any()
    if a_later_life_ends and not _has_marked_renewals(frame):
        return  # this log marks first installations only
    log.refuse(
        after_end & (frame.event == Event.READING),
        "is read after its life ended; correct it, or add a begin event (B) for the new unit",
    )


def _check_first_lives_have_origins(log: Log) -> None:
    """Check that it is plausible for a first life with no begin event to start at a meter reading of zero."""
    frame = log.frame
    first = _is_first_of_unit(frame)
    begins = frame.event == Event.BEGUN
    unbegun = first & ~begins
    if log.events.clock == "date":
        log.refuse(
            unbegun, "has no beginning before it, so its age is unknown; add a begin event (B) or an installed column"
        )
    elif (first & begins & (frame.time > 0)).any():
        log.refuse(unbegun & (frame.time > 0), "has no begin event, unlike other units, so its age is unknown; add one")
    elif unbegun.any():
        log.note(
            f"with no begin event, first lives are taken to start at a meter reading of 0 ({unbegun.sum():,} of them)"
        )


def _note_positions_left_empty(log: Log) -> None:
    """Note that a position's last replacement may have installed a unit that the log does not show."""
    frame = log.frame
    last_of_unit = frame.unit != frame.unit.shift(-1)
    count = int((frame.ends & last_of_unit).sum())
    if count and not _has_marked_renewals(frame):
        log.note(f"no life is counted after a last row that is a replacement ({count:,} units); add a running row")


def _split_by_file_order(log: Log) -> None:
    """With ages that restart and no dates, a unit's lives can only be told apart by the order of its rows."""
    log.frame = log.frame.sort_values("unit", kind="stable", ignore_index=True)
    frame = log.frame
    ends_of_unit = frame.ends.groupby(frame.unit).transform("sum")
    if log.inspections is None:
        earlier_lives = _earlier_lives_in_one_table(log, ends_of_unit)
    else:
        earlier_lives = _earlier_lives_in_two_tables(log, ends_of_unit)

    # A unit's only begin event opens its only life, even if it is listed after the end.
    begins = frame.event == Event.BEGUN
    goes_on_after_end = ((earlier_lives > 0) & ~begins).groupby(frame.unit).transform("any")
    one_life = (ends_of_unit == 1) & ~goes_on_after_end & (begins.groupby(frame.unit).transform("sum") <= 1)
    frame["life"] = frame.groupby([frame.unit, earlier_lives.mask(one_life, 0)]).ngroup()
    frame["origin"] = 0.0


def _earlier_lives_in_one_table(log: Log, ends_of_unit: pd.Series) -> pd.Series:
    """For each row, the number of earlier lives in its position, counted from the ending events above it."""
    frame = log.frame
    if _restarts(frame[frame.event == Event.READING], ends_of_unit) is not None:
        return _ends_above(frame)
    log.refuse(
        frame.ends & (ends_of_unit > 1),
        "ends one of several lives, and the rows are not in order; sort them, or add a date or life_id column",
    )
    return pd.Series(0, index=frame.index)


def _earlier_lives_in_two_tables(log: Log, ends_of_unit: pd.Series) -> pd.Series:
    """For each row, the number of earlier lives: ending events above an event, or age restarts above a reading."""
    frame = log.frame
    is_event = frame.table == EVENTS_TABLE
    readings = frame[~is_event]
    earlier_lives = _ends_above(frame).where(is_event, 0)
    restarts = _restarts(readings, ends_of_unit)
    if restarts is not None:
        earlier_lives[readings.index] = restarts
    lives_read = earlier_lives.where(~is_event).groupby(frame.unit).transform("max") + 1
    log.refuse(
        frame.ends & (ends_of_unit > 1) & (lives_read < ends_of_unit),
        "ends one of several lives, and its readings cannot be shared among them; "
        "put the rows in order of time, add a date or life_id column to both tables, or say --clock meter",
    )
    return earlier_lives


def _ends_above(frame: pd.DataFrame) -> pd.Series:
    return frame.ends.groupby(frame.unit).cumsum() - frame.ends


def _restarts(readings: pd.DataFrame, ends_of_unit: pd.Series) -> pd.Series | None:
    """How often its unit's age has fallen by each reading, or None if the falls show rows out of order.

    In a file that is in order, ages fall no more often than lives end, and only to the age of a first reading.
    """
    ages = readings.time.groupby(readings.unit)
    steps = ages.diff()
    falls = steps < 0
    restarts = falls.groupby(readings.unit).cumsum()
    typical_gap = steps[steps > 0].median()
    latest_first_reading = np.maximum(_GAPS_TO_FIRST_READING * typical_gap, ages.transform("first"))
    few_enough = (restarts <= ends_of_unit[readings.index]).all()
    young_enough = (readings.time <= latest_first_reading)[falls].all()
    return restarts if few_enough and young_enough else None
