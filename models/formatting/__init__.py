"""Numbers and tables as people read them, shared by the terminal, the notebook and the report."""

from .numbers import Units, number, percent
from .tables import Readable, Table

__all__ = ["Readable", "Table", "Units", "number", "percent"]
