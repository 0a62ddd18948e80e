"""Charts of a solved model's policy, and of how the solver reached it."""

import numpy as np
from matplotlib.axes import Axes

from ...mdp import InputError, Solution
from ...models import Result
from ...models.display import Units, number
from ...models.phm.result import HazardsResult
from .style import (
    BLUE,
    GREY,
    KEEP_FILL,
    NO_UNITS,
    TICK_INTERVALS,
    VERMILION,
    add_legend,
    labelled_axes,
    limit_ticks,
    midpoints,
    shade_regions,
)

AGE_STEPS = 600  # about one to a pixel
RARE_SURVIVAL = 1e-3  # ages that fewer units reach are not worth the space
LABELLED_CONDITIONS = 12  # more labels would overlap
GRAPH_STATES = 20  # more do not fit round the circle
ROOMY_GRAPH_STATES = 8  # up to here there is room for text of full size
MARKED_ITERATES = 50  # from here on, markers would merge into a band
ERROR_FLOOR = 1e-16  # a logarithmic axis has no zero, so this, the rounding of a float, stands for it


def plot_policy(result: HazardsResult, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """Draw where a proportional hazards policy keeps and where it replaces, over age and condition.

    A dot marks the first age at which each condition is replaced.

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
    """An age that few units reach, moved out to take in the replacement ages that lie not far beyond it."""
    lattice = result.actions.lattice
    survival = lattice.occupancy.sum(axis=1)
    usual_steps = min(int(np.sum(survival > RARE_SURVIVAL)), lattice.steps)
    usual_end = lattice.ages[usual_steps]
    within_reach = [age for age in result.replacement_ages if age is not None and age < 2 * usual_end]
    return float(max(usual_end, 1.2 * max(within_reach, default=0)))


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
    clearance = 30 if roomy else 18  # in points, from a state's centre to its arrows
    for origin, target, probability in graph.edges(data="probability"):
        if origin == target:
            continue
        arrow = {
            "arrowstyle": "-|>",
            "color": GREY,
            "connectionstyle": "arc3,rad=0.15",  # curved, so that a step and its reverse do not coincide
            "linewidth": 0.4 + 1.6 * probability,
            "shrinkA": clearance,
            "shrinkB": clearance,
        }
        ax.annotate("", xy=positions[target], xytext=positions[origin], arrowprops=arrow)
    for state, (x, y) in positions.items():
        action = solution.action(state)
        action_text = ", ".join(map(str, action)) if isinstance(action, tuple) else action
        box = {
            "boxstyle": "round",
            "facecolor": KEEP_FILL,
            "edgecolor": BLUE,
            "linewidth": 2 if graph.has_edge(state, state) else 0.6,
        }
        text = f"{state}\n{action_text}"
        ax.text(x, y, text, ha="center", va="center", bbox=box, fontsize=10 if roomy else 6.5, parse_math=False)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.2, 1.2))  # the unit circle, with room for the boxes
    ax.set_axis_off()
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
