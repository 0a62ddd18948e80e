"""Formatting of numbers, tables and results, shared by the terminal, the notebook and the report."""

from .charts import Chart
from .numbers import Units, number, percent
from .tables import Readable, Table

__all__ = ["Chart", "Readable", "Table", "Units", "number", "percent"]
