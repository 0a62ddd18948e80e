"""The Weibull probability plot.

On Weibull paper the logarithm of the cumulative hazard, -log(1 - share failed), runs against that of age, so a Weibull
is a straight line whose slope is its shape. The axes hold ages and cumulative hazards, and the ticks name the shares.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...mdp import InputError
from ...mdp.errors import suggestion
from ...mdp.numerics.arrays import Array
from ...models.formatting import Units, number
from ...records import Fit
from ...records.survival.inference import LARGEST_LOG
from ...records.survival.plain import B10_SHARE
from ...records.survival.plain_wording import SHAPE_DIGITS
from ...records.survival.positions import plotting_positions
from .style import BLUE, DARK_GREY, NO_UNITS, VERMILION, add_legend, labelled_axes

B10_HAZARD = float(-np.log1p(-B10_SHARE))
# The shares failed that may have a tick. Where they would crowd, the earlier ones are kept.
TICK_SHARES = (B10_SHARE, 0.5, 0.9, *(10.0**-power for power in range(2, 13)), 0.999, 0.99, 0.05, 0.02, 0.2, 0.3, 0.7)
TICK_DIGITS = (1, 2, 5, 3)  # the same for the first digit of an age
LINE_HEIGHT = 0.06  # of a label, as a share of the axis
CHARACTER_WIDTH = 0.02
MARGIN = 0.06  # of each axis, on either side
BAND_POINTS = 200
CELLS = 400  # along each axis; points in one cell would be drawn on top of each other
MANY_POINTS = 100  # more are drawn smaller
GRID = "#DDDDDD"


def plot_probability(found: Fit, ax: Axes | None = None, units: Units = NO_UNITS, *, mode: str | None = None) -> Axes:
    """Draw the failures on Weibull paper, with the Weibull of the lives alone, its 95% band and its B10 life.

    Points that bend away from the line are a sign that no single Weibull suits the lives. They stand at median ranks
    adjusted for suspensions, at mean ranks if units enter late, and at Turnbull's estimate if failures were found
    between inspections.

    Parameters
    ----------
    found : Fit
        From `sojourn.records.fit`, or the `fit` of an `Advice`. Its covariates play no part.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    units : Units, optional
        The words for time and money in the labels.
    mode : str, optional
        Draw this failure mode, with the others as suspensions. By default all failures are taken as one.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the mode is unknown, or if there is no plain Weibull, as for repairable units.
    """
    plain = found.weibull
    if mode is not None:
        if mode not in plain.modes:
            remedy = suggestion(mode, list(plain.modes)) if plain.modes else "leave it out"
            raise InputError(f"the fit has no failure mode {mode!r}; {remedy}")
        plain = plain.modes[mode]
    if plain.line is None:
        raise InputError(f"there is no Weibull to plot: {plain.reason}; use plot_survival")
    points = plotting_positions(plain.records, plain.line)
    landmarks = np.log([B10_HAZARD, 1])  # the paper reaches B10, and the scale, where the hazard is 1
    landmark_ages = plain.line.log_ages(landmarks)[0]
    log_ages, log_hazards = np.log(points.ages), np.log(points.hazards)
    across = _with_margins(np.r_[log_ages, landmark_ages])
    up = _with_margins(np.r_[log_hazards, landmarks])

    ax = labelled_axes(ax, units.axis("Age"), "Share failed")
    _rule_paper(ax, across, up)
    shown = _apart(log_ages, log_hazards, across, up)
    size = 2.5 if len(shown) > MANY_POINTS else 4.5
    label = f"Failures ({points.method})"
    ax.plot(points.ages[shown], points.hazards[shown], "o", color=BLUE, markersize=size, label=label, zorder=3)

    heights = np.linspace(up[0], up[1], BAND_POINTS)
    ages, low, high = _drawable(plain.line.log_ages(heights))
    label = f"Shape {number(plain.shape, SHAPE_DIGITS)}, scale {number(plain.scale)}"
    ax.plot(ages, np.exp(heights), color=VERMILION, linewidth=1.3, label=label, zorder=4)
    ax.fill_betweenx(np.exp(heights), low, high, color=VERMILION, alpha=0.15, linewidth=0, label="95% band")

    left, bottom, b10_age = _drawable(np.array([across[0], up[0], landmark_ages[0]]))
    ax.plot(
        [left, b10_age, b10_age],
        [B10_HAZARD, B10_HAZARD, bottom],
        ":D",
        color=DARK_GREY,
        linewidth=1.2,
        markevery=[1],
        markerfacecolor="none",
        label=f"B10 = {number(plain.b10)}",
        zorder=5,
    )
    add_legend(ax)
    return ax


def _drawable(logs: Array) -> Array:
    """Exponentials that floating point can hold. Those that it cannot lie far off the paper."""
    return np.asarray(np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG)))


def _with_margins(logs: Array) -> Array:
    margin = MARGIN * np.ptp(logs)
    return np.array([logs.min() - margin, logs.max() + margin])


def _apart(x: Array, y: Array, across: Array, up: Array) -> Array:
    """The indices of the points that can be told apart on the page."""
    cells = np.column_stack([x / np.ptp(across), y / np.ptp(up)]) * CELLS
    return np.asarray(np.unique(cells.round(), axis=0, return_index=True)[1])


def _rule_paper(ax: Axes, across: Array, up: Array) -> None:
    """Make Weibull paper between these logarithms of age and of cumulative hazard."""
    youngest, oldest = _drawable(across)
    ax.set(xscale="log", yscale="log", xlim=(youngest, oldest), ylim=np.exp(up))
    ax.minorticks_off()

    decades = 10 ** np.arange(np.floor(np.log10(youngest)), np.log10(oldest))
    even = np.asarray(MaxNLocator().tick_values(youngest, oldest))  # for ages that span little of a decade
    ages = np.r_[np.outer(TICK_DIGITS, decades).ravel(), even[even > 0]]
    longest = max(len(number(age)) for age in ages[(youngest <= ages) & (ages <= oldest)])
    ages = ages[_spaced(np.log(ages), across, CHARACTER_WIDTH * (longest + 2))]
    ax.set_xticks(ages, [number(age) for age in ages])

    shares = np.array(TICK_SHARES)
    shares = shares[_spaced(np.log(-np.log1p(-shares)), up, LINE_HEIGHT)]
    ax.set_yticks(-np.log1p(-shares), [f"{number(100 * share)}%" for share in shares])
    ax.grid(color=GRID, linewidth=0.6)
    ax.set_axisbelow(True)


def _spaced(places: Array, limits: Array, gap: float) -> list[int]:
    """The places, in rising order, that lie within the limits and this share of them away from any earlier one."""
    kept: list[int] = []
    for index, place in enumerate(places):
        if limits[0] <= place <= limits[1] and (abs(places[kept] - place) > gap * np.ptp(limits)).all():
            kept.append(index)
    return sorted(kept, key=lambda index: places[index])
