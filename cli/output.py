"""Text and JSON on standard output. Text from a user's file is never taken as markup or as control codes."""

import json
import re
import shutil
import textwrap
from collections.abc import Iterable
from typing import Any

WIDEST = 110


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False, default=lambda array: array.tolist()))


def _wrapped(text: str, first: str = "", rest: str = "") -> str:
    width = min(shutil.get_terminal_size((WIDEST, 0)).columns, WIDEST)
    options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.fill(printable(text), width, initial_indent=first, subsequent_indent=rest, **options)


def print_answer(headline: str, tables: Iterable[Any]) -> None:
    print(_wrapped(headline))
    for table in tables:
        print(f"\n{printable(table.title)}")
        rows = [
            [printable(cell) for cell in row] for row in ([table.columns] if table.columns else []) + list(table.rows)
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            line = "  " + "".join(f"{cell:{width}}  " for cell, width in zip(row[:-1], widths, strict=False))
            print((line + row[-1]).rstrip() if table.columns else _wrapped(row[-1], line, " " * len(line)))
        if table.note:
            print(_wrapped(table.note, "  ", "  "))
