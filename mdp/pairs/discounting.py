"""The expected discount over a sojourn.

With a discount `factor` per unit time, the discount rate is `-log(factor)`. What follows a sojourn of random length T
and mean `sojourn` is worth `E[factor ** T]` of its face value:

    fixed:         factor ** sojourn
    exponential:   1 / (1 + exponent),   where exponent = -log(factor) * sojourn
    endless:       0
"""

from collections.abc import Callable
from numbers import Real
from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, warn
from ..numerics.arrays import Array, Sparse

# The kind of the sojourns, or a function from the discount factor to their expected discounts.
Discounting: TypeAlias = Literal["fixed", "exponential"] | Callable[[float], ArrayLike | Sparse] | None


def check_discount(discount: object) -> None:
    """Raise InputError unless this is a factor from 0 to below 1, or None for the long-run average cost."""
    if discount is not None and not (isinstance(discount, Real) and 0 <= float(discount) < 1):
        raise InputError(
            f"discount is {discount!r}; give a factor per unit time from 0 to below 1, 1 for the total cost, "
            "or leave it out for the long-run average cost"
        )


def check_discounting(kind: object) -> None:
    """Raise InputError unless this names a kind of sojourn, or is None."""
    if kind not in (None, "fixed", "exponential"):
        raise InputError(f"discounting is {kind!r}; give 'fixed', 'exponential' or a function")


def expected_discounts(kind: Discounting, sojourn: Array, factor: float) -> tuple[Array, Array]:
    """`E[factor ** T]` and one minus it, each to full precision, for a named kind. None counts as "fixed"."""
    check_discounting(kind)
    if kind is None and ((sojourn != 0) & (sojourn != 1)).any():
        warn(
            "sojourns are discounted as if each lasted exactly its mean, which discounts random ones too much; "
            "set discounting to 'fixed' to confirm, or to 'exponential' or a function"
        )
    if factor == 0:
        return (sojourn == 0).astype(float), (sojourn != 0).astype(float)
    exponent = -np.log(factor) * sojourn
    if kind == "exponential":
        return 1 / (1 + exponent), exponent / (1 + exponent)
    return factor**sojourn, np.where(sojourn == 1, 1 - factor, -np.expm1(-exponent))


@attrs.frozen(eq=False)
class RateDiscounting:
    """The discounting of a process in which the pairs marked `by_rates` are exponential, or else `endless`.

    The rest are discounted as `others` says.
    """

    sojourn: Array
    by_rates: Array
    endless: Array
    others: Discounting

    def __call__(self, factor: float) -> Array:
        return self.expected_discounts(factor)[0]

    def expected_discounts(self, factor: float) -> tuple[Array, Array]:
        """`E[factor ** T]` and one minus it, by pair."""
        discounts, complements = expected_discounts("exponential", self.sojourn, factor)
        rest = np.flatnonzero(~self.by_rates)
        if not callable(self.others):
            discounts[rest], complements[rest] = expected_discounts(self.others, self.sojourn[rest], factor)
        elif isinstance(self.others, MixedDiscounting):
            discounts[rest], complements[rest] = (part[rest] for part in self.others.expected_discounts(factor))
        elif len(rest):
            given = self.others(factor)
            if np.ndim(given) != 1 or not rest[-1] < np.size(given) <= len(discounts):
                raise InputError(
                    f"discounting gave shape {np.shape(given)}; beside rates, give one number for each pair"
                )
            discounts[rest] = np.asarray(given, float)[rest]
            complements[rest] = 1 - discounts[rest]
        discounts[self.endless], complements[self.endless] = 0, 1
        return discounts, complements


@attrs.frozen(eq=False)
class MixedDiscounting:
    """The expected discount of each pair, by its own kind. It is a class so that the process can be pickled."""

    kinds: list[Discounting]
    sojourn: Array

    def __call__(self, factor: float) -> Array:
        return self.expected_discounts(factor)[0]

    def expected_discounts(self, factor: float) -> tuple[Array, Array]:
        """`E[factor ** T]` and one minus it, by pair."""
        discounts = np.array([kind(factor) if callable(kind) else np.nan for kind in self.kinds], float)
        complements = 1 - discounts
        for named in {kind for kind in self.kinds if not callable(kind)}:
            chosen = np.array([kind == named for kind in self.kinds])
            discounts[chosen], complements[chosen] = expected_discounts(named, self.sojourn[chosen], factor)
        return discounts, complements


@attrs.frozen(eq=False)
class KnownDiscounting:
    """`E[factor ** T]` and one minus it, by pair, for a process that is built for one factor.

    Both are kept because subtracting a discount from 1 loses the digits of a short sojourn.
    """

    discounts: Array
    complements: Array

    def __call__(self, factor: float) -> Array:
        return self.discounts


def sojourn_kinds(discounting: Discounting, pair_count: int) -> Array:
    """By pair, what is known of the sojourn's distribution: "fixed", "exponential", "other" or "unstated"."""
    if isinstance(discounting, RateDiscounting):
        return np.where(discounting.by_rates, "exponential", sojourn_kinds(discounting.others, pair_count))
    if isinstance(discounting, MixedDiscounting):
        kinds = ["other" if callable(kind) else kind or "unstated" for kind in discounting.kinds]
        return np.array(kinds + ["unstated"] * (pair_count - len(kinds)))  # states added after endless actions
    return np.broadcast_to("other" if callable(discounting) else discounting or "unstated", pair_count)
