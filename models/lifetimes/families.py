"""The built-in lifetime distributions. `from_sample` is the maximum likelihood estimate from complete lives."""

from typing import Any, Self

import attrs
import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ..keys import finite, key, positive
from .base import Lifetime
from .shape import shape_where_zero as _shape_where_zero
from .weibull import Weibull as Weibull


@attrs.frozen(slots=False)
class Exponential(Lifetime):
    """A constant hazard."""

    scale: float = key("scale", "the mean life", 1.0, positive)

    def log_survival(self, age: Any) -> Array:
        return np.asarray(-np.asarray(age) / self.scale)

    def log_density(self, age: Any) -> Array:
        return np.asarray(self.log_survival(age) - np.log(self.scale))

    def hazard(self, age: Any) -> Array:
        return np.full(np.shape(age), 1 / self.scale)

    def age_at(self, cumulative_hazard: Any) -> Array:
        return np.asarray(self.scale * np.asarray(cumulative_hazard))

    @classmethod
    def from_sample(cls, ages: Array) -> Self:
        return cls(ages.mean())


@attrs.frozen(slots=False)
class Gamma(Lifetime):
    """With a whole `shape`, the sum of that many exponential stages."""

    shape: float = key("shape", "above 1 for wear-out", 2.0, positive)
    scale: float = key("scale", "the mean life divided by the shape", 1.0, positive)

    def log_survival(self, age: Any) -> Array:
        scaled = np.atleast_1d(np.asarray(age) / self.scale)
        late = scaled > self.shape
        logs = np.empty(scaled.shape)
        with np.errstate(divide="ignore"):
            logs[~late] = np.log1p(-special.gammainc(self.shape, scaled[~late]))
            logs[late] = np.log(special.gammaincc(self.shape, scaled[late]))
        far = (logs < -600) & (scaled < np.inf)
        if far.any():
            logs[far] = self._log_unit_density(scaled[far]) - np.log(self._far_hazard(scaled[far]))
        return logs.reshape(np.shape(age))

    def _far_hazard(self, scaled: Array) -> Array:
        """Legendre's continued fraction, for where the incomplete gamma function underflows."""
        fraction = scaled
        for term in range(30, 0, -1):
            fraction = scaled + (2 * term - 1 - self.shape) - term * (term - self.shape) / fraction
        return np.asarray(fraction / scaled)

    def _log_unit_density(self, scaled: Array) -> Array:
        return np.asarray(special.xlogy(self.shape - 1, scaled) - scaled - special.gammaln(self.shape))

    def log_density(self, age: Any) -> Array:
        return np.asarray(self._log_unit_density(np.asarray(age) / self.scale) - np.log(self.scale))

    def hazard(self, age: Any) -> Array:
        scaled, hazard = np.asarray(age) / self.scale, super().hazard(age)
        far = scaled > 1000 + 10 * self.shape
        hazard[far] = self._far_hazard(scaled[far]) / self.scale
        return hazard

    def age_at(self, cumulative_hazard: Any) -> Array:
        target = np.atleast_1d(cumulative_hazard)
        early, far = target < 1, target > 600
        ages = np.empty(target.shape)
        ages[early] = self.scale * special.gammaincinv(self.shape, -np.expm1(-target[early]))
        ages[~early] = self.scale * special.gammainccinv(self.shape, np.exp(-target[~early]))
        if far.any():
            ages[far] = super().age_at(target[far])
        return ages.reshape(np.shape(cumulative_hazard))

    def sample(self, count: int, random: np.random.Generator) -> Array:
        return random.gamma(self.shape, self.scale, count)

    @classmethod
    def from_sample(cls, ages: Array) -> Self:
        spread = np.log(ages.mean()) - np.log(ages).mean()
        shape = _shape_where_zero(lambda at: spread - np.log(at) + special.digamma(at))
        return cls(shape, ages.mean() / shape)


@attrs.frozen(slots=False)
class Lognormal(Lifetime):
    """The logarithm of the age at failure is normal. The hazard rises and then falls."""

    mu: float = key("mu", "the mean of the logarithm of life", 0.0, finite)
    sigma: float = key("sigma", "the standard deviation of the logarithm of life", 0.5, positive)

    def _standard(self, age: Any) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray((np.log(age) - self.mu) / self.sigma)

    def log_survival(self, age: Any) -> Array:
        return np.asarray(special.log_ndtr(-self._standard(age)))

    def log_density(self, age: Any) -> Array:
        score = self._standard(age)
        return np.asarray(-score * (score / 2 + self.sigma) - self.mu - np.log(self.sigma * np.sqrt(2 * np.pi)))

    def age_at(self, cumulative_hazard: Any) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(self.mu - self.sigma * special.ndtri_exp(-np.asarray(cumulative_hazard))))

    @classmethod
    def from_sample(cls, ages: Array) -> Self:
        return cls(np.log(ages).mean(), np.log(ages).std())
