"""The sections of a page of advice, in order."""

import attrs

from ...advice.answer import Advice
from ...advice.validation.backtesting import why_no_backtest
from ...models import Units
from ...models.formatting import Chart
from ...records.survival.usable_fits import has_found_failures
from ...records.survival.wording import check_table, parameter_table
from .. import wording
from ..charts import plot_backtest, plot_effects, plot_sensitivity, plot_survival
from ..charts.decisions import plot_diagram
from ..charts.fits import plot_lives
from ..wording.alarms import alarm_table
from .fit_sections import weibull_sections
from .plan_sections import plan_sections, table_section
from .sections import Section, chart


def advice_sections(advice: Advice, units: Units) -> list[Section]:
    """What to do comes first, then the evidence for it, and last what it rests on."""
    return [
        *plan_sections({"": advice}, units),
        *policy_sections(advice, units),
        Section("How the files were read", tables=[attrs.evolve(advice.records.table(), title="")]),
    ]


def policy_sections(advice: Advice, units: Units, *, brief: bool = False) -> list[Section]:
    """The alarm limits and the plain Weibull, then the statistics. If `brief`, sensitivity must be asked for."""
    follows_model = advice.policy.follows_model
    shows_sensitivity = advice.cost_ratios and (advice.shows_sensitivity or not brief)
    sections = [
        table_section(alarm_table(advice.alarm_limits, units)) if advice.alarm_limits else None,
        *(weibull_sections(advice.fit, units) if advice.fit else ()),
        Section("Decision chart", charts=_decision_charts(advice, units)) if follows_model else None,
        _cost_section(advice, units),
        _backtest_section(advice, units),
        table_section(wording.inspection_table(advice, units)),
        _sensitivity_section(advice, units) if shows_sensitivity else None,
        _fit_section(advice, units),
    ]
    return [section for section in sections if section is not None]


def _cost_section(advice: Advice, units: Units) -> Section:
    costs = advice.policy.costs
    text = (
        f"A planned replacement costs {units.cost(costs.preventive_cost)}, "
        f"and {'a repair' if advice.policy.model.repaired else 'one after failure'} {units.cost(costs.failure_cost)}"
        f"{', unless its mode has a cost of its own' if costs.mode_costs else ''}."
    )
    return Section("Costs", text, tables=[wording.cost_table(advice, units), wording.mode_table(advice, units)])


def _decision_charts(advice: Advice, units: Units) -> list[Chart]:
    """One chart or, where there are conditions, one for each class of unit."""
    return [
        chart(plot_diagram, advice, one.caption, height=4 if one.history is None else 4.3, units=units, diagram=one)
        for one in advice.policy.optimum.diagrams(advice.work.in_service.states)
    ]


def _backtest_section(advice: Advice, units: Units) -> Section:
    if reason := why_no_backtest(advice.records) if advice.backtest is None else "":
        return Section("Backtest", f"The costs are only a prediction: {reason}.")
    if advice.backtest is None:
        text = "No backtest was run, so the saving is only a prediction. Add --backtest to check it on held-out units."
        return Section("Backtest", text)
    caption = "Each unit's history is replayed under a policy learnt without it."
    return Section(
        "Backtest",
        charts=[chart(plot_backtest, advice, caption, height=3.2, units=units)],
        tables=[advice.backtest.table(units)],
    )


def _sensitivity_section(advice: Advice, units: Units) -> Section:
    return Section(
        "Sensitivity to the cost ratio",
        charts=[chart(plot_sensitivity, advice, "The policy is found afresh at each ratio.", height=3.3)],
        tables=[wording.sensitivity_table(advice, units)],
    )


def _fit_section(advice: Advice, units: Units) -> Section:
    found = advice.fit
    if found is None:
        text = "" if advice.comparison else "A saved fit was applied to these readings, with no refitting."
        return Section("The fit", text, tables=[wording.model_table(advice)])
    by_model = not advice.policy.model.is_weibull_fit or advice.policy.model.mode_names
    estimate = "Turnbull's estimate" if has_found_failures(found.records) else "Kaplan-Meier"
    subject = "The lives that the model implies," if by_model else "The fitted survival curve"
    caption = f"{subject} against the records' own ({estimate})."
    if found.records.repaired:
        caption = "The fitted mean number of failures by each age, against the records' own."
    if by_model:
        charts = [chart(plot_lives, advice, caption, units=units)]
        tables = [wording.model_table(advice), *wording.fit_tables(advice), wording.npi_table(advice, units)]
        return Section("The fit", charts=charts, tables=tables)
    charts = [chart(plot_survival, found, caption, units=units)]
    if found.coefficients:
        caption = (
            "What each covariate does: the factor on the hazard for one standard deviation more, or for each category."
        )
        height = 1.3 + 0.3 * len(found.coefficients)  # the axis, and a line for each
        charts.append(chart(plot_effects, found, caption, height=height))
    tables = [wording.model_table(advice), parameter_table(found), check_table(found), wording.npi_table(advice, units)]
    return Section("The fit", found.headline(units), charts=charts, tables=tables)
