"""Alarm limits as a table for people."""

from ...advice.reasons.alarms import Agreement, AlarmLimits, AlarmRow, Smoothing
from ...advice.reasons.precision import ALL_DIGITS
from ...models.formatting import Table, Units, number


def alarm_table(limits: AlarmLimits, units: Units) -> Table:
    """The limits, with a note of what to do at an alarm and how closely that follows the policy."""
    side = "above" if limits["direction"] == "rising" else "below"
    name = alarmed_reading(limits)
    columns = ["Units with", units.axis("From age"), "Until age", f"Alarm at or {side}"]
    rows = [
        [row["class"] or "", number(row["from_age"], ALL_DIGITS), _until(row), _limit(row)] for row in limits["rows"]
    ]
    first = 0 if rows[0][0] else 1
    notes = [f"At an alarm, {limits['action']}.", _smoothing(limits["smoothing"], units), _agreement(limits)]
    return Table(
        f"Alarm limits for {name}", [row[first:] for row in rows], columns[first:], " ".join(filter(None, notes))
    )


def alarmed_reading(limits: AlarmLimits) -> str:
    """What to call the reading that these limits are on."""
    return f"smoothed {limits['reading']}" if limits["smoothing"] else limits["reading"]


def _until(row: AlarmRow) -> str:
    return "any" if row["to_age"] is None else number(row["to_age"], ALL_DIGITS)


def _limit(row: AlarmRow) -> str:
    if row["limit"] is None:
        return "any reading" if row["any_reading"] else "no alarm"
    return number(row["limit"], ALL_DIGITS)


def _smoothing(smoothing: Smoothing | None, units: Units) -> str:
    if smoothing is None:
        return ""
    mean = {None: "mean", "log": "geometric mean", "log1p": "mean on a log1p scale"}[smoothing["scale"]]
    return f"Use the {mean} of a unit's readings, with weights that halve every {units.age(smoothing['half_life'])}."


def _agreement(limits: AlarmLimits) -> str:
    if limits["recorded"] is None:
        return "It stands even if a later reading is better."
    both = {"past readings": limits["recorded"], "units in service": limits["in_service"]}
    checks = {name: check for name, check in both.items() if check and check["decisions"]}
    if not any(check["missed"] or check["added"] for check in checks.values()):
        cases = " and ".join(f"{check['decisions']:,} {name}" for name, check in checks.items())
        return f"The table agrees with the policy on all {cases} checked."
    return " ".join(_difference(name, check) for name, check in checks.items())


def _difference(name: str, check: Agreement) -> str:
    if not check["missed"] and not check["added"]:
        return f"The table agrees with the policy on all {check['decisions']:,} {name}."
    return (
        f"Of {check['decisions']:,} {name} the policy acts on {check['replacements']:,}; "
        f"the table misses {check['missed']:,} of those and adds {check['added']:,}."
    )
