"""Charts of the cost rate against the replacement time T."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np
from matplotlib.axes import Axes

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...models import Result
from ...models.formatting import Units, number
from ...models.phm.imperfect_inspection_result import HiddenHazardsResult
from ...models.phm.result import HazardsResult
from ...models.renewal.npi.result import NPIResult
from ...models.renewal.result import TimedResult
from ...models.renewal.timing import TimedModel
from .style import BLUE, GREEN, GREY, NO_UNITS, ORANGE, PURPLE, VERMILION, add_legend, labelled_axes

CURVE_POINTS = 400  # about one to a pixel
# NPI costs jump at each observation. A point at it and one just after draw the jump upright, while jumps are few
# enough to be told apart.
JUST_AFTER = 1 + 1e-9
VISIBLE_JUMPS = 300
# The colour and the line width of each side. The upper line is wider, being the cautious one.
NPI_STYLES: dict[Literal["lower", "upper"], tuple[str, float]] = {"lower": (BLUE, 1.2), "upper": (VERMILION, 2.2)}
LONG_DASHES = (0, (5, 1))
CRITERION_STYLES = ((BLUE, "-"), (VERMILION, "--"), (GREEN, "-."), (ORANGE, ":"), (PURPLE, LONG_DASHES))
RULED_OUT_FILL = "#E8E8E8"

ByCondition = HazardsResult | HiddenHazardsResult


def plot_cost_curve(result: Result, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """Draw the cost rate against the replacement time, with its optimum.

    For NPI there are two curves, the lower cost and the upper. For proportional hazards the curve is that of
    ignoring the readings, and a level line shows the cost of the policy that uses them.

    Parameters
    ----------
    result : Result
        From `solve`, for age, block, opportunity, NPI or proportional hazards replacement.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    units : Units, optional
        The words for time and money in the labels.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the model's policy is not a time.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from sojourn.advice.plots import plot_cost_curve
    >>> from sojourn.models import AgeReplacement, Units, Weibull
    >>> from sojourn.solvers import solve
    >>> result = solve(AgeReplacement(lifetime=Weibull(2, 1000), preventive_cost=1, failure_cost=10))
    >>> ax = plot_cost_curve(result, Figure().subplots(), Units("hours", "EUR"))
    >>> ax.get_ylabel()
    'Cost EUR per hour'
    """
    if not isinstance(result, TimedResult | ByCondition | NPIResult):
        raise InputError("this model's policy is not an age, so it has no cost curve; use plot_policy_graph")
    ax = _cost_axes(ax, units)
    if isinstance(result, NPIResult):
        _draw_npi_curves(ax, result)
    else:
        _draw_curve(ax, result)
    add_legend(ax)
    return ax


def plot_criteria(
    result: TimedResult, ax: Axes | None = None, units: Units = NO_UNITS, *, criteria: Mapping[str, TimedResult]
) -> Axes:
    """Draw the cost curve and the optimum under each of `criteria`, which are results of the same model by label."""
    ax = _cost_axes(ax, units)
    ages = _ages_for(result)
    curves = []
    for (label, best), (colour, linestyle) in zip(criteria.items(), CRITERION_STYLES, strict=False):
        model: Any = best.model
        costs = model.cost_curve(ages)
        curves.append(costs)
        ax.plot(ages, costs, color=colour, linestyle=linestyle, label=label)
        if best.replacement_age is not None:
            ax.plot(best.replacement_age, best.cost_rate, "o", color=colour)
    _frame_costs(ax, ages, np.max(curves, axis=0), float(np.min(curves)))
    add_legend(ax, columns=3)
    return ax


def _cost_axes(ax: Axes | None, units: Units) -> Axes:
    return labelled_axes(ax, units.axis("Replacement time T"), f"Cost {units.per_time}")


def _positive_ages(end: float, count: int) -> Array:
    """Evenly spaced ages up to `end`. Zero is left out, since replacing at once has an infinite cost rate."""
    return np.linspace(0, end, count + 1)[1:]


def _ages_for(result: TimedResult | ByCondition) -> Array:
    """Ages that reach well past the optimum and the mean cycle, to where the curve levels off."""
    best_age = result.age_replacement_age if isinstance(result, ByCondition) else result.replacement_age
    end = 4 * result.mean_cycle
    if isinstance(result, TimedResult) and isinstance(model := result.model, TimedModel) and result.limit_cost:
        end = max(end, model.cycle_facts(np.inf)[1])  # the mean life, to take in the ages that the limit rules out
    if best_age is not None:
        end = max(end, 2.5 * best_age)
    return _positive_ages(end, CURVE_POINTS)


def _frame_costs(ax: Axes, ages: Array, costs: Array, least: float, levels: Sequence[float] = ()) -> None:
    """Fit the axes to the optimum, these levels and the curve's later half. Its steep start would flatten all else."""
    later_half = costs[len(costs) // 2 :]
    top = max(1.15 * max([float(later_half.max()), *levels]), 1.25 * least)
    bottom = max(0, least - 0.25 * (top - least))
    ax.set(xlim=(0, ages[-1]), ylim=(bottom, top))


def _draw_curve(ax: Axes, result: TimedResult | ByCondition) -> None:
    """One curve, with the cost of running to failure and that of the best policy."""
    model: Any = result.model  # the models of both results have `cost_curve`, but no base class that says so
    ages = _ages_for(result)
    costs = model.cost_curve(ages)
    label = "Replace at T, ignoring readings" if isinstance(result, ByCondition) else "Replace at T"
    ax.plot(ages, costs, color=BLUE, label=label)
    baseline = (result.actions if isinstance(result, ByCondition) else result).run_to_failure_cost_rate
    if baseline is not None:
        ax.axhline(baseline, color=GREY, linestyle=":", label="Run to failure")
    least = min(result.cost_rate, costs.min())  # a constraint on failures may rule out the cheapest ages
    if isinstance(result, HiddenHazardsResult):
        least = result.known_cost_rate
        ax.axhline(result.cost_rate, color=VERMILION, linestyle="--", label="By age and readings")
        ax.axhline(least, color=GREEN, linestyle="-.", label="With the condition known")
    elif isinstance(result, HazardsResult):
        ax.axhline(result.cost_rate, color=VERMILION, linestyle="--", label="By age and condition")
    elif result.replacement_age is not None:
        best = "Best within the limit" if result.limit is not None and result.limit.binds else "Optimum"
        label = f"{best}, T = {number(result.replacement_age)}"
        ax.plot(result.replacement_age, result.cost_rate, "o", color=VERMILION, label=label, clip_on=False)
    if isinstance(model, TimedModel) and model.max_failure_rate is not None:
        too_many = model.failure_rates(ages) > model.max_failure_rate
        if too_many.any():
            whole_height = ax.get_xaxis_transform()
            label = "Too many failures"
            ax.fill_between(ages, 0, 1, where=too_many, transform=whole_height, color=RULED_OUT_FILL, label=label)
    _frame_costs(ax, ages, costs, least, [result.cost_rate, baseline or 0.0])


def _draw_npi_curves(ax: Axes, result: NPIResult) -> None:
    """The lower and upper costs. If replacement waits for an opportunity, also the costs of not waiting."""
    model = result.model
    observed = np.unique(np.r_[model.failures, model.censored])
    end = observed[-1]
    if result.lower.replacement_age is not None:
        end = max(end, result.lower.replacement_age)
    ages = _positive_ages(end, CURVE_POINTS - 1)
    if len(observed) < VISIBLE_JUMPS:
        ages = np.union1d(ages, np.r_[observed, observed[:-1] * JUST_AFTER])

    for side, (colour, linewidth) in NPI_STYLES.items():
        bound = result.lower if side == "lower" else result.upper
        ax.plot(
            ages, model.cost_curve(ages, side), color=colour, label=f"{side.capitalize()} cost", linewidth=linewidth
        )
        if model.opportunity_rate:
            without_waiting = attrs.evolve(model, opportunity_rate=None).cost_curve(ages, side)
            ax.plot(ages, without_waiting, ":", color=colour, label=f"{side.capitalize()}, with no waiting")
        if bound.replacement_age is not None:
            ax.plot(bound.replacement_age, bound.cost_rate, "o", color=colour, clip_on=False)

    past_steep_start = ages[len(ages) // 3 :]
    ax.set(xlim=(0, end), ylim=(0, 1.5 * model.cost_curve(past_steep_start).max()))
