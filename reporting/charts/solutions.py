"""Charts of a solved model's policy, and of how the solver reached it."""

from collections.abc import Hashable

import numpy as np
from matplotlib.axes import Axes

from ...mdp import InputError, Solution
from ...models import Result
from ...models.formatting import Units, number
from ...models.phm.imperfect_inspection_result import HiddenHazardsResult
from ...models.phm.result import HazardsResult
from .pomdp import plot_reading_policy
from .style import (
    BLUE,
    GREY,
    KEEP_FILL,
    NO_UNITS,
    TICK_INTERVALS,
    VERMILION,
    action_colours,
    add_legend,
    labelled_axes,
    legend_columns,
    limit_ticks,
    midpoints,
    shade_regions,
    shortened,
)

AGE_STEPS = 600  # about one to a pixel
RARE_SURVIVAL = 1e-3  # ages that fewer units reach are not worth the space
LABELLED_CONDITIONS = 12  # more labels would overlap
GRAPH_STATES = 20  # more do not fit round the circle
ROOMY_GRAPH_STATES = 8  # up to here there is room for text of full size
NAMED_STATES = 30  # more names do not fit along an axis
MARKED_ITERATES = 50  # from here on, markers would merge into a band
ERROR_FLOOR = 1e-16  # a logarithmic axis has no zero, so this, the rounding of a float, stands for it


def plot_policy(result: HazardsResult | HiddenHazardsResult, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """Draw where a proportional hazards policy keeps and where it replaces, over age and condition.

    A dot marks the first age at which each condition is replaced. With noisy readings the height is the latest
    reading, and a third region shows where the earlier ones decide.

    Parameters
    ----------
    result : HazardsResult
        From `solve`, for a `ProportionalHazards`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    units : Units, optional
        The words for time and money in the labels.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    if isinstance(result, HiddenHazardsResult):
        return plot_reading_policy(result, ax, units)
    lattice = result.actions.lattice
    ax = labelled_axes(ax, units.axis("Age"), "Condition (hazard multiplier)")
    ages = np.linspace(0, _oldest_shown(result), AGE_STEPS + 1)
    middles = midpoints(ages)
    last_inspection = np.minimum(middles // lattice.interval, lattice.steps - 1).astype(int)
    planned = lattice.ages[last_inspection, None] + result.delays[last_inspection]  # by age and condition
    band_edges = np.arange(lattice.size + 1) - 0.5
    shade_regions(ax, ages, band_edges, middles >= planned.T)

    labelled = range(0, lattice.size, lattice.size // LABELLED_CONDITIONS + 1)
    ax.set_yticks(labelled, [f"{condition} ({number(lattice.multipliers[condition], 3)})" for condition in labelled])
    first_ages = [np.nan if age is None else age for age in result.replacement_ages]
    ax.plot(first_ages, range(lattice.size), "o", color=VERMILION, markersize=5, label="First replacement")
    add_legend(ax, columns=3)
    return ax


def _oldest_shown(result: HazardsResult) -> float:
    """An age that few units reach, moved out to take in the replacement ages that lie not far beyond it.

    If every unit is replaced long before that, the chart ends sooner, so as not to crush the part that is kept.
    """
    lattice = result.actions.lattice
    survival = lattice.occupancy.sum(axis=1)
    usual_steps = min(int(np.sum(survival > RARE_SURVIVAL)), lattice.steps)
    usual_end = lattice.ages[usual_steps]
    within_reach = [age for age in result.replacement_ages if age is not None and age < 2 * usual_end]
    end = float(max(usual_end, 1.2 * max(within_reach, default=0)))
    inspected = lattice.ages[: len(result.delays), None]
    kept_until = inspected + np.minimum(result.delays, lattice.interval)
    last_kept = float(kept_until[(result.delays > 0) & (inspected < end)].max(initial=0))
    return min(end, 1.5 * last_kept) if last_kept else end


def plot_policy_graph(result: Result | Solution, ax: Axes | None = None) -> Axes:
    """Draw the states of a small process, each with its action and the steps that follow.

    Thicker arrows are likelier steps. A thick border means that the state may lead to itself.

    Parameters
    ----------
    result : Result or Solution
        From `solve`, for any model or process of at most 20 states.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If there are more states. The solution's `to_networkx()` gives the graph at any size.
    """
    import networkx

    solution = _solution_of(result)
    if solution.process.state_count > GRAPH_STATES:
        raise InputError(f"a graph of more than {GRAPH_STATES} states cannot be read; use to_networkx()")
    ax = labelled_axes(ax, "", "")
    graph = networkx.DiGraph(solution.to_networkx())
    positions = networkx.circular_layout(graph)
    roomy = len(graph) <= ROOMY_GRAPH_STATES
    boxes = {}
    for state, (x, y) in positions.items():
        box = {
            "boxstyle": "round",
            "facecolor": KEEP_FILL,
            "edgecolor": BLUE,
            "linewidth": 2 if graph.has_edge(state, state) else 0.6,
        }
        text = f"{shortened(str(state))}\n{shortened(_action_words(solution, state))}"
        size = 10 if roomy else 6.5
        boxes[state] = ax.text(x, y, text, ha="center", va="center", bbox=box, size=size, parse_math=False, zorder=2)
    for origin, target, probability in graph.edges(data="probability"):
        if origin == target:
            continue
        arrow = {
            "arrowstyle": "-|>",
            "color": GREY,
            "connectionstyle": "arc3,rad=0.15",  # curved, so that a step and its reverse do not coincide
            "linewidth": 0.4 + 1.6 * probability,
            "patchA": boxes[origin].get_bbox_patch(),  # an arrow stops at the box, however long the name
            "patchB": boxes[target].get_bbox_patch(),
        }
        ax.annotate("", xy=positions[target], xytext=positions[origin], arrowprops=arrow)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.2, 1.2))  # the unit circle, with room for the boxes
    ax.set_axis_off()
    return ax


def _action_words(solution: Solution, state: Hashable) -> str:
    """The action in a state. Those of a random choice are all named, and those of several parts are listed."""
    chances = solution.chances(state)
    return " or ".join(", ".join(map(str, one)) if isinstance(one, tuple) else str(one) for one in chances)


def plot_values(result: Result, ax: Axes | None = None, *, limit: int) -> Axes:
    """Draw the value of each of the first `limit` states as a bar, coloured by its action."""
    solution = result.solution
    states = [solution.process.states[state] for state in range(min(solution.process.state_count, limit))]
    named = len(states) <= NAMED_STATES
    value = "Value" if solution.gains is None else "Relative value"
    ax = labelled_axes(ax, value, "" if named else "State, by its place in the table")
    actions = np.array([shortened(_action_words(solution, state), 50) for state in states])
    colours = action_colours(actions)
    for action, colour in colours.items():
        places = np.flatnonzero(actions == action)
        ax.barh(places + 1, solution.values[places], color=colour, edgecolor=GREY, linewidth=0.4 * named, label=action)
    if named:
        ax.set_yticks(range(1, len(states) + 1), [shortened(str(state)) for state in states], parse_math=False, size=9)
    ax.set_ylim(len(states) + 0.5, 0.5)
    add_legend(ax, legend_columns(colours))
    return ax


def plot_convergence(result: Result | Solution, ax: Axes | None = None) -> Axes:
    """Draw how far the solver's estimate was from its final one, at each iteration.

    The distance is relative to the final estimate, and on a logarithmic scale.

    Parameters
    ----------
    result : Result or Solution
        From `solve`, for any model or process.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    history = _solution_of(result).history
    estimates = np.array(history) if history else np.zeros(1)
    final = estimates[-1]
    errors = abs(estimates - final)
    if final != 0:
        errors = errors / abs(final)
    ax = labelled_axes(ax, "Iteration", "Relative error")
    ax.plot(np.maximum(errors, ERROR_FLOOR), "o-" if len(errors) < MARKED_ITERATES else "-", color=BLUE)
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(_error_label)
    limit_ticks(ax.xaxis, TICK_INTERVALS, whole_numbers=True)
    return ax


def _error_label(value: float, position: float) -> str:
    at_floor = value < 2 * ERROR_FLOOR
    return "0" if at_floor else f"{value:.0e}"


def _solution_of(result: Result | Solution) -> Solution:
    return result.solution if isinstance(result, Result) else result
