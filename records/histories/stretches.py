"""One table with a row for each life, or for each stretch of one."""

from math import lgamma

import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.vocabulary import Event
from .lives import Records
from .tables import RecordTable

ODDS_OF_A_METER = 100  # against lives rising in that order by chance


def from_rows(table: RecordTable) -> Records:
    stop, events = table.ends()
    odd = (events == Event.BEGUN) | (events == Event.READING)
    if odd.any():
        table.refuse(odd, "event", ", but each row here must end in a failure or not; correct it")
    unit = table.key_numbers
    if "start" in table.roles and (table.clock == "date" or not table.column("start").cells.is_dated):
        whole = False
        start = table.times("start", None if table.clock == "date" or np.bincount(unit).max() > 1 else 0.0)
    else:
        whole, start = True, np.zeros(len(table))
    if table.clock == "date" and "installed" in table.roles:
        origin = table.times("installed")
        start, stop = start if whole else np.maximum(start - origin, 0), stop - origin
        unit = pd.factorize(pd.MultiIndex.from_arrays([unit, origin]), sort=True)[0] if not whole else unit
        order_key = origin
    else:
        order_key = table.column("date").days if "date" in table.roles else np.arange(len(table))
    failed = events == Event.FAILED
    table.refuse(stop < start, table.clock, ", which is before the row's start; correct one")
    table.refuse(
        failed & (stop == start),
        table.clock,
        ", a failure with no time in service; give an earlier entry or a later age",
    )
    running = table.clock == "date" and "installed" not in table.roles
    running |= table.clock == "meter" or table.dialect.options.clock == "meter"
    if whole:
        order, fresh = np.lexsort((order_key, unit)), np.ones(len(unit), bool)
        _check_lives_of_a_position(table, order, stop, order_key)
    else:
        ending = events >= (Event.CENSORED if running and not table.readings else Event.REMOVED)
        order, fresh = _lives(table, unit, start, stop, ending, running)
    life, start, stop = np.cumsum(fresh) - 1, start[order], stop[order]
    if running and not whole:
        start, stop = start - start[fresh][life], stop - start[fresh][life]
    last = order[np.r_[fresh[1:], True]]
    counts = table.counts()
    if "count" in table.roles:
        table.refuse(
            _by_row(order, counts[order] != counts[last][life], len(order)),
            "count",
            ", unlike the unit's other rows; correct it",
        )
    replaced = pd.Series(table.units[last]).duplicated(keep="last").to_numpy() & (counts[last] == 1)
    return Records(
        life=life,
        start=start,
        stop=stop,
        columns={name: column.take(order) for name, column in table.readings.items()},
        unwatched=np.zeros(len(order), bool),
        units=table.units[last],
        failed=failed[last],
        in_service=(events[last] == Event.RUNNING) | ((events[last] == Event.CENSORED) & ~replaced),
        counts=counts[last],
        inspected=False,
        layout="a row for each life" if fresh.all() else "a row for each stretch of a life",
        roles=table.roles,
        time_unit=table.time_unit,
        notes=table.dialect.notes,
    )


def _by_row(order: Array, marks: Array, count: int) -> Array:
    rows = np.zeros(count, bool)
    rows[order] = marks
    return rows


def _check_lives_of_a_position(table: RecordTable, order: Array, ages: Array, origins: Array) -> None:
    same = np.diff(table.key_numbers[order]) == 0
    earlier, later = order[:-1][same], order[1:][same]
    if not len(later):
        return
    if table.clock == "date":
        overlapping = _by_row(later, origins[later] < origins[earlier] + ages[earlier] - 1e-6, len(order))
        table.refuse(
            overlapping, "installed", ", before the unit's last life ended; correct one, or name the units apart"
        )
        return
    if (twice := ages[later] == ages[earlier]).any():
        table.dialect.note(f"{table.place(later[twice][0])} repeats a unit and its age, and counts as another life")
    # Lives that always grow longer are probably readings of a meter, unless the file is just sorted by age.
    sorted_by_age = "date" not in table.roles and (np.diff(ages) >= 0).all()
    if table.dialect.options.clock or sorted_by_age or (ages[later] <= ages[earlier]).any():
        return
    doubt = (
        f"{table.roles[table.clock]} always rises from one life of a unit to the next; say --clock meter if it runs on"
    )
    if sum(lgamma(count + 1) for count in np.bincount(table.key_numbers)) > np.log(ODDS_OF_A_METER):
        raise InputError(f"{table.place(later[0])}: {doubt} through replacements, or --clock age if not")
    table.dialect.note(doubt)


def _lives(
    table: RecordTable, unit: Array, start: Array, stop: Array, ending: Array, running: bool
) -> tuple[Array, Array]:
    """The rows in order, and which of them begin a life."""
    in_order = ((np.diff(unit) > 0) | ((np.diff(unit) == 0) & (np.diff(start) > 0))).all()
    order = np.arange(len(unit)) if in_order else np.lexsort((stop, start, unit))
    if not running:
        # Ages that restart say nothing of which life a row is in, so such units keep the file's order.
        restarts = np.bincount(unit, start == 0) > 1
        dated = table.column("date").days if "date" in table.roles else np.zeros(len(unit))
        if restarts.any():
            order = np.lexsort((np.where(restarts[unit], 0, stop), np.where(restarts[unit], dated, start), unit))
    before, after = order[:-1], order[1:]
    same = unit[before] == unit[after]
    renewed = same & ending[before] & (running or start[after] == 0)
    slack = 1e-9 * abs(stop[before])
    overlapping = same & (start[after] < stop[before] - slack) & (running | ~renewed)
    for bad, fault, remedy in (
        (overlapping, "overlaps", "correct the ages, or tell its lives apart with a column life_id"),
        (
            same & ending[before] & ~renewed,
            "goes on after its end in",
            "say --clock meter if it was replaced and the count ran on",
        ),
    ):
        if bad.any():
            earlier, row = before[bad][0], after[bad][0]
            raise InputError(
                f"{table.place(row)}: unit {table.units[row]}, from {table.column('start').text[row]}, {fault} "
                f"row {table.sheet.rows[earlier]}, which runs to {table.column(table.clock).text[earlier]}; {remedy}"
            )
    gaps = same & ~renewed & (start[after] > stop[before] + slack)
    if gaps.any():
        table.dialect.note(f"gaps between a unit's stretches count as time not observed ({gaps.sum():,} of them)")
    return order, np.r_[True, ~same | renewed]
