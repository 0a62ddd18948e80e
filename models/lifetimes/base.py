"""The base class of lifetime distributions. It works from logarithms, so that the far tails stay accurate.

S(t) = P(life > t)              survival, log_survival
F(t) = 1 - S(t)                 failure_chance
f(t) = F'(t)                    log_density
h(t) = f(t) / S(t)              hazard
H(t) = -log S(t)                the cumulative hazard; age_at is its inverse
E[min(life, t)] = int_0^t S     time_alive
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...mdp.plugins import Registry
from ..keys import Keyed, brief, from_table, key
from .grid import resolving_ages
from .quadrature import Cumulative

_HAZARD_CAP = 1e150  # its square is still a finite float
_LOG_AGE_LIMIT = 700.0  # exp(-700) to exp(700) is nearly the whole range of floats
_BISECTIONS = 64  # enough to narrow that range to the last digit

# A moment counts as infinite if the tail at the end of the grid still holds about this share of it.
_MEAN_TAIL_SHARE = 1e-9
_LOG_VARIANCE_TAIL_SHARE = -20

# SciPy's quantile function takes F, which keeps about eight digits of H only between these cumulative hazards.
_LEAST_QUANTILE_HAZARD = 1e-8
_MOST_QUANTILE_HAZARD = 18
_NEGLIGIBLE_PROBABILITY = 1e-12  # of an age below zero


class Lifetime(Keyed, ABC):
    """The distribution of the age at failure.

    The built-in ones are `Weibull`, `Gamma`, `Lognormal` and `Exponential`. Wherever a model takes a lifetime it also
    takes a continuous SciPy distribution, such as `scipy.stats.fisk(3, scale=10)`, and wraps it as one of these.
    Methods take an age or an array of ages, zero or more, and return an array of the same shape.

    To add a distribution, subclass this under `@attrs.frozen(slots=False)`, declare its parameters with
    `sojourn.models.keys.key`, and write `log_survival` and `log_density`. The rest follows numerically; override
    `hazard` or `age_at` where a closed form is faster. To use it in model files, name it in your package's
    `pyproject.toml`, under `[project.entry-points."sojourn.lifetimes"]`. A class method `from_sample(ages)` lets
    `Experts` fit it.

    Examples
    --------
    >>> import attrs
    >>> import numpy as np
    >>> from sojourn.models import Lifetime, keys
    >>> @attrs.frozen(slots=False)
    ... class Lomax(Lifetime):
    ...     '''Survival (1 + age) ** -shape.'''
    ...
    ...     shape: float = keys.key("shape", "the power of the tail", 3.0, keys.positive)
    ...
    ...     def log_survival(self, age):
    ...         return -self.shape * np.log1p(age)
    ...
    ...     def log_density(self, age):
    ...         return np.log(self.shape) - (self.shape + 1) * np.log1p(age)
    >>> life = Lomax(3)
    >>> life.survival([0, 1]).round(4).tolist(), round(float(life.hazard(1)), 4), round(life.mean, 4)
    ([1.0, 0.125], 1.5, 0.5)
    """

    @abstractmethod
    def log_survival(self, age: ArrayLike) -> Array:
        """The logarithm of the probability of outliving each age: 0 at age zero, and -inf where none survive.

        It is called with ages from 1e-304 to 1e304. Work in logarithms, since the probability itself rounds to 1 or to
        0.
        """

    @abstractmethod
    def log_density(self, age: ArrayLike) -> Array:
        """The logarithm of the probability density of failure at each age."""

    def survival(self, age: ArrayLike) -> Array:
        """The probability of outliving each age."""
        return np.asarray(np.exp(self.log_survival(age)))

    def failure_chance(self, age: ArrayLike) -> Array:
        """The probability of failing by each age: the distribution function."""
        return np.asarray(-np.expm1(self.log_survival(age)))

    def hazard(self, age: ArrayLike) -> Array:
        """The rate of failure at each age among units that reach it. It is infinite where none do."""
        with np.errstate(all="ignore"):
            log_survival = self.log_survival(age)
            return np.where(log_survival > -np.inf, np.exp(self.log_density(age) - log_survival), np.inf)

    def finite_hazard(self, age: ArrayLike) -> Array:
        """The hazard, capped where it is infinite, so that it can be multiplied and subtracted."""
        return np.asarray(np.minimum(self.hazard(age), _HAZARD_CAP))

    def hazard_over(self, age: ArrayLike, span: ArrayLike) -> Array:
        """The hazard that accumulates from `age` over the next `span`. The two broadcast together.

        A unit that works at `age` fails within `span` with the probability `-np.expm1(-hazard_over(age, span))`.
        """
        with np.errstate(all="ignore"):
            before = self.log_survival(age)
            after = self.log_survival(np.add(age, span))
            gained = np.where(before > -np.inf, before - after, np.inf)
        # Over a very short span, rounding can leave the difference just below zero.
        return np.where(np.greater(span, 0), np.maximum(gained, 0), 0.0)

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        """The age at which the survival function falls to `exp(-cumulative_hazard)`.

        The age by which a share `p` has failed is `age_at(-np.log1p(-p))`.
        """
        target = np.asarray(cumulative_hazard, float)
        # Bisecting the logarithm of age works alike in every unit of time. For a closed form it is quicker than
        # SciPy's `find_root`, and needs no import of `scipy.optimize`.
        low = np.full(target.shape, -_LOG_AGE_LIMIT)
        high = np.full(target.shape, _LOG_AGE_LIMIT)
        with np.errstate(all="ignore"):
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                too_early = -self.log_survival(np.exp(middle)) < target
                low = np.where(too_early, middle, low)
                high = np.where(too_early, high, middle)
        return np.asarray(np.exp(low))

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """Draw `count` independent ages at failure with the generator `random`."""
        return self.age_at(random.standard_exponential(count))

    @cached_property
    def grid(self) -> Array:
        """Some hundreds of rising ages that resolve the whole distribution, whatever its unit of time."""
        return resolving_ages(self.age_at)

    @cached_property
    def time_alive(self) -> Cumulative:
        """A function: `time_alive(age)` is the expected time in service of a unit that is retired at `age`."""
        integral = Cumulative(self.survival, self.grid)
        last_age = self.grid[-1]
        if not last_age * self.survival(last_age) <= _MEAN_TAIL_SHARE * integral.total:
            raise InputError(f"the lifetime {self!r} has no finite mean; use one with a lighter tail")
        return integral

    @property
    def mean(self) -> float:
        """The mean life. Raises `InputError` if it is not finite."""
        return float(self.time_alive.total)

    @cached_property
    def variance(self) -> float:
        """The variance of life, which a heavy tail makes infinite."""
        last_age = self.grid[-1]
        log_tail_share = 2 * np.log(last_age / self.mean) + self.log_survival(last_age)
        if log_tail_share > _LOG_VARIANCE_TAIL_SHARE:
            return np.inf
        second_moment = Cumulative(lambda age: 2 * age * self.survival(age), self.grid).total
        return float(second_moment - self.mean**2)

    @property
    def early_power(self) -> float:
        """The power p for which the probability of failure first grows like `age ** p`: for a Weibull, its shape."""
        age = self.grid[0]
        chance = float(self.failure_chance(age))
        return float(age * self.hazard(age)) / chance if chance > 0 else np.inf


class SciPyDistribution(Protocol):
    """A continuous distribution from `scipy.stats` with its parameters given, such as `scipy.stats.fisk(3)`."""

    def cdf(self, x: ArrayLike, /) -> ArrayLike:
        """The distribution function."""

    def logpdf(self, x: ArrayLike, /) -> ArrayLike:
        """The logarithm of the density."""


@attrs.frozen(eq=False, slots=False)
class SciPyLifetime(Lifetime):
    """Any continuous SciPy distribution of ages, frozen in the classic way or in the newer one."""

    distribution: SciPyDistribution

    def __attrs_post_init__(self) -> None:
        if not self.log_survival(0.0) > -_NEGLIGIBLE_PROBABILITY:
            raise InputError(
                "the SciPy distribution has invalid parameters or gives ages below zero; correct or truncate it"
            )

    def _method(self, classic: str, newer: str) -> Any:
        """A method that SciPy's two kinds of distribution name differently."""
        return getattr(self.distribution, classic if hasattr(self.distribution, classic) else newer)

    def log_survival(self, age: ArrayLike) -> Array:
        """From the distribution function up to the median, and from SciPy's own logarithm beyond it."""
        with np.errstate(all="ignore"):
            chance = np.asarray(self.distribution.cdf(age))
            tail = self._method("logsf", "logccdf")(age)
            # Some distributions give NaN far in the tail, where their formula overflows.
            tail = np.where(np.isnan(tail) & np.greater(age, 0), -np.inf, tail)
            return np.where(chance < 0.5, np.log1p(-chance), tail)

    def log_density(self, age: ArrayLike) -> Array:
        """SciPy's `logpdf`."""
        with np.errstate(all="ignore"):
            return np.asarray(self.distribution.logpdf(age))

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        """By SciPy's quantile function, and in the far tails by bisection."""
        target = np.asarray(cumulative_hazard, float)
        central = (target > _LEAST_QUANTILE_HAZARD) & (target < _MOST_QUANTILE_HAZARD)
        ages = np.empty(target.shape)
        ages[central] = self._method("ppf", "icdf")(-np.expm1(-target[central]))
        if not central.all():
            ages[~central] = super().age_at(target[~central])
        return ages


LIFETIMES = Registry("lifetime", Lifetime)


def as_lifetime(name: str, given: Lifetime | SciPyDistribution | Mapping[str, object]) -> Lifetime:
    """The check of a lifetime key: a lifetime from one of ours, a SciPy distribution, or a model file's table."""
    if isinstance(given, Lifetime):
        return given
    if isinstance(given, Mapping):
        if "distribution" not in given:
            raise InputError(f'{name}.distribution is missing; add a line such as distribution = "weibull"')
        parameters = dict(given)
        family: type[Lifetime] = LIFETIMES.get(parameters.pop("distribution"))
        return from_table(family, parameters, name)
    # A SciPy family without its parameters has the same methods, but can be called.
    if hasattr(given, "logpdf") and hasattr(given, "cdf") and not callable(given):
        return SciPyLifetime(given)
    raise InputError(f"{name} is {brief(given)}; give a Lifetime, or a continuous SciPy distribution with parameters")


def lifetime_key(doc: str = "the age at failure", default: object = attrs.NOTHING, **example: object) -> Any:
    """Declare a model's lifetime, which a model file gives in the table `[lifetime]`.

    The argument takes a `Lifetime`, a continuous SciPy distribution, or a mapping like that table. The field always
    holds a `Lifetime`.

    Parameters
    ----------
    doc : str, optional
        A few words on what the lifetime is of.
    default : Lifetime or None, optional
        Makes the parameter optional.
    **example
        The table that `sojourn new` prints: the name of a `distribution`, and its parameters. By default it is a
        Weibull of shape 2 and scale 1.

    Returns
    -------
    attrs field
        To assign to an annotated name in the body of the class.

    Examples
    --------
    >>> import attrs
    >>> from sojourn.models import Lifetime, lifetime_key
    >>> @attrs.frozen
    ... class Pump:
    ...     lifetime: Lifetime = lifetime_key("the life of the seal", distribution="gamma", shape=2, scale=500)
    >>> Pump({"distribution": "exponential", "scale": 800})
    Pump(lifetime=Exponential(scale=800.0))
    """
    if not example:
        example = {"distribution": "weibull", "shape": 2.0, "scale": 1.0}
    return key("lifetime", f"{doc}: a distribution and its parameters", example, as_lifetime, default=default)
