"""Numbers and tables as people read them, shared by the terminal, the notebook and the report."""

from collections.abc import Sequence
from html import escape

import attrs

from .numbers import Units


@attrs.frozen
class Table:
    """Rows of text. Without `columns`, each row is a label and its value."""

    title: str
    rows: Sequence[Sequence[str]]
    columns: Sequence[str] = ()
    note: str = ""

    def _repr_html_(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>" if cells else ""

        body = row(self.columns, "th") + "".join(row(cells, "td") for cells in self.rows)
        note = f"<p>{escape(self.note)}</p>" if self.note else ""
        return f"<table><caption>{escape(self.title)}</caption>{body}</table>{note}"


class Readable:
    """An answer that can put itself in a sentence and a few small tables."""

    def headline(self, units: Units) -> str:
        raise NotImplementedError

    def tables(self, units: Units) -> list[Table]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline(Units())}>"

    def _repr_html_(self) -> str:
        tables = "".join(table._repr_html_() for table in self.tables(Units()))
        return f"<p><b>{escape(self.headline(Units()))}</b></p>{tables}"
