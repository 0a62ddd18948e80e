"""The decision chart: where the policy replaces, and where each unit in service stands."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from ...advice.policy.baselines import SimplePolicy
from ...advice.policy.hazards import HazardsPolicy
from ...advice.policy.limited import followed
from ...advice.policy.wear import WearPolicy
from ...advice.result import StudyResult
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

AGE_STEPS = 500  # about one to a pixel
WEAR_AGE_STEPS = 40  # a policy of wear changes little with age
HISTORY_STYLES = ((DARK_GREY, "-"), (GREEN, "-"), (PURPLE, "-"), (DARK_GREY, ":"))  # more lines than these tangle
HISTORIES = len(HISTORY_STYLES)
MANY_POINTS = 1500  # beyond this, points are drawn small and as one image, which keeps an SVG light
FURTHEST_PLAN = 3  # times the oldest age in the fit; to show a later replacement would crush the units to one side
SCORE_MARGIN = 0.06  # of the range of scores, left free above and below
LEAST_SCORE_MARGIN = 1e-3  # gives the axis a height when all scores are equal
TO_KEEP, TO_REPLACE = "Unit to keep", "Unit to replace"
SCORE_LABEL = "Risk score (log hazard ratio)"


def plot_decisions(
    advice: StudyResult, ax: Axes | None = None, units: Units = NO_UNITS, kind: int | None = None
) -> Axes:
    """Draw the units in service by age and risk, over the regions where the policy keeps and replaces.

    The height is the forecast of the life left, the risk score or, with no readings, the hazard. With readings,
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
    policy = followed(advice.policy)
    if isinstance(policy, SimplePolicy):
        raise InputError("the model's policy lost in the backtest, so there is no chart of its decisions")
    if isinstance(policy, WearPolicy):
        ax = labelled_axes(ax, units.axis("Age"), units.axis("Life left at the last reading"))
        _draw_by_wear(ax, advice, policy)
    else:
        assert isinstance(policy, HazardsPolicy)
        label = SCORE_LABEL if policy.fleet.hazard.covariates else f"Failures {Units(units.time).per_time}"
        ax = labelled_axes(ax, units.axis("Age"), label)
        _draw_by_hazard(ax, advice, policy, kind)
    _, labels = ax.get_legend_handles_labels()
    add_legend(ax, columns=4 if max(map(len, labels)) <= len(TO_REPLACE) else 3)
    return ax


def _draw_by_wear(ax: Axes, advice: StudyResult, policy: WearPolicy) -> None:
    """Each state of the forecast is a band, on a logarithmic scale."""
    records, means = policy.as_seen(advice.records), policy.prognosis.means
    ages = np.linspace(0, 1.05 * records.stop.max(), WEAR_AGE_STEPS + 1)
    grid_ages, grid_means = (one.ravel() for one in np.meshgrid(midpoints(ages), means))
    planned = policy.planned(policy.states_with(grid_means, grid_ages, grid_ages))
    ax.set_yscale("log")
    shade_regions(ax, ages, np.r_[means[0], midpoints(means), means[-1]], np.isfinite(planned).reshape(len(means), -1))

    # Forecasts take time, so they are made only where they are drawn.
    lives = advice.units.index.to_numpy() if len(advice.units) else np.flatnonzero(records.failed)
    traced = lives[:HISTORIES] if len(advice.units) else _spread_of_lives(records, lives)
    rows = np.union1d(records.last[lives], np.flatnonzero(np.isin(records.life, traced)))
    heights = np.full(len(records.life), np.nan)
    heights[rows] = np.clip(policy.fleet.expected_life(records, rows), means[0], means[-1])
    ax.set_ylim(min(np.nanmin(heights), policy.prognosis.step) / 1.2, means[-1])
    ax.yaxis.set_major_formatter(lambda value, place: number(value))
    ax.yaxis.set_minor_formatter(NullFormatter())
    if len(advice.units):
        _draw_units(ax, advice.units, heights[records.last[lives]])
        _draw_histories(ax, records, heights, traced)
    else:
        _draw_past_failures(ax, records, heights, lives)


def _draw_by_hazard(ax: Axes, advice: StudyResult, policy: HazardsPolicy, kind: int | None) -> None:
    if policy.fleet.chain:
        _draw_by_condition(ax, advice, policy, int(policy.fleet.shares.argmax()) if kind is None else kind)
    elif policy.fleet.hazard.covariates:
        _draw_by_class(ax, advice, policy)
    else:
        _draw_by_age(ax, advice, policy)


def _draw_by_age(ax: Axes, advice: StudyResult, policy: HazardsPolicy) -> None:
    """With no covariates, every unit lies on the one hazard curve."""
    fleet = policy.fleet
    replacement_age = policy.figures.replacement_age
    planned_age = 0 if replacement_age is None else min(replacement_age, FURTHEST_PLAN * fleet.oldest)
    ages = _age_grid(advice.records, planned_age)
    middles = midpoints(ages)
    hazard = fleet.lifetime().hazard
    ax.plot(middles, hazard(middles), color=GREY, linewidth=1)
    # A falling hazard is infinite at age zero, so the chart starts from the first step.
    top = 1.15 * hazard(ages[1:]).max()
    heights = hazard(np.maximum(advice.units.age.to_numpy(), ages[1]))
    shade_regions(ax, ages, np.r_[0, fleet.classes.edges, top], _replacing_by_class(policy, middles))
    _draw_units(ax, advice.units, heights)


def _draw_by_class(ax: Axes, advice: StudyResult, policy: HazardsPolicy) -> None:
    """With covariates that never change, each class is a band with its own age."""
    fleet, records = policy.fleet, advice.records
    _, _, scores = fleet.place(records)
    ages = _age_grid(records)
    shade_regions(ax, ages, _outer_edges(fleet.classes.edges, scores), _replacing_by_class(policy, midpoints(ages)))
    _draw_units(ax, advice.units, scores[records.last[advice.units.index]])


def _draw_by_condition(ax: Axes, advice: StudyResult, policy: HazardsPolicy, kind: int) -> None:
    """With readings, each condition of one class is a band."""
    fleet, records = policy.fleet, advice.records
    kinds, _, _ = fleet.place(records)
    in_class = kinds[records.last] == kind  # by life
    shown = advice.units[in_class[advice.units.index]]

    # The policy gives all units of a class the same fixed score, so the chart does too.
    _, changing_scores = fleet.hazard.scores(records)
    scores = changing_scores + fleet.classes.scores[kind]
    edges = fleet.conditions.edges + fleet.classes.scores[kind]

    ages = _age_grid(records)
    middles = midpoints(ages)
    rule = policy.rules[kind]
    planned = [rule.planned(middles, np.full(len(middles), band)) for band in range(len(fleet.conditions))]
    shade_regions(ax, ages, _outer_edges(edges, scores), np.array(planned) <= middles)
    _draw_units(ax, shown, scores[records.last[shown.index]])
    if shown.empty:
        _draw_past_failures(ax, records, scores, np.flatnonzero(records.failed & in_class))
    else:
        _draw_histories(ax, records, scores, shown.index[:HISTORIES].to_numpy())


def _age_grid(records: Records, planned_age: float = 0) -> Array:
    """Ages from zero to a little past both the oldest unit and the planned replacement."""
    return np.linspace(0, max(1.05 * records.stop.max(), 1.15 * planned_age), AGE_STEPS + 1)


def _replacing_by_class(policy: HazardsPolicy, ages: Array) -> Array:
    """Whether to replace, by class and age, where there is only one condition."""
    planned = [rule.planned(ages, np.zeros_like(ages)) for rule in policy.rules]
    return np.asarray(np.array(planned) <= ages)


def _outer_edges(edges: Array, scores: Array) -> Array:
    """The edges between bands, with one more at each end so that the bands take in every score."""
    margin = SCORE_MARGIN * np.ptp(scores) + LEAST_SCORE_MARGIN
    bottom = edges.min(initial=scores.min()) - margin
    top = edges.max(initial=scores.max()) + margin
    return np.asarray(np.r_[bottom, edges, top])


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
    """Show how the rule would have acted: every failure, and the histories of a few, from short lives to long."""
    label = "Failure found" if has_found_failures(records) else "Past failure"
    ax.plot(records.age[failed], scores[records.last[failed]], "x", color=VERMILION, markersize=4, label=label)
    _draw_histories(ax, records, scores, _spread_of_lives(records, failed))


def _spread_of_lives(records: Records, lives: Array) -> Array:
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
