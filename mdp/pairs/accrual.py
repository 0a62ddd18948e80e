"""Costs and quantities that have a lump sum at the decision epoch, and a rate that accrues during the sojourn.

    amount = at_start + per_time * length

where `length` is the mean sojourn, or under a discount its mean discounted length.
"""

from collections.abc import Mapping

import attrs

from ..numerics.arrays import Array, frozen


@attrs.frozen(eq=False)
class Accruing:
    """The two parts of a cost or a quantity, by pair."""

    at_start: Array
    per_time: Array

    def over(self, length: Array) -> Array:
        """The whole amount of each pair, for sojourns of this length."""
        return frozen(self.at_start + self.per_time * length)


@attrs.frozen(eq=False)
class Accrual:
    """What accrues in a process, kept so that its amounts can be valued under any discount.

    Attributes
    ----------
    cost : Accruing
        The parts of the cost. Rewards are stored negated.
    quantities : mapping of str to Accruing
        The parts of those quantities that accrue.
    length : array
        The length of each sojourn for which the process's `cost` and `quantities` now stand.
    discount : float or None
        The factor by which those lengths are discounted.
    """

    cost: Accruing
    quantities: Mapping[str, Accruing]
    length: Array
    discount: float | None = None
