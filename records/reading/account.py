"""`Account`: what became of every row and column of the files, and which guesses are in doubt."""

from collections.abc import Mapping
from typing import Any

import attrs

# The evidence for a column's role.
BY_OPTION = "as asked"
BY_NAME = "by name"
BY_VALUES = "by values"

READING = "reading"  # the role of a column that has no other, and may be a covariate


@attrs.frozen
class ColumnUse:
    """The role of one column, with the evidence for it. `meanings` gives the meaning of each word for an event."""

    source: str
    column: str
    role: str
    evidence: str = ""
    meanings: Mapping[str, str] = attrs.field(factory=dict)


@attrs.frozen
class LeftOut:
    """Some rows of a table, numbered as in the file, or one of its columns. With neither, it is the whole table.

    `reason` is a short phrase that can stand in brackets after "3 rows", such as "cancelled" or "no date".
    """

    source: str
    reason: str
    rows: tuple[int, ...] = ()
    column: str = ""


@attrs.frozen
class Doubt:
    """A guess that would change the answer if wrong. Each of `options` settles it, and is words of a command line."""

    column: str
    question: str
    options: tuple[tuple[str, ...], ...]


@attrs.frozen
class Account:
    """What became of every row and column. `rows` has the number of rows that were used, by table."""

    rows: Mapping[str, int] = attrs.field(factory=dict)
    columns: tuple[ColumnUse, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    doubts: tuple[Doubt, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The account, ready for JSON."""
        return {
            "rows_used": dict(self.rows),
            "columns": [attrs.asdict(use) for use in self.columns],
            "left_out": [attrs.asdict(part, recurse=False) | {"rows": list(part.rows)} for part in self.left_out],
            "doubts": [attrs.asdict(doubt) | {"options": list(map(list, doubt.options))} for doubt in self.doubts],
        }
