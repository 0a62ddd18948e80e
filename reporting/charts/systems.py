"""Charts of the policy for a system of parts."""

import numpy as np
from matplotlib.axes import Axes

from ...models.components.result import SystemResult
from .style import BLUE, VERMILION, action_colours, add_legend, labelled_axes, limit_ticks, runs_of, shortened

PERIODS = 100  # a count in so many is easier to picture than a rate
LEVEL_TICKS = 6


def plot_part_replacements(result: SystemResult, ax: Axes | None = None) -> Axes:
    """Draw how often each part is replaced in the long run, while it works and once it has failed."""
    ax = labelled_axes(ax, f"Replacements in {PERIODS} periods", "")
    shares = result.solution.time_shares().reshape(result.shape)
    parts = range(len(result.shape))
    replaced = [np.moveaxis(shares * ((result.choices & result.bit(part)) > 0), part, 0) for part in parts]
    working = [PERIODS * by_level[:-1].sum() for by_level in replaced]
    failed = [PERIODS * by_level[-1].sum() for by_level in replaced]
    ax.barh(parts, working, height=0.6, color=BLUE, label="Before it fails")
    ax.barh(parts, failed, height=0.6, left=working, color=VERMILION, label="After it fails")
    ax.set_yticks(parts, [shortened(label) for label in result.labels], parse_math=False)
    ax.set_xlim(0, 1.05 * ax.get_xlim()[1])  # or the longest bar may end at the edge, as if cut off
    ax.invert_yaxis()
    add_legend(ax)
    return ax


def plot_two_parts(result: SystemResult, ax: Axes | None = None) -> Axes:
    """Draw the action at every pair of levels of a system of two parts."""
    down, across = result.labels
    ax = labelled_axes(ax, f"Level of {across}", f"Level of {down}")
    words = {choice: result.action_words(choice) for choice in np.unique(result.choices)}
    colours = action_colours(words.values())
    for choice, action in words.items():
        ax.fill_between([], [], color=colours[action], label=action)
        for level, row in enumerate(result.choices == choice):
            if row.any():
                spans = runs_of(np.arange(len(row) + 1) - 0.5, row)
                ax.broken_barh(spans, (level - 0.5, 1), color=colours[action], linewidth=0.6)
    ax.set(xlim=(-0.5, result.shape[1] - 0.5), ylim=(-0.5, result.shape[0] - 0.5))
    for axis in (ax.xaxis, ax.yaxis):
        limit_ticks(axis, LEVEL_TICKS, whole_numbers=True)
    add_legend(ax)
    return ax
