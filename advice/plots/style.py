"""What the charts share. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from typing import Any

import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.display import Units, number

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#666666",
)
KEEP_FILL, REPLACE_FILL = "#E3F1FA", "#F8D9BF"
NO_UNITS = Units()


def axes(ax: Any, x: str, y: str) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(lambda value, place: number(value) if abs(value) > 1e-15 else "0")
        axis.get_major_locator().set_params(nbins=6)
    return ax


def legend(ax: Any, columns: int = 2) -> Any:
    """Above the axes, where it hides nothing."""
    drawn = ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, fontsize="small", borderaxespad=0.2
    )
    for text in drawn.get_texts():
        text.set_parse_math(False)
    return ax


def shade_regions(ax: Any, ages: Array, edges: Array, replacing: Array) -> None:
    """`replacing[band, i]` says whether to replace between `ages[i]` and `ages[i + 1]`."""
    ax.set_facecolor(KEEP_FILL)
    ax.fill_between([], [], color=KEEP_FILL, label="Keep")
    ax.fill_between([], [], color=REPLACE_FILL, label="Replace")
    for low, high, row in zip(edges[:-1], edges[1:], replacing, strict=True):
        turns = ages[np.flatnonzero(np.diff(np.r_[0, row, 0]))].reshape(-1, 2)
        ax.broken_barh(
            [(first, last - first) for first, last in turns],
            (low, high - low),
            color=REPLACE_FILL,
            linewidth=0.6,
            zorder=0,
        )
    ax.set(xlim=ages[[0, -1]], ylim=edges[[0, -1]])
