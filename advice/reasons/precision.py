"""How many digits to write for a reading and its alarm limit, so that they match what the plant records."""

import attrs
import numpy as np

from ...mdp.numerics.arrays import Array
from ...models.formatting import number

LEAST_DIGITS = 4
DIGITS_OF_SPREAD = 3  # a reading such as 521.66, which moves little, needs digits for the part that moves
ALL_DIGITS = 12
MOST_DECIMALS = 3  # a reading with more is taken as continuous
FEWEST_TO_SHOW_STEP = 30  # fewer readings may all be round by chance
_ROUNDING = 1e-6  # of a step


@attrs.frozen
class Precision:
    """How one reading is written. `decimals` is how many it is recorded with; None if that is not known."""

    digits: int
    decimals: int | None

    @classmethod
    def of(cls, readings: Array) -> "Precision":
        """From a reading's recorded values, among which NaN is a missing one."""
        given = readings[~np.isnan(readings)]
        if not len(given):
            return cls(LEAST_DIGITS, None)
        low, middle, high = np.quantile(given, [0.05, 0.5, 0.95])
        steady = round(np.log10(abs(middle) / (high - low))) if middle and high > low else 0
        decimals = _decimals(np.unique(given)) if len(given) >= FEWEST_TO_SHOW_STEP else None
        return cls(max(LEAST_DIGITS, DIGITS_OF_SPREAD + steady), decimals)

    def texts(self, values: Array) -> list[str]:
        """Each value in writing: in full if it could have been recorded, and otherwise rounded."""
        if self.decimals is not None:
            steps = values * 10**self.decimals
            recordable = np.isclose(steps, steps.round(), rtol=0, atol=_ROUNDING)
            return written(np.where(recordable, values.round(self.decimals), rounded(values, self.digits)), ALL_DIGITS)
        return written(values, self.digits)

    def limits(self, edges: Array, rising: bool) -> Array:
        """The first value that can be read at or past each edge, as it is written."""
        if self.decimals is None:
            return rounded(edges, self.digits)
        steps = (1 if rising else -1) * 10**self.decimals
        return np.asarray(np.ceil(edges * steps - _ROUNDING) / steps + 0.0)


def _decimals(values: Array) -> int | None:
    for decimals in range(MOST_DECIMALS + 1):
        steps = values * 10**decimals
        if np.allclose(steps, steps.round(), rtol=0, atol=_ROUNDING) and steps.round().any():
            return decimals
    return None


def written(values: Array, digits: int = LEAST_DIGITS) -> list[str]:
    """`number` of each value, worked out once for each that differs."""
    distinct, which = np.unique(values + 0.0, return_inverse=True)  # the sum turns -0 into 0
    texts = [number(value, digits) for value in distinct.tolist()]
    return [texts[place] for place in which.tolist()]


def rounded(values: Array, digits: int = LEAST_DIGITS) -> Array:
    """The values that someone would type from their writing."""
    distinct, which = np.unique(values, return_inverse=True)
    return np.array([float(text.replace(",", "")) for text in written(distinct, digits)])[which]
