"""What a report on a solved model says."""

from ...models import AgeReplacement, Result, Units
from ...models.cycles.timing import TimedResult
from ...models.npi.model import NPIResult
from ...models.phm.result import HazardsResult
from .. import plots
from ..plots.solutions import GRAPH_STATES
from .sections import Section, chart

POLICY_ROWS = 200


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
