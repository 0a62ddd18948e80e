"""Charts of cost."""

from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...models import AgeReplacement, Result
from ...models.cycles.timing import TimedResult
from ...models.display import Units, number
from ...models.npi.model import SIDES, NPIResult
from ...models.phm.result import HazardsResult
from ...solvers import solve
from .style import BLUE, GREEN, GREY, NO_UNITS, ORANGE, PURPLE, VERMILION, axes, legend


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
