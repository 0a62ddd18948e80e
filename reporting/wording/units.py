"""The work list, in words and rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...advice.planning.decisions import KEEP, LATER, NOW
from ...advice.result import StudyResult
from ...models.formatting import Table, Units, number, percent
from ...models.formatting.words import in_money

# The list shows the units that need action, within these numbers of rows.
FEWEST_SHOWN, MOST_SHOWN = 5, 10
MOST_NAMED = 60  # beyond those
GROUP = "group"  # the column that names a row's group, in the list of several


def joint_list(groups: Mapping[str, StudyResult]) -> pd.DataFrame:
    """The groups' units as one list, in the order in which they fall due, and then of the cost of waiting."""
    units = pd.concat([advice.units.assign(**{GROUP: name}) for name, advice in groups.items()])
    return units.sort_values(["due_in", "cost_of_waiting", "failure_chance"], ascending=[True, False, False])


def needs_action(listed: pd.DataFrame) -> pd.Series:
    """Which rows of a work list are due in the coming interval, or would be if the crew had a slot for them."""
    idle = listed.due_date.isna() if "due_date" in listed else False
    return ((listed.replace_in < listed.within) | (listed.cost_of_waiting > 0)) & ~np.asarray(idle)


def tally_of(listed: pd.DataFrame, parts: Sequence[StudyResult], units: Units) -> str:
    """How many units get each decision, in a list that may join several parts."""
    if listed.empty:
        return "No unit in these records is still in service."
    window, counts = parts[0].window, listed["count"]
    now, later, kept = (int(counts[listed.decision == one].sum()) for one in (NOW, LATER, KEEP))
    coming = (listed.decision == LATER) & (listed.replace_in < window) & needs_action(listed)
    soon = int(counts[coming].sum())
    sentence = f"Of {counts.sum():,} units in service: replace {now:,} now"
    if soon:
        sentence += f" and {soon:,} more within {units.age(window)}"
        if "due_date" in listed:
            sentence += f" (by {listed.due_date[coming].max()})"
    if later > soon:
        sentence += f"; plan {later - soon:,} for later"
    if kept:
        sentence += f"; keep {kept:,}"
    if parts[0].policy.model.repaired:
        sentence += ". A failure is repaired, so it does not end a unit's life"
    return f"{sentence}."


def unit_table(listed: pd.DataFrame, parts: Sequence[StudyResult], units: Units) -> Table:
    """The units that need action, or else the most urgent."""
    acting = needs_action(listed).to_numpy()
    shown = listed[acting | (pd.RangeIndex(len(listed)) < FEWEST_SHOWN)].head(MOST_SHOWN)
    without_row = listed[acting].iloc[int(needs_action(shown).sum()) :]
    note = " ".join([*_named(without_row, units), tally_of(listed, parts, units)])
    if len(shown):
        note += (
            f" Risk is the chance of failing in the next {units.age(parts[0].window)}, and the cost of waiting is"
            " that of replacing only then."
        )
    if len(shown) < len(listed):
        note += " --output FILE.xlsx lists them all."
    rows = [unit_cells(row, units) for row in shown.itertuples()]
    return Table("Work list", rows, unit_columns(parts[0], units, GROUP in listed) if rows else (), note)


def _named(rest: pd.DataFrame, units: Units) -> list[str]:
    """Sentences for the units that need action and have no row."""
    by_action: dict[str, list[str]] = {}
    for row in rest.head(MOST_NAMED).itertuples():
        by_action.setdefault(action(row, units), []).append(unit_name(row))
    sentences = [f"Also {what}: {', '.join(names)}." for what, names in by_action.items()]
    if unnamed := int(rest["count"].iloc[MOST_NAMED:].sum()):
        sentences.append(f"Another {unnamed:,} need action.")
    return sentences


def unit_name(row: Any) -> str:
    """A row's unit, with the number that it stands for."""
    return f"{row.unit} (x{row.count:,})" if row.count > 1 else str(row.unit)


def unit_columns(advice: StudyResult, units: Units, grouped: bool = False) -> tuple[str, ...]:
    """The headers of the list of units."""
    life = "Time to next failure" if advice.policy.model.repaired else "Remaining life"
    waiting = in_money("Cost of waiting", units)
    return "Unit", *(["Group"] if grouped else []), "Action", units.axis("Age"), "Risk", waiting, f"{life} (90%)", "Why"


def unit_cells(row: Any, units: Units) -> tuple[str, ...]:
    """One unit's row in the list, from a row of `Advice.units`."""
    interval = f"{number(row.remaining_life_low, 2)} to {number(row.remaining_life_high, 2)}"
    return (
        unit_name(row),
        *([row.group] if hasattr(row, GROUP) else []),
        action(row, units),
        number(row.age),
        percent(row.failure_chance),
        number(row.cost_of_waiting, 3),
        f"{number(row.remaining_life, 3)} ({interval})",
        row.reason,
    )


def action(row: Any, units: Units) -> str:
    """A row's decision, with its date if it has one."""
    if row.decision == NOW or pd.isna(row.due_in):
        return str(row.decision)
    date = getattr(row, "due_date", None)
    when = f"on {date}" if isinstance(date, str) else f"in {number(row.due_in, 3)} {units.time}".strip()
    return f"replace {when}" if row.decision == LATER else f"keep; due {when}"
