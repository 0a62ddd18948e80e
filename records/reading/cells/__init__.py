"""Text to numbers and dates."""

from .columns import Cells, Column, Dialect

__all__ = ["Cells", "Column", "Dialect"]
