"""The decision chart."""

from typing import Any

import numpy as np

from ...models.display import Units
from ..answer import Advice
from ..policy.decisions import KEEP
from .style import BLUE, GREY, NO_UNITS, VERMILION, axes, legend, shade_regions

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
