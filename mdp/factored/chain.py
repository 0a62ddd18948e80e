"""The Markov chain that a policy induces on a product process, whose transitions are never written out.

A state and its action determine a post-decision state, which gives each part's row of transition probabilities (see
`process`). Only the rows that the policy uses are kept. For example, a policy may never leave a failed part in place.
Each row that is left out shrinks every matrix product along that part's axis.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import ProgressDisplay

# The aperiodicity transformation: adding self-transitions keeps the stationary distribution, and ensures convergence.
MOVING_SHARE = 0.97
# Shares have settled once a period moves less than this in all, which is the solvers' default tolerance.
SETTLED_CHANGE = 1e-9
# Ends the wait for a chain that mixes too slowly to be followed.
SETTLING_PERIODS = 100_000


class ProductChain:
    """`outlooks` is as in `ProductProcess`, and `actions` holds the joint action number in each joint state."""

    def __init__(self, outlooks: Sequence[tuple[Array, Array]], actions: Array) -> None:
        shape, choices = zip(*(row_of_pair.shape for _, row_of_pair in outlooks), strict=True)
        self._rows: list[Array] = []
        self.post_decision_state = np.zeros(len(actions), np.intp)  # by state, its number among those kept
        digits = np.unravel_index(np.arange(prod(choices)), choices)
        for part, (rows, row_of_pair) in enumerate(outlooks):
            own_actions = digits[part].astype(np.int32).take(actions).reshape(prod(shape[:part]), shape[part], -1)
            own_pairs = (own_actions + choices[part] * np.arange(shape[part], dtype=np.int32)[:, None]).ravel()
            is_used = np.zeros(row_of_pair.size, bool)
            is_used[own_pairs] = True
            kept = np.unique(row_of_pair.ravel()[is_used])
            self.post_decision_state *= len(kept)
            self.post_decision_state += np.searchsorted(kept, row_of_pair.ravel()).astype(np.int32).take(own_pairs)
            self._rows.append(rows[kept])

    def expected(self, values: Array) -> Array:
        """Each state's expected next value, in the precision of `values`."""
        return along_axes([rows.astype(values.dtype) for rows in self._rows], values).take(self.post_decision_state)

    def shares(self, start: int, discount: float | None = None) -> Array:
        """The long-run share of time in each state, or of discounted time, by following the chain from `start`."""
        restarting = 0.0 if discount is None else 1 - discount  # a discount acts as a return to the start
        transposed = [rows.T for rows in self._rows]
        post_decision_shares = np.zeros(prod(map(len, self._rows)))
        post_decision_shares[self.post_decision_state[start]] = 1
        with ProgressDisplay("Finding the long-run rates") as display:
            for period in range(SETTLING_PERIODS):
                shares = along_axes(transposed, post_decision_shares)
                if restarting:
                    shares *= 1 - restarting
                    shares[start] += restarting
                change: Array = np.bincount(self.post_decision_state, shares, len(post_decision_shares))
                change -= post_decision_shares
                post_decision_shares += MOVING_SHARE * change
                if (moved := np.abs(change, out=change).sum()) < SETTLED_CHANGE:
                    return shares
                display.update(period, f"period {period:,}, change {moved:.1e}")
        raise InputError(
            f"the shares of time did not settle in {SETTLING_PERIODS:,} periods; use listed() for an exact answer"
        )


def along_axes(matrices: Sequence[Array], tensor: Array) -> Array:
    """Apply one matrix along each axis. Every product moves its axis to the end, so all are contiguous."""
    for matrix in matrices:
        tensor = tensor.reshape(matrix.shape[1], -1).T @ matrix.T
    return tensor.ravel()
