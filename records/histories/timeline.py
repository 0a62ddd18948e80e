"""The rows of events and inspections, put in order and cut into lives."""

from typing import Any

import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..reading.vocabulary import Event
from .tables import RecordTable

_READ_AFTER_END = "is read after its life ended; correct the age, or say --clock meter if the count ran on"


class Log:
    """Every row of both tables. `frame` has the unit's number, the time, the event, the table and the entry in it."""

    def __init__(self, events: RecordTable, inspections: RecordTable | None) -> None:
        self.tables = [events] if inspections is None else [events, inspections]
        self.note, clock = events.dialect.note, events.dialect.options.clock
        for table in self.tables:
            if "unit" not in table.roles:
                raise InputError(f"{table.sheet.name}: no column names the unit; give one with --column unit=NAME")
        self.dated = events.clock != "date" and all("date" in table.roles for table in self.tables)
        frame = pd.concat([part for place in range(len(self.tables)) for part in self._parts(place)], ignore_index=True)
        frame["unit"] = pd.factorize(frame.pop("key"))[0]
        self.frame = frame
        begun = frame.time[frame.event == Event.BEGUN]
        self.running = events.clock == "date" or clock == "meter"
        self.running |= clock is None and (events.clock == "meter" or bool((begun > 0).any()))
        if self.running:
            self.note(
                f"{events.roles[events.clock]} runs on through replacements, so ages count from each life's beginning"
            )
        if self.running and self.dated:
            self.frame = frame = frame.sort_values(["unit", "date", "time"], ignore_index=True)
            self.refuse(
                frame.time.groupby(frame.unit).diff() < 0,
                "reads less than on an earlier date; correct one of the two, or say --clock age if it restarts",
            )

    def _parts(self, place: int) -> list[Any]:
        table = self.tables[place]
        if place:
            time, event = table.times(table.clock), np.full(len(table), Event.READING)
        else:
            time, event = table.ends(may_be_blank=len(self.tables) == 1)
        event = np.where(event == Event.CENSORED, Event.REMOVED, event)
        if len(self.tables) == 1 and table.readings and table.has_events:
            flags = table.column("event" if "event" in table.roles else "censored").text
            event = np.where((event == Event.REMOVED) & is_flag(flags), Event.READING, event)
        keys = table.keys if all("life" in one.roles for one in self.tables) else table.units
        part = pd.DataFrame({"key": keys, "time": time, "event": event, "table": place, "entry": np.arange(len(table))})
        if self.dated:
            part["date"] = table.column("date").days
            table.refuse(np.isnan(part.date.to_numpy()), "date", "; fill it in, or give --column date=none")
        origin = next((role for role in ("installed", "start") if role in table.roles), None)
        if origin and table.clock == "date":
            return [part, part.assign(time=table.times(origin), event=Event.BEGUN).drop_duplicates(["key", "time"])]
        return [part]

    def refuse(self, bad: Any, fault: str) -> None:
        if np.any(bad):
            row = self.frame[np.asarray(bad)].iloc[0]
            table, entry = self.tables[int(row.table)], int(row.entry)
            when = f"{table.roles[table.clock]} {table.column(table.clock).text[entry]}"
            raise InputError(f"{table.place(entry)}: unit {table.units[entry]} at {when} {fault}")

    def cut_into_lives(self) -> None:
        """Order the rows, number their lives, and give each its age."""
        self.frame["ends"] = self.frame.event.isin([Event.REMOVED, Event.FAILED])
        if self.running or self.dated:
            self._cut_by_time("time" if self.running else "date")
        else:
            self._cut_by_file_order()
        frame = self.frame
        frame["age"] = (
            np.round(frame.time - frame.origin, 9) if self.tables[0].clock == "date" else frame.time - frame.origin
        )
        ended = frame.age.where(frame.ends).groupby(frame.life).transform("min")
        self.refuse(
            frame.age > ended,
            _READ_AFTER_END,
        )
        self.refuse(
            (frame.event == Event.FAILED) & (frame.age == 0),
            "fails with no time in service; correct it, or delete a repeated row",
        )
        self.frame = frame.sort_values(["life", "age", "ends"], kind="stable", ignore_index=True)

    def _cut_by_time(self, key: str) -> None:
        frame = self.frame
        frame = frame[~((frame.event == Event.BEGUN) & frame.duplicated(["unit", "event", key]))].copy()
        tied_end = frame.time.where(frame.ends).groupby([frame.unit, frame[key]]).transform("max")
        if self.running:
            # A reading at a replacement is the new unit's first if a life follows, unless it is one of two.
            follows = frame.time.groupby(frame.unit).transform("max") > frame.time
            follows |= (frame.event == Event.BEGUN).groupby([frame.unit, frame.time]).transform("any")
            earlier = tied_end.notna() & (~follows | frame.duplicated(["unit", "time", "event"], keep="last"))
        else:
            earlier = frame.time >= tied_end / 2
        frame["rank"] = np.select([frame.ends, frame.event == Event.BEGUN, earlier], [1, 2, 0], 3)
        self.frame = frame = frame.sort_values(["unit", key, "rank", "time"], kind="stable", ignore_index=True)
        first, begun = frame.unit != frame.unit.shift(), frame.event == Event.BEGUN
        after_end = frame.ends.shift(fill_value=False) & ~first
        self.refuse(
            begun & ~first & ~after_end & (frame[key] > frame[key].shift()),
            "begins a life while the last has not ended; add that life's end",
        )
        fresh = first | after_end
        frame["life"] = np.cumsum(fresh) - 1
        read_on = after_end & (frame.event == Event.READING)
        if not self.running:
            self.refuse(
                read_on & (frame.time > frame.time.shift()),
                _READ_AFTER_END,
            )
            frame["origin"] = 0.0
            return
        # Where renewals are marked, a reading with no mark before it is a mistake and not a new life.
        later_begun = (begun & ~first).any() or not (after_end & frame.ends.groupby(frame.life).transform("any")).any()
        if begun.any() and later_begun:
            self.refuse(read_on, "is read after its life ended; correct it, or add a begin event (B) for the new unit")
        if self.tables[0].clock == "date":
            self.refuse(
                first & ~begun,
                "has no beginning before it, so its age is unknown; add a begin event (B) or an installed column",
            )
        elif (begun & first & (frame.time > 0)).any():
            self.refuse(
                first & ~begun & (frame.time > 0),
                "has no begin event, unlike other units, so its age is unknown; add one",
            )
        elif unbegun := int((first & ~begun).sum()):
            self.note(
                f"with no begin event, first lives are taken to start at a meter reading of 0 ({unbegun:,} of them)"
            )
        if not (begun & ~first).any() and (idle := int((frame.ends & (frame.unit != frame.unit.shift(-1))).sum())):
            self.note(f"no life is counted after a last row that is a replacement ({idle:,} units); add a running row")
        origin = np.select([begun, after_end], [frame.time, frame.time.shift()], 0.0)
        frame["origin"] = origin[fresh][frame.life]

    def _cut_by_file_order(self) -> None:
        """With ages that restart and no dates, a unit's lives can only be told apart by the order of its rows."""
        frame = self.frame = self.frame.sort_values("unit", kind="stable", ignore_index=True)
        own = frame.table == 0
        endings = frame.ends.groupby(frame.unit).transform("sum")
        readings = frame[~own] if len(self.tables) == 2 else frame[frame.event == Event.READING]
        step = readings.time.groupby(readings.unit).diff()
        young = np.maximum(1.5 * step[step > 0].median(), readings.time.groupby(readings.unit).transform("first"))
        falls = (step < 0).groupby(readings.unit).cumsum()
        in_order = (falls <= endings[readings.index]).all() and (readings.time <= young)[step < 0].all()
        number = (frame.ends.groupby(frame.unit).cumsum() - frame.ends).where(own, 0)
        if len(self.tables) == 2:
            number[readings.index] = falls if in_order else 0
            lives_read = number.where(~own).groupby(frame.unit).transform("max") + 1
            self.refuse(
                frame.ends & (endings > 1) & (lives_read < endings),
                "ends one of several lives, and its readings cannot be shared among them; "
                "put the rows in order of time, add a date or life_id column to both tables, or say --clock meter",
            )
        if len(self.tables) == 1 and not in_order:
            self.refuse(
                frame.ends & (endings > 1),
                "ends one of several lives, and the rows are not in order; sort them, or add a date or life_id column",
            )
            number *= 0
        lone = (endings == 1) & ~((number > 0) & (frame.event != Event.BEGUN)).groupby(frame.unit).transform("any")
        number = number.mask(lone & ~(frame.event == Event.BEGUN).groupby(frame.unit).transform("sum").gt(1), 0)
        frame["life"], frame["origin"] = frame.groupby([frame.unit, number]).ngroup(), 0.0


def is_flag(words: Array) -> Array:
    """Whether each is a yes or no, which unlike "suspended" need not mean that a life ended."""
    return np.asarray(pd.Series(words).str.fullmatch(r"(?i)[01]([.,]0*)?|true|false|yes|no|y|n"), bool)
