"""Charts of policies for partially observable processes, which see readings and never the true state."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...mdp.numerics.arrays import Array
from ...models.formatting import Units
from ...models.phm.imperfect_inspection_result import HiddenHazardsResult
from ...models.pomdp.histories import action_name, first_histories
from ...models.pomdp.model import HiddenResult
from .style import (
    KEEP_FILL,
    NO_UNITS,
    REPLACE_FILL,
    action_colours,
    add_legend,
    labelled_axes,
    legend_columns,
    midpoints,
    runs_of,
    shortened,
)

DECISIONS = 6  # columns that are still wide enough for a word
LEAST_DRAWN = 1e-3  # a history with less probability is thinner than a pixel
LEAST_NAMED = 0.06  # and one with less than this is thinner than its label
LEAST_OUTLINED = 0.015
READING_LETTERS = 11
AGE_STEPS = 600  # about one to a pixel
RARE_SURVIVAL = 1e-3  # ages that fewer units reach are not worth the space
READING_TICKS = 12
DEPENDS_FILL = "#F4EC9B"


def plot_histories(result: HiddenResult, ax: Axes | None = None) -> Axes:
    """Draw the first decisions as a tree of blocks, each as tall as its readings are likely, coloured by action."""
    hidden = result.policy.hidden
    ax = labelled_axes(ax, "Decision", "Chance of the readings so far")
    histories = list(first_histories(result.policy, DECISIONS, LEAST_DRAWN))
    names = {action: action_name(hidden, action) for action in sorted({history.action for history in histories})}
    colours = action_colours(names.values())
    for action, name in names.items():
        taken = [history for history in histories if history.action == action]
        ax.bar(
            [len(history.readings) + 1 for history in taken],
            [history.chance for history in taken],
            width=0.96,
            bottom=[history.offset for history in taken],
            color=colours[name],
            edgecolor="white",
            linewidth=[0.8 * (history.chance >= LEAST_OUTLINED) for history in taken],
            label=shortened(name, 50),
        )
    for readings, chance, offset, _ in histories:
        if chance >= LEAST_NAMED:
            text = shortened(str(hidden.readings[readings[-1]]), READING_LETTERS) if readings else "start"
            ax.text(len(readings) + 1, offset + chance / 2, text, ha="center", va="center", size=9, parse_math=False)
    ax.set(xlim=(0.5, DECISIONS + 0.5), ylim=(0, 1), xticks=range(1, DECISIONS + 1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    add_legend(ax, legend_columns(names.values()))
    return ax


def plot_reading_policy(result: HiddenHazardsResult, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """Draw, by age and latest reading, where all units are kept, where all are replaced, and where it depends."""
    lattice, count = result.actions.lattice, result.readings.shape[1]
    ax = labelled_axes(ax, units.axis("Age"), "Latest reading")
    soonest, latest = np.array(list(_due_ages(result))).transpose(1, 2, 0)  # each by reading and inspection
    ages = np.linspace(0, soonest.shape[1] * lattice.interval, AGE_STEPS + 1)
    middles = midpoints(ages)
    steps = (middles // lattice.interval).astype(int)
    soonest, latest = soonest[:, steps], latest[:, steps]
    regions = [
        ("Keep", KEEP_FILL, middles < soonest),
        ("Depends on earlier readings", DEPENDS_FILL, (soonest <= middles) & (middles < latest)),
        ("Replace", REPLACE_FILL, middles >= latest),
    ]
    for label, colour, inside in regions:
        if inside.any():
            ax.fill_between([], [], color=colour, label=label)
        for reading in np.flatnonzero(inside.any(axis=1)):
            ax.broken_barh(runs_of(ages, inside[reading]), (reading - 0.5, 1), color=colour, linewidth=0.6)
    ax.set(xlim=(0, ages[-1]), ylim=(-0.5, count - 0.5))
    ax.set_yticks(range(0, count, count // READING_TICKS + 1))
    add_legend(ax, columns=3)
    return ax


def _due_ages(result: HiddenHazardsResult) -> Iterator[tuple[Array, Array]]:
    """For each inspection in turn, the soonest and the latest planned age of the units with each reading.

    An age is infinite for a unit that is kept, and NaN where no unit gives that reading.
    """
    lattice, controller = result.actions.lattice, result.controller
    due = lattice.ages[controller.steps] + controller.delays
    nodes = controller.first[None, :]  # by the node before, and the reading
    chances = (lattice.start * result.readings.T)[None]  # by those two, and the true condition
    for step in range(lattice.steps):
        arriving = np.where(chances.any(axis=2), due[nodes], np.nan)
        yield np.fmin.reduce(arriving), np.fmax.reduce(arriving)
        reached, places = np.unique(nodes, return_inverse=True)
        by_node = np.zeros((len(reached), lattice.size))
        np.add.at(by_node, places.ravel(), chances.reshape(-1, lattice.size))
        kept = np.isinf(due[reached])
        chances = result.problem.next_joint(step, by_node[kept])
        nodes = controller.links[reached[kept]]
        if chances.sum() < RARE_SURVIVAL:
            return
