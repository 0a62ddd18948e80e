"""Text to numbers and dates. Each distinct spelling in a column is read once, however many rows have it.

patterns    what a number or a date looks like, and what a spelling proves
months      dates that name their month, with the names in `months.toml`
dialect     what the files as a whole prove, and the notes on how they were read
spellings   the distinct texts of one column
numbers     spellings to numbers
dates       spellings to days
columns     `Cells`, the spellings with their values, and `Column`, which spreads them over the rows
"""

from .columns import Cells, Column
from .dialect import Dialect

__all__ = ["Cells", "Column", "Dialect"]
