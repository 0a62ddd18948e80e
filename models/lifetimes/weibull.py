"""The Weibull distribution."""

from typing import Any, Self

import attrs
import numpy as np
from scipy import special

from ...mdp.numerics.arrays import Array
from ..keys import key, positive
from .base import Lifetime
from .shape import shape_where_zero


@attrs.frozen(slots=False)
class Weibull(Lifetime):
    """Survival exp(-(age / scale) ** shape)."""

    shape: float = key("shape", "above 1 for wear-out", 2.0, positive)
    scale: float = key("scale", "the age by which 63% have failed", 1.0, positive)

    def log_survival(self, age: Any) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(-((np.asarray(age) / self.scale) ** self.shape))

    def log_density(self, age: Any) -> Array:
        log_hazard = np.log(self.shape / self.scale) + special.xlogy(self.shape - 1, np.asarray(age) / self.scale)
        return np.asarray(log_hazard + self.log_survival(age))

    def hazard(self, age: Any) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(self.shape / self.scale * (np.asarray(age) / self.scale) ** (self.shape - 1))

    def hazard_over(self, age: Any, span: Any) -> Array:
        with np.errstate(all="ignore"):
            gained = self.log_survival(age + span) * np.expm1(-self.shape * np.log1p(np.divide(span, age)))
        return np.where(span > 0, gained, 0.0)

    def age_at(self, cumulative_hazard: Any) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(self.scale * np.asarray(cumulative_hazard) ** (1 / self.shape))

    @classmethod
    def from_sample(cls, ages: Array) -> Self:
        logs = np.log(ages / ages.max())
        shape = shape_where_zero(lambda at: np.average(logs, weights=np.exp(at * logs)) - logs.mean() - 1 / at)
        return cls(shape, ages.max() * np.exp(shape * logs).mean() ** (1 / shape))
