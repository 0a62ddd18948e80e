"""What a report on advice says."""

from typing import Any

import attrs
import numpy as np

from ...models import Units
from ...records.fitting.wording import check_table, parameter_table
from .. import plots, wording
from ..answer import Advice
from .sections import Chart, Section, chart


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
