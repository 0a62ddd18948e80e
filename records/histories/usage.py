"""Estimate each position's rate of use from its dated rows, and build the records' `Calendar`.

A *dated age* is a row with a `life`, its `age` and the `day`. If age is not calendar time, the rate of use is

    pace = age gained / days passed

over the year before the position's last dated age.
"""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from .ambiguities import AGE_SLACK
from .calendar import DAYS_IN, Calendar, as_dates
from .lives import Records
from .tables import RecordTable

RECENT_DAYS = 365  # covers every season
FEWEST_DAYS = 28  # over a shorter time, a weekend or a brief stoppage would distort the rate of use


def with_exact_calendar(records: Records, final_day: Array, today: float) -> Records:
    """Add a calendar to records whose ages come from dates. `final_day` is when each life had its recorded age."""
    return _with_calendar(records, today, final_day, np.ones(len(final_day)))


def dated_ages_in(table: RecordTable, entries: Array, life: Array, age: Array) -> pd.DataFrame:
    """The dated ages at these entries of a table whose clock is not the date. An installation has age zero."""
    ages = {"date": age, "installed": np.zeros(len(age)), "start": np.zeros(len(age))}
    found = [pd.DataFrame({"life": life[:0], "age": age[:0], "day": np.empty(0)})]
    for role in (role for role in ages if role in table.roles):
        if role == "start" and not table.column(role).cells.is_dated:
            continue
        try:
            rows = pd.DataFrame({"life": life, "age": ages[role], "day": table.column(role).days[entries]})
        except InputError as error:  # the ages are still usable without the dates
            table.dialect.note(f"{table.roles[role]} gives no due dates: {error}")
            continue
        if role != "date":  # a date repeated over a position's lives belongs to the first of them
            rows = rows[~pd.DataFrame({"unit": table.units[entries], "day": rows.day}).duplicated()]
        found.append(rows.dropna())
    return pd.concat(found, ignore_index=True)


def with_usage_calendar(records: Records, dated_ages: Sequence[pd.DataFrame], table: RecordTable) -> Records:
    """Add a calendar to records of ages or meter readings, if their dated ages determine a rate of use."""
    seen = pd.concat(dated_ages, ignore_index=True)
    if seen.empty:
        return records
    stated = table.dialect.options.as_of is not None
    today = table.as_of if stated else max(float(seen.day.max()), table.dialect.last_filtered_day)
    last = seen.sort_values(["age", "day"]).groupby("life").last().reindex(range(len(records.units)))
    last_day, undated_age = last.day.to_numpy(), records.age - last.age.to_numpy()
    # An undated age of a unit in service is its age today. Installations alone do not say when that is.
    current = records.in_service & (undated_age != 0)
    if stated or (seen.age > 0).any():
        lives = np.flatnonzero(current)
        seen = pd.concat([seen, pd.DataFrame({"life": lives, "age": records.age[lives], "day": today})])
    gained, days = _recent_use(records, seen)
    pooled_pace = gained.sum() / days.sum() if days.any() else np.nan

    days_in_unit = DAYS_IN.get(records.time_unit, 0)
    if days_in_unit >= 1 and (np.isnan(pooled_pace) or abs(pooled_pace * days_in_unit - 1) <= AGE_SLACK):
        final_day = last_day + undated_age * days_in_unit
        today = today if stated else max(float(np.nanmax(final_day)), table.dialect.last_filtered_day)
        final_day[np.isnan(final_day) & records.in_service] = today
        return _with_calendar(records, today, final_day, np.full(len(final_day), 1 / days_in_unit))
    if not pooled_pace > 0:
        table.dialect.note("the dates do not show how fast units age, so there are no due dates")
        return records
    pace = np.divide(gained, days, out=np.full(len(days), pooled_pace), where=days >= FEWEST_DAYS)
    pace = pace[records.positions()[0]]
    undated_days = np.divide(undated_age, pace, out=np.zeros(len(pace)), where=pace > 0)
    return _with_calendar(records, today, np.where(current, today, last_day + undated_days), pace)


def _with_calendar(records: Records, today: float, final_day: Array, pace: Array) -> Records:
    return attrs.evolve(records, calendar=Calendar(as_dates(np.array([today]))[0], final_day, records.age, pace))


def _recent_use(records: Records, seen: pd.DataFrame) -> tuple[Array, Array]:
    """For each position, the age gained and the days passed in the `RECENT_DAYS` up to its last dated age."""
    position_of, sizes = records.positions()
    seen = seen.assign(position=position_of[seen.life]).sort_values(["position", "day", "life", "age"])
    position, life, age, day = (seen[name].to_numpy() for name in ("position", "life", "age", "day"))
    recent_from = seen.groupby("position").day.transform("max").to_numpy()[1:] - RECENT_DAYS

    # A step runs from one dated age to the next, and may cross a replacement.
    before, after = life[:-1], life[1:]
    began_at = records.entry[after] if records.repaired else 0.0
    gained = np.where(before == after, np.diff(age), records.age[before] - age[:-1] + age[1:] - began_at)
    follows = (np.diff(position) == 0) & ((before == after) | ~records.in_service[before]) & (gained >= 0)
    days = np.diff(day)
    recent_days = np.minimum(days, day[1:] - recent_from)
    share = np.divide(recent_days, days, out=np.ones(len(days)), where=days > 0)
    counted = follows & (day[1:] > recent_from)
    own = position[1:][counted]
    total_gained = np.bincount(own, (share * gained)[counted], len(sizes))
    return total_gained.astype(float), np.bincount(own, recent_days[counted], len(sizes)).astype(float)
