"""`Page` and `Grid`: one worksheet's cells, in a form that is the same for every file format."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from ....mdp import InputError
from ..cells.spellings import SERIAL_OF_1970
from ..headings import MAX_COLUMNS

MAX_WORKBOOK_CELLS = 20_000_000  # of one sheet; fewer than for text, as each is a Python object

Row: TypeAlias = list[object]  # None for an empty cell; rows differ in length
Place: TypeAlias = tuple[int, int]  # a row and a column, counted from 0


class Merge(NamedTuple):
    """A merged cell, whose value is in its top left corner. Places count from 0."""

    top: int
    bottom: int
    column: int


class Grid(NamedTuple):
    """The cells of one page."""

    rows: list[Row]
    merges: Sequence[Merge] = ()
    serial_of_1970: int = SERIAL_OF_1970  # the number that this workbook keeps for 1 January 1970
    is_text: bool = False  # its numbers are written out, with some country's decimal mark


class Page(NamedTuple):
    """A sheet of a workbook, or a table of a web page, whose cells are read only if they are wanted."""

    title: str
    hidden: bool
    read: Callable[[], Grid]

    @classmethod
    def of(cls, title: str, hidden: bool, grid: Grid) -> "Page":
        """A page whose cells have been read already."""
        return cls(title, hidden, lambda: grid)


def page_name(file: str, title: str) -> str:
    """What messages call a page."""
    return f"{file} [{title}]"


def check_size(name: str, height: int, width: int) -> None:
    """Refuse a grid with too many columns or cells."""
    if width > MAX_COLUMNS or height * max(width, 1) > MAX_WORKBOOK_CELLS:
        raise InputError(
            f"{name}: passes the limit of {MAX_WORKBOOK_CELLS:,} cells in {MAX_COLUMNS:,} columns; "
            "delete any stray cells far from the table, or export it as CSV"
        )


def bounded(name: str, rows: Iterable[Sequence[object]]) -> list[Row]:
    """The rows as a list, unless there are too many cells."""
    grid = []
    width = 1
    for row in rows:
        if len(row) > width:  # formatting alone can stretch a row
            filled_width = max((place + 1 for place, cell in enumerate(row) if cell is not None), default=0)
            row = row[:filled_width]
        grid.append(list(row))
        width = max(width, len(row))
        check_size(name, len(grid), width)
    return grid


def overwrite(name: str, rows: list[Row], texts: Mapping[Place, str]) -> None:
    """Put these texts in their places, and extend the rows to reach them."""
    if not texts:
        return
    height = max(len(rows), 1 + max(row for row, _ in texts))
    check_size(name, height, 1 + max(column for _, column in texts))
    rows.extend([] for _ in range(height - len(rows)))
    for (row, column), text in texts.items():
        rows[row].extend([None] * (column + 1 - len(rows[row])))
        rows[row][column] = text


def password_refusal(name: str) -> InputError:
    """The error for an encrypted workbook."""
    return InputError(f"{name}: is protected by a password; save a copy without one")


@contextmanager
def refusing_damage(name: str, kind: str) -> Iterator[None]:
    """Convert any library's error on a damaged file to an InputError. `kind` is, for example, "xlsx workbook"."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a library written in Rust is no Exception
        raise InputError(f"{name}: is not a readable {kind} ({error}); export it again, or save it as CSV") from None
