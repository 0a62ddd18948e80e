"""The work list as a file: text with the columns of `Advice.units`, or a spreadsheet for people to read."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..advice.planning.forecast import Forecast, Period, Spread
from ..advice.reasons.alarms import AlarmLimits
from ..advice.result import StudyResult
from ..advice.storage import SheetColumn, is_workbook, write_table, write_workbook
from ..models.formatting import Table, Units
from ..models.formatting.words import in_money
from .wording.alarms import alarm_table, alarmed_reading
from .wording.plans import spares_table

DATE_FORMAT = "yyyy-mm-dd"
USUAL_DIGITS = 3  # of a column's median, which sets the decimals of all its cells
FEWEST_DIGITS = 2  # that a small number keeps, so that it does not become zero
MOST_PERCENT_DECIMALS = 3
ENDS: dict[Literal["mean", "p05", "p95"], str] = {"mean": "", "p05": ", low", "p95": ", high"}


def write_work_list(
    listed: pd.DataFrame,
    path: str | os.PathLike[str],
    units: Units,
    parts: Mapping[str, StudyResult],
    warnings: Sequence[str],
) -> None:
    """Write one work list, or that of several groups. `parts` has the advice by group, or under "" with no groups."""
    if not is_workbook(path):
        write_table(_for_programs(listed), path)
        return
    first = next(iter(parts.values()))
    records, forecast = first.records, first.joint_forecast or first.forecast
    limits = {name: one.alarm_limits for name, one in parts.items() if one.alarm_limits}
    spares = {name: table for name, one in parts.items() if (table := spares_table(one.spares, units))}
    sheets = {"Decisions": _work_columns(listed, units)}
    if warnings:
        sheets["Warnings"] = [SheetColumn("Warning", warnings)]
    if forecast:
        sheets["Forecast"] = _forecast_columns(forecast, units)
    if spares:
        sheets["Spares"] = _spares_columns(spares)
    if limits:
        sheets["Alarm limits"] = _alarm_columns(limits, units)
    today = None if records.calendar is None else records.calendar.today
    topics, notes = zip(*_notes(listed, forecast, limits, today, units), strict=True)
    write_workbook(sheets | {"Notes": [SheetColumn("About", topics), SheetColumn("Note", notes)]}, path)


def _for_programs(listed: pd.DataFrame) -> pd.DataFrame:
    """Programs may count columns, so `group` keeps its place after `count`, ahead of the columns added since."""
    names = [name for name in listed if name != "group"]
    if "group" in listed:
        names.insert(names.index("count") + 1, "group")
    if listed.condition.isna().any():  # a unit with no advice has none, which must not turn the others' into 1.0
        listed = listed.astype({"condition": "Int64"})
    return listed[names].astype({"period": "Int64"} if "period" in listed else {})


def _work_columns(listed: pd.DataFrame, units: Units) -> list[SheetColumn]:
    risk = f"Risk in the next {units.age(listed.within.max())}" if listed.within.notna().any() else "Risk"
    columns = [
        SheetColumn("Unit", listed.unit.tolist()),
        SheetColumn("Group", listed.group.tolist()) if "group" in listed else None,
        _figures("Number of units", listed["count"]) if (listed["count"] > 1).any() else None,
        SheetColumn("Action", listed.decision.tolist()),
        _figures(units.axis("Due in"), listed.due_in),
        _dates("Due date", listed.due_date.tolist()) if "due_date" in listed else None,
        _figures("Crew's interval", listed.period) if "period" in listed else None,
        _figures(units.axis("Age"), listed.age),
        _shares(risk, listed.failure_chance),
        _figures(in_money("Cost of waiting", units), listed.cost_of_waiting),
        _figures(units.axis("Remaining life"), listed.remaining_life),
        _figures(units.axis("Remaining life, low"), listed.remaining_life_low),
        _figures(units.axis("Remaining life, high"), listed.remaining_life_high),
        SheetColumn("Why", listed.reason.tolist()),
    ]
    if listed.risk_score.nunique() > 1:
        columns += [_figures("Risk score", listed.risk_score), _figures("Condition", listed.condition)]
    return [column for column in columns if column]


def _forecast_columns(forecast: Forecast, units: Units) -> list[SheetColumn]:
    periods: list[Period] = [*forecast["periods"], forecast]
    columns = [SheetColumn("Period", [*range(1, len(periods)), "In all"])]
    if forecast["end_date"]:
        columns.append(_dates("From", [one["begin_date"] for one in periods]))
        columns.append(_dates("Until", [one["end_date"] for one in periods]))
    else:
        columns.append(_figures(units.axis("From"), [one["begin"] for one in periods]))
        columns.append(_figures(units.axis("Until"), [one["end"] for one in periods]))

    def add(title: str, spreads: list[Spread], is_money: bool = False) -> None:
        for end, words in ENDS.items():
            header = in_money(title + words, units) if is_money else title + words
            columns.append(_figures(header, [one[end] for one in spreads]))

    add("Planned replacements", [one["planned"] for one in periods])
    add("Failures", [one["failures"] for one in periods])
    add("Cost", [one["cost"] for one in periods], is_money=True)
    add("Failures if run to failure", [one["run_to_failure"]["failures"] for one in periods])
    add("Cost if run to failure", [one["run_to_failure"]["cost"] for one in periods], is_money=True)
    return columns


def _spares_columns(spares: Mapping[str, Table]) -> list[SheetColumn]:
    rows = [
        (name, purpose, int(stock.replace(",", "")), table.note)
        for name, table in spares.items()
        for purpose, stock in table.rows
    ]
    columns = map(SheetColumn, ("Group", "Stock", "Spares", "Note"), zip(*rows, strict=True))
    return [column for column in columns if any(cell != "" for cell in column.cells)]


def _alarm_columns(limits: Mapping[str, AlarmLimits], units: Units) -> list[SheetColumn]:
    """The ages and limits are not rounded, since they are to be typed in as they stand."""
    rows = [
        {
            "Group": name,
            "Reading": alarmed_reading(one),
            "Units with": row["class"],
            units.axis("From age"): row["from_age"],
            units.axis("Until age"): "any" if row["to_age"] is None else row["to_age"],
            "Alarm": "at or above" if one["direction"] == "rising" else "at or below",
            "Limit": ("any reading" if row["any_reading"] else "no alarm") if row["limit"] is None else row["limit"],
            "At an alarm": one["action"],
        }
        for name, one in limits.items()
        for row in one["rows"]
    ]
    columns = [SheetColumn(header, [row[header] for row in rows]) for header in rows[0]]
    return [column for column in columns if any(cell not in (None, "") for cell in column.cells)]


def _notes(
    listed: pd.DataFrame,
    forecast: Forecast | None,
    limits: Mapping[str, AlarmLimits],
    today: np.datetime64 | None,
    units: Units,
) -> list[tuple[str, str]]:
    notes = [
        ("Dates", f"Written on {date.today()}" + ("." if today is None else f", from records as of {today}.")),
        ("Due", "For a unit to keep, this holds if its readings stay as they are. Empty means that none is planned."),
        ("Risk", "The chance of failing in the time that its header gives, if the unit is not replaced."),
        (
            "Cost of waiting",
            "The expected extra cost of replacing only at the end of that same time, and not when due.",
        ),
        ("Remaining life", "The mean time until the unit next fails, if it is not replaced."),
        ("Low and high", "The ends of a 90% interval."),
    ]
    if "period" in listed:
        notes.append(("Crew's interval", "The interval in which the unit has its slot. The coming one is 1."))
    if forecast:
        error = "and for the error of the fit" if forecast["includes_error_of_fit"] else "alone"
        whom = f"For the {forecast['units']:,} units in service and their successors."
        notes.append(("Forecast", f"{whom} The intervals allow for chance {error}, and do not add up by period."))
    return notes + [(f"Alarm limits {name}".strip(), alarm_table(one, units).note) for name, one in limits.items()]


def _dates(header: str, days: Sequence[object]) -> SheetColumn:
    return SheetColumn(header, [date.fromisoformat(day) if isinstance(day, str) else None for day in days], DATE_FORMAT)


def _figures(header: str, values: ArrayLike) -> SheetColumn:
    decimals = _decimals(values, USUAL_DIGITS)
    return SheetColumn(header, _rounded(values, decimals), f"#,##0.{'0' * decimals}".rstrip("."))


def _shares(header: str, values: ArrayLike) -> SheetColumn:
    decimals = int(np.clip(_decimals(np.multiply(100, values), FEWEST_DIGITS), 1, MOST_PERCENT_DECIMALS))
    return SheetColumn(header, _rounded(values, decimals + 2), f"0.{'0' * decimals}%")


def _decimals(values: ArrayLike, digits: int) -> int:
    """How many give the median of these numbers so many digits. Whole numbers need none."""
    sizes = abs(np.asarray(values, float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if (sizes % 1 == 0).all():
        return 0
    return max(0, digits - 1 - int(np.floor(np.log10(np.median(sizes)))))


def _rounded(values: ArrayLike, decimals: int) -> list[float]:
    small = 10.0 ** (FEWEST_DIGITS - 1 - decimals)
    return [
        float(f"{value:.{FEWEST_DIGITS}g}") if abs(value) < small else round(value, decimals)
        for value in np.asarray(values, float).tolist()
    ]
