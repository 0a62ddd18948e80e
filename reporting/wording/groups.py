"""Advice for several groups as one plan."""

from collections.abc import Mapping

import pandas as pd

from ...advice.planning.decisions import NO_ADVICE, units_without_advice
from ...advice.result import StudyResult
from ...mdp import InputError
from ...models.formatting import Table, Units, number
from .plans import capacity_table, fleet_sentence, forecast_sentence, forecast_table, spares_table
from .units import GROUP, joint_list, unit_name, unit_table


def every_unit(groups: Mapping[str, StudyResult | InputError]) -> pd.DataFrame:
    """The joint work list, followed by the units of the groups that have no advice."""
    listed = joint_list({name: one for name, one in groups.items() if isinstance(one, StudyResult)})
    errors = {name: one for name, one in groups.items() if isinstance(one, InputError)}
    rest = [units_without_advice(error).assign(**{GROUP: name}) for name, error in errors.items()]
    return pd.concat([listed, *(one for one in rest if len(one))])


def no_advice_table(error: InputError, units: Units, most: int | None = None) -> Table:
    """The units in service of a group that has no advice, oldest first: all of them, or the first `most`."""
    listed = units_without_advice(error).sort_values("age", ascending=False)
    rows = [(unit_name(row), NO_ADVICE, number(row.age)) for row in listed.iloc[:most].itertuples()]
    note = f"It has {listed['count'].sum():,} units in service."
    if len(rows) < len(listed):
        note += " --output FILE.xlsx lists them all."
    return Table("Units with no advice", rows, ("Unit", "Action", units.axis("Age")) if rows else (), note)


def joint_headline(groups: Mapping[str, StudyResult], units: Units) -> str:
    """What all groups together cost."""
    parts = list(groups.values())
    sentences = fleet_sentence(parts, units), forecast_sentence(parts[0].joint_forecast or parts[0].forecast, units)
    return " ".join(filter(None, sentences))


def joint_tables(groups: Mapping[str, StudyResult], units: Units) -> list[Table]:
    """One work list and one forecast for all groups, and the spares of each."""
    parts = list(groups.values())
    found = [
        unit_table(joint_list(groups), parts, units),
        capacity_table(parts[0].capacity, units),
        forecast_table(parts[0].joint_forecast or parts[0].forecast, units),
        *(spares_table(advice.spares, units, f"Spares for {name}") for name, advice in groups.items()),
    ]
    return [table for table in found if table]
