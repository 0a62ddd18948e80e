"""Cycles between visits to a renewal state."""

from collections.abc import Sequence

import attrs
import numpy as np

from .arrays import Array, compact, frozen, rows_of, unsigned
from .discounting import Terms
from .kernels import sweep_backward
from .structure import SortedRows


@attrs.frozen(eq=False)
class Cycle:
    """A policy, with its expected cost and clock from each state until the process next enters `renewal`."""

    renewal: int
    pairs: Array
    cost: Array
    clock: Array
    swept: bool = True  # found by a backward sweep, which is exact up to rounding

    @property
    def level(self) -> float:
        """The policy's gain, or under a discount its value in the renewal state."""
        length = float(self.clock[self.renewal])
        return float(self.cost[self.renewal]) / length if length > 0 else np.inf

    def values(self, relative: bool) -> Array:
        values = self.clock * -self.level
        values += self.cost
        values[self.renewal] = 0
        if not relative:
            values += self.level
        return values


def sweep(
    terms: Terms, order: Array, charge: float, pairs: Array | None = None, amounts: Array | None = None
) -> Cycle | None:
    """The policy with the least cost less `charge` times clock over a cycle, or else the one given as `pairs`.

    None if the process can stay for ever in some other state than the last of `order`.
    """
    process = terms.process
    amounts_by_pair = process.cost if amounts is None else amounts, compact(terms.clock), compact(terms.carry)
    layout: SortedRows | None = process.structure.get("sorted")
    rows, first_pair, renewal = rows_of(terms.transition), process.first_pair, int(order[-1])
    if layout is None or terms.transition is not process.transition:
        return _swept(order, first_pair, pairs, rows, amounts_by_pair, charge)
    if pairs is not None:
        pairs = layout.first_pair[:-1] + (pairs - first_pair[:-1]).take(order)
    in_order = [one if len(one) == 1 else one.take(layout.pairs) for one in amounts_by_pair]
    cycle = _swept(unsigned(np.arange(len(order))), layout.first_pair, pairs, layout.rows, in_order, charge)
    return cycle and Cycle(
        renewal, *(one.take(layout.rank) for one in (layout.pairs.take(cycle.pairs), cycle.cost, cycle.clock))
    )


def _swept(
    order: Array, first_pair: Array, pairs: Array | None, rows: Sequence[Array], amounts: Sequence[Array], charge: float
) -> Cycle | None:
    ranges = (first_pair[:-1], first_pair[1:]) if pairs is None else (pairs, pairs + 1)
    totals, chosen = np.empty((len(order), 2)), np.empty(len(order), np.int64)
    arrays = *(frozen(one, np.int64) for one in ranges), *rows, *map(frozen, amounts)
    finished = sweep_backward(len(rows[2]), order, *arrays, float(charge), totals, chosen)
    return Cycle(int(order[-1]), chosen, totals[:, 0], totals[:, 1]) if finished else None
