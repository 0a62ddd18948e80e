"""Charts of a fit."""

from typing import Any

import numpy as np

from ...models.display import Units, number
from ...records import Fit
from ...records.fitting.diagnostics import survival_curves
from .style import BLUE, GREY, NO_UNITS, SKY, VERMILION, axes, legend


def plot_survival(found: Fit, ax: Any = None, units: Units = NO_UNITS) -> Any:
    """The fit against the product-limit estimate."""
    ax, curves = axes(ax, units.axis("Age"), "Share surviving"), survival_curves(found.hazard, found.records)
    ages, fitted = curves["ages"], curves["fitted"]
    ax.fill_between(
        ages, curves["low"], curves["high"], step="post", color=SKY, alpha=0.3, linewidth=0, label="95% band"
    )
    ax.step(ages, curves["observed"], where="post", color=BLUE, label="Records")
    ax.plot(ages, fitted, "--", color=VERMILION, label="Fit")
    return legend(ax, 3)


def plot_effects(found: Fit, ax: Any = None) -> Any:
    """How the hazard changes with one standard deviation of each covariate, or with each category."""
    ax, labels = axes(ax, "Hazard ratio, with 95% interval", "Covariate"), found.hazard.labels
    steps = np.where([bool(one.levels) for one in found.hazard.covariates for _ in one.labels], 1, found.spreads)
    ends = np.array(list(found.intervals["coefficients"].values())).reshape(-1, 2) * steps[:, None]
    ax.hlines(range(len(labels)), *np.exp(np.clip(ends, -30, 30)).T, color=BLUE)
    ax.plot(np.exp(found.hazard.coefficients * steps), range(len(labels)), "o", color=BLUE)
    ax.axvline(1, color=GREY, linestyle=":")
    ax.set_xscale("log")
    low, high = np.log2(ax.get_xlim())
    stride = 2.0 ** np.ceil(np.log2((high - low) / 6))
    ticks = 2 ** (stride * np.arange(np.ceil(low / stride), high / stride))
    ax.set_xticks(ticks, [number(tick, 3) for tick in ticks])
    ax.minorticks_off()
    ax.set_yticks(range(len(labels)), labels, parse_math=False)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    return ax
