"""Advice in sentences and tables."""

from .figures import (
    cost_table,
    fit_tables,
    inspection_table,
    mode_table,
    model_table,
    npi_table,
    sensitivity_table,
    tables,
)
from .units import tally, unit_cells, unit_columns
from .verdict import headline

__all__ = [
    "cost_table",
    "fit_tables",
    "headline",
    "inspection_table",
    "mode_table",
    "model_table",
    "npi_table",
    "sensitivity_table",
    "tables",
    "tally",
    "unit_cells",
    "unit_columns",
]
