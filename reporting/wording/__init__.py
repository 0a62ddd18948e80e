"""Advice in sentences and tables."""

from .figures import (
    cost_table,
    fit_tables,
    inspection_table,
    mode_table,
    model_table,
    npi_table,
    policy_tables,
    sensitivity_table,
    tables,
)
from .groups import every_unit, joint_headline, joint_tables, no_advice_table
from .plans import capacity_table, forecast_table, spares_table
from .units import joint_list, needs_action, unit_cells, unit_columns
from .verdict import headline, verdict

__all__ = [
    "capacity_table",
    "cost_table",
    "every_unit",
    "fit_tables",
    "forecast_table",
    "headline",
    "inspection_table",
    "joint_headline",
    "joint_list",
    "joint_tables",
    "mode_table",
    "model_table",
    "needs_action",
    "no_advice_table",
    "npi_table",
    "policy_tables",
    "sensitivity_table",
    "spares_table",
    "tables",
    "unit_cells",
    "unit_columns",
    "verdict",
]
