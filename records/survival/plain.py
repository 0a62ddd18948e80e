"""The plain Weibull: two parameters fitted to the lives alone, and the ages that engineers quote from it.

In the terms of `likelihood.py`, the age by which the cumulative hazard reaches H is

    log age = log_unit + (log H - level) / shape

where H is 1 for the scale, and -log(1 - p) for the age by which a share p has failed. The mean life is the scale times
Gamma(1 + 1 / shape). Each interval is normal in the logarithm, with its variance from the observed information by the
delta method: the Fisher-matrix bounds of life data analysis.
"""

from typing import Any, TypeAlias

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ..histories.lives import Records, mode_names
from .inference import LARGEST_LOG, NORMAL_95, OUTSIDE_95
from .intervals import with_others_suspended
from .likelihood import Spans
from .search import exposure_of, maximise

FEWEST_MODES = 2
FEWEST_FAILURES = 3  # of a mode; a shape from two failures is, on average, several times too large
B10_SHARE = 0.1
FIGURES = ("shape", "scale", "b10", "median", "mean")
SIDES = np.array([0, -NORMAL_95, NORMAL_95])  # in standard errors: the estimate, and the ends of its interval

FISHER_MATRIX = "Fisher matrix"
ONE_SIDED = "one-sided, exact"
REPAIRED = "the units are repaired and their ages run on, so they have no life to failure; the power law applies"
NO_FAILURE = "nothing has failed"
UNSETTLED = "the failures do not settle the shape"

Interval: TypeAlias = list[float | None]


@attrs.frozen(eq=False, kw_only=True)
class WeibullLine:
    """A Weibull as the search holds it, which is a straight line on Weibull paper.

    `covariance` is of the level and the log shape.
    """

    shape: float
    level: float
    log_unit: float
    covariance: Array

    def hazards(self, ages: Array) -> Array:
        """The cumulative hazard by each age."""
        with np.errstate(divide="ignore"):  # it is 0 at age 0
            return np.asarray(np.exp(self.level + self.shape * (np.log(ages) - self.log_unit)))

    def log_ages(self, log_hazards: Array) -> Array:
        """The log age at which each cumulative hazard is reached, in rows: the estimate, its lower and upper limit."""
        from_unit = (log_hazards - self.level) / self.shape
        return self._with_limits(self.log_unit + from_unit, -from_unit)

    def log_figures(self) -> Array:
        """The logarithms of the `FIGURES`, in the same rows."""
        from scipy.special import digamma, gammaln

        shape = np.log(self.shape) + SIDES * np.sqrt(self.covariance[1, 1])
        ages = self.log_ages(np.log([1, -np.log1p(-B10_SHARE), np.log(2)]))
        order = np.array([1 + 1 / self.shape])
        mean = self._with_limits(ages[0, 0] + gammaln(order), (self.level - digamma(order)) / self.shape)
        return np.column_stack([shape, ages, mean])

    def _with_limits(self, log_ages: Array, slopes_in_log_shape: Array) -> Array:
        slopes = np.array([np.full(len(log_ages), -1 / self.shape), slopes_in_log_shape])
        variances = (slopes * (self.covariance @ slopes)).sum(axis=0)
        return np.asarray(log_ages + np.outer(SIDES, np.sqrt(variances)))


@attrs.frozen(eq=False, kw_only=True)
class PlainWeibull:
    """The two-parameter Weibull of some lives, with no covariates.

    Attributes
    ----------
    shape, scale, b10, median, mean : float or None
        The estimates. None where there is none, or where it is too large for floating point.
    intervals : dict
        The two ends of the 95% interval of each, with None for an end that does not exist.
    method : str or None
        How the intervals were found.
    fixed_shape : bool
        Whether the shape was held.
    reason : str or None
        Why there is no estimate; None if there is one.
    modes : dict of str to PlainWeibull
        That of each failure mode, with the others as suspensions.
    records : Records
        The lives.
    line : WeibullLine or None
        The estimate, for drawing.
    """

    shape: float | None = None
    scale: float | None = None
    b10: float | None = None
    median: float | None = None
    mean: float | None = None
    intervals: dict[str, Interval] = attrs.field(factory=lambda: {name: [None, None] for name in FIGURES})
    method: str | None = None
    fixed_shape: bool = False
    reason: str | None = None
    modes: dict[str, "PlainWeibull"] = attrs.field(factory=dict)
    records: Records = attrs.field(repr=False)
    line: WeibullLine | None = attrs.field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The figures under the names of their attributes, with the `confidence` and the number of `failures`."""
        facts = {name: getattr(self, name) for name in (*FIGURES, "intervals", "method", "fixed_shape", "reason")}
        facts |= {"confidence": 1 - OUTSIDE_95, "failures": self.records.failures}
        if self.modes:
            facts["modes"] = {name: one.to_dict() for name, one in self.modes.items()}
        return facts


def plain_weibull(records: Records, shape: float | None = None) -> PlainWeibull:
    """Fit all failures as one, and each mode. A `shape` is held. Where there is no estimate, `reason` says why."""
    if records.repaired:
        return PlainWeibull(records=records, reason=REPAIRED)
    names = mode_names(records)
    modes = {}
    for name in names if len(names) >= FEWEST_MODES else ():
        own = with_others_suspended(records, name)
        if shape is None and own.failures < FEWEST_FAILURES:
            modes[str(name)] = PlainWeibull(records=own, reason="too few failures for a shape")
        else:
            modes[str(name)] = _fitted(own, shape)
    return attrs.evolve(_fitted(records, shape), modes=modes)


def _fitted(records: Records, shape: float | None) -> PlainWeibull:
    if not records.failures:
        return PlainWeibull(records=records, reason=NO_FAILURE) if shape is None else _bounded(records, shape)
    exposure = exposure_of(records)
    estimate = maximise(exposure, np.empty((0, len(records.life))), shape=shape)
    if not estimate.converged or np.linalg.eigvalsh(estimate.covariance).min() < 0:
        return PlainWeibull(records=records, reason=UNSETTLED)
    line = WeibullLine(
        shape=float(np.exp(estimate.log_shape)) if shape is None else shape,
        level=estimate.level,
        log_unit=exposure.log_unit,
        covariance=estimate.covariance,
    )
    estimates, lows, highs = map(_by_figure, line.log_figures())
    intervals = {name: [lows[name], highs[name]] for name in FIGURES}
    return PlainWeibull(
        shape=line.shape,
        scale=estimates["scale"],
        b10=estimates["b10"],
        median=estimates["median"],
        mean=estimates["mean"],
        intervals=intervals if shape is None else intervals | {"shape": [shape, shape]},
        method=FISHER_MATRIX,
        fixed_shape=shape is not None,
        records=records,
        line=line,
    )


def _bounded(records: Records, shape: float) -> PlainWeibull:
    """Lower limits from the Weibull under which no failure at all had only a probability of 5%."""
    log_unit = float(np.log(records.stop.max()))
    spans = Spans(records.start, records.stop, records.weights, log_unit)
    level, _, _ = spans.expecting(-np.log(OUTSIDE_95), shape, np.zeros(len(records.life)))
    line = WeibullLine(shape=shape, level=level, log_unit=log_unit, covariance=np.zeros((2, 2)))
    intervals: dict[str, Interval] = {name: [low, None] for name, low in _by_figure(line.log_figures()[0]).items()}
    return PlainWeibull(
        shape=shape,
        intervals=intervals | {"shape": [shape, shape]},
        method=ONE_SIDED,
        fixed_shape=True,
        reason=NO_FAILURE,
        records=records,
    )


def _by_figure(logs: Array) -> dict[str, float | None]:
    return {name: float(np.exp(log)) if log < LARGEST_LOG else None for name, log in zip(FIGURES, logs, strict=True)}
