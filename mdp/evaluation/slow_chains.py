"""Policy evaluation for a large process whose states form a grid in one or two dimensions, as in a queue.

Such chains mix slowly, so iterative methods fail, but their LU factors stay sparse. For the long-run average, one
recurrent state z is treated as absorbing. The system of `numerics.fronts` then gives the totals until z is next
reached, R for a right side and T for the times, and

    gain = R(z) / T(z),    values = R - gain T

Digits cancel there if z is seldom reached, so it must be a state that the policy visits often.
"""

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.fronts import Factors, Fronts, is_narrow
from ..numerics.linear import DIRECT_SIZE, Unresolved
from ..process import SMDP

# A state may serve as z if no other is visited more than this many times as often.
RAREST_VISIT = 1e6
# Each try moves z to the state that floating point shows to be visited most.
RENEWAL_TRIES = 8


def fronts_of(process: SMDP) -> Fronts | None:
    """The fronts that all its policies share; None if the process is small, or its graph is not narrow."""
    if "fronts" not in process.structure:
        size, matrix, fronts = process.state_count, process.transition, None
        if size > DIRECT_SIZE:
            ends = matrix.indptr[process.first_pair]
            graph = sparse.csr_array((np.ones(matrix.nnz, bool), matrix.indices.copy(), ends), (size, size))
            graph.sum_duplicates()
            graph = sparse.csr_array(graph + graph.T, dtype=float)
            fronts = Fronts.of(graph) if is_narrow(graph) else None
        process.structure["fronts"] = fronts
    found: Fronts | None = process.structure["fronts"]
    return found


def factorised(fronts: Fronts, matrix: Sparse, leak: Array) -> Factors:
    """As `Fronts.factorised`, with an error in place of None."""
    factors = fronts.factorised(matrix, leak)
    if factors is None:
        raise Unresolved
    return factors


class RenewalSystem:
    """(I - Q) v + g t = right, for a chain with one recurrent class. The `reference` state's unknown is the gain.

    `renewal` is the state z that was used, starting from the `guess`, which must be recurrent. `visits` holds those
    to each state in one cycle.
    """

    def __init__(self, fronts: Fronts, matrix: Sparse, time: Array, reference: int, guess: int) -> None:
        self.size, self.renewal, self._reference = len(time), guess, reference
        for _ in range(RENEWAL_TRIES):
            is_renewal = np.asarray(np.arange(self.size) == self.renewal, float)
            within_cycle = matrix.copy()
            within_cycle.data[matrix.indices == self.renewal] = 0
            # A self-transition of the renewal state ends a cycle too, so its pivot is 1.
            self._factors = factorised(fronts, within_cycle, matrix @ is_renewal)
            self.visits = self._factors.solve_transposed(is_renewal)
            commonest = int(np.nan_to_num(self.visits).argmax())
            if self.visits[commonest] < RAREST_VISIT:
                break
            self.renewal = commonest
        self._cycle_time = self._factors.solve(time)

    def solve(self, right: Array) -> Array:
        """The values relative to the reference state, whose own place holds the gain."""
        totals = self._factors.solve(right)
        gain = totals[self.renewal] / self._cycle_time[self.renewal]
        values: Array = totals - gain * self._cycle_time
        values -= values[self._reference]
        values[self._reference] = gain
        return values
