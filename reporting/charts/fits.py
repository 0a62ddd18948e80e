"""Charts of a lifetime fitted to records."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from ...advice.result import StudyResult
from ...mdp.numerics.arrays import Array
from ...models.formatting import Units, number
from ...records import Fit
from ...records.survival.curves import fitted_hazard, repair_curves, survival_curves
from .style import (
    BLUE,
    GREEN,
    GREY,
    NO_UNITS,
    ORANGE,
    PURPLE,
    SKY,
    TICK_INTERVALS,
    VERMILION,
    add_legend,
    labelled_axes,
)

# The interval of a coefficient that the records cannot fix is drawn only this far, since its exponential may overflow.
LARGEST_LOG_RATIO = 30
MOST_DOTS = 40  # more would hide the curve
MODE_COLOURS = (GREEN, PURPLE, ORANGE, GREY)


def plot_survival(found: Fit, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """Draw the fitted survival curve against the records' own, the product-limit (Kaplan-Meier) estimate.

    A fitted curve that strays from the estimate's 95% band is a sign that the lifetime does not suit the records.
    Failures found between inspections are shown by Turnbull's estimate, which has no band. Repairable units are shown
    by their mean number of failures. With failure modes the fit is their joint life, beside each mode's own.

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
    repaired = found.records.repaired
    curves = (repair_curves if repaired else survival_curves)(found.hazard, found.records)
    if not found.converged and not found.modes:
        return _draw(curves, {}, ax, units, repaired)
    if not found.modes:
        bound = "Upper bound" if repaired else "Lower bound"
        return _draw(curves, {bound if found.scale_is_lower_bound else "Fit": curves["fitted"]}, ax, units, repaired)
    hazards = {
        f"{name or 'Unnamed mode'} alone": fitted_hazard(one.hazard, found.records, curves["ages"])
        for name, one in found.modes.items()
    }
    hazards = {"Fit": np.sum(list(hazards.values()), axis=0), **hazards}
    return _draw(
        curves, {name: one if repaired else np.exp(-one) for name, one in hazards.items()}, ax, units, repaired
    )


def plot_lives(advice: StudyResult, ax: Axes | None = None, units: Units = NO_UNITS) -> Axes:
    """The same for the lives that the advice's own model implies. The advice must have a fit."""
    assert advice.fit is not None
    if advice.fit.records.repaired:  # a repaired unit has no life that ends
        return plot_survival(advice.fit, ax, units)
    curves = survival_curves(advice.fit.hazard, advice.fit.records)
    implied = advice.policy.model.life_survival(curves["ages"])
    return _draw(curves, {"Fit": implied / implied[0]}, ax, units)


def _draw(
    curves: dict[str, Array], fits: dict[str, Array], ax: Axes | None, units: Units, repaired: bool = False
) -> Axes:
    """The records' own curve, and the fitted ones by label. Any after the first are its parts, and are dotted."""
    ax = labelled_axes(ax, units.axis("Age"), "Mean failures per unit" if repaired else "Share surviving")
    ages, observed = curves["ages"], curves["observed"]
    if "known" in curves:
        # Dots mark the ends of the spans within which the records cannot say how survival falls.
        beside_unknown = np.convolve(~curves["known"], [1, 1, 1], "same") > 0
        ends = np.flatnonzero(curves["known"] & beside_unknown).tolist()
        dots = ends if len(ends) <= MOST_DOTS else []
        ax.plot(ages, observed, color=BLUE, marker="o", markersize=3, markevery=dots, label="Records (Turnbull)")
    else:
        ax.fill_between(
            ages, curves["low"], curves["high"], step="post", color=SKY, alpha=0.3, linewidth=0, label="95% band"
        )
        ax.step(ages, observed, where="post", color=BLUE, label="Records")
    for label, fitted in list(fits.items())[:1]:
        ax.plot(ages, fitted, "--", color=VERMILION, label=label)
    for (label, fitted), colour in zip(list(fits.items())[1:], cycle(MODE_COLOURS)):
        ax.plot(ages, fitted, ":", color=colour, label=label)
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
