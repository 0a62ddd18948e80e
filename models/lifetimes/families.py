"""The exponential, gamma and lognormal lifetimes. `from_sample` fits each by maximum likelihood."""

from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...mdp.numerics.arrays import Array
from ..keys import finite, key, positive
from .base import Lifetime
from .shape import shape_where_zero


@attrs.frozen(slots=False)
class Exponential(Lifetime):
    """A constant hazard.

    A used unit is as good as a new one, so preventive replacement never pays.

        S(t) = exp(-t / scale)

    Attributes
    ----------
    scale : float
        The mean life, which is the reciprocal of the hazard.

    Examples
    --------
    >>> from sojourn.models import Exponential
    >>> Exponential(scale=4).hazard([1, 100]).tolist()
    [0.25, 0.25]
    """

    scale: float = key("scale", "the mean life", 1.0, positive)

    def log_survival(self, age: ArrayLike) -> Array:
        """The logarithm of the probability of outliving each age."""
        return np.asarray(-np.asarray(age) / self.scale)

    def log_density(self, age: ArrayLike) -> Array:
        """The logarithm of the density at each age."""
        return np.asarray(self.log_survival(age) - np.log(self.scale))

    def hazard(self, age: ArrayLike) -> Array:
        """The hazard, which is `1 / scale` at every age."""
        return np.full(np.shape(age), 1 / self.scale)

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        """The age at which each cumulative hazard is reached."""
        return np.asarray(self.scale * np.asarray(cumulative_hazard))

    @classmethod
    def from_sample(cls, ages: Array) -> Self:
        """The maximum likelihood estimate from an array of complete lives."""
        return cls(ages.mean())


# SciPy's incomplete gamma function underflows near exp(-708). Past this cumulative hazard, Gamma does without it.
_FAR_CUMULATIVE_HAZARD = 600
# Gamma's hazard comes from a continued fraction at ages past this many scales and mean lives together.
_FAR_SCALES = 1000
_FAR_MEANS = 10
_FRACTION_TERMS = 30  # that far out, the continued fraction has settled to rounding in fewer


@attrs.frozen(slots=False)
class Gamma(Lifetime):
    """With a whole `shape`, the sum of that many exponential stages.

    The hazard tends to `1 / scale`: from below if the shape is above 1, and from above if it is below.

        f(t) = x ** (shape - 1) * exp(-x) / (scale * Gamma(shape)),  x = t / scale

    Attributes
    ----------
    shape : float
        Above 1 for wear-out. A shape of 1 is the exponential distribution.
    scale : float
        The mean life divided by the shape.

    Examples
    --------
    >>> from sojourn.models import Gamma
    >>> life = Gamma(shape=2, scale=5)
    >>> round(life.mean, 4), round(float(life.survival(10)), 4)
    (10.0, 0.406)
    """

    shape: float = key("shape", "above 1 for wear-out", 2.0, positive)
    scale: float = key("scale", "the mean life divided by the shape", 1.0, positive)

    def log_survival(self, age: ArrayLike) -> Array:
        """The logarithm of the probability of outliving each age, accurate in both tails."""
        scaled = np.atleast_1d(np.asarray(age) / self.scale)
        late = scaled > self.shape  # past the mean, survival is the smaller probability and has more digits
        logs = np.empty(scaled.shape)
        with np.errstate(divide="ignore"):
            logs[~late] = np.log1p(-special.gammainc(self.shape, scaled[~late]))
            logs[late] = np.log(special.gammaincc(self.shape, scaled[late]))
        far = (logs < -_FAR_CUMULATIVE_HAZARD) & (scaled < np.inf)
        if far.any():
            logs[far] = self._log_unit_density(scaled[far]) - np.log(self._far_hazard(scaled[far]))
        return logs.reshape(np.shape(age))

    def _far_hazard(self, scaled: Array) -> Array:
        """The hazard at a scale of 1, far in the tail, by Legendre's continued fraction."""
        fraction = scaled
        for term in range(_FRACTION_TERMS, 0, -1):
            fraction = scaled + (2 * term - 1 - self.shape) - term * (term - self.shape) / fraction
        return np.asarray(fraction / scaled)

    def _log_unit_density(self, scaled: Array) -> Array:
        """The logarithm of the density at a scale of 1."""
        return np.asarray(special.xlogy(self.shape - 1, scaled) - scaled - special.gammaln(self.shape))

    def log_density(self, age: ArrayLike) -> Array:
        """The logarithm of the density at each age."""
        return np.asarray(self._log_unit_density(np.asarray(age) / self.scale) - np.log(self.scale))

    def hazard(self, age: ArrayLike) -> Array:
        """The rate of failure at each age among units that reach it."""
        hazard = super().hazard(age)
        scaled = np.asarray(age) / self.scale
        # Far past the mean, the logarithms of density and survival are so large that their difference loses digits.
        far = scaled > _FAR_SCALES + _FAR_MEANS * self.shape
        hazard[far] = self._far_hazard(scaled[far]) / self.scale
        return hazard

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        """The age at which each cumulative hazard is reached."""
        target = np.atleast_1d(cumulative_hazard)
        early = target < 1  # invert the probability of failure while it is small, and then that of survival
        far = target > _FAR_CUMULATIVE_HAZARD
        ages = np.empty(target.shape)
        ages[early] = self.scale * special.gammaincinv(self.shape, -np.expm1(-target[early]))
        ages[~early] = self.scale * special.gammainccinv(self.shape, np.exp(-target[~early]))
        if far.any():
            ages[far] = super().age_at(target[far])
        return ages.reshape(np.shape(cumulative_hazard))

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """Draw `count` independent ages at failure with the generator `random`."""
        return random.gamma(self.shape, self.scale, count)

    @classmethod
    def from_sample(cls, ages: Array) -> Self:
        """The maximum likelihood estimate from an array of complete lives, not all equal."""
        spread = np.log(ages.mean()) - np.log(ages).mean()
        shape = shape_where_zero(lambda at: spread - np.log(at) + special.digamma(at))
        return cls(shape, ages.mean() / shape)


@attrs.frozen(slots=False)
class Lognormal(Lifetime):
    """The logarithm of the age at failure is normal. The hazard rises and then falls.

    With Phi the standard normal distribution function:

        S(t) = Phi(-(log t - mu) / sigma)

    Attributes
    ----------
    mu : float
        The mean of the logarithm of life. The median life is `exp(mu)`.
    sigma : float
        The standard deviation of the logarithm of life.

    Examples
    --------
    >>> from sojourn.models import Lognormal
    >>> life = Lognormal(mu=0, sigma=0.5)
    >>> round(float(life.survival(1)), 4), round(life.mean, 4)
    (0.5, 1.1331)
    """

    mu: float = key("mu", "the mean of the logarithm of life", 0.0, finite)
    sigma: float = key("sigma", "the standard deviation of the logarithm of life", 0.5, positive)

    def _standard(self, age: ArrayLike) -> Array:
        """The standard normal score of each age."""
        with np.errstate(divide="ignore"):
            return np.asarray((np.log(age) - self.mu) / self.sigma)

    def log_survival(self, age: ArrayLike) -> Array:
        """The logarithm of the probability of outliving each age."""
        return np.asarray(special.log_ndtr(-self._standard(age)))

    def log_density(self, age: ArrayLike) -> Array:
        """The logarithm of the density at each age."""
        score = self._standard(age)
        # log(age) is written as mu + sigma * score, so that age zero gives -inf and not inf - inf.
        return np.asarray(-score * (score / 2 + self.sigma) - self.mu - np.log(self.sigma * np.sqrt(2 * np.pi)))

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        """The age at which each cumulative hazard is reached."""
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(self.mu - self.sigma * special.ndtri_exp(-np.asarray(cumulative_hazard))))

    @classmethod
    def from_sample(cls, ages: Array) -> Self:
        """The maximum likelihood estimate from an array of complete lives, not all equal."""
        return cls(np.log(ages).mean(), np.log(ages).std())
