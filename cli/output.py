"""Text and JSON on standard output. Text from a user's file is never taken as markup or as control codes."""

import json
import re
import shutil
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..models.formatting import Table

WIDEST = 110  # longer lines are hard to read, however wide the terminal
SENTENCE_LENGTH = 32  # a cell this long is words, not a figure
INDENT = "  "
COLUMN_GAP = "  "
CONTROL_CODE = r"[\x00-\x1f\x7f-\x9f]"


def printable(text: str) -> str:
    """The text with each control code spelt out as Python would write it, so that a terminal does not obey it."""
    return re.sub(CONTROL_CODE, lambda found: repr(found.group()).strip("'"), text)


def print_json(content: dict[str, Any]) -> None:
    """Print one line of strict JSON, which has no NaN or infinity. NumPy values become lists and numbers."""
    print(json.dumps(content, allow_nan=False, default=lambda array: array.tolist()))


def print_answer(headline: str, tables: Iterable["Table"]) -> None:
    """Print a sentence, and each table under its title."""
    print(_wrapped(headline))
    for table in tables:
        print(f"\n{printable(table.title)}")
        _print_rows(table)
        if table.note:
            print(_wrapped(table.note, INDENT))


def _print_rows(table: "Table") -> None:
    """Print the rows in aligned columns. In a table of labels and values, a long value is wrapped under itself.

    If a last column of sentences does not fit beside the rest, each goes on a line of its own below its row.
    """
    rows = [table.columns, *table.rows] if table.columns else table.rows
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    overflows = len(INDENT) + sum(widths) + len(COLUMN_GAP) * (len(widths) - 1) > _width()
    sentences_below = overflows and len(widths) > 1 and widths[-1] >= SENTENCE_LENGTH
    for place, (*leading, last) in enumerate(cells):
        start = INDENT + "".join(cell.ljust(width) + COLUMN_GAP for cell, width in zip(leading, widths, strict=False))
        if table.columns and sentences_below:
            print(start.rstrip())
            if place and last:
                print(_wrapped(last, 3 * INDENT))
        elif table.columns:
            print((start + last).rstrip())
        else:
            print(_wrapped(last, start))


def _width() -> int:
    return min(shutil.get_terminal_size(fallback=(WIDEST, 0)).columns, WIDEST)


def _wrapped(text: str, start: str = "") -> str:
    """The text after `start`, wrapped to the terminal, with its later lines indented as far."""
    return textwrap.fill(
        printable(text),
        width=_width(),
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )
