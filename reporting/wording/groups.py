"""Advice for several groups as one plan."""

from collections.abc import Mapping

from ...advice.result import StudyResult
from ...models.formatting import Table, Units
from .plans import capacity_table, fleet_sentence, forecast_sentence, forecast_table, spares_table
from .units import joint_list, unit_table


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
