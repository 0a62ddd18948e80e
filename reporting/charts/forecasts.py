"""The chart of a fleet's forecast, by period."""

from math import ceil

import numpy as np
from matplotlib.axes import Axes

from ...advice.planning.forecast import Forecast
from ...models.formatting import Units
from ...models.formatting.words import in_money
from .style import BLUE, DARK_GREY, NO_UNITS, add_legend, labelled_axes

UNPLANNED_FILL = "#BBBBBB"
BAR_SHARE = 0.4  # of a period's length
MOST_DATES = 4  # that fit along the axis


def plot_forecast(forecast: Forecast, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """Draw each period's mean cost and 90% interval from `Advice.forecast`, beside those of running to failure."""
    periods, dated = forecast["periods"], bool(forecast["end_date"])
    ax = labelled_axes(
        ax,
        "Date" if dated else units.axis("Time from now"),
        in_money("Cost in the period", units),
    )
    edges = np.array([0, *(one["end"] for one in periods)])
    middles, widths = (edges[1:] + edges[:-1]) / 2, BAR_SHARE * np.diff(edges)
    for side, colour, label, costs in (
        (-1, BLUE, "This plan", [one["cost"] for one in periods]),
        (1, UNPLANNED_FILL, "Running to failure", [one["run_to_failure"]["cost"] for one in periods]),
    ):
        mean, low, high = np.transpose([(one["mean"], one["p05"], one["p95"]) for one in costs])
        places = middles + side * widths / 2
        ax.bar(places, mean, widths, color=colour, label=label)
        # The mean of a rare cost can lie outside its interval, so the interval is drawn about its own middle.
        whiskers = ax.errorbar(
            places, (low + high) / 2, (high - low) / 2, fmt="none", color=DARK_GREY, linewidth=1, capsize=2
        )
    whiskers.set_label("90% interval")
    if dated:
        every = ceil(len(edges) / MOST_DATES)
        dates = [forecast["begin_date"], *(one["end_date"] for one in periods)]
        ax.set_xticks(edges[::every], [str(date) for date in dates[::every]])
    ax.set_xlim(0, edges[-1])
    ax.set_ylim(bottom=0)
    add_legend(ax, columns=3)
    return ax
