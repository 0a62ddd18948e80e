"""Read one table that has a row for each life, or a row for each start-stop interval of a life."""

from math import lgamma
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.vocabulary import Event, plain
from .events import ends_life, modes_of, times_and_events
from .interval_censoring import with_interval_censoring
from .lives import Records, is_last_stretch
from .sheet_editing import warn_of_guess
from .tables import RecordTable
from .usage import dated_ages_in, with_exact_calendar, with_usage_calendar

ODDS_OF_A_METER = 100  # the odds against independent lives being in increasing order
_METER = "--clock meter if it runs on through replacements"
_REPAIRS = "--repair minimal if it runs on through repairs"
_MOSTLY = 0.75  # of the steps from one life to the next must rise, where the rest are ties
_DAY_TOLERANCE = 1e-6  # a tenth of a second, for the rounding in sums of dates
_RELATIVE_TOLERANCE = 1e-9  # stretches that meet to within rounding neither overlap nor leave a gap


class _Rows(NamedTuple):
    """The table's rows, in the file's order."""

    unit: Array  # a number for each series of rows that follow one another
    start: Array
    stop: Array
    events: Array
    sequence: Array  # orders a position's lives: the day of installation, or else the date, or else the entry


class _Stretches(NamedTuple):
    """The table's rows, in order of life and then age."""

    entries: Array  # each one's place in the table
    life: Array
    start: Array
    stop: Array


def from_rows(table: RecordTable) -> Records:
    """Records from a table whose every row ends in a failure or not."""
    has_starts = _has_starts(table)
    rows = _read_rows(table, has_starts)
    stretches = _join_stretches(table, rows) if has_starts else _whole_lives(table, rows)

    last_entries = stretches.entries[is_last_stretch(stretches.life)]
    counts = _counts(table, stretches, last_entries)
    units = table.units[last_entries]
    last_events = rows.events[last_entries]
    # A right-censored unit is in service, unless a later life took its position.
    replaced = pd.Series(units).duplicated(keep="last").to_numpy() & (counts == 1)
    failed = last_events == Event.FAILED
    records = Records(
        life=stretches.life,
        start=stretches.start,
        stop=stretches.stop,
        columns={name: column.take(stretches.entries) for name, column in table.readings.items()},
        unwatched=np.zeros(len(table), bool),
        units=units,
        failed=failed,
        modes=modes_of(table, last_entries, failed),
        in_service=(last_events == Event.RUNNING) | ((last_events == Event.CENSORED) & ~replaced),
        counts=counts,
        inspected=False,
        layout="a row for each life" if len(units) == len(table) else "a row for each stretch of a life",
        roles=table.roles,
        time_unit=table.time_unit,
        notes=table.dialect.notes,
    )
    if table.clock == "date":
        records = with_exact_calendar(records, table.times("date", blank=table.as_of)[last_entries], table.as_of)
    else:
        records = with_usage_calendar(
            records, [dated_ages_in(table, stretches.entries, records.life, records.stop)], table
        )
    return with_interval_censoring(records, table, last_entries)


def _has_starts(table: RecordTable) -> bool:
    """Whether a column gives each row's start on the table's clock. A start date beside an age does not."""
    return "start" in table.roles and (table.clock == "date" or not table.column("start").cells.is_dated)


def _read_rows(table: RecordTable, has_starts: bool) -> _Rows:
    """Each row's unit, span and event, checked one row at a time."""
    stop, events = times_and_events(table)
    belongs_in_a_log = (events == Event.BEGUN) | (events == Event.READING)
    if belongs_in_a_log.any():
        remedy = "correct it" if "unit" in table.roles else "if this is a log, name its units with --column unit=NAME"
        table.refuse(belongs_in_a_log, "event", f", but each row here must end in a failure or not; {remedy}")

    unit = table.key_numbers
    if not has_starts:
        start = np.zeros(len(table))
    elif table.clock == "date" or np.bincount(unit).max() > 1:
        start = table.times("start")
    else:  # with one row for each unit, no entry age means that it was observed from new
        start = table.times("start", blank=0.0)

    if table.clock == "date" and "installed" in table.roles:
        installed = table.times("installed")
        sequence = installed
        stop = stop - installed
        if has_starts:
            start = np.maximum(start - installed, 0)  # observation may have begun before the unit was installed
            unit, _ = pd.factorize(pd.MultiIndex.from_arrays([unit, installed]), sort=True)
    elif "date" in table.roles:
        sequence = table.column("date").days
    else:
        sequence = np.arange(len(table))

    table.refuse(stop < start, table.clock, ", which is before the row's start; correct one")
    table.refuse(
        (events == Event.FAILED) & (stop == start),
        table.clock,
        ", a failure with no time in service; give an earlier entry or a later age",
    )
    return _Rows(unit, start, stop, events, sequence)


def _counts(table: RecordTable, stretches: _Stretches, last_entries: Array) -> Array:
    """Each life's count, on which all its rows must agree."""
    by_row = table.counts()
    by_life = by_row[last_entries]
    if "count" in table.roles:
        differs = by_row[stretches.entries] != by_life[stretches.life]
        table.refuse(_marked(table, stretches.entries[differs]), "count", ", unlike the unit's other rows; correct it")
    return np.asarray(by_life)


def _marked(table: RecordTable, entries: Array) -> Array:
    """A mask over the table that is true at these entries."""
    mask = np.zeros(len(table), bool)
    mask[entries] = True
    return mask


# A row for each life


def _whole_lives(table: RecordTable, rows: _Rows) -> _Stretches:
    """Each row as a life. Each is checked against the one before it in the same position."""
    order = np.lexsort((rows.sequence, rows.unit))
    same_position = np.diff(rows.unit[order]) == 0
    if "unit" not in table.roles and table.clock != "date":
        _check_not_one_unit_s_repairs(table, rows)
    if same_position.any():
        earlier, later = order[:-1][same_position], order[1:][same_position]
        if table.clock == "date":
            _check_installations_follow(table, rows, earlier, later)
        else:
            _refuse_repair_log(table, rows)
            _note_repeated_ages(table, rows.stop, earlier, later)
            _check_ages_restart(table, rows.stop, earlier, later)
    return _Stretches(order, np.arange(len(order)), rows.start[order], rows.stop[order])


def _check_installations_follow(table: RecordTable, rows: _Rows, earlier: Array, later: Array) -> None:
    """`earlier` and `later` pair the entries of successive lives in one position, here and below."""
    installed = rows.sequence
    too_soon = installed[later] < installed[earlier] + rows.stop[earlier] - _DAY_TOLERANCE
    fault = ", before the unit's last life ended; correct one, or name the units apart"
    table.refuse(_marked(table, later[too_soon]), "installed", fault)


def _note_repeated_ages(table: RecordTable, ages: Array, earlier: Array, later: Array) -> None:
    repeats = later[ages[later] == ages[earlier]]
    if len(repeats):
        table.dialect.note(f"{table.place(repeats[0])} repeats a unit and its age, and counts as another life")


def _runs_on(repairs_first: bool) -> str:
    """The options for a clock that may not restart. The likelier is first, which puts it in the command to try."""
    first, second = (_REPAIRS, _METER) if repairs_first else (_METER, _REPAIRS)
    return f"say {first}, {second}, or --clock age if it restarts"


def _speaks_of_repairs(table: RecordTable) -> bool:
    """Whether an event is called a repair, in English, French, German or Spanish."""
    words = table.column("event").cells.given if "event" in table.roles else ()
    return any(plain(word).startswith("repa") for word in words)


def _check_not_one_unit_s_repairs(table: RecordTable, rows: _Rows) -> None:
    """Check for rows that are called repairs, at rising ages, in a table that names no unit."""
    if table.dialect.options.clock or len(table) == 1 or (np.diff(rows.stop) < 0).any():
        return
    if _speaks_of_repairs(table):
        header, failed = table.roles[table.clock], rows.events == Event.FAILED
        suspicion = f"{header} rises from one repair to the next; say {_REPAIRS}, or --clock age if it restarts"
        if failed[:-1].all() and not failed[-1]:
            raise InputError(f"{table.sheet.name}: {suspicion}")
        warn_of_guess(table.dialect, suspicion, header)


def _refuse_repair_log(table: RecordTable, rows: _Rows) -> None:
    """Reject what looks like a log of repairs: each unit's only right-censored age is also its greatest."""
    if table.dialect.options.clock:
        return
    unended = (rows.events == Event.CENSORED) | (rows.events == Event.RUNNING)
    frame = pd.DataFrame({"unit": rows.unit, "age": rows.stop, "unended": unended})
    units = frame.groupby("unit").agg(rows=("age", "size"), oldest=("age", "max"), unended=("unended", "sum"))
    watched = units[units.unended == 1]
    is_oldest = frame.age[unended].groupby(frame.unit).max()[watched.index] == watched.oldest
    # Of n independent lives, the running one is the longest no more than once in n times.
    if is_oldest.all() and np.log(watched.rows).sum() > np.log(ODDS_OF_A_METER):
        remedy = _runs_on(repairs_first=not (rows.events == Event.REMOVED).any())
        raise InputError(f"{table.sheet.name}: each unit's last {table.roles[table.clock]} is its greatest; {remedy}")


def _check_ages_restart(table: RecordTable, ages: Array, earlier: Array, later: Array) -> None:
    """Check for ages that always increase. They are probably meter readings, unless the file is sorted by age."""
    are_repairs, header = _speaks_of_repairs(table), table.roles[table.clock]
    remedy = _runs_on(repairs_first=are_repairs)
    sorted_by_age = "date" not in table.roles and (np.diff(ages) >= 0).all()
    always_rises = (ages[later] >= ages[earlier]).all() and (ages[later] > ages[earlier]).mean() > _MOSTLY
    # n independent lives come in rising order, or in falling order, once in n! times.
    is_unlikely = sum(lgamma(lives + 1) for lives in np.bincount(table.key_numbers)) > np.log(ODDS_OF_A_METER)
    always_falls = (ages[later] <= ages[earlier]).all() and (ages[later] < ages[earlier]).mean() > _MOSTLY
    if always_falls and is_unlikely and not table.dialect.options.clock and (np.diff(ages) > 0).any():
        warn_of_guess(table.dialect, f"{header} always falls down a unit's rows, as in a log; {remedy}", header)
    if table.dialect.options.clock or not always_rises:
        return
    suspicion = f"{header} always rises from one life of a unit to the next; {remedy}"
    if sorted_by_age and not are_repairs:
        if is_unlikely and not table.key_numbers.any():  # the log of a single unit is in order of age too
            warn_of_guess(table.dialect, suspicion, header)
        return
    if is_unlikely:
        raise InputError(f"{table.place(later[0])}: {suspicion}")
    table.dialect.note(suspicion)


# A row for each stretch


def _join_stretches(table: RecordTable, rows: _Rows) -> _Stretches:
    """Join each unit's rows into lives."""
    is_cumulative = table.has_meter or (table.clock == "date" and "installed" not in table.roles)
    ends = ends_life(rows.events)
    if is_cumulative and not table.readings:  # without readings, only a removal can end a row
        ends |= rows.events == Event.CENSORED
    order = _stretch_order(table, rows, is_cumulative)
    first_of_life = _first_of_each_life(table, rows, order, ends, is_cumulative)
    life = np.cumsum(first_of_life) - 1
    start, stop = rows.start[order], rows.stop[order]
    if is_cumulative:
        origin = start[first_of_life][life]
        start, stop = start - origin, stop - origin
    return _Stretches(order, life, start, stop)


def _stretch_order(table: RecordTable, rows: _Rows, is_cumulative: bool) -> Array:
    """The entries in order of unit and then time."""
    unit = rows.unit
    if not is_cumulative:
        restarts = (np.bincount(unit, weights=rows.start == 0) > 1)[unit]
        if restarts.any():
            # Ages that restart say nothing of which life a row is in, so such units go by date or the file's order.
            dates = table.column("date").days if "date" in table.roles else np.zeros(len(unit))
            return np.lexsort((np.where(restarts, 0, rows.stop), np.where(restarts, dates, rows.start), unit))
    unit_steps = np.diff(unit)
    already_in_order = ((unit_steps > 0) | ((unit_steps == 0) & (np.diff(rows.start) > 0))).all()
    if already_in_order:  # as large files usually are, which spares the sort
        return np.arange(len(unit))
    return np.lexsort((rows.stop, rows.start, unit))


def _first_of_each_life(table: RecordTable, rows: _Rows, order: Array, ends: Array, is_cumulative: bool) -> Array:
    """Which of the ordered rows begin a life. Each row is checked against the one before it."""
    before, after = order[:-1], order[1:]
    same_unit = rows.unit[before] == rows.unit[after]
    previous_stop, start = rows.stop[before], rows.start[after]
    slack = _RELATIVE_TOLERANCE * abs(previous_stop)
    follows_end = same_unit & ends[before]
    overlaps = same_unit & (start < previous_stop - slack)
    if is_cumulative:
        renewed = follows_end
    else:
        renewed = follows_end & (start == 0)
        overlaps &= ~renewed

    if overlaps.any():
        pair = overlaps.argmax()
        remedy = "correct the ages, or tell its lives apart with a column life_id"
        _refuse_pair(table, before[pair], after[pair], "overlaps", remedy)
    outlives_end = follows_end & ~renewed
    if outlives_end.any():
        pair = outlives_end.argmax()
        remedy = "say --clock meter if it was replaced and the count ran on"
        _refuse_pair(table, before[pair], after[pair], "goes on after its end in", remedy)

    same_life = same_unit & ~renewed
    gaps = same_life & (start > previous_stop + slack)
    if gaps.any():
        table.dialect.note(f"gaps between a unit's stretches count as time not observed ({gaps.sum():,} of them)")
    return np.append(True, ~same_life)


def _refuse_pair(table: RecordTable, earlier: int, later: int, fault: str, remedy: str) -> NoReturn:
    raise InputError(
        f"{table.place(later)}: unit {table.units[later]}, from {table.column('start').text[later]}, {fault} "
        f"row {table.sheet.rows[earlier]}, which runs to {table.column(table.clock).text[earlier]}; {remedy}"
    )
