"""Charts of a lifetime fitted to records."""

import numpy as np
from matplotlib.axes import Axes

from ...mdp.numerics.arrays import Array
from ...models.display import Units, number
from ...records import Fit
from ...records.fitting.diagnostics import survival_curves
from ..answer import Advice
from .style import BLUE, GREY, NO_UNITS, SKY, TICK_INTERVALS, VERMILION, add_legend, labelled_axes

# The interval of a coefficient that the records cannot fix is drawn only this far, since its exponential may overflow.
LARGEST_LOG_RATIO = 30


def plot_survival(found: Fit, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """Draw the fitted survival curve against the records' own, the product-limit (Kaplan-Meier) estimate.

    A fitted curve that strays from the estimate's 95% band is a sign that the lifetime does not suit the records.

    Parameters
    ----------
    found : Fit
        From `sojourn.records.fit`, or the `fit` of an `Advice`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    units : Units, optional
        The words for time and money in the labels.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    return _draw_survival(survival_curves(found.hazard, found.records), ax, units)


def plot_lives(advice: Advice, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """The same for the lives that the advice's own model implies. The advice must have a fit."""
    assert advice.fit is not None
    curves = survival_curves(advice.fit.hazard, advice.fit.records)
    implied = advice.policy.life_survival(curves["ages"])
    return _draw_survival(curves | {"fitted": implied / implied[0]}, ax, units)


def _draw_survival(curves: dict[str, Array], ax: Axes | None, units: Units) -> Axes:
    ax = labelled_axes(ax, units.axis("Age"), "Share surviving")
    ages = curves["ages"]
    ax.fill_between(
        ages, curves["low"], curves["high"], step="post", color=SKY, alpha=0.3, linewidth=0, label="95% band"
    )
    ax.step(ages, curves["observed"], where="post", color=BLUE, label="Records")
    ax.plot(ages, curves["fitted"], "--", color=VERMILION, label="Fit")
    add_legend(ax, columns=3)
    return ax


def plot_effects(found: Fit, ax: Axes | None = None) -> Axes:
    """Draw each covariate's hazard ratio, with its 95% interval.

    For a number it is the factor on the hazard for one standard deviation more, so that covariates in different
    units can be compared. For a category it is the factor for being in that category.

    Parameters
    ----------
    found : Fit
        A fit with covariates, from `sojourn.records.fit`, or the `fit` of an `Advice`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = labelled_axes(ax, "Hazard ratio, with 95% interval", "Covariate")
    hazard = found.hazard
    rows = range(len(hazard.labels))
    is_category = [bool(covariate.levels) for covariate in hazard.covariates for _ in covariate.labels]
    changes = np.where(is_category, 1, found.spreads)
    intervals = np.array(list(found.intervals["coefficients"].values())).reshape(-1, 2)
    log_ratios = np.clip(intervals * changes[:, None], -LARGEST_LOG_RATIO, LARGEST_LOG_RATIO)
    low, high = np.exp(log_ratios).T

    ax.hlines(rows, low, high, color=BLUE)
    ax.plot(np.exp(hazard.coefficients * changes), rows, "o", color=BLUE)
    ax.axvline(1, color=GREY, linestyle=":")

    ax.set_xscale("log")
    ticks = _ratio_ticks(ax.get_xlim())
    ax.set_xticks(ticks, [number(tick, 3) for tick in ticks])
    ax.minorticks_off()
    ax.set_yticks(rows, hazard.labels, parse_math=False)
    ax.set_ylim(bottom=len(rows) - 0.5, top=-0.5)
    return ax


def _ratio_ticks(limits: tuple[float, float]) -> Array:
    """A few ticks, evenly spaced in the logarithm to base two, and placed so that one falls on a ratio of 1."""
    low, high = np.log2(limits)
    spacing = 2.0 ** np.ceil(np.log2((high - low) / TICK_INTERVALS))
    exponents = spacing * np.arange(np.ceil(low / spacing), high / spacing)
    return np.asarray(2**exponents)
