"""Charts of advice, and of the evidence for it."""

from typing import Any

from ...mdp import InputError
from ...models.display import Units, number
from ..answer import Advice
from ..evidence.backtesting import POLICIES
from .style import BLUE, GREY, NO_UNITS, SKY, VERMILION, axes, legend


def plot_backtest(advice: Advice, ax: Any = None, units: Units = NO_UNITS) -> Any:
    """The cost realised on held-out units, beside the baselines."""
    test = advice.backtest
    if test is None:
        raise InputError("this advice has no backtest; pass backtest=True")
    ax = axes(ax, f"Realised cost {units.per_time}", "Policy")
    costs = [test.cost_rate, test.age_cost_rate, test.run_to_failure_cost_rate, test.foresight_cost_rate]
    ax.barh(range(4), costs, 0.6, color=[BLUE, GREY, GREY, SKY])
    ax.errorbar(test.cost_rate, 0, xerr=1.96 * test.standard_error, color="black", capsize=3, label="95% interval")
    ax.plot(test.predicted_cost_rate, -0.42, "v", color=VERMILION, label="Predicted")
    reach = [test.cost_rate + 1.96 * test.standard_error, *costs[1:]]
    for row, (cost, end) in enumerate(zip(costs, reach, strict=True)):
        ax.text(end, row, f"  {number(cost / test.foresight_cost_rate, 3)}x", va="center", fontsize="small")
    ax.set_yticks(range(4), [name.replace(" ", "\n", 1) for name in POLICIES])
    ax.set(ylim=(3.5, -0.7), xlim=(0, 1.2 * max(*reach, test.predicted_cost_rate)))
    ax.xaxis.get_major_locator().set_params(nbins=3)
    return legend(ax)


def plot_sensitivity(advice: Advice, ax: Any = None) -> Any:
    """The predicted saving at other ratios of the two costs."""
    ax, rows = axes(ax, "Failure cost / preventive cost", "Predicted saving (%)"), advice.sensitivity
    ratios = [row["cost_ratio"] for row in rows]
    curves = [("saving", "o-", BLUE, "Against running to failure")]
    if advice.policy.fleet.hazard.covariates:
        curves.append(("saving_against_age", "s--", VERMILION, "Against the best age"))
    for name, line, colour, label in curves:
        ax.plot(ratios, [100 * row[name] for row in rows], line, color=colour, label=label, clip_on=False)
    ax.axvline(
        advice.policy.costs.failure_cost / advice.policy.costs.preventive_cost,
        color=GREY,
        linestyle=":",
        label="Your costs",
    )
    ax.set_xscale("log")
    ax.set_xticks(ratios, [number(ratio, 3) for ratio in ratios])
    ax.minorticks_off()
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    return legend(ax)
