"""Policy evaluation by renewal cycles: the periods between visits to a renewal state.

Under a policy, let C(s) be the expected cost from state s until the process next enters the renewal state z, and
T(s) the expected effective time. In the symbols of `equation`,

    C(s) = c(s) + b(s) sum over j other than z of p(j | s) C(j)
    T(s) = t(s) + b(s) sum over j other than z of p(j | s) T(j)

The level x = C(z) / T(z) is the policy's gain, by the renewal-reward theorem, or under a discount its value in z.
The values relative to z are C - x T. In `Cycle`, z is `renewal`, C is `cost` and T is `effective_time`.

If no state can recur within a cycle, except by a self-transition, one backward sweep over the states gives C and T.
"""

import attrs
import numpy as np

from ..numerics.arrays import Array, compact, frozen, rows_of, unsigned
from ..numerics.kernels import sweep_backward
from .equation import Terms


@attrs.frozen(eq=False)
class Cycle:
    """A policy, with its expected cost and time from each state until the process next enters the renewal state.

    Attributes
    ----------
    renewal : int
        The number of the renewal state.
    pairs : array
        The pair chosen in each state.
    cost, effective_time : array
        C and T, by state. In the renewal state they are those of a whole cycle.
    swept : bool
        Whether a backward sweep found them, which is exact up to rounding. Otherwise linear systems did.
    """

    renewal: int
    pairs: Array
    cost: Array
    effective_time: Array
    swept: bool = True

    @property
    def level(self) -> float:
        """The policy's gain, or under a discount its value in the renewal state. Infinite if a cycle takes no time."""
        length = float(self.effective_time[self.renewal])
        return float(self.cost[self.renewal]) / length if length > 0 else np.inf

    def values(self, relative: bool) -> Array:
        """Each state's value: `relative` to the renewal state for the average cost, or else its discounted total."""
        values = self.effective_time * -self.level
        values += self.cost
        values[self.renewal] = 0
        if not relative:
            values += self.level
        return values


def sweep(
    terms: Terms, order: Array, charge: float, pairs: Array | None = None, amounts: Array | None = None
) -> Cycle | None:
    """Find the policy with the least C - charge * T, or evaluate a given policy, in one backward sweep.

    Parameters
    ----------
    terms : Terms
        The process and its criterion.
    order : array
        The states, each after all that it leads to and the renewal state last, as `backward_order` gives them.
    charge : float
        The trial level, which is charged for each unit of effective time.
    pairs : array, optional
        The only pair to consider in each state.
    amounts : array, optional
        Amounts by pair to sum in place of the costs.

    Returns
    -------
    Cycle or None
        None if the process can stay for ever in some other state than the renewal state.
    """
    process = terms.process
    if pairs is None:
        first, stop = process.first_pair[:-1], process.first_pair[1:]
    else:
        first, stop = pairs, pairs + 1
    cost, effective_time = np.empty((2, len(order)))
    chosen = np.empty(len(order), np.int64)
    finished = sweep_backward(
        terms.transition.nnz,
        order,
        unsigned(frozen(first, np.int64)),
        unsigned(frozen(stop, np.int64)),
        *rows_of(terms.transition),
        frozen(process.cost if amounts is None else amounts),
        compact(terms.effective_time),
        compact(terms.expected_discount),
        terms.discount is not None,
        float(charge),
        cost,
        effective_time,
        chosen,
    )
    if not finished:
        return None
    return Cycle(renewal=int(order[-1]), pairs=chosen, cost=cost, effective_time=effective_time)
