"""Find the header among a table's first rows, and join a header that spans two rows."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from .cells import Dialect
from .cells.patterns import MISSING, is_value
from .units import is_unit, with_unit
from .vocabulary import CLOCKS, candidates, plain

MAX_COLUMNS = 2000  # to bound the work that one file can cause
MAX_CELLS = 200_000_000  # to bound the memory that one file can take
HEADER_ROWS = 60  # the header is sought this far down, below any title and preamble

_UNTITLED = "column {}"  # the title of each column of a table with no header
_MAX_HEADER_LENGTH = 100  # a cell this long is prose


class HeaderMerit(NamedTuple):
    """How much a row looks like a header. Merits compare field by field."""

    usable: bool  # it names the columns without which the table is of no use
    known_headers: int
    width: int  # the cells that are not empty


class Header(NamedTuple):
    """The row that is likeliest to be a table's header."""

    place: int  # counted from 0; the lower row, if the header takes two
    merit: HeaderMerit
    titles: Sequence[str]
    height: int = 1  # 0 if the table has no header; `place` is then the row above its first

    @property
    def row_number(self) -> int:
        """The row number in the file, counted from 1."""
        return self.place + 1


def find_header(rows: Sequence[Sequence[str]], dialect: Dialect) -> Header:
    """The first of the rows with the greatest merit, or the widest row of words if none is usable."""
    merits = [_merit(row, dialect) for row in rows]
    for place, merit in enumerate(merits):
        if merit.usable and not dialect.headers and _is_data(rows, place, dialect):
            merits[place] = merit._replace(usable=False, known_headers=0)
    place = merits.index(max(merits)) if any(merit.usable for merit in merits) else _widest_words(rows, merits)
    if not merits[place].usable and not dialect.headers and _is_like_rows_below(rows, place):
        while place and _has_values(rows[place - 1]) and len(rows[place - 1]) == len(rows[place]):
            place -= 1
        width = max(column for row in rows[place:] for column, cell in enumerate(row, 1) if cell.strip())
        return Header(place - 1, merits[place]._replace(known_headers=0), untitled(width), height=0)
    for lower in (place + 1, place):
        if 0 < lower < len(rows) and (joined := _two_row_header(rows, merits, lower, dialect)):
            return joined
    merit = merits[place]
    return Header(place, merit if merit.usable else merit._replace(known_headers=0), rows[place])


def untitled(width: int) -> list[str]:
    """The titles given to the columns of a table with no header."""
    return [_UNTITLED.format(place + 1) for place in range(width)]


def _is_data(rows: Sequence[Sequence[str]], place: int, dialect: Dialect) -> bool:
    """Whether a row holds values, and a word such as "Age" or "End" in it has no number or date below it."""
    if not _has_values(rows[place]):
        return False
    titles = [cell.strip() for cell in rows[place][:MAX_COLUMNS]]
    found = candidates(titles, dialect.options.columns)
    clocks = [titles.index(title) for clock in CLOCKS for title in found.get(clock, ())]
    return not any(_has_values(row[column : column + 1]) for row in rows[place + 1 :] for column in clocks)


def _is_like_rows_below(rows: Sequence[Sequence[str]], place: int) -> bool:
    """Whether a row has values, and has words only where the rows below do. A header has a word over a number."""
    if not _has_values(rows[place]):
        return False
    below = rows[place + 1 :]
    for column, cell in enumerate(rows[place][:MAX_COLUMNS]):
        is_word = cell.strip().lower() not in (*MISSING, "*", "inf") and not is_value(cell.strip())
        if is_word and sum(_has_values(row[column : column + 1]) for row in below) > len(below) / 2:
            return False
    return any(map(_has_values, below))


def _merit(row: Sequence[str], dialect: Dialect) -> HeaderMerit:
    cells = [cell.strip() for cell in row[:MAX_COLUMNS] if cell.strip()]
    if dialect.headers:
        known = sum(plain(cell) in dialect.headers for cell in cells)
        return HeaderMerit(usable=known > 1, known_headers=known, width=len(cells))
    titles = [cell for cell in cells if len(cell) < _MAX_HEADER_LENGTH and not cell.startswith("#")]
    found = candidates(titles, dialect.options.columns)
    return HeaderMerit(usable=any(clock in found for clock in CLOCKS), known_headers=len(found), width=len(cells))


def _has_values(row: Sequence[str]) -> bool:
    return any(is_value(cell.strip()) for cell in row[:MAX_COLUMNS])


def _widest_words(rows: Sequence[Sequence[str]], merits: Sequence[HeaderMerit]) -> int:
    """The index of the widest row. If that row holds data, the index of a nearly as wide row of words above it."""
    widths = [merit.width for merit in merits]
    widest = widths.index(max(widths))
    if not _has_values(rows[widest]):
        return widest
    worded = [place for place in range(widest) if widths[place] > widths[widest] / 2 and not _has_values(rows[place])]
    return max(worded, key=widths.__getitem__, default=widest)


def _two_row_header(
    rows: Sequence[Sequence[str]], merits: Sequence[HeaderMerit], place: int, dialect: Dialect
) -> Header | None:
    """The header made of the row at this place and the one above it, if they belong together."""
    pairs = [(above.strip(), below.strip()) for above, below in zip_longest(rows[place - 1], rows[place], fillvalue="")]
    upper, lower = merits[place - 1], merits[place]
    if upper.width < 2 or not lower.width or _has_values(rows[place - 1]) or _has_values(rows[place]):
        return None
    titles = _joined(pairs)
    merit = _merit(titles, dialect)
    # A cell that is merged down through both rows shows in each.
    is_merged = any(above and above == below for above, below in pairs) and any(a != b for a, b in pairs)
    fills_gaps = any(below and not above for above, below in pairs) and any(a and not b for a, b in pairs)
    knows_more = merit.known_headers > max(upper.known_headers, lower.known_headers)
    tells_apart = bool(_repeated(rows[place])) and not _repeated(titles) and lower.usable and knows_more
    if is_merged or (fills_gaps and knows_more) or tells_apart:
        return Header(place, merit, titles, height=2)
    return None


def _repeated(titles: Sequence[str]) -> set[str]:
    return {title for title, count in Counter(title.strip() for title in titles).items() if title and count > 1}


def _joined(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """A title for each pair of cells. A heading over several columns is kept only where their own titles repeat."""
    repeated = _repeated([below for _, below in pairs])
    titles = []
    heading = ""
    for (above, below), (next_above, next_below) in zip(pairs, [*pairs[1:], ("", "")], strict=True):
        heading = above or heading
        is_grouped = not above or (bool(next_below) and not next_above)
        if not below or above == below:
            titles.append(above)
        elif is_grouped:
            titles.append(f"{heading} {below}".strip() if below in repeated else below)
        else:
            titles.append(with_unit(above, below) if is_unit(below) else f"{above} {below}")
    return titles
