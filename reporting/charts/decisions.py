"""The decision chart: where the policy replaces, and where each unit in service stands."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from ...advice.result import StudyResult
from ...advice.rules.diagram import DecisionDiagram
from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...models.formatting import Units, number
from ...records import Records
from ...records.survival.usable_fits import has_found_failures
from ..wording import needs_action
from .style import (
    BLUE,
    DARK_GREY,
    GREEN,
    GREY,
    NO_UNITS,
    PURPLE,
    VERMILION,
    add_legend,
    labelled_axes,
    midpoints,
    shade_regions,
    shortened,
)

HISTORY_STYLES = ((DARK_GREY, "-"), (GREEN, "-"), (PURPLE, "-"), (DARK_GREY, ":"))  # more lines than these tangle
HISTORIES = len(HISTORY_STYLES)
MANY_POINTS = 1500  # beyond this, points are drawn small and as one image, which keeps an SVG light
LOG_MARGIN = 1.2  # the factor left free below the lowest point, on a logarithmic scale
TO_KEEP, TO_REPLACE = "Unit to keep", "Unit to replace"


def plot_decisions(
    advice: StudyResult, ax: Axes | None = None, units: Units = NO_UNITS, kind: int | None = None
) -> Axes:
    """Draw the units in service by age and risk, over the regions where the policy keeps and replaces.

    The height is the forecast of the remaining life, the risk score or, with no readings, the hazard. With readings,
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
    if not advice.policy.follows_model:
        raise InputError("the model's policy lost in the backtest, so there is no chart of its decisions")
    return plot_diagram(advice, ax, units, diagram=advice.policy.optimum.diagram(advice.work.in_service.states, kind))


def plot_diagram(advice: StudyResult, ax: Axes | None, units: Units, *, diagram: DecisionDiagram) -> Axes:
    """Draw one of the diagrams of the advice's rule."""
    ax, in_service = labelled_axes(ax, units.axis("Age"), diagram.label(units)), advice.work.in_service
    records = in_service.states.records
    in_class = np.ones(len(records.units), bool) if diagram.in_class is None else diagram.in_class
    shown = advice.units[in_class[advice.units.index]]
    if diagram.log_floor is not None:
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter(lambda value, place: number(value))
        ax.yaxis.set_minor_formatter(NullFormatter())
    if diagram.curve is not None:
        ax.plot(midpoints(diagram.ages), diagram.curve, color=GREY, linewidth=1)
    shade_regions(ax, diagram.ages, diagram.edges, diagram.replacing)
    heights = diagram.heights[in_service.places_of(shown)]
    _draw_units(ax, shown, heights)
    if diagram.history is not None:
        failed = np.flatnonzero(records.failed & in_class & shown.empty)  # with no unit to show, these stand in
        traced = _spread_of_lives(records, failed) if shown.empty else shown.index[:HISTORIES].to_numpy()
        # Forecasts take time, so they are made only where they are drawn.
        rows = np.union1d(records.last[failed], np.flatnonzero(np.isin(records.life, traced)))
        by_stretch = np.full(len(records.life), np.nan)
        by_stretch[rows] = diagram.history(rows)
        heights = np.r_[heights, by_stretch[rows]]
        if shown.empty:
            _draw_past_failures(ax, records, by_stretch, failed)
        _draw_histories(ax, records, by_stretch, traced)
    if diagram.log_floor is not None:
        ax.set_ylim(bottom=heights.min(initial=diagram.log_floor) / LOG_MARGIN)
    _, labels = ax.get_legend_handles_labels()
    add_legend(ax, columns=4 if max(map(len, labels)) <= len(TO_REPLACE) else 3)
    return ax


def _draw_units(ax: Axes, shown: pd.DataFrame, heights: Array) -> None:
    """A point for each unit, marked by whether it needs action, as in the work list."""
    due = needs_action(shown).to_numpy()
    crowded = len(shown) > MANY_POINTS
    for chosen, marker, colour, label in ((~due, "o", BLUE, TO_KEEP), (due, "^", VERMILION, TO_REPLACE)):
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
    """Show how the rule would have acted, by where each failure came."""
    label = "Failure found" if has_found_failures(records) else "Past failure"
    ax.plot(records.age[failed], scores[records.last[failed]], "x", color=VERMILION, markersize=4, label=label)


def _spread_of_lives(records: Records, lives: Array) -> Array:
    """A few of these lives, from short to long."""
    by_age = lives[np.argsort(records.age[lives], kind="stable")]
    return np.asarray(by_age[:: len(lives) // HISTORIES + 1])


def _draw_histories(ax: Axes, records: Records, scores: Array, lives: Array) -> None:
    """A line through the scores of each of these lives. The legend names them, since labels would cover points."""
    drawstyle = "default" if records.inspected else "steps-post"
    for life, (colour, dashes) in zip(lives, HISTORY_STYLES, strict=False):
        stretches = slice(records.first[life], records.last[life] + 1)
        ages = np.r_[records.start[stretches], records.age[life]]
        heights = np.r_[scores[stretches], scores[records.last[life]]]
        (line,) = ax.plot(ages, heights, color=colour, linestyle=dashes, linewidth=1, drawstyle=drawstyle)
        name = shortened(records.units[life])
        line.set_label(f" {name}" if name.startswith("_") else name)  # a legend skips a label that starts so
