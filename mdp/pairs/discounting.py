"""The expected discount over a sojourn."""

from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError, warn
from ..numerics.arrays import Array


def check_discount(discount: Any) -> None:
    if discount is not None and not (isinstance(discount, Real) and 0 <= float(discount) < 1):
        raise InputError(
            f"discount is {discount!r}; give a factor per unit time from 0 to below 1, "
            "or leave it out for the long-run average cost"
        )


def expected_discounts(kind: Any, sojourn: Array, factor: float) -> tuple[Array, Array]:
    """E[factor ** sojourn] and one minus it, each to full precision."""
    if kind not in (None, "fixed", "exponential"):
        raise InputError(f"discounting is {kind!r}; give 'fixed', 'exponential' or a function")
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
