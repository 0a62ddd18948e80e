"""Charts of the evidence for advice: the backtest, and the sensitivity to the costs."""

from matplotlib.axes import Axes

from ...advice.result import StudyResult
from ...advice.validation.backtest_result import contenders
from ...mdp import InputError
from ...models.formatting import Units, number
from .style import BLUE, GREY, NO_UNITS, SKY, VERMILION, add_legend, labelled_axes, limit_ticks

STANDARD_ERRORS_95 = 1.96  # each side of a normal estimate, for a 95% interval


def plot_backtest(advice: StudyResult, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """Draw the cost realised on held-out units, beside the baselines.

    Each bar's cost stands in a column to the right. The policy's own bar also has its 95% interval, and a mark at the
    cost that the model predicted.

    Parameters
    ----------
    advice : Advice
        From `advise` with `backtest=True`.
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
        If the advice has no backtest.
    """
    backtest = advice.backtest
    if backtest is None:
        raise InputError("this advice has no backtest; pass backtest=True")
    ax = labelled_axes(ax, f"Realised cost {units.per_time}", "Policy")
    names, costs, _, _ = zip(*contenders(backtest), strict=True)  # from row 0 at the top
    baselines, rows = costs[1:], range(len(names))
    half_width = STANDARD_ERRORS_95 * backtest.standard_error

    ax.barh(rows, costs, height=0.6, color=[BLUE, *[GREY] * (len(baselines) - 1), SKY])
    ax.errorbar(backtest.cost_rate, 0, xerr=half_width, color="black", capsize=3, label="95% interval")
    above_first_bar = -0.42
    ax.plot(backtest.predicted_cost_rate, above_first_bar, "v", color=VERMILION, label="Predicted")
    for row, cost in zip(rows, costs, strict=True):  # outside the axes, where no mark can lie under them
        ax.text(1.02, row, number(cost), va="center", fontsize="small", transform=ax.get_yaxis_transform())

    ax.set_yticks(rows, ["\n".join(name.rsplit(" ", 1)) for name in names])
    ax.set_ylim(bottom=len(rows) - 0.5, top=-0.7)
    ax.set_xlim(0, 1.05 * max(*baselines, backtest.cost_rate + half_width, backtest.predicted_cost_rate))
    limit_ticks(ax.xaxis, 3)
    add_legend(ax)
    return ax


def plot_sensitivity(advice: StudyResult, ax: Axes | None = None) -> Axes:
    """Draw the saving, or else the best age, at each of the `cost_ratios` that the study solved."""
    ratios = [row["cost_ratio"] for row in advice.cost_ratios]
    if advice.baselines["run_to_failure"] is None:
        ax = labelled_axes(ax, "Repair cost / replacement cost", "Best replacement age")
        ages = [row["age_replacement_age"] for row in advice.cost_ratios]
        ax.plot(ratios, ages, "o-", color=BLUE, label="One age for all units", clip_on=False)
    else:
        ax = labelled_axes(ax, "Failure cost / preventive cost", "Predicted saving (%)")
        savings = [100 * (row["saving"] or 0) for row in advice.cost_ratios]
        ax.plot(ratios, savings, "o-", color=BLUE, label="Against running to failure", clip_on=False)
        if not advice.policy.model.by_age_alone:
            savings = [100 * row["saving_against_age"] for row in advice.cost_ratios]
            ax.plot(ratios, savings, "s--", color=VERMILION, label="Against the best age", clip_on=False)
        ax.set_ylim(0, max(ax.get_ylim()[1], 1))  # at least 1%, so that a negligible saving looks negligible
    costs = advice.policy.costs
    ax.axvline(costs.failure_cost / costs.preventive_cost, color=GREY, linestyle=":", label="Your costs")

    ax.set_xscale("log")
    ax.set_xticks(ratios, [number(ratio, 3) for ratio in ratios])
    ax.minorticks_off()
    ax.set_ylim(bottom=0)
    add_legend(ax)
    return ax
