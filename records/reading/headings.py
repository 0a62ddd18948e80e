"""Find the header among a table's first rows, and join a header that spans two rows."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from .cells import Dialect
from .cells.patterns import is_value
from .units import is_unit, with_unit
from .vocabulary import CLOCKS, candidates, plain

MAX_COLUMNS = 2000  # to bound the work that one file can cause
MAX_CELLS = 200_000_000  # to bound the memory that one file can take
HEADER_ROWS = 60  # the header is sought this far down, below any title and preamble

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
    height: int = 1

    @property
    def row_number(self) -> int:
        """The row number in the file, counted from 1."""
        return self.place + 1


def find_header(rows: Sequence[Sequence[str]], dialect: Dialect) -> Header:
    """The first of the rows with the greatest merit, or the widest row of words if none is usable."""
    merits = [_merit(row, dialect) for row in rows]
    place = merits.index(max(merits)) if any(merit.usable for merit in merits) else _widest_words(rows, merits)
    for lower in (place + 1, place):
        if 0 < lower < len(rows) and (joined := _two_row_header(rows, merits, lower, dialect)):
            return joined
    merit = merits[place]
    return Header(place, merit if merit.usable else merit._replace(known_headers=0), rows[place])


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
