"""Charts of a solved model."""

from typing import Any

import numpy as np

from ...mdp import InputError, Solution
from ...models import Result
from ...models.display import Units, number
from ...models.phm.result import HazardsResult
from .style import BLUE, GREY, KEEP_FILL, NO_UNITS, VERMILION, axes, legend, shade_regions

GRAPH_STATES = 20


def plot_policy(result: HazardsResult, ax: Any = None, units: Units = NO_UNITS) -> Any:
    """Where a proportional hazards policy keeps and where it replaces, over age and condition."""
    lattice = result.actions.lattice
    ax = axes(ax, units.axis("Age"), "Condition (hazard multiplier)")
    usual = lattice.ages[min(int(np.sum(lattice.occupancy.sum(axis=1) > 1e-3)), lattice.steps)]
    ages = np.linspace(
        0, max(usual, *(1.2 * (age or 0) for age in result.replacement_ages if (age or 0) < 2 * usual), 0), 601
    )
    middles = (ages[1:] + ages[:-1]) / 2
    steps = np.minimum(middles // lattice.interval, lattice.steps - 1).astype(int)
    shade_regions(
        ax, ages, np.arange(lattice.size + 1) - 0.5, middles >= (lattice.ages[steps, None] + result.delays[steps]).T
    )
    shown = range(0, lattice.size, lattice.size // 12 + 1)
    ax.set_yticks(shown, [f"{one} ({number(lattice.multipliers[one], 3)})" for one in shown])
    firsts = [np.nan if age is None else age for age in result.replacement_ages]
    ax.plot(firsts, range(lattice.size), "o", color=VERMILION, markersize=5, label="First replacement")
    return legend(ax, 3)


def plot_policy_graph(result: Result | Solution, ax: Any = None) -> Any:
    """The states of a small process, each with its action and the steps that follow."""
    import networkx

    solution = result.solution if isinstance(result, Result) else result
    if solution.process.state_count > GRAPH_STATES:
        raise InputError(f"a graph of more than {GRAPH_STATES} states cannot be read; use to_networkx()")
    ax, graph = axes(ax, "", ""), networkx.DiGraph(solution.to_networkx())
    places, small = networkx.circular_layout(graph), len(graph) <= 8
    for origin, target, facts in graph.edges(data=True):
        if origin != target:
            arrow = {
                "arrowstyle": "-|>",
                "color": GREY,
                "connectionstyle": "arc3,rad=0.15",
                "linewidth": 0.4 + 1.6 * facts["probability"],
            }
            ax.annotate(
                "",
                places[target],
                places[origin],
                arrowprops=arrow | dict.fromkeys(["shrinkA", "shrinkB"], 30 if small else 18),
            )
    for state, place in places.items():
        action = solution.action(state)
        text = f"{state}\n{', '.join(map(str, action)) if isinstance(action, tuple) else action}"
        box = {
            "boxstyle": "round",
            "facecolor": KEEP_FILL,
            "edgecolor": BLUE,
            "linewidth": 2 if graph.has_edge(state, state) else 0.6,
        }
        ax.text(*place, text, ha="center", va="center", bbox=box, fontsize=10 if small else 6.5, parse_math=False)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.2, 1.2))
    ax.set_axis_off()
    return ax


def plot_convergence(result: Result | Solution, ax: Any = None) -> Any:
    """How far each iterate was from the last."""
    solution = result.solution if isinstance(result, Result) else result
    history = np.array(solution.history or [0.0])
    ax = axes(ax, "Iteration", "Relative error")
    ax.plot(
        np.maximum(abs(history - history[-1]) / (abs(history[-1]) or 1), 1e-16),
        "o-" if len(history) < 50 else "-",
        color=BLUE,
    )
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(lambda value, place: "0" if value < 2e-16 else f"{value:.0e}")
    ax.xaxis.get_major_locator().set_params(integer=True)
    return ax
