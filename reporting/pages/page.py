"""Writing a page: choosing its sections, and filling in the template."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path

import jinja2

from ...advice.answer import Advice
from ...advice.storage import write_atomically
from ...models import Result, TimedResult, Units
from ...models.formatting import Table
from ...records import Fit
from .advice_sections import advice_sections
from .fit_sections import fit_sections
from .group_sections import Groups, advised_groups, group_sections, group_warnings, groups_headline
from .result_sections import result_sections
from .sections import Section, as_svg

_DATE = re.compile(r"\b(\d{4}-\d\d-\d\d)\b")


def write_page(
    answer: Advice | Groups | Fit | Result,
    path: str | os.PathLike[str],
    *,
    units: Units | None = None,
    command: str = "",
    warnings: Sequence[str] = (),
    criteria: Mapping[str, TimedResult] | None = None,
) -> None:
    """Write the page of a finished answer. `sojourn.advice.report.write_report` describes it and the arguments.

    `criteria` are the results of a model under other criteria, by label, for the chart that compares them.
    """
    parts: list[Advice | Fit | Result]
    parts = [*advised_groups(answer).values()] if isinstance(answer, Mapping) else [answer]
    records = parts[0].records if isinstance(parts[0], Advice | Fit) else None
    if units is None:
        units = Units(records.time_unit if records else "")
    if isinstance(answer, Mapping):
        title = "Replacement advice"
        sections = group_sections(answer, units)
        warnings = group_warnings(answer, warnings)
    elif isinstance(answer, Advice):
        title = "Replacement advice"
        sections = advice_sections(answer, units)
        warnings = [*answer.warnings, *warnings]
    elif isinstance(answer, Fit):
        title = "Life data analysis"
        sections = fit_sections(answer, units)
    else:
        title = "The best policy"
        sections = result_sections(answer, units, criteria or {})
    distinct_warnings = list(dict.fromkeys(warnings))
    if distinct_warnings:
        sections.append(Section("Warnings", items=distinct_warnings))
    sections.append(_provenance_section(command))
    page = _template().render(
        title=title,
        day=date.today(),
        as_of=records.calendar.today.item() if records and records.calendar else None,
        headline=groups_headline(answer, units) if isinstance(answer, Mapping) else answer.headline(units),
        converged=all(one.converged for one in parts),
        warnings=distinct_warnings,
        sections=sections,
    )
    write_atomically(path, page.encode("utf-8", errors="replace"))


def _provenance_section(command: str) -> Section:
    rows = [("Version", f"Sojourn {version('sojourn')}")]
    if command:
        rows.append(("Command", command))
    return Section("How this page was made", tables=[Table("", rows)])


def _template() -> jinja2.Template:
    """The page's layout. It escapes all text, since names come from the user's files."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["split_at_dates"] = _DATE.split
    environment.filters["as_svg"] = as_svg
    return environment.get_template("page.html")
