"""Charts of a solved model."""

from typing import Any

import attrs
import numpy as np

from ...mdp import InputError, Solution
from ...mdp.numerics.arrays import Array
from ...models import AgeReplacement, Result
from ...models.cycles.timing import TimedResult
from ...models.display import Units, number
from ...models.npi.model import SIDES, NPIResult
from ...models.phm.result import HazardsResult
from ...solvers import solve
from .style import BLUE, GREEN, GREY, KEEP_FILL, NO_UNITS, ORANGE, PURPLE, VERMILION, axes, legend, shade_regions

GRAPH_STATES = 20


def _ages_for(result: TimedResult | HazardsResult) -> Array:
    age = result.age_replacement_age if isinstance(result, HazardsResult) else result.replacement_age
    end = max(2.5 * (age or 0), 4 * result.mean_cycle)
    return np.linspace(0, end, 401)[1:]


def _frame_costs(ax: Any, ages: Array, costs: Array, least: float) -> None:
    top = max(1.15 * float(costs[len(costs) // 2 :].max()), 1.25 * least)
    ax.set(xlim=(0, ages[-1]), ylim=(max(0, least - 0.25 * (top - least)), top))


def plot_cost_curve(result: Result, ax: Any = None, units: Units = NO_UNITS) -> Any:
    """The cost rate against the replacement age, with its optimum. For NPI, the lower and the upper curve."""
    if not isinstance(result, TimedResult | HazardsResult | NPIResult):
        raise InputError("this model's policy is not an age, so it has no cost curve; use plot_policy_graph")
    ax = axes(ax, units.axis("Replacement time T"), f"Cost {units.per_time}")
    if isinstance(result, NPIResult):
        return _npi_curves(result, ax)
    model: Any = result.model
    ages = _ages_for(result)
    costs, monitored = model.cost_curve(ages), isinstance(result, HazardsResult)
    ax.plot(ages, costs, color=BLUE, label="Replace at T" + ", ignoring readings" * monitored)
    if result.run_to_failure_cost_rate is not None:
        ax.axhline(result.run_to_failure_cost_rate, color=GREY, linestyle=":", label="Run to failure")
    if isinstance(result, HazardsResult):
        ax.axhline(result.cost_rate, color=VERMILION, linestyle="--", label="By age and condition")
    elif result.replacement_age is not None:
        label = f"Optimum, T = {number(result.replacement_age)}"
        ax.plot(result.replacement_age, result.cost_rate, "o", color=VERMILION, label=label, clip_on=False)
    _frame_costs(ax, ages, costs, result.cost_rate)
    return legend(ax)


def _npi_curves(result: NPIResult, ax: Any) -> Any:
    model = result.model
    seen = np.unique(np.r_[model.failures, model.censored])
    end = max(seen[-1], result.lower.replacement_age or 0)
    ages = np.union1d(np.linspace(0, end, 400)[1:], np.r_[seen, seen[:-1] * (1 + 1e-9)] if len(seen) < 300 else [])
    for side, colour in zip(SIDES, (BLUE, VERMILION), strict=True):
        bound = getattr(result, side)
        ax.plot(
            ages,
            model.cost_curve(ages, side),
            color=colour,
            label=f"{side.capitalize()} cost",
            linewidth=1.2 + (side == "upper"),
        )
        if model.opportunity_rate:
            waitless = attrs.evolve(model, opportunity_rate=None).cost_curve(ages, side)
            ax.plot(ages, waitless, ":", color=colour, label=f"{side.capitalize()}, with no waiting")
        if bound.replacement_age is not None:
            ax.plot(bound.replacement_age, bound.cost_rate, "o", color=colour, clip_on=False)
    ax.set(xlim=(0, end), ylim=(0, 1.5 * model.cost_curve(ages[len(ages) // 3 :]).max()))
    return legend(ax)


def plot_criteria(result: TimedResult, ax: Any = None, units: Units = NO_UNITS) -> Any:
    """Age replacement under the renewal criterion and over a few cycles. Infinite costs are left out."""
    model = result.model
    if not isinstance(model, AgeReplacement):
        raise InputError("only age replacement has criteria to compare")
    ax, ages = axes(ax, units.axis("Replacement time T"), f"Cost {units.per_time}"), _ages_for(result)
    criteria = {"Renewal": attrs.evolve(model, cycles=None, discount_rate=0)}
    for cycles in sorted({1, 2, model.cycles or 3}):
        if cycles * model.lifetime.early_power > 1 + 1e-9:
            criteria[f"{cycles} cycle{'s' * (cycles > 1)}"] = attrs.evolve(model, cycles=cycles, discount_rate=0)
    criteria |= {"Discounted": model} if model.discount_rate else {}
    styles = zip((BLUE, VERMILION, GREEN, ORANGE, PURPLE), ("-", "--", "-.", ":", (0, (5, 1))), strict=True)
    curves = []
    for (name, one), (colour, line) in zip(criteria.items(), styles, strict=False):
        curves.append(one.cost_curve(ages))
        ax.plot(ages, curves[-1], color=colour, linestyle=line, label=name)
        best = solve(one)
        if best.replacement_age is not None:
            ax.plot(best.replacement_age, best.cost_rate, "o", color=colour)
    _frame_costs(ax, ages, np.max(curves, axis=0), float(np.min(curves)))
    return legend(ax, 3)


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
