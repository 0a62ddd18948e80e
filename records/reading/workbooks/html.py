"""Read each table of a web page or a web archive (MHTML) as a page."""

import email
from html.parser import HTMLParser

import attrs

from ....mdp import InputError
from .pages import Grid, Merge, Page, Row, check_size, refusing_damage

_CELL_TAGS = ("td", "th")
_BREAKING_TAGS = ("br", "p", "div", "li")
_UNSEEN_TAGS = ("script", "style")


def archived_page(name: str, data: bytes) -> bytes:
    """The web pages inside an MHTML file, one after another."""
    with refusing_damage(name, "web archive"):
        parts = [part for part in email.message_from_bytes(data).walk() if part.get_content_type() == "text/html"]
        contents = [part.get_payload(decode=True) for part in parts]
    return b"".join(content for content in contents if isinstance(content, bytes))


def html_pages(name: str, text: str) -> list[Page]:
    """The tables in the text of the file called `name`, with the titles "table 1", "table 2" and so on."""
    parser = _TableParser(name)
    with refusing_damage(name, "web page"):
        parser.feed(text)
        parser.close()
    if parser.open_tables:
        raise InputError(f"{name}: ends in the middle of a table, so rows may be lost; export it again")
    grids: list[_Table] = []
    for table in parser.tables:
        if grids and table.rows[:1] == grids[-1].rows[:1]:  # a long list is often cut up, with its header repeated
            grids[-1].extend(table)
        elif table.rows:
            grids.append(table)
    if not grids:
        raise InputError(f"{name}: is a web page with no table; open it in a spreadsheet, and save it as xlsx or CSV")
    return [Page(f"table {number}", False, table.grid) for number, table in enumerate(grids, start=1)]


@attrs.define
class _Table:
    """A table as far as it has been parsed."""

    name: str
    rows: list[Row] = attrs.field(factory=list)
    merges: list[Merge] = attrs.field(factory=list)
    width: int = 0
    covered_until: dict[int, int] = attrs.field(factory=dict)  # by column, the last row of a cell from above
    text: list[str] | None = None  # the pieces of the open cell
    column: int = 0  # of the open cell

    def start_row(self) -> None:
        self.end_cell()
        self.rows.append([])
        check_size(self.name, len(self.rows), self.width)

    def start_cell(self, height: int, width: int) -> None:
        self.end_cell()
        if not self.rows:
            self.start_row()
        top, row = len(self.rows) - 1, self.rows[-1]
        while self.covered_until.get(len(row), -1) >= top:
            row.append(None)
        self.column, self.text = len(row), []
        self.width = max(self.width, len(row) + width)
        check_size(self.name, len(self.rows), self.width)
        row.extend([None] * width)
        if height > 1:
            self.merges.append(Merge(top, top + height - 1, self.column))
            self.covered_until.update(dict.fromkeys(range(self.column, len(row)), top + height - 1))

    def end_cell(self) -> None:
        if self.text is not None:
            self.rows[-1][self.column] = " ".join("".join(self.text).split()) or None
            self.text = None

    def extend(self, other: "_Table") -> None:
        above = len(self.rows)
        self.merges += [Merge(top + above, bottom + above, column) for top, bottom, column in other.merges]
        self.rows += other.rows
        self.width = max(self.width, other.width)
        check_size(self.name, len(self.rows), self.width)

    def grid(self) -> Grid:
        return Grid(self.rows, self.merges, is_text=True)


class _TableParser(HTMLParser):
    """Collects tables. One inside another is a table of its own, and the end tags of rows and cells may be left out."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.tables: list[_Table] = []
        self.open_tables: list[_Table] = []
        self.is_unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table(self.name))
            self.open_tables.append(self.tables[-1])
        elif tag in _UNSEEN_TAGS:
            self.is_unseen = True
        elif tag in _BREAKING_TAGS:
            self.handle_data(" ")
        elif self.open_tables and tag == "tr":
            self.open_tables[-1].start_row()
        elif self.open_tables and tag in _CELL_TAGS:
            given = dict(attrs)
            self.open_tables[-1].start_cell(_span(given.get("rowspan")), _span(given.get("colspan")))

    def handle_endtag(self, tag: str) -> None:
        if tag in _UNSEEN_TAGS:
            self.is_unseen = False
        elif self.open_tables and tag in (*_CELL_TAGS, "tr"):
            self.open_tables[-1].end_cell()
        elif self.open_tables and tag == "table":
            self.open_tables.pop().end_cell()
        elif tag in ("body", "html"):
            while self.open_tables:
                self.open_tables.pop().end_cell()

    def handle_data(self, data: str) -> None:
        if self.open_tables and not self.is_unseen and self.open_tables[-1].text is not None:
            self.open_tables[-1].text.append(data)


def _span(attribute: str | None) -> int:
    """The rows or columns that a cell takes. As in a browser, anything but a positive number means one."""
    digits = (attribute or "").strip()
    return max(int(digits), 1) if digits.isdecimal() else 1
