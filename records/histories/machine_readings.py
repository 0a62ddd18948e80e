"""Prepare the readings of whole machines: average frequent ones, count recent alarms, and give them to each part."""

import attrs
import numpy as np
import pandas as pd

from ...mdp.numerics.arrays import Array
from ..reading.sheets import Sheet
from .separate_logs import PlantLog
from .sheet_editing import as_written, column_at, column_like, sheet_at, with_column
from .tables import RecordTable

MOST_STRETCHES = 250_000  # with more, a fit with covariates takes minutes and learns little more
ALARM_DAYS = 7  # alarms are counted over this long, or over the usual gap between readings if that is longer
MOST_ALARM_CODES = 12  # rarer codes are counted together
_PERIODS = {"hour": 1 / 24, "6 hours": 1 / 4, "day": 1.0, "week": 7.0, "30 days": 30.0}
_PERIOD_DECIMALS = 6  # so that rounding error does not move a reading at the end of a period into the next


def averaged(readings: RecordTable, copies: int) -> RecordTable:
    """The readings as means over periods, if there are too many once each is given to `copies` parts.

    A mean is dated at its period's last reading, so it holds nothing that was not known by then.
    """
    if readings.clock != "date" or len(readings) * copies <= MOST_STRETCHES:
        return readings
    days, unit = readings.times("date"), readings.column("unit").codes.astype(np.int64)
    for name, length in _PERIODS.items():  # noqa: B007
        period = np.ceil(np.round((days - np.floor(days.min())) / length, _PERIOD_DECIMALS)).astype(np.int64)
        group, distinct = pd.factorize(unit * (period.max() + 1) + period)
        if len(distinct) * copies <= MOST_STRETCHES:
            break
    if len(distinct) == len(readings):
        return readings
    readings.dialect.note(f"the {len(readings):,} rows of {readings.sheet.name} are averaged over each {name}")
    last = pd.Series(days).groupby(group).idxmax().to_numpy()
    rows, columns = readings.sheet.rows[last], {}
    for header, column in readings.sheet.columns.items():
        if header in readings.roles.values() or not column.cells.is_numeric:
            columns[header] = column_at(column, last)
        else:
            means = pd.Series(column.cells.readable_numbers[column.codes]).groupby(group).mean()
            columns[header] = column_like(column, header, means.to_numpy(), rows)
    return attrs.evolve(readings, sheet=Sheet(readings.sheet.name, columns, rows))


def regular_moments(events: RecordTable, alarms: list[PlantLog], copies: int) -> RecordTable:
    """A table with no readings, and a row for each machine at each of the times at which its alarms are counted."""
    dialect, machines = events.dialect, events.column("unit").cells.labels
    days = np.concatenate([log.table(dialect).times("date") for log in alarms])
    first, last = np.floor(days.min()), events.as_of if dialect.options.as_of else max(days.max(), events.as_of)
    step = max(np.ceil((last - first) * len(machines) * copies / MOST_STRETCHES), 1)
    grid = np.r_[np.arange(first, last, step), last]
    rows = np.zeros(len(grid) * len(machines), int)  # they are no rows of the file
    dates = column_like(events.column("date"), events.roles["date"], np.tile(as_written(grid), len(machines)), rows)
    sheet = Sheet(alarms[0].sheet.name, {events.roles["date"]: dates}, rows)
    sheet = with_column(sheet, events.roles["unit"], np.repeat(machines, len(grid)))
    return RecordTable(sheet, {role: events.roles[role] for role in ("unit", "date")}, dialect)


def with_alarm_counts(readings: RecordTable, log: PlantLog) -> RecordTable:
    """The readings with a column for each code, which counts the machine's alarms in the days before each reading."""
    dialect, alarms = readings.dialect, log.table(readings.dialect)
    machines = pd.Index(readings.column("unit").cells.labels)
    machine, days = readings.column("unit").codes, readings.times("date")
    alarmed, alarm_days = machines.get_indexer(alarms.units), alarms.times("date")
    dialect.leave_out(log.sheet.name, "of a machine with no readings or events", log.sheet.rows[alarmed < 0])
    for header in log.others.keys() - {log.label}:
        dialect.leave_out(log.sheet.name, "only the alarms are counted", column=header)
    gaps = pd.Series(days).sort_values().groupby(pd.Series(machine)).diff()
    window = max(ALARM_DAYS, round(np.nan_to_num(gaps.median())))

    # Each machine's days are laid after those of the one before, so that one search serves them all.
    span = np.ptp(np.r_[days, alarm_days]) + 2 * window
    moments, alarm_moments = machine * span + days, alarmed * span + alarm_days
    unlogged = days < np.floor(alarm_days.min()) - window
    sheet, codes = readings.sheet, _codes(log)
    for code in sorted(set(codes)):
        own = np.sort(alarm_moments[(codes == code) & (alarmed >= 0)])
        counts = np.searchsorted(own, moments) - np.searchsorted(own, moments - window)
        sheet = with_column(sheet, f"{code} (last {window} days)", np.where(unlogged, np.nan, counts))
    dialect.note(f"the alarms in {log.sheet.name} are counted over the {window} days before each reading")
    return attrs.evolve(readings, sheet=sheet)


def _codes(log: PlantLog) -> Array:
    """The name under which each alarm is counted."""
    if log.label is None:
        return np.full(len(log.sheet.rows), "alarms", object)
    column = log.sheet.columns[log.label]
    codes = pd.Series(column.text, dtype=object)
    common = codes.isin(codes[~column.missing].value_counts().index[:MOST_ALARM_CODES])
    names = f"{log.label} " + codes if column.cells.is_numeric else codes.str.replace(r"[,()]", " ", regex=True)
    return np.asarray(names.where(common, "other alarms"))


def parts_per_machine(events: RecordTable) -> int:
    """The mean number of parts of a machine, rounded up."""
    return int(np.ceil(len(set(events.units)) / len(events.column("unit").cells.labels)))


def for_each_part(readings: RecordTable, events: RecordTable) -> RecordTable:
    """The readings by part. Those that name no part are of the whole machine, and apply to each of its parts."""
    if events.part is None or "unit" not in readings.roles:
        return readings
    if events.part in readings.sheet.columns:
        return attrs.evolve(readings, part=events.part)
    parts = pd.DataFrame({"unit": events.column("unit").text, "part": events.sheet.columns[events.part].text})
    rows = pd.DataFrame({"unit": readings.units, "entry": np.arange(len(readings))}).merge(parts.drop_duplicates())
    if rows.empty:  # the tables share no unit, which is refused later
        return readings
    dialect, sheet = readings.dialect, readings.sheet
    dialect.leave_out(sheet.name, "of a machine with no events", np.delete(sheet.rows, rows.entry))
    dialect.note(f"a machine's readings apply to each {events.part}")
    sheet = with_column(sheet_at(sheet, rows.entry.to_numpy()), events.part, rows.part.to_numpy(object))
    return attrs.evolve(readings, sheet=sheet, part=events.part)
