"""The units in service, in words and rows."""

from typing import Any

from ...models.display import Table, Units, number, percent
from ..findings import Findings
from ..policy.decisions import KEEP, LATER, NOW

SHOWN_UNITS = 10


def tally(advice: Findings) -> str:
    """How many units get each decision."""
    if advice.units.empty:
        return "No unit in these records is still in service."
    soon = "before the next inspection" if advice.policy.interval else "when they reach their age"
    meaning = " A failure is repaired, so it does not end a unit's life." if advice.policy.repaired else ""
    return (
        f"Of {advice.units['count'].sum():,} units in service: replace {advice.due(NOW):,} now "
        f"and {advice.due(LATER):,} {soon}, and keep {advice.due(KEEP):,}.{meaning}"
    )


def unit_table(advice: Findings, units: Units) -> Table:
    """The most urgent units."""
    rows = [unit_cells(row) for row in advice.units.head(SHOWN_UNITS).itertuples()]
    note = tally(advice)
    if len(advice.units) > SHOWN_UNITS:
        note += " --output FILE.csv lists them all."
    return Table("The most urgent units", rows, unit_columns(advice, units) if rows else (), note)


def unit_columns(advice: Findings, units: Units) -> tuple[str, ...]:
    """The headers of the list of units."""
    life = "Time to next failure" if advice.policy.repaired else "Remaining life"
    return "Unit", units.axis("Age"), "Decision", "Chance of failing", f"{life} (90%)"


def unit_cells(row: Any) -> tuple[str, ...]:
    """One unit's row in the list, from a row of `Advice.units`."""
    interval = f"{number(row.remaining_life_low, 2)} to {number(row.remaining_life_high, 2)}"
    return (
        f"{row.unit} (x{row.count:,})" if row.count > 1 else row.unit,
        number(row.age),
        f"{row.decision} {number(row.replace_in, 3)}" if row.decision == LATER else row.decision,
        f"{percent(row.failure_chance)} in {number(row.within, 3)}",
        f"{number(row.remaining_life, 3)} ({interval})",
    )
