"""What every lifetime distribution offers. All of it works from logarithms, so that far tails keep their digits."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ...mdp.plugins import Registry
from ..keys import Uncached, brief, from_table, key
from .quadrature import Cumulative

# Cumulative hazards whose ages mark out a distribution, from a vanishing chance of failure to one of survival.
_LEVELS = np.r_[np.geomspace(1e-30, 1e-6, 48, False), np.geomspace(1e-6, 1, 96, False), np.geomspace(1, 700, 120)]


class Lifetime(Uncached, ABC):
    """A subclass gives `log_survival` and `log_density`, for arrays of ages. The rest follows."""

    @abstractmethod
    def log_survival(self, age: Any) -> Array: ...

    @abstractmethod
    def log_density(self, age: Any) -> Array: ...

    def survival(self, age: Any) -> Array:
        return np.asarray(np.exp(self.log_survival(age)))

    def failure_chance(self, age: Any) -> Array:
        return np.asarray(-np.expm1(self.log_survival(age)))

    def hazard(self, age: Any) -> Array:
        with np.errstate(all="ignore"):
            log_survival = self.log_survival(age)
            return np.where(log_survival > -np.inf, np.exp(self.log_density(age) - log_survival), np.inf)

    def finite_hazard(self, age: Any) -> Array:
        """The hazard, capped where it is infinite, so that it can be multiplied and subtracted."""
        return np.asarray(np.minimum(self.hazard(age), 1e150))

    def hazard_over(self, age: Any, span: Any) -> Array:
        """The hazard that accumulates from `age` over the next `span`."""
        with np.errstate(all="ignore"):
            before = self.log_survival(age)
            gained = np.where(before > -np.inf, before - self.log_survival(age + span), np.inf)
        return np.where(span > 0, np.maximum(gained, 0), 0.0)

    def age_at(self, cumulative_hazard: Any) -> Array:
        """The age at which the survival function falls to exp(-cumulative_hazard)."""
        target = np.asarray(cumulative_hazard, float)
        low, high = np.full(target.shape, -700.0), np.full(target.shape, 700.0)
        with np.errstate(all="ignore"):
            for _ in range(64):
                middle = (low + high) / 2
                early = -self.log_survival(np.exp(middle)) < target
                low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.asarray(np.exp(low))

    def sample(self, count: int, random: np.random.Generator) -> Array:
        return self.age_at(random.standard_exponential(count))

    @cached_property
    def grid(self) -> Array:
        """Ages that resolve the whole distribution, whatever its unit of time."""
        ages = np.clip(self.age_at(_LEVELS), 1e-280, 1e280)
        early, late = ages[48], ages[np.searchsorted(_LEVELS, 30)]
        if ages[0] > 1e-9 * late:  # a spell free of failure may still hold the best time to act
            ages = np.r_[np.geomspace(1e-9 * late, ages[0] / 20, 20), np.linspace(ages[0] / 20, ages[0], 20), ages]
        return np.unique(np.r_[ages, np.geomspace(ages[0], ages[-1], 100), np.geomspace(early, late, 200)])

    @cached_property
    def time_alive(self) -> Cumulative:
        """The expected time in service up to each age."""
        table, end = Cumulative(self.survival, self.grid), self.grid[-1]
        if not end * self.survival(end) <= 1e-9 * table.total:
            raise InputError(f"the lifetime {self!r} has no finite mean; use one with a lighter tail")
        return table

    @property
    def mean(self) -> float:
        return float(self.time_alive.total)

    @cached_property
    def variance(self) -> float:
        end, mean = self.grid[-1], self.mean
        if 2 * np.log(end / mean) + self.log_survival(end) > -20:
            return np.inf
        return float(Cumulative(lambda age: 2 * age * self.survival(age), self.grid).total - mean**2)

    @property
    def early_power(self) -> float:
        """The power of age as which the chance of failure first grows."""
        age = self.grid[0]
        chance = float(self.failure_chance(age))
        return float(age * self.hazard(age)) / chance if chance > 0 else np.inf


@attrs.frozen(eq=False, slots=False)
class SciPyLifetime(Lifetime):
    """Any continuous SciPy distribution of ages, frozen in the classic way or in the newer one."""

    distribution: Any

    def __attrs_post_init__(self) -> None:
        if not self.log_survival(0.0) > -1e-12:
            raise InputError(
                "the SciPy distribution has invalid parameters or gives ages below zero; correct or truncate it"
            )

    def _method(self, *names: str) -> Any:
        return next(getattr(self.distribution, name) for name in names if hasattr(self.distribution, name))

    def log_survival(self, age: Any) -> Array:
        with np.errstate(all="ignore"):
            early, late = self.distribution.cdf(age), self._method("logsf", "logccdf")(age)
            # Some distributions give NaN far in the tail, where their formula overflows.
            return np.where(early < 0.5, np.log1p(-early), np.where(np.isnan(late) & (age > 0), -np.inf, late))

    def log_density(self, age: Any) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self.distribution.logpdf(age))

    def age_at(self, cumulative_hazard: Any) -> Array:
        target = np.asarray(cumulative_hazard, float)
        usual = (target > 1e-8) & (target < 18)
        ages = np.empty(target.shape)
        ages[usual] = self._method("ppf", "icdf")(-np.expm1(-target[usual]))
        if not usual.all():
            ages[~usual] = super().age_at(target[~usual])
        return ages


LIFETIMES = Registry("lifetime", Lifetime)


def as_lifetime(name: str, given: Any) -> Lifetime:
    """A lifetime from one of ours, a SciPy distribution, or a model file's table."""
    if isinstance(given, Lifetime):
        return given
    if isinstance(given, Mapping):
        if "distribution" not in given:
            raise InputError(f'{name}.distribution is missing; add a line such as distribution = "weibull"')
        parameters = {word: value for word, value in given.items() if word != "distribution"}
        found: Lifetime = from_table(LIFETIMES.get(given["distribution"]), parameters, name)
        return found
    if hasattr(given, "logpdf") and hasattr(given, "cdf") and not callable(given):
        return SciPyLifetime(given)
    raise InputError(f"{name} is {brief(given)}; give a Lifetime, or a continuous SciPy distribution with parameters")


def lifetime_key(doc: str = "the age at failure", default: Any = attrs.NOTHING, **example: Any) -> Any:
    example = example or {"distribution": "weibull", "shape": 2.0, "scale": 1.0}
    return key("lifetime", f"{doc}: a distribution and its parameters", example, as_lifetime, default=default)
