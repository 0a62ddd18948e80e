"""The chart of a policy over a continuous state, such as the level of degradation."""

import numpy as np
from matplotlib.axes import Axes

from ...models import WearResult
from ...models.continuous_state.result import BandedResult
from ...models.degradation.result import REPLACE
from ...models.formatting import Units
from ...models.formatting.words import in_money
from .style import NO_UNITS, action_colours, add_legend, labelled_axes, legend_columns


def plot_bands(result: BandedResult, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """Draw how much more each level costs than the first, over bands that show the best action there."""
    of_wear = isinstance(result, WearResult)
    process = result.solution.process
    ax = labelled_axes(ax, "Wear found" if of_wear else "Level", in_money("Extra cost", units))
    values = result.solution.values
    extra = values[: len(result.grid)] - values[process.start]
    shown = result.grid >= (0 if of_wear else -np.inf)  # a Wiener grid runs far below a new unit's wear
    ax.plot(result.grid[shown], extra[shown], color="black")
    labels = {
        action: f"Inspect after {units.age(action)}" if of_wear and action != REPLACE else str(action).capitalize()
        for _, _, action in result.bands
    }
    colours = action_colours(labels.values())
    for action, label in labels.items():
        spans = [(low, high - low) for low, high, chosen in result.bands if chosen == action]
        ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), color=colours[label], label=label)
    ax.set_xlim(result.grid[shown][0], result.grid[-1])
    add_legend(ax, legend_columns(labels.values()))
    return ax
