"""Expert opinion in place of records: a lifetime fitted to stated failure times, and its credibility (Yakasai)."""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ....mdp import InputError
from ....mdp.numerics.arrays import Array
from ....mdp.numerics.roots import upward_roots
from ...keys import key, list_of, positive, positive_probability
from ...lifetimes.base import LIFETIMES, Lifetime

# From a respondent's experience to the probability that they are right. It must not fall.
CredibilityCurve = Callable[[float], ArrayLike]

# Of the stated failure times, as a share of the longest. With less, the fitted shape runs off toward infinity.
LEAST_SPREAD = 1e-3
# Zero, then doublings from a millionth to half a billion, so that experience may be counted in any unit.
_EXPERIENCE_GRID = np.r_[0, 2.0 ** np.arange(-20, 30)]


@attrs.frozen(kw_only=True, eq=False)
class Experts:
    """What respondents say: a failure time each, and each one's own probability of being right.

    Give it to `BlockReplacement` where there are no records from which to estimate a lifetime.

    Parameters
    ----------
    failure_times : array_like
        The age at which each respondent expects a unit to fail. Two or more are needed.
    confidence : array_like, optional
        Each respondent's probability of being right, above 0 and at most 1. Their product is the model's credibility.
    distribution : str, default "gamma"
        The family of lifetimes to fit, by its name in model files.

    Raises
    ------
    InputError
        If a value is out of range, or the two lists differ in length.

    References
    ----------
    Yakasai (undated), Replacement model using subjective data.

    Examples
    --------
    >>> from sojourn.models import Experts
    >>> experts = Experts(failure_times=[1.5, 2.0, 2.4, 2.9], confidence=[0.99, 0.98, 0.98, 0.99])
    >>> print(f"{experts.lifetime.mean:.2f}")
    2.20
    """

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
        """The lifetime fitted to the stated failure times by maximum likelihood."""
        family = LIFETIMES.get(self.distribution)
        if not hasattr(family, "from_sample"):
            raise InputError(f"lifetime {self.distribution!r} cannot be estimated from experts; choose another")
        needs_spread = self.distribution != "exponential"
        if needs_spread and np.ptp(self.failure_times) < LEAST_SPREAD * self.failure_times.max():
            raise InputError("the experts' failure_times are all but equal, so they show no spread; ask more people")
        fitted: Lifetime = family.from_sample(self.failure_times)
        return fitted


@attrs.frozen(eq=False)
class InterpolatedCredibility:
    """A credibility curve through given points: straight from the origin and between them, level after the last."""

    experience: Array
    credibility: Array

    def __call__(self, experience: ArrayLike) -> ArrayLike:
        """The credibility at each experience."""
        at = np.asarray(experience, float)
        credibility: ArrayLike = np.interp(at, np.r_[0, self.experience], np.r_[0, self.credibility])
        return credibility


def credibility_curve(name: str, given: object) -> CredibilityCurve:
    """Check the key `name`, which is a function of experience or pairs of experience and credibility."""
    if callable(given):
        return given
    if not (isinstance(given, list | tuple) and all(isinstance(row, list | tuple) and len(row) == 2 for row in given)):
        raise InputError(f"{name} must be pairs of [experience, credibility]")
    experience = list_of(positive)(f"the experience in {name}", [years for years, _ in given])
    credibility = list_of(positive_probability)(f"the credibility in {name}", [level for _, level in given])
    if (np.diff(experience) <= 0).any() or (np.diff(credibility) < 0).any():
        raise InputError(f"{name} must rise in both experience and credibility; sort or correct it")
    return InterpolatedCredibility(experience, credibility)


def experience_for(curve: CredibilityCurve, credibility: float) -> float | None:
    """The least experience at which `curve` reaches `credibility` (Yakasai's equation 11); None if it never does."""
    credibility_at = np.vectorize(curve)
    lows, highs = _EXPERIENCE_GRID[:-1], _EXPERIENCE_GRID[1:]
    enough = np.flatnonzero(credibility_at(highs) >= credibility)
    if not len(enough):
        return None
    bracket = enough[:1]
    roots = upward_roots(lambda experience: credibility_at(experience) - credibility, lows[bracket], highs[bracket])
    return float(roots[0])
