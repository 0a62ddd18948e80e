"""A fitted hazard: all that is needed to score a unit, without the records that it came from.

The cumulative hazard by age t, at a risk score that does not change, is

    exp(score) (t / scale)^shape,    score = coefficients . (readings - reference)
"""

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array, floats
from ...models import Weibull
from ..histories.lives import Records
from .covariates import Covariate, design

LARGEST_EXPONENT = 600  # exp overflows past 709; this leaves room to multiply and sum


@attrs.frozen(eq=False, kw_only=True)
class Hazard:
    """Weibull at the `reference` readings, times the exponential of the risk score.

    Attributes
    ----------
    shape : float
        The Weibull shape.
    log_scale : float
        The logarithm of the Weibull scale, which can itself be too large for floating point.
    covariates : tuple of Covariate
        How to get the readings from records.
    coefficients : numpy.ndarray
        For each of `labels`, the change in the risk score per unit of the reading.
    reference : numpy.ndarray
        For each of `labels`, the reading at which the score is zero.
    ceiling : float or None
        The level toward which the changing part of the score bends. Only a saved fit of format 1 has one.
    """

    shape: float
    log_scale: float
    covariates: tuple[Covariate, ...]
    coefficients: Array = attrs.field(converter=floats)
    reference: Array = attrs.field(converter=floats)
    ceiling: float | None = None

    @property
    def labels(self) -> list[str]:
        """The name of each coefficient."""
        return [label for one in self.covariates for label in one.labels]

    @property
    def varying(self) -> Array:
        """Which labels change within a life."""
        return np.array([one.varies for one in self.covariates for _ in one.labels], bool)

    def lifetime(self, score: float = 0.0) -> Weibull:
        """The lifetime of a unit whose risk score never changes."""
        log_scale = self.log_scale - score / self.shape
        if abs(log_scale) > LARGEST_EXPONENT:
            raise InputError(f"the fitted shape of {self.shape:.3g} gives no usable lifetime; use fewer covariates")
        return Weibull(self.shape, np.exp(log_scale))

    def scores(self, records: Records) -> tuple[Array, Array]:
        """Each stretch's risk score, as the part that is fixed for life and the part that changes."""
        parts = self.coefficients[:, None] * (design(self.covariates, records) - self.reference[:, None])
        return parts[~self.varying].sum(axis=0), self.levelled(parts[self.varying].sum(axis=0))

    def whole_scores(self, records: Records) -> Array:
        """Each stretch's risk score."""
        fixed, changing = self.scores(records)
        return np.asarray(fixed + changing)

    def levelled(self, scores: Array) -> Array:
        """Scores bent toward the ceiling, if there is one. Those far below it stay as they are."""
        if self.ceiling is None:
            return scores
        return np.asarray(self.ceiling - np.logaddexp(0, self.ceiling - scores))

    def gained(self, start: Array, stop: Array, score: Array | float) -> Array:
        """The cumulative hazard between two ages at a risk score; zero unless `stop` is after `start`."""
        with np.errstate(divide="ignore", invalid="ignore"):
            by_stop = np.exp(np.minimum(score + self.shape * (np.log(stop) - self.log_scale), LARGEST_EXPONENT))
            return np.where(stop > start, by_stop * (1 - (start / stop) ** self.shape), 0.0)
