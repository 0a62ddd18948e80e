"""Describe to the user how the records were read. Each `facts` argument is the result of `Records.to_dict`."""

from collections.abc import Mapping
from typing import Any

from ...models.formatting import Table, number
from ..reading.account import READING
from ..reading.sheets import Sheet
from .sheet_editing import listed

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


def statement(facts: dict[str, Any], purposes: Mapping[str, str]) -> list[str]:
    """How the files were read, in up to three sentences: the roles, the lives, and what was left out.

    `purposes` says what was done with some of the readings, by header, in words such as "Covariates".
    """
    account = facts["account"]
    by_evidence: dict[str, dict[str, list[str]]] = {}
    for use in account["columns"]:
        if use["role"] != READING:
            by_evidence.setdefault(use["evidence"], {}).setdefault(use["role"], []).append(_with_meanings(use))
    groups = [
        f"{evidence}: " + ", ".join(f"{role} = {listed(list(dict.fromkeys(uses)))}" for role, uses in roles.items())
        for evidence, roles in by_evidence.items()
    ]
    rows = _counted(sum(account["rows_used"].values()), "row")
    lines = [f"Columns read {'; '.join(groups)}.", f"{rows} gave {lives_found(facts)}."]
    rest = []
    if account["left_out"]:
        rest.append(f"Left out: {listed([_left_out(part) for part in account['left_out']])}.")
    with_roles = {use["column"] for use in account["columns"] if use["role"] != READING}
    by_purpose: dict[str, list[str]] = {}
    for header in facts["readings"]:
        if header in purposes or header not in with_roles:
            by_purpose.setdefault(purposes.get(header, "Used only if chosen as covariates"), []).append(header)
    rest += [f"{purpose}: {listed(headers)}." for purpose, headers in by_purpose.items()]
    return [*lines, " ".join(rest)] if rest else lines


def _with_meanings(use: dict[str, Any]) -> str:
    """The header, with the meanings of those words that do not say it themselves."""
    meanings = [
        f"{word or 'empty'}: {meaning}" for word, meaning in use["meanings"].items() if word.casefold() != meaning
    ]
    return f"{use['column']} ({listed(meanings)})" if meanings else str(use["column"])


def _left_out(part: dict[str, Any]) -> str:
    what = _counted(len(part["rows"]), "row") if part["rows"] else part["column"] or part["source"]
    return f"{what} ({part['reason']})"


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
    for part in facts["account"]["left_out"][:_SHOWN_NOTES]:
        place = f": {part['source']}, row {listed(part['rows'])}" if part["rows"] else ""
        rows.append(("Left out", _left_out(part) + place))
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
