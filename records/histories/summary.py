"""Describe to the user how the records were read. Each `facts` argument is the result of `Records.to_dict`."""

from typing import Any

from ...models.formatting import Table, number
from ..reading.sheets import Sheet

# The summary should fit on a screen. `to_dict` has every reading and note.
_SHOWN_READINGS = 25
_SHOWN_NOTES = 20
_SHOWN_CELLS = 3
_CELL_LENGTH = 20


def lives_found(facts: dict[str, Any]) -> str:
    """The counts of lives, failures and suspensions, in one line."""
    units, running = _counted(facts["units"], "unit"), f"of which {facts['in_service']:,} in service"
    if facts["repaired"]:
        return f"{_counted(facts['failures'], 'repair')} of {units}, {running}"
    ends = f"{_counted(facts['failures'], 'failure')} and {_counted(facts['suspensions'], 'suspension')}"
    text = f"{_counted(facts['lives'], 'life', 'lives')} of {units}: {ends}, {running}"
    if facts["found_failed"]:
        text += f"; {facts['found_failed']:,} of the failures were only found later"
    if facts["late_entries"]:
        text += f"; {facts['late_entries']:,} enter late"
    return text


def _counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def summary_table(facts: dict[str, Any]) -> Table:
    """The layout, the counts, the columns and the notes."""
    readings = facts["readings"][:_SHOWN_READINGS]
    if len(facts["readings"]) > _SHOWN_READINGS:
        readings.append("...")
    rows = [
        ("Layout", facts["layout"]),
        ("Found", lives_found(facts)),
        ("Columns", ", ".join(f"{role} = {name}" for role, name in facts["columns"].items())),
        ("Readings", ", ".join(readings) if readings else "none"),
    ]
    if facts["modes"]:
        rows.append(("Modes", ", ".join(f"{name} ({count:,})" for name, count in facts["modes"].items())))
    if costs := facts["order_costs"]:
        means = ", ".join(f"{kind} {number(mean)}" for kind, mean in costs.items())
        rows.append(("Mean costs", f"{means}. The two cost options should also include lost production"))
    rows += [("Note", note) for note in facts["notes"][:_SHOWN_NOTES]]
    return Table("How the records were read", rows)


def understood_columns(sheet: Sheet, roles: dict[str, str]) -> list[str]:
    """Lines that give each column's role, with its first few values."""
    role_of = {header: role for role, header in roles.items()}
    headers = [header for place, header in enumerate(sheet.columns) if place < _SHOWN_READINGS or header in role_of]
    width = max(map(len, headers), default=0)
    lines = [f"The columns of {sheet.name} were understood so:"]
    for header in headers:
        values = ", ".join(label[:_CELL_LENGTH] for label in sheet.columns[header].cells.given[:_SHOWN_CELLS])
        lines.append(f"  {header:{width}}  {role_of.get(header, 'no role'):10} {values}".rstrip())
    return lines
