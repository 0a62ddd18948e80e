"""Putting sections into the page."""

import os
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import jinja2

from ...models import Result, Units
from ...models.display import Table
from ..answer import Advice
from ..storage import write_atomically
from .advice_sections import advice_sections
from .result_sections import result_sections
from .sections import Section


def write_report(
    answer: Advice | Result,
    path: str | os.PathLike[str],
    *,
    units: Units | None = None,
    command: str = "",
    warnings: Sequence[str] = (),
) -> None:
    """The page needs no network. `command` and `warnings` are printed at its foot."""
    if isinstance(answer, Advice):
        units = units or Units(answer.records.time_unit)
        title, sections, warnings = "Replacement advice", advice_sections(answer, units), [*answer.warnings, *warnings]
    else:
        units = units or Units()
        title, sections = "The best policy", result_sections(answer, units)
    warnings = list(dict.fromkeys(warnings))
    made = [("Version", f"Sojourn {version('sojourn')}"), *([("Command", command)] if command else [])]
    sections += [Section("Warnings", items=warnings)] * bool(warnings) + [
        Section("How this page was made", tables=[Table("", made)])
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.get_template("page.html").render(
        title=title, headline=answer.headline(units), converged=answer.converged, warnings=warnings, sections=sections
    )
    write_atomically(path, page.encode("utf-8", errors="replace"))
