"""Charts of advice, and of the evidence for it."""

from typing import Any

import numpy as np

from ...mdp import InputError
from ...models.display import Units, number
from ...records import Fit
from ...records.fitting.diagnostics import survival_curves
from ..answer import Advice
from ..evidence.backtesting import POLICIES
from ..policy.decisions import KEEP
from .style import BLUE, GREY, NO_UNITS, SKY, VERMILION, axes, legend, shade_regions

PATHS = 4
MANY_POINTS = 1500


def plot_decisions(advice: Advice, ax: Any = None, units: Units = NO_UNITS, kind: int | None = None) -> Any:
    """Risk score against age, with the regions, the units in service and the histories of the most urgent.

    Where each class of unit has its own conditions, `kind` picks the class; by default it is the largest.
    """
    fleet, records, rules = advice.policy.fleet, advice.records, advice.policy.rules
    kinds, _, scores = fleet.place(records)
    scored, shown = bool(fleet.hazard.covariates), advice.units
    ax = axes(
        ax,
        units.axis("Age"),
        "Risk score (log hazard ratio)" if scored else f"Failures {Units(units.time).per_time}",
    )
    planned_age = 0 if scored else min(advice.policy.by_age[0] or 0, 3 * fleet.oldest)
    ages = np.linspace(0, max(1.05 * records.stop.max(), 1.15 * planned_age), 501)
    middles = (ages[1:] + ages[:-1]) / 2
    if fleet.chain:
        kind = int(fleet.shares.argmax()) if kind is None else kind
        edges = fleet.conditions.edges + fleet.classes.scores[kind]
        scores = fleet.hazard.scores(records)[1] + fleet.classes.scores[kind]
        shown = shown[kinds[records.last[shown.index]] == kind]
        planned = [rules[kind].planned(middles, np.full(len(middles), band)) for band in range(len(fleet.conditions))]
    else:
        edges, planned = fleet.classes.edges, [rule.planned(middles, 0 * middles) for rule in rules]
    if scored:
        heights, margin = scores[records.last[shown.index]], 0.06 * np.ptp(scores) + 1e-3
        span = min(scores.min(), *edges[:1], np.inf) - margin, max(scores.max(), *edges[-1:], -np.inf) + margin
    else:
        hazard = fleet.hazard.lifetime().hazard
        heights, span = hazard(np.maximum(shown.age.to_numpy(), ages[1])), (0, 1.15 * hazard(ages[1:]).max())
        ax.plot(middles, hazard(middles), color=GREY, linewidth=1)
    shade_regions(ax, ages, np.r_[span[0], edges, span[1]], np.array(planned) <= middles)
    due, crowded = (
        (shown.decision != KEEP).to_numpy() & (shown.replace_in.to_numpy() <= (fleet.interval or 0)),
        len(shown) > MANY_POINTS,
    )
    for own, marker, colour, label in ((~due, "o", BLUE, "Unit to keep"), (due, "^", VERMILION, "Unit to replace")):
        if own.any():
            ax.scatter(
                shown.age[own],
                heights[own],
                8 if crowded else 22,
                colour,
                marker=marker,
                label=label,
                linewidths=0,
                alpha=0.8,
                rasterized=crowded,
                zorder=3,
            )
    if fleet.chain:
        _draw_histories(ax, advice, scores, shown.index[:PATHS], kinds == kind)
    return legend(ax, 4 if len(shown) else 3)


def _draw_histories(ax: Any, advice: Advice, scores: Any, lives: Any, in_class: Any) -> None:
    records, in_service = advice.records, len(lives) > 0
    if not in_service:  # past failures then show how the rule would have acted
        failed = np.flatnonzero(records.failed & in_class[records.last])
        lives = failed[np.argsort(records.age[failed], kind="stable")][:: len(failed) // PATHS + 1]
        ax.plot(
            records.age[failed], scores[records.last[failed]], "x", color=VERMILION, markersize=4, label="Past failure"
        )
    for place, life in enumerate(lives):
        own = slice(records.first[life], records.last[life] + 1)
        ages, heights = np.r_[records.start[own], records.age[life]], np.r_[scores[own], scores[own][-1]]
        ax.plot(
            ages,
            heights,
            color="#333333",
            linewidth=0.7,
            alpha=0.7,
            drawstyle="default" if records.inspected else "steps-post",
        )
        late = ages[-1] > 0.8 * ax.get_xlim()[1]
        offset = -6 if late else 6, (2, -10)[place % 2]
        ax.annotate(
            records.units[life],
            (ages[-1], heights[-1]),
            offset,
            textcoords="offset points",
            ha="right" if late else "left",
            fontsize="x-small",
            parse_math=False,
        )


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


def plot_survival(found: Fit, ax: Any = None, units: Units = NO_UNITS) -> Any:
    """The fit against the product-limit estimate."""
    ax, curves = axes(ax, units.axis("Age"), "Share surviving"), survival_curves(found.hazard, found.records)
    ages, fitted = curves["ages"], curves["fitted"]
    ax.fill_between(
        ages, curves["low"], curves["high"], step="post", color=SKY, alpha=0.3, linewidth=0, label="95% band"
    )
    ax.step(ages, curves["observed"], where="post", color=BLUE, label="Records")
    ax.plot(ages, fitted, "--", color=VERMILION, label="Fit")
    return legend(ax, 3)


def plot_effects(found: Fit, ax: Any = None) -> Any:
    """How the hazard changes with one standard deviation of each covariate, or with each category."""
    ax, labels = axes(ax, "Hazard ratio, with 95% interval", "Covariate"), found.hazard.labels
    steps = np.where([bool(one.levels) for one in found.hazard.covariates for _ in one.labels], 1, found.spreads)
    ends = np.array(list(found.intervals["coefficients"].values())).reshape(-1, 2) * steps[:, None]
    ax.hlines(range(len(labels)), *np.exp(np.clip(ends, -30, 30)).T, color=BLUE)
    ax.plot(np.exp(found.hazard.coefficients * steps), range(len(labels)), "o", color=BLUE)
    ax.axvline(1, color=GREY, linestyle=":")
    ax.set_xscale("log")
    low, high = np.log2(ax.get_xlim())
    stride = 2.0 ** np.ceil(np.log2((high - low) / 6))
    ticks = 2 ** (stride * np.arange(np.ceil(low / stride), high / stride))
    ax.set_xticks(ticks, [number(tick, 3) for tick in ticks])
    ax.minorticks_off()
    ax.set_yticks(range(len(labels)), labels, parse_math=False)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    return ax
