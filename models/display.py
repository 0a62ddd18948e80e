"""Numbers and tables as people read them, shared by the terminal, the notebook and the report."""

from collections.abc import Sequence
from html import escape
from typing import Any

import attrs
import numpy as np


def number(value: Any, digits: int = 4) -> str:
    if value is None:
        return "-"
    if not 1e-7 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - int(np.floor(np.log10(abs(value)))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    if abs(share) < 0.001:
        return "0%" if abs(share) < 1e-12 else "under 0.001%" if abs(share) < 1e-5 else f"{number(100 * share, 2)}%"
    return f"{100 * share:.1f}%"


@attrs.frozen
class Units:
    """The user's own words for time and money, such as "hours" and "EUR"."""

    time: str = ""
    money: str = ""

    def age(self, value: float | None) -> str:
        return "never" if value is None else f"{number(value)} {self.time}".strip()

    def cost(self, value: float) -> str:
        return f"{number(value)} {self.money}".strip()

    def rate(self, value: float | None) -> str:
        return "unbounded" if value is None else f"{number(value)} {self.per_time}"

    @property
    def per_time(self) -> str:
        singular = self.time.removesuffix("s") if len(self.time) > 3 else self.time
        return f"{self.money} per {singular or 'unit time'}".strip()

    def axis(self, label: str) -> str:
        return f"{label} ({self.time})" if self.time else label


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
