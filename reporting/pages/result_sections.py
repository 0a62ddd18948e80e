"""The sections of a solved model's page, in order."""

from collections.abc import Mapping

from ...mdp import ProductProcess
from ...models import Result, Units, WearResult
from ...models.components.result import GRID_COLUMNS, SystemResult
from ...models.continuous_state.result import BandedResult
from ...models.formatting import Chart, Table
from ...models.phm.imperfect_inspection_result import HiddenHazardsResult
from ...models.phm.result import HazardsResult
from ...models.pomdp.model import HiddenResult
from ...models.renewal.closing_date_result import ClosingResult
from ...models.renewal.npi.result import NPIResult
from ...models.renewal.result import TimedResult
from ..charts import plot_convergence, plot_cost_curve, plot_criteria, plot_policy, plot_policy_graph
from ..charts.bands import plot_bands
from ..charts.pomdp import plot_histories
from ..charts.solutions import NAMED_STATES, ROOMY_GRAPH_STATES, plot_values
from ..charts.systems import plot_part_replacements, plot_two_parts
from .input_tables import input_tables
from .sections import Section, chart

POLICY_ROWS = 200  # a page has room for more states than a terminal
GRID_ROWS = 48
NODE_ROWS = 25
FEW_ESTIMATES = 10  # a solver that converges within these needs no chart
AXIS_HEIGHT = 1.1  # inches, for the axis and the legend of a chart of bars


def result_sections(result: Result, units: Units, criteria: Mapping[str, TimedResult]) -> list[Section]:
    """The result's own tables and charts, the charts that suit its class, the inputs, and how the solver converged."""
    charts = [*result.charts(units), *_standard_charts(result, units, criteria)]
    inputs = input_tables(result.model, units)
    return [
        Section("", tables=_tables(result, units), marked="replace" if isinstance(result, SystemResult) else ""),
        *(Section(one.title, charts=[one]) for one in charts),
        *([Section("The model's inputs", tables=inputs)] if inputs else []),
        _convergence_section(result),
    ]


def _tables(result: Result, units: Units) -> list[Table]:
    """A result's tables, with a policy that is listed state by state at greater length than in a terminal."""
    if isinstance(result, HiddenResult):
        return result.policy_tables(NODE_ROWS)
    if isinstance(result, SystemResult):
        return result.tables(units, GRID_ROWS)
    tables = result.tables(units)
    if type(result).tables is not Result.tables:
        return tables
    _, *after_policy = tables
    return [result.policy_table(POLICY_ROWS), *after_policy]


def _standard_charts(result: Result, units: Units, criteria: Mapping[str, TimedResult]) -> list[Chart]:
    """Those of the built-in results, which cannot import this package. Any other gets a chart of its states."""
    if isinstance(result, ClosingResult):
        return []
    if isinstance(result, HazardsResult):
        return [_condition_chart(result, units), _cost_curve_chart(result, units)]
    if isinstance(result, HiddenHazardsResult):
        return [_reading_chart(result, units), _cost_curve_chart(result, units)]
    if criteria:
        return [_cost_curve_chart(result, units), _criteria_chart(result, criteria, units)]
    if isinstance(result, TimedResult | NPIResult):
        return [_cost_curve_chart(result, units)]
    if isinstance(result, BandedResult):
        return [_bands_chart(result, units)]
    if isinstance(result, SystemResult):
        return _system_charts(result)
    if isinstance(result, HiddenResult):
        return [_histories_chart(result)]
    process = result.solution.process
    if process.state_count <= ROOMY_GRAPH_STATES and not isinstance(process, ProductProcess):
        return [_graph_chart(result)]
    return [_values_chart(result)]


def _reading_chart(result: HiddenHazardsResult, units: Units) -> Chart:
    caption = "What is done at each age, by the latest reading. White marks what no unit under this policy reaches."
    return chart(plot_policy, result, caption, units=units, title="Policy by age and reading")


def _bands_chart(result: BandedResult, units: Units) -> Chart:
    if isinstance(result, WearResult):
        title, line = "Policy by wear", "how much more a unit with that wear will cost than a new one"
    else:
        title, line = "Policy by level", "how much more it costs to start from that level than from the first"
    caption = f"The colours give the best action. The line is {line}."
    return chart(plot_bands, result, caption, units=units, title=title)


def _system_charts(result: SystemResult) -> list[Chart]:
    if not result.choices.any():
        return []
    charts = []
    if len(result.shape) == 2 and max(result.shape) > GRID_COLUMNS:
        caption = "The action at each pair of levels. Level 0 is new, and the last is failed."
        charts.append(chart(plot_two_parts, result, caption, title="Policy by both parts' wear"))
    if result.solution.schedule is not None:  # a policy that changes with time has no long-run rates
        return charts
    caption = "The long-run number of replacements under this policy."
    height = AXIS_HEIGHT + 0.35 * len(result.shape)
    return [
        *charts,
        chart(plot_part_replacements, result, caption, title="How often each part is replaced", height=height),
    ]


def _histories_chart(result: HiddenResult) -> Chart:
    caption = (
        "Read from the left. Each block names the latest reading, is coloured by the action that follows, and splits "
        "into the next readings. Rare histories are left blank."
    )
    return chart(plot_histories, result, caption, height=4.4, title="The first decisions")


def _values_chart(result: Result) -> Chart:
    count = result.solution.process.state_count
    states = f"the first {POLICY_ROWS} states" if count > POLICY_ROWS else "each state"
    caption = f"The value of {states}, coloured by the best action there."
    height = AXIS_HEIGHT + 0.18 * max(min(count, NAMED_STATES), ROOMY_GRAPH_STATES)
    return chart(plot_values, result, caption, height=height, limit=POLICY_ROWS, title="Policy by state")


def _condition_chart(result: HazardsResult, units: Units) -> Chart:
    caption = "A unit is replaced when its age and its last inspected condition fall in the orange region."
    if not result.actions.anytime:
        caption += " This variant acts only at inspections."
    return chart(plot_policy, result, caption, units=units, title="Policy by age and condition")


def _cost_curve_chart(result: Result, units: Units) -> Chart:
    caption = "Dots mark the two optima." if isinstance(result, NPIResult) else "The cost of each choice of T."
    return chart(plot_cost_curve, result, caption, units=units, title="Cost curve")


def _graph_chart(result: Result) -> Chart:
    caption = (
        "Each state with its action. Thicker arrows are likelier steps; a thick border means that the state may repeat."
    )
    in_a_line = result.solution.process.state_count <= 2
    return chart(plot_policy_graph, result, caption, height=1.8 if in_a_line else 4.4, title="Policy graph")


def _criteria_chart(result: Result, criteria: Mapping[str, TimedResult], units: Units) -> Chart:
    caption = "Dots mark the optima. A criterion whose cost is infinite is left out."
    if isinstance(result, TimedResult) and result.limit is not None:
        caption += " None of them takes account of the limit on failures."
    return chart(plot_criteria, result, caption, criteria=criteria, units=units, title="The criteria side by side")


def _convergence_section(result: Result) -> Section:
    if isinstance(result, HiddenResult | HiddenHazardsResult):  # their solution's history is not that of the search
        figures_hold = isinstance(result, HiddenResult) or result.baselines_converged
        alert = "The search ended before its bounds met. They hold, but a better policy may lie between them."
        return Section("Convergence", result.evidence(), if_unconverged=alert if figures_hold else "")
    charts = []
    estimates = len(set(result.solution.history))
    if estimates > (FEW_ESTIMATES if result.converged else 1):
        charts.append(chart(plot_convergence, result, "The solver's estimate at each iteration.", height=3.2))
    return Section("Convergence", result.evidence(), charts=charts)
