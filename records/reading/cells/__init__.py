"""Parse the text of cells as numbers and dates.

A *spelling* is a distinct text in a column. Each is parsed once, however many rows contain it.

    patterns    regular expressions for numbers and dates
    months      dates with a month name; the names are in `months.toml`
    dialect     the number and date conventions that the files share, and notes on how they were read
    spellings   the distinct texts of one column
    numbers     parsing spellings as numbers
    dates       parsing spellings as dates
    columns     `Cells`, the spellings with their values, and `Column`, which maps them to rows
"""

from .columns import Cells, Column
from .dialect import Dialect

__all__ = ["Cells", "Column", "Dialect"]
