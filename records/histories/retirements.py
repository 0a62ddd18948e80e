"""End the last life of each asset that was retired, according to the register or to its work orders."""

import attrs
import numpy as np
import pandas as pd

from ..reading.sheets import Sheet
from ..reading.vocabulary import Event, event_of, have_status, says_no, suggests
from .lives import Records
from .observation import DAY_TOLERANCE, ages_on, calendar_of, censored_at
from .recognition import is_log
from .sheet_editing import listed, warn_of_guess
from .tables import RecordTable

_MOST_STATUSES = 30  # a column with more words is free text
# A position may have been retired if it has gone this many times the longest of enough ended lives with no order.
_SILENT_LIVES = 2
_LEAST_ENDED_LIVES = 30


def retirements_in_register(register: Sheet, unit: str) -> tuple[pd.Series, list[str]]:
    """By entry, the day on which each retired unit left service, or NaN; and the headers that say so."""
    retired, days, headers = np.zeros(len(register.rows), bool), np.full(len(register.rows), np.nan), []
    for header, column in register.columns.items():
        words = column.cells.labels
        if suggests(header, "retirement") and column.cells.is_dated:
            days = np.fmin(days, column.days)
            marked = ~np.isnan(column.days)
        elif header == unit or len(words) > _MOST_STATUSES:
            continue
        elif suggests(header, "retirement"):
            marked = np.array([event_of(word, False, {"x": "failure"}) == Event.FAILED for word in words])[column.codes]
        elif suggests(header, "says_running") and says_no(words).any():
            marked = says_no(words)[column.codes]
        else:
            marked = (have_status(words, "retired") | (have_status(words, "idle") & suggests(header, "any_status")))[
                column.codes
            ]
        if marked.any():
            retired |= marked
            headers.append(header)
    return pd.Series(days)[retired], headers


def retirements_in_orders(table: RecordTable) -> pd.Series:
    """The day on which each retired unit left service, NaN if its orders only give its present status."""
    found = [pd.Series(dtype=float)]
    if table.clock != "date" or "unit" not in table.roles:
        return found[0]
    for header, column in table.sheet.columns.items():
        if len(column.cells.labels) > _MOST_STATUSES or header == table.roles["unit"]:
            continue
        marked = have_status(column.cells.labels, "retired")[column.codes]
        if not marked.any() or not is_log(table):
            continue
        days = pd.Series(table.column("date").days, table.units)
        is_last = (days == days.groupby(level=0).transform("max")).to_numpy()
        on_every_row = pd.Series(marked, table.units).groupby(level=0).transform("all").to_numpy()
        if header != table.roles.get("event") and on_every_row[marked].all() and not marked.all():
            found += [days[marked] * np.nan] if suggests(header, "any_status") else []
        elif is_last[marked].all():  # if any was followed by more work, the word is for the unit and not its position
            found.append(days[marked])
            warn_of_guess(
                table.dialect,
                f"units whose last order says {column.text[marked][0]!r} are taken to have left service for good: "
                f"{listed(table.units[marked])}; change that word where a new unit took the place",
                header,
            )
    return pd.concat(found).groupby(level=0).min()


def with_retirements(records: Records, events: RecordTable, retired: pd.Series) -> Records:
    """The records with none of these units in service. `retired` has their last days."""
    if retired.empty:
        return records
    names = pd.Index(records.units)
    ending = names.isin(retired.index) & records.in_service
    if events.clock != "date":
        _note(events, names[ending])
        return attrs.evolve(records, in_service=records.in_service & ~ending)
    days = retired.reindex(names).to_numpy()
    ending &= ~(np.floor(days) > calendar_of(records).today.astype(float))
    final_age, last_record = ages_on(records, days), records.start[records.last]
    undated = ending & ~(final_age > records.entry - 1)  # a date without its time may be a little early
    if undated.any():
        warn_of_guess(
            events.dialect,
            "retired units with no date of retirement after their last order count only until their last record: "
            f"{listed(names[undated].unique())}; give the dates in a column Retired of the register",
        )
    _note(events, names[ending & ~undated])
    final_age = np.where(undated, last_record, np.minimum(final_age, records.age))
    ended = attrs.evolve(records, in_service=records.in_service & ~ending)
    never_ran = ending & (final_age <= records.entry + DAY_TOLERANCE)
    return censored_at(ended, np.select([never_ran, ending], [-np.inf, final_age], np.inf))


def warn_of_silent_units(records: Records, events: RecordTable) -> None:
    """Warn of positions whose orders stopped long ago, as they do after a retirement that was not recognised."""
    ended = ~records.in_service
    if ended.sum() < _LEAST_ENDED_LIVES:
        return
    names = pd.Index(records.units)
    last_reading = records.start[records.last]
    silent = records.in_service & (records.age - last_reading > _SILENT_LIVES * records.age[ended].max())
    silent &= names.isin(names[ended])
    if silent.any():
        warn_of_guess(
            events.dialect,
            f"these units count as in service, but have had no order for over {_SILENT_LIVES} times the longest life "
            f"that ended: {listed(names[silent])}. If they were retired the fit is wrong, so give the dates in a "
            "column Retired of an asset register",
        )


def _note(events: RecordTable, names: pd.Index) -> None:
    if len(names):
        events.dialect.note(f"retired units are no longer in service: {listed(names.unique())}")
