"""How records were understood, in words. `facts` is what `Records.to_dict` gives."""

from typing import Any

from ...models.display import Table

# The summary should fit on a screen. `to_dict` has every reading and note.
_SHOWN_READINGS = 25
_SHOWN_NOTES = 20


def lives_found(facts: dict[str, Any]) -> str:
    """The counts of lives, failures and suspensions, in one line."""
    text = (
        f"{facts['lives']:,} lives of {facts['units']:,} units: {facts['failures']:,} failures and "
        f"{facts['suspensions']:,} suspensions, of which {facts['in_service']:,} are in service"
    )
    if facts["late_entries"]:
        text += f"; {facts['late_entries']:,} enter late"
    return text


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
    rows += [("Note", note) for note in facts["notes"][:_SHOWN_NOTES]]
    return Table("How the records were read", rows)
