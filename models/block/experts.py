"""Expert opinion."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array
from ..keys import key, list_of, positive, positive_probability
from ..lifetimes.base import LIFETIMES, Lifetime


@attrs.frozen(kw_only=True, eq=False)
class Experts:
    """What respondents say: a failure time each, and each one's own chance of being right."""

    failure_times: Array = key("failure_times", "one from each respondent", None, list_of(positive, 2))
    confidence: Array | None = key("confidence", "one each", None, list_of(positive_probability), default=None)
    distribution: str = key("distribution", "the family to fit", None, default="gamma")

    def __attrs_post_init__(self) -> None:
        if self.confidence is not None and len(self.confidence) != len(self.failure_times):
            raise InputError(
                f"experts has {len(self.failure_times)} failure_times but {len(self.confidence)} values of "
                "confidence; give one of each for every respondent"
            )

    @property
    def lifetime(self) -> Lifetime:
        family = LIFETIMES.get(self.distribution)
        if not hasattr(family, "from_sample"):
            raise InputError(f"lifetime {self.distribution!r} cannot be estimated from experts; choose another")
        if np.ptp(self.failure_times) < 1e-3 * self.failure_times.max() and self.distribution != "exponential":
            raise InputError("the experts' failure_times are all but equal, so they show no spread; ask more people")
        fitted: Lifetime = family.from_sample(self.failure_times)
        return fitted


def credibility_curve(name: str, given: Any) -> Callable[[Any], Any]:
    if callable(given):
        return given  # type: ignore[no-any-return]
    if not (isinstance(given, list | tuple) and all(isinstance(row, list | tuple) and len(row) == 2 for row in given)):
        raise InputError(f"{name} must be pairs of [experience, credibility]")
    years = list_of(positive)(f"the experience in {name}", [row[0] for row in given])
    levels = list_of(positive_probability)(f"the credibility in {name}", [row[1] for row in given])
    if (np.diff(years) <= 0).any() or (np.diff(levels) < 0).any():
        raise InputError(f"{name} must rise in both experience and credibility; sort or correct it")
    return lambda experience: np.interp(experience, np.r_[0, years], np.r_[0, levels])
