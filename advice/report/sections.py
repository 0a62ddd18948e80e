"""What each report says, in order."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import matplotlib
import numpy as np
from matplotlib.figure import Figure

from ...models import AgeReplacement, Result, Units
from ...models.cycles.timing import TimedResult
from ...models.display import Table
from ...models.npi.model import NPIResult
from ...models.phm.result import HazardsResult
from ...records.fitting.wording import check_table, parameter_table
from .. import plots, wording
from ..answer import Advice
from ..plots.solutions import GRAPH_STATES

POLICY_ROWS = 200


@attrs.frozen
class Chart:
    svg: str
    caption: str


@attrs.frozen
class Section:
    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    tables: Sequence[Table | None] = ()
    items: Sequence[str] = ()
    listing: dict[str, Any] | None = None


def chart(draw: Callable[..., Any], subject: Any, caption: str, height: float = 3.7, **options: Any) -> Chart:
    """Text stays text in the SVG, so the browser's fonts show any script."""
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": caption, "font.size": 11, "text.usetex": False}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|.*constrained_layout not applied|Matplotlib currently does not"
        )
        figure = Figure((5.8, height), layout="constrained")
        draw(subject, figure.subplots(), **options)
        figure.savefig(
            buffer := io.StringIO(),
            format="svg",
            dpi=200,
            metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]),
        )
    opening, _, rest = buffer.getvalue().partition("<svg")[2].partition(">")
    box = re.findall('viewBox="[^"]*"', opening)[0]
    return Chart(f"<svg {box}>{rest}", caption)


def advice_sections(advice: Advice, units: Units) -> list[Section]:
    costs, found = advice.policy.costs, advice.fit
    basis = (
        f"A planned replacement costs {units.cost(costs.preventive_cost)}, "
        f"and one after failure {units.cost(costs.failure_cost)}."
    )
    sections = [
        Section("", basis, tables=[wording.cost_table(advice, units)]),
        Section("Units to act on", wording.tally(advice), listing=_listing(advice, units)),
        Section("Decision chart", charts=_decision_charts(advice, units)),
    ]
    if advice.backtest:
        caption = (
            "Each unit's history is replayed under a policy learnt without it. Labels compare with perfect foresight."
        )
        sections.append(
            Section(
                "Backtest",
                charts=[chart(plots.plot_backtest, advice, caption, 3.2, units=units)],
                tables=[advice.backtest.table(units)],
            )
        )
    else:
        sections.append(
            Section(
                "Backtest",
                "No backtest was run, so the saving is only a prediction. "
                "Add --backtest to check it on held-out units.",
            )
        )
    sensitivity = chart(plots.plot_sensitivity, advice, "The policy is found afresh at each ratio.", 3.3)
    sections.append(
        Section(
            "Sensitivity to the cost ratio",
            charts=[sensitivity],
            tables=[wording.sensitivity_table(advice, units), wording.inspection_table(advice, units)],
        )
    )
    if found:
        charts = [
            chart(
                plots.plot_survival,
                found,
                "The fitted survival curve against the records' own (Kaplan-Meier).",
                units=units,
            )
        ]
        if found.coefficients:
            caption = (
                "What each covariate does: "
                "the factor on the hazard for one standard deviation more, or for each category."
            )
            charts.append(chart(plots.plot_effects, found, caption, 1.3 + 0.3 * len(found.coefficients)))
        sections.append(
            Section(
                "The fit",
                found.headline(units),
                charts,
                [parameter_table(found), check_table(found), wording.npi_table(advice, units)],
            )
        )
    else:
        sections.append(Section("The fit", "A saved fit was applied to these readings, with no refitting."))
    return [*sections, Section("How the files were read", tables=[attrs.evolve(advice.records.table(), title="")])]


def _decision_charts(advice: Advice, units: Units) -> list[Chart]:
    fleet = advice.policy.fleet
    if not fleet.chain:
        return [
            chart(
                plots.plot_decisions,
                advice,
                "Each unit in service is a point. Replace it on reaching the orange region, if there is one.",
                4,
                units=units,
            )
        ]
    caption = "Replace a unit whose reading puts it in the orange region. Lines are the histories of "
    caption += "the most urgent units." if len(advice.units) else "some units that failed."
    several = len(fleet.classes) > 1
    return [
        chart(
            plots.plot_decisions,
            advice,
            f"Class {kind}, {fleet.shares[kind]:.0%} of time in service. " * several + caption,
            4.3,
            units=units,
            kind=int(kind),
        )
        for kind in np.flatnonzero(fleet.shares)
    ]


def _listing(advice: Advice, units: Units) -> dict[str, Any] | None:
    """Each row is its cells' text, then the numbers to sort the columns after the first by."""
    rows = [
        [
            *wording.unit_cells(row),
            *(float(f"{one:.6g}") for one in (row.age, rank, row.failure_chance, row.remaining_life)),
        ]
        for rank, row in enumerate(advice.units.itertuples())
    ]
    return {"columns": wording.unit_columns(units), "rows": rows} if rows else None


def result_sections(result: Result, units: Units) -> list[Section]:
    if type(result).tables is Result.tables:
        tables = [result.policy_table(POLICY_ROWS), *result.tables(units)[1:]]
    else:
        tables = result.tables(units)
    sections = [Section("", tables=tables)]
    if isinstance(result, HazardsResult):
        caption = "A unit is replaced when its age and its last inspected condition fall in the orange region."
        caption += " This variant acts only at inspections." * (not result.actions.anytime)
        sections.append(
            Section("Policy by age and condition", charts=[chart(plots.plot_policy, result, caption, units=units)])
        )
    if isinstance(result, TimedResult | HazardsResult | NPIResult):
        caption = "Dots mark the two optima." if isinstance(result, NPIResult) else "The cost of each choice of T."
        sections.append(Section("Cost curve", charts=[chart(plots.plot_cost_curve, result, caption, units=units)]))
    elif result.solution.process.state_count <= GRAPH_STATES:
        caption = (
            "Each state with its action. Thicker arrows are likelier steps; "
            "a thick border means that the state may repeat."
        )
        sections.append(Section("Policy graph", charts=[chart(plots.plot_policy_graph, result, caption, 4.4)]))
    if isinstance(result.model, AgeReplacement):
        caption = "Dots mark the optima. A criterion whose cost is infinite is left out."
        sections.append(
            Section("The criteria side by side", charts=[chart(plots.plot_criteria, result, caption, units=units)])
        )
    moved = len(set(result.solution.history)) > 1
    charts = [chart(plots.plot_convergence, result, "The solver's estimate at each iteration.", 3.2)] if moved else []
    return [*sections, Section("Convergence", result.evidence(), charts)]
