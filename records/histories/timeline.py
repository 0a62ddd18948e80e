"""`Log`: the rows of the events and the inspections, combined in one DataFrame."""

import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.vocabulary import Event
from .events import ends_life, flagged_rows, found_rows, times_and_events
from .roles import is_outcome
from .tables import RecordTable

EVENTS_TABLE = 0  # places in `Log.tables`
INSPECTIONS_TABLE = 1


class Log:
    """Every row of a table of events and of its inspections, or of one table that holds both.

    Attributes
    ----------
    events : RecordTable
        The table of events.
    inspections : RecordTable or None
        The table of inspections, if they are apart from the events.
    tables : list of RecordTable
        The one or two tables, events first.
    is_cumulative : bool
        Whether the clock keeps running through replacements, as a calendar or a meter does.
    are_orders : bool
        Whether the events are work orders, whose lives `work_orders` has marked.
    today : float
        On a calendar, the day up to which units in service have run.
    has_dates : bool
        Whether each row has a date beside its age or meter reading, by which rows can be put in order.
    frame : DataFrame
        A row for each moment. `unit` is the unit's number, `time` what the clock read, `event` an `Event`, and `ends`
        whether that ends a life. `table` and `entry` say where the row came from. `date` is there if `has_dates`.
        `split_into_lives` adds `life`, `origin` and `age`.
    """

    def __init__(self, events: RecordTable, inspections: RecordTable | None) -> None:
        self.events = events
        self.inspections = inspections
        self.tables = [events] if inspections is None else [events, inspections]
        for table in self.tables:
            if "unit" not in table.roles:
                raise InputError(f"{table.sheet.name}: no column names the unit; give one with --column unit=NAME")
        self.has_dates = events.clock != "date" and all("date" in table.roles for table in self.tables)
        self.frame = self._gathered_rows()
        self.are_orders = False
        self.today = max(table.as_of for table in self.tables) if events.clock == "date" else np.nan
        self.is_cumulative = self._clock_is_cumulative()
        if self.is_cumulative and events.clock != "date":
            self.note(
                f"{events.roles[events.clock]} runs on through replacements, so ages count from each life's beginning"
            )
        if self.is_cumulative and self.has_dates:
            self._check_meter_rises()

    @property
    def readings_table(self) -> RecordTable:
        """The table that holds the readings."""
        return self.events if self.inspections is None else self.inspections

    def note(self, text: str) -> None:
        """Record an assumption."""
        self.events.dialect.note(text)

    def refuse(self, bad: Array | pd.Series, fault: str) -> None:
        """Raise InputError for the first row of `frame` that is bad, if any is. `fault` ends the sentence."""
        if not np.any(bad):
            return
        row = self.frame[np.asarray(bad)].iloc[0]
        table = self.tables[int(row.table)]
        entry = int(row.entry)
        when = f"{table.roles[table.clock]} {table.column(table.clock).text[entry]}"
        raise InputError(f"{table.place(entry)}: unit {table.units[entry]} at {when} {fault}")

    def _gathered_rows(self) -> pd.DataFrame:
        times, events = self._times_and_events()
        parts = self._rows_of(EVENTS_TABLE, times, events)
        if self.inspections is not None:
            times = self.inspections.times(self.inspections.clock)
            parts += self._rows_of(INSPECTIONS_TABLE, times, np.full(len(times), Event.READING))
        frame = pd.concat(parts, ignore_index=True)
        frame["unit"], _ = pd.factorize(frame.pop("key"))
        frame["ends"] = ends_life(frame.event.to_numpy())
        return frame

    def _times_and_events(self) -> tuple[Array, Array]:
        """The events table's times and events, with "not failed" resolved into a removal or a reading."""
        table = self.events
        holds_inspections = self.inspections is None
        times, events = times_and_events(table, may_be_blank=holds_inspections)
        events = np.where(events == Event.CENSORED, Event.REMOVED, events)
        has_readings = found_rows(table).any() or any(not is_outcome(header) for header in table.readings)
        if holds_inspections and has_readings and table.has_events:
            events = np.where((events == Event.REMOVED) & flagged_rows(table), Event.READING, events)
        return times, events

    def _rows_of(self, place: int, times: Array, events: Array) -> list[pd.DataFrame]:
        """One table's rows, and a begin event for each installation date that it gives."""
        table = self.tables[place]
        lives_are_numbered = all("life" in one.roles for one in self.tables)
        keys = table.keys if lives_are_numbered else table.units
        rows = pd.DataFrame(
            {"key": keys, "time": times, "event": events, "table": place, "entry": np.arange(len(table))}
        )
        if self.has_dates:
            days = table.column("date").days
            table.refuse(np.isnan(days), "date", "; fill it in, or give --column date=none")
            rows["date"] = days
        blank = np.nan if table.registered else None  # a register need not know every unit
        for role in ("installed", "start"):
            if table.clock == "date" and role in table.roles:
                beginnings = rows.assign(time=table.times(role, blank), event=Event.BEGUN)
                return [rows, beginnings.dropna(subset="time").drop_duplicates(["key", "time"])]
        return [rows]

    def _clock_is_cumulative(self) -> bool:
        if self.events.clock == "date":
            return True
        stated = self.events.dialect.options.clock
        if stated is not None:
            return stated == "meter"
        beginnings = self.frame.time[self.frame.event == Event.BEGUN]
        return self.events.clock == "meter" or bool((beginnings > 0).any())  # an age would begin at zero

    def _check_meter_rises(self) -> None:
        self.frame = self.frame.sort_values(["unit", "date", "time"], ignore_index=True)
        self.refuse(
            self.frame.time.groupby(self.frame.unit).diff() < 0,
            "reads less than on an earlier date; correct one of the two, or say --clock age if it restarts",
        )
