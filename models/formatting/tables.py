"""`Table`, which holds rows of text, and `Readable`, the base class of results that print a headline and tables."""

from collections.abc import Sequence
from html import escape

import attrs

from .numbers import Units


@attrs.frozen
class Table:
    """Rows of text, which the terminal, a notebook and the report each lay out in their own way.

    `Result.tables` returns a list of these. Every cell is plain text: format numbers first, with the methods of
    `Units` or with `number` and `percent` from `sojourn.models.formatting`.

    Attributes
    ----------
    title : str
        The caption.
    rows : sequence of sequences of str
        The cells, row by row.
    columns : sequence of str, optional
        A heading for each column. Without them, each row is a label and its value.
    note : str, optional
        A sentence to print below.

    Examples
    --------
    >>> from sojourn.models.formatting import Table, Units, percent
    >>> units = Units("days", "EUR")
    >>> table = Table("The policy", [("Replace at", units.age(90)), ("Saving", percent(0.25))])
    >>> table.rows
    [('Replace at', '90 days'), ('Saving', '25.0%')]
    """

    title: str
    rows: Sequence[Sequence[str]]
    columns: Sequence[str] = ()
    note: str = ""

    def _repr_html_(self) -> str:
        body = _html_row(self.columns, "th") + "".join(_html_row(cells, "td") for cells in self.rows)
        note = f"<p>{escape(self.note)}</p>" if self.note else ""
        return f"<table><caption>{escape(self.title)}</caption>{body}</table>{note}"


def _html_row(cells: Sequence[str], tag: str) -> str:
    if not cells:
        return ""
    tagged = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
    return f"<tr>{tagged}</tr>"


class Readable:
    """An answer that can put itself in a sentence and a few small tables.

    A subclass gives `headline` and `tables`, and gets from them its `repr` and its display in a notebook.
    """

    def headline(self, units: Units) -> str:
        """The answer in a sentence or two, with numbers in the user's `units`."""
        raise NotImplementedError

    def tables(self, units: Units) -> list[Table]:
        """The details that are printed below the headline."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline(Units())}>"

    def _repr_html_(self) -> str:
        tables = "".join(table._repr_html_() for table in self.tables(Units()))
        return f"<p><b>{escape(self.headline(Units()))}</b></p>{tables}"
