"""The Weibull distribution: its formulas, and the lifetime that is built on them.

    H(t) = (t / scale) ** shape             `cumulative_hazard`; survival is exp(-H)
    h(t) = shape * H(t) / t                 `hazard_rate`
    E[X] = scale * Gamma(1 + 1 / shape)     `mean_life`
    E[min(X, t)] = E[X] P(1 / shape, H(t))  `share_of_life`, the regularised incomplete gamma function P

The functions broadcast over all their arguments, so that one call serves many assets with different parameters.
"""

from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...mdp.numerics.arrays import Array
from ..keys import key, positive
from .base import Lifetime
from .shape import shape_where_zero

Parameter = float | Array


def cumulative_hazard(age: ArrayLike, shape: Parameter, scale: Parameter) -> Array:
    """H at each age."""
    with np.errstate(over="ignore"):
        return np.asarray((np.asarray(age) / scale) ** shape)


def age_at_cumulative_hazard(level: ArrayLike, shape: Parameter, scale: Parameter) -> Array:
    """The age at which H reaches each level."""
    with np.errstate(over="ignore"):
        return np.asarray(scale * np.asarray(level) ** (1 / shape))


def hazard_rate(age: ArrayLike, shape: Parameter, scale: Parameter) -> Array:
    """h at each age."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(shape / scale * (np.asarray(age) / scale) ** (shape - 1))


def age_at_hazard_rate(rate: ArrayLike, shape: Parameter, scale: Parameter) -> Array:
    """The age at which h reaches each rate. The shape must be above 1."""
    with np.errstate(over="ignore"):
        return np.asarray(scale * (np.asarray(rate) * scale / shape) ** (1 / (shape - 1)))


def mean_life(shape: Parameter, scale: Parameter) -> Array:
    """E[X]. It overflows to infinity where the shape is tiny."""
    with np.errstate(over="ignore"):
        return np.asarray(scale * special.gamma(1 + 1 / shape))


def share_of_life(level: ArrayLike, shape: Parameter) -> Array:
    """The share of the mean life that is lived before H reaches each level."""
    return np.asarray(special.gammainc(1 / shape, level))


@attrs.frozen(slots=False)
class Weibull(Lifetime):
    """Survival exp(-(age / scale) ** shape).

    The hazard is a power of age: it rises for a shape above 1, is constant at 1, and falls below it.

    Parameters
    ----------
    shape : float
        Above zero. Replacing by age can pay only if it is above 1.
    scale : float
        The age by which 63% of units have failed, in your unit of time.

    Raises
    ------
    InputError
        If either is not a finite number above zero.

    Examples
    --------
    >>> from sojourn.models import Weibull
    >>> lifetime = Weibull(shape=2, scale=1000)
    >>> round(lifetime.mean, 1)
    886.2
    >>> lifetime.survival([500, 1000]).round(3).tolist()
    [0.779, 0.368]
    """

    shape: float = key("shape", "above 1 for wear-out", 2.0, positive)
    scale: float = key("scale", "the age by which 63% have failed", 1.0, positive)

    def log_survival(self, age: ArrayLike) -> Array:
        """The logarithm of the probability of surviving to each age."""
        return np.asarray(-cumulative_hazard(age, self.shape, self.scale))

    def log_density(self, age: ArrayLike) -> Array:
        """The logarithm of the probability density of failure at each age."""
        log_hazard = np.log(self.shape / self.scale) + special.xlogy(self.shape - 1, np.asarray(age) / self.scale)
        return np.asarray(log_hazard + self.log_survival(age))

    def hazard(self, age: ArrayLike) -> Array:
        """The failure rate of a unit that has survived to each age."""
        return hazard_rate(age, self.shape, self.scale)

    def hazard_over(self, age: ArrayLike, span: ArrayLike) -> Array:
        """The hazard that accumulates from `age` over the next `span`."""
        # As H(end) (1 - (age / end) ** shape), since a difference would lose the digits of a short span.
        with np.errstate(all="ignore"):
            share_gained = -np.expm1(-self.shape * np.log1p(np.divide(span, age)))
            gained = cumulative_hazard(np.add(age, span), self.shape, self.scale) * share_gained
        return np.where(np.greater(span, 0), gained, 0.0)

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        """The age at which the survival function falls to exp(-cumulative_hazard)."""
        return age_at_cumulative_hazard(cumulative_hazard, self.shape, self.scale)

    @classmethod
    def from_sample(cls, ages: Array) -> Self:
        """The maximum likelihood estimate from an array of ages at failure, none of them censored."""
        longest = ages.max()
        logs = np.log(ages / longest)  # relative to the longest, so that no power overflows

        def likelihood_equation(shape: float) -> float:
            return float(np.average(logs, weights=np.exp(shape * logs)) - logs.mean() - 1 / shape)

        shape = shape_where_zero(likelihood_equation)
        return cls(shape, longest * np.exp(shape * logs).mean() ** (1 / shape))
