"""The decision chart: where the policy replaces, and where each unit in service stands."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...mdp.numerics.arrays import Array
from ...models.display import Units
from ...records import Records
from ..answer import Advice
from ..policy.decisions import KEEP
from .style import BLUE, DARK_GREY, GREY, NO_UNITS, VERMILION, add_legend, labelled_axes, midpoints, shade_regions

AGE_STEPS = 500  # about one to a pixel
HISTORIES = 4  # more lines than this tangle
MANY_POINTS = 1500  # beyond this, points are drawn small and as one image, which keeps an SVG light
FURTHEST_PLAN = 3  # times the oldest age in the fit; to show a later replacement would crush the units to one side
SCORE_MARGIN = 0.06  # of the range of scores, left free above and below
LEAST_SCORE_MARGIN = 1e-3  # gives the axis a height when all scores are equal
SCORE_LABEL = "Risk score (log hazard ratio)"


def plot_decisions(advice: Advice, ax: Axes | None = None, units: Units = NO_UNITS, kind: int | None = None) -> Axes:
    """Draw the units in service by age and risk, over the regions where the policy keeps and replaces.

    The height is the risk score or, if the fit has no covariates, the hazard. Where readings change within a life,
    lines show the histories of the most urgent units or, if none is in service, of some that failed.

    Parameters
    ----------
    advice : Advice
        From `advise`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    units : Units, optional
        The words for time and money in the labels.
    kind : int, optional
        Where each class of unit has its own conditions, the number of the class to show. By default it is the one
        with the most time in service.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    fleet = advice.policy.fleet
    if fleet.chain:
        ax = labelled_axes(ax, units.axis("Age"), SCORE_LABEL)
        shown = _draw_by_condition(ax, advice, int(fleet.shares.argmax()) if kind is None else kind)
    elif fleet.hazard.covariates:
        ax = labelled_axes(ax, units.axis("Age"), SCORE_LABEL)
        shown = _draw_by_class(ax, advice)
    else:
        ax = labelled_axes(ax, units.axis("Age"), f"Failures {Units(units.time).per_time}")
        shown = _draw_by_age(ax, advice)
    add_legend(ax, columns=4 if shown else 3)
    return ax


def _draw_by_age(ax: Axes, advice: Advice) -> int:
    """With no covariates, every unit lies on the one hazard curve. Gives the number of points drawn."""
    fleet = advice.policy.fleet
    replacement_age, _ = advice.policy.by_age
    planned_age = 0 if replacement_age is None else min(replacement_age, FURTHEST_PLAN * fleet.oldest)
    ages = _age_grid(advice.records, planned_age)
    middles = midpoints(ages)
    hazard = fleet.hazard.lifetime().hazard
    ax.plot(middles, hazard(middles), color=GREY, linewidth=1)
    # A falling hazard is infinite at age zero, so the chart starts from the first step.
    top = 1.15 * hazard(ages[1:]).max()
    heights = hazard(np.maximum(advice.units.age.to_numpy(), ages[1]))
    shade_regions(ax, ages, np.r_[0, fleet.classes.edges, top], _replacing_by_class(advice, middles))
    _draw_units(ax, advice.units, heights, fleet.interval)
    return len(heights)


def _draw_by_class(ax: Axes, advice: Advice) -> int:
    """With covariates that never change, each class is a band with its own age. Gives the number of points drawn."""
    fleet, records = advice.policy.fleet, advice.records
    _, _, scores = fleet.place(records)
    ages = _age_grid(records)
    shade_regions(ax, ages, _outer_edges(fleet.classes.edges, scores), _replacing_by_class(advice, midpoints(ages)))
    _draw_units(ax, advice.units, scores[records.last[advice.units.index]], fleet.interval)
    return len(advice.units)


def _draw_by_condition(ax: Axes, advice: Advice, kind: int) -> int:
    """With readings, each condition of one class is a band. Gives the number of points drawn."""
    fleet, records = advice.policy.fleet, advice.records
    kinds, _, _ = fleet.place(records)
    in_class = kinds[records.last] == kind  # by life
    shown = advice.units[in_class[advice.units.index]]

    # The policy gives all units of a class the same fixed score, so the chart does too.
    _, changing_scores = fleet.hazard.scores(records)
    scores = changing_scores + fleet.classes.scores[kind]
    edges = fleet.conditions.edges + fleet.classes.scores[kind]

    ages = _age_grid(records)
    middles = midpoints(ages)
    rule = advice.policy.rules[kind]
    planned = [rule.planned(middles, np.full(len(middles), band)) for band in range(len(fleet.conditions))]
    shade_regions(ax, ages, _outer_edges(edges, scores), np.array(planned) <= middles)
    _draw_units(ax, shown, scores[records.last[shown.index]], fleet.interval)
    if shown.empty:
        _draw_past_failures(ax, records, scores, np.flatnonzero(records.failed & in_class))
    else:
        _draw_histories(ax, records, scores, shown.index[:HISTORIES].to_numpy())
    return len(shown)


def _age_grid(records: Records, planned_age: float = 0) -> Array:
    """Ages from zero to a little past both the oldest unit and the planned replacement."""
    return np.linspace(0, max(1.05 * records.stop.max(), 1.15 * planned_age), AGE_STEPS + 1)


def _replacing_by_class(advice: Advice, ages: Array) -> Array:
    """Whether to replace, by class and age, where there is only one condition."""
    planned = [rule.planned(ages, np.zeros_like(ages)) for rule in advice.policy.rules]
    return np.asarray(np.array(planned) <= ages)


def _outer_edges(edges: Array, scores: Array) -> Array:
    """The edges between bands, with one more at each end so that the bands take in every score."""
    margin = SCORE_MARGIN * np.ptp(scores) + LEAST_SCORE_MARGIN
    bottom = edges.min(initial=scores.min()) - margin
    top = edges.max(initial=scores.max()) + margin
    return np.asarray(np.r_[bottom, edges, top])


def _draw_units(ax: Axes, shown: pd.DataFrame, heights: Array, interval: float | None) -> None:
    """A point for each unit, marked by whether it is due by the next inspection or, if there are none, at once."""
    lookahead = 0 if interval is None else interval
    due = (shown.decision != KEEP).to_numpy() & (shown.replace_in.to_numpy() <= lookahead)
    crowded = len(shown) > MANY_POINTS
    for chosen, marker, colour, label in ((~due, "o", BLUE, "Unit to keep"), (due, "^", VERMILION, "Unit to replace")):
        if chosen.any():
            ax.scatter(
                shown.age[chosen],
                heights[chosen],
                s=8 if crowded else 22,
                c=colour,
                marker=marker,
                label=label,
                linewidths=0,
                alpha=0.8,
                rasterized=crowded,
                zorder=3,
            )


def _draw_past_failures(ax: Axes, records: Records, scores: Array, failed: Array) -> None:
    """Show how the rule would have acted: every failure, and the histories of a few, from short lives to long."""
    ax.plot(records.age[failed], scores[records.last[failed]], "x", color=VERMILION, markersize=4, label="Past failure")
    by_age = failed[np.argsort(records.age[failed], kind="stable")]
    spacing = len(failed) // HISTORIES + 1
    _draw_histories(ax, records, scores, by_age[::spacing])


def _draw_histories(ax: Axes, records: Records, scores: Array, lives: Array) -> None:
    """A line through the scores of each of these lives, with the unit's name at its end."""
    drawstyle = "default" if records.inspected else "steps-post"
    for place, life in enumerate(lives):
        stretches = slice(records.first[life], records.last[life] + 1)
        last_age, last_score = records.age[life], scores[records.last[life]]
        ages = np.r_[records.start[stretches], last_age]
        heights = np.r_[scores[stretches], last_score]
        ax.plot(ages, heights, color=DARK_GREY, linewidth=0.7, alpha=0.7, drawstyle=drawstyle)

        # Names turn inwards near the right edge, and go above and below in turn so that neighbours do not collide.
        _, right_edge = ax.get_xlim()
        near_edge = last_age > 0.8 * right_edge
        sideways = -6 if near_edge else 6
        upwards = 2 if place % 2 == 0 else -10
        ax.annotate(
            records.units[life],
            xy=(last_age, last_score),
            xytext=(sideways, upwards),
            textcoords="offset points",
            ha="right" if near_edge else "left",
            fontsize="x-small",
            parse_math=False,
        )
