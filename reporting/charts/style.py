"""What the charts share. The colours are Okabe and Ito's, which colour-blind readers can tell apart.

Labels may hold the user's own words, such as a currency of "$", so none is parsed as mathematics.
"""

from collections.abc import Iterable
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from ...mdp.numerics.arrays import Array
from ...models.formatting import Units, number

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#666666"
DARK_GREY = "#333333"
KEEP_FILL = "#E3F1FA"
REPLACE_FILL = "#F8D9BF"
# Pale enough to write on. They are the colours above with white added, and then others that differ from them.
ACTION_FILLS = ("#8CC0DC", "#F4EC9B", "#E3B5CF", "#8CD3C0", "#BBBBBB", "#B7A8E0", "#C9AE8B", "#C5E08C", "#F2A6A6")

NO_UNITS = Units()
TICK_INTERVALS = 6  # few enough to read on a phone
LEGEND_LETTERS = 66  # across a chart
LEGEND_KEY_LETTERS = 8  # the room that an entry's key and gap take
TICK_ROUNDING = 1e-15  # a tick this near to zero is zero, missed by rounding


def labelled_axes(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    """The axes given, or those of a new pyplot figure, with these labels and the shared style."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    ax.set_xlabel(x_label, parse_math=False)
    ax.set_ylabel(y_label, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(_tick_label)
        limit_ticks(axis, TICK_INTERVALS)
    return ax


def _tick_label(value: float, position: float) -> str:
    return number(value) if abs(value) > TICK_ROUNDING else "0"


def limit_ticks(axis: Axis, intervals: int, *, whole_numbers: bool = False) -> None:
    """Cut a linear axis into at most this many intervals. Ticks that a user has placed otherwise are left alone."""
    locator = axis.get_major_locator()
    if isinstance(locator, MaxNLocator):
        locator.set_params(nbins=intervals)
        if whole_numbers:
            locator.set_params(integer=True)


def add_legend(ax: Axes, columns: int = 2) -> None:
    """Put the legend above the axes, where it hides nothing."""
    legend = ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, fontsize="small", borderaxespad=0.2
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def legend_columns(labels: Iterable[str]) -> int:
    """How many entries like these fit side by side."""
    return max(1, LEGEND_LETTERS // (max(map(len, labels)) + LEGEND_KEY_LETTERS))


def shortened(label: str, letters: int = 20) -> str:
    """A user's own name for something, cut to fit."""
    return label if len(label) <= letters else f"{label[: letters - 1]}\N{HORIZONTAL ELLIPSIS}"


def action_colours(actions: Iterable[str]) -> dict[str, str]:
    """A fill for each action. Keeping and replacing look as they do on the other charts."""
    usual = {"keep": KEEP_FILL, "replace": REPLACE_FILL, "replace both": REPLACE_FILL}
    others = cycle(ACTION_FILLS)
    return {action: usual.get(action.lower()) or next(others) for action in dict.fromkeys(actions)}


def runs_of(edges: Array, inside: Array) -> list[tuple[float, float]]:
    """The start and the width of each run of steps that are `inside`. Step i lies between edges i and i + 1."""
    changes = np.diff(np.r_[0, inside, 0])
    return [(start, end - start) for start, end in zip(edges[changes > 0], edges[changes < 0], strict=True)]


def midpoints(ages: Array) -> Array:
    """The middle of each step between these ages."""
    return np.asarray((ages[1:] + ages[:-1]) / 2)


def shade_regions(ax: Axes, ages: Array, edges: Array, replacing: Array) -> None:
    """Colour the axes by decision, and fit their limits to the regions.

    `replacing[band, i]` says whether to replace between `ages[i]` and `ages[i + 1]`, in the band that lies between
    `edges[band]` and `edges[band + 1]`.
    """
    ax.set_facecolor(KEEP_FILL)
    # These draw nothing, and give the legend its entries.
    ax.fill_between([], [], color=KEEP_FILL, label="Keep")
    ax.fill_between([], [], color=REPLACE_FILL, label="Replace")
    for low, high, row in zip(edges[:-1], edges[1:], replacing, strict=True):
        ax.broken_barh(runs_of(ages, row), (low, high - low), color=REPLACE_FILL, linewidth=0.6, zorder=0)
    ax.set(xlim=(ages[0], ages[-1]), ylim=(edges[0], edges[-1]))
