"""Putting sections into the page."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path

import jinja2

from ...advice.answer import Advice
from ...advice.storage import write_atomically
from ...mdp import InputError
from ...models import Result, Units
from ...models.formatting import Table
from ...records import Fit
from .advice_sections import advice_sections
from .fit_sections import fit_sections
from .group_sections import advised_groups, group_sections, group_warnings, groups_headline
from .result_sections import result_sections
from .sections import Section

_DATE = re.compile(r"\b(\d{4}-\d\d-\d\d)\b")


def write_report(
    answer: Advice | Mapping[str, Advice | InputError] | Fit | Result,
    path: str | os.PathLike[str],
    *,
    units: Units | None = None,
    command: str = "",
    warnings: Sequence[str] = (),
) -> None:
    """Write advice, a fit or a solved model as one dated HTML page that needs no network.

    For advice the page has the work list and the plan, then the Weibull, the decision chart, the backtest, the
    sensitivity to the costs, the fit, and how the files were read. Groups share one list and plan, and then each has
    its own sections. For a fit it has the Weibull of the lives alone with its probability plots, and the model with
    its checks. For a model it has the policy, the charts that suit it, and how the solver converged. An answer that
    did not converge says so at the top.

    Parameters
    ----------
    answer : Advice, mapping of str to Advice, Fit or Result
        From `advise`, from `advise_groups`, from `fit`, or from `solve` for a model.
    path : str or path-like
        The file to write. One that is there already is replaced.
    units : Units, optional
        The words for time and money. By default, advice and fits use the time unit of their records.
    command : str, optional
        The command that made the answer, to be printed at the foot of the page.
    warnings : sequence of str, optional
        Warnings to list, after any that the advice itself holds. Each is listed once.

    Raises
    ------
    InputError
        If the file cannot be written, or no group has advice.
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
        sections = result_sections(answer, units)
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
    return environment.get_template("page.html")
