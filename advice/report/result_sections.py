"""What a report on a solved model says, in order."""

from ...models import AgeReplacement, Result, Units
from ...models.cycles.timing import TimedResult
from ...models.display import Table
from ...models.npi.model import NPIResult
from ...models.phm.result import HazardsResult
from ..plots import plot_convergence, plot_cost_curve, plot_criteria, plot_policy, plot_policy_graph
from ..plots.solutions import GRAPH_STATES
from .sections import Section, chart

POLICY_ROWS = 200  # a page has room for more states than a terminal


def result_sections(result: Result, units: Units) -> list[Section]:
    """The result's own tables, whichever charts suit its model, and how the solver converged."""
    sections = [Section("", tables=_tables(result, units))]
    if isinstance(result, HazardsResult):
        sections.append(_condition_section(result, units))
    if isinstance(result, TimedResult | HazardsResult | NPIResult):
        sections.append(_cost_curve_section(result, units))
    elif result.solution.process.state_count <= GRAPH_STATES:
        sections.append(_graph_section(result))
    if isinstance(result.model, AgeReplacement):
        sections.append(_criteria_section(result, units))
    sections.append(_convergence_section(result))
    return sections


def _tables(result: Result, units: Units) -> list[Table]:
    """A result's tables. If they are the standard ones, the policy that opens them is listed at greater length."""
    tables = result.tables(units)
    if type(result).tables is not Result.tables:
        return tables
    _, *after_policy = tables
    return [result.policy_table(POLICY_ROWS), *after_policy]


def _condition_section(result: HazardsResult, units: Units) -> Section:
    caption = "A unit is replaced when its age and its last inspected condition fall in the orange region."
    if not result.actions.anytime:
        caption += " This variant acts only at inspections."
    return Section("Policy by age and condition", charts=[chart(plot_policy, result, caption, units=units)])


def _cost_curve_section(result: Result, units: Units) -> Section:
    caption = "Dots mark the two optima." if isinstance(result, NPIResult) else "The cost of each choice of T."
    return Section("Cost curve", charts=[chart(plot_cost_curve, result, caption, units=units)])


def _graph_section(result: Result) -> Section:
    caption = (
        "Each state with its action. Thicker arrows are likelier steps; a thick border means that the state may repeat."
    )
    return Section("Policy graph", charts=[chart(plot_policy_graph, result, caption, height=4.4)])


def _criteria_section(result: Result, units: Units) -> Section:
    caption = "Dots mark the optima. A criterion whose cost is infinite is left out."
    return Section("The criteria side by side", charts=[chart(plot_criteria, result, caption, units=units)])


def _convergence_section(result: Result) -> Section:
    charts = []
    estimate_moved = len(set(result.solution.history)) > 1
    if estimate_moved:
        charts.append(chart(plot_convergence, result, "The solver's estimate at each iteration.", height=3.2))
    return Section("Convergence", result.evidence(), charts=charts)
