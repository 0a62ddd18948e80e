"""Cycles between visits to a renewal state."""

import attrs
import numpy as np

from ..numerics.arrays import Array, compact, frozen, rows_of
from ..numerics.kernels import sweep_backward
from .equation import Terms


@attrs.frozen(eq=False)
class Cycle:
    """A policy, with its expected cost and effective_time from each state until the process next enters `renewal`."""

    renewal: int
    pairs: Array
    cost: Array
    effective_time: Array
    swept: bool = True  # found by a backward sweep, which is exact up to rounding

    @property
    def level(self) -> float:
        """The policy's gain, or under a discount its value in the renewal state."""
        length = float(self.effective_time[self.renewal])
        return float(self.cost[self.renewal]) / length if length > 0 else np.inf

    def values(self, relative: bool) -> Array:
        values = self.effective_time * -self.level
        values += self.cost
        values[self.renewal] = 0
        if not relative:
            values += self.level
        return values


def sweep(
    terms: Terms, order: Array, charge: float, pairs: Array | None = None, amounts: Array | None = None
) -> Cycle | None:
    """The policy with the least cost less `charge` times effective_time over a cycle, or else the one given as `pairs`.

    None if the process can stay for ever in some other state than the last of `order`.
    """
    process = terms.process
    first, stop = (process.first_pair[:-1], process.first_pair[1:]) if pairs is None else (pairs, pairs + 1)
    totals, chosen = np.empty((len(order), 2)), np.empty(len(order), np.int64)
    cost = frozen(process.cost if amounts is None else amounts)
    finished = sweep_backward(
        terms.transition.nnz, order, frozen(first, np.int64), frozen(stop, np.int64), *rows_of(terms.transition),
        cost, compact(terms.effective_time), compact(terms.expected_discount), float(charge), totals, chosen,
    )  # fmt: skip
    return Cycle(int(order[-1]), chosen, totals[:, 0], totals[:, 1]) if finished else None
