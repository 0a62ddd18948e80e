"""One application of the Bellman operator, which is called a Bellman step.

    new v(s) = min over a of  c(s, a) - g t(s, a) + b(s, a) sum_j p(j | s, a) v(j)

Here g is `gain`, which is zero under a discount, and the other symbols are those of `equation`. The iterative solvers
have a faster step of their own, in `sojourn.solvers.bellman`.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Array, least_in_groups
from ..pairs.discounting import check_discount
from ..process import SMDP
from .equation import Terms, terms_of
from .present_value import valued_at


def bellman(
    process: SMDP, values: ArrayLike, *, gain: float = 0.0, discount: float | None = None
) -> tuple[Array, Array]:
    """Apply the Bellman operator once.

    Use it to check a solution, which the step leaves unchanged, or to build an algorithm of your own. Each state gets
    the best over its actions of

        cost - gain * sojourn + expected next value        without a discount
        cost + expected discounted next value              with one

    Continuous actions keep their present setting.

    Parameters
    ----------
    process : SMDP
        The process. If it maximises, `values` and `gain` are rewards and the best is the largest.
    values : array_like
        One finite number for each state, by state number.
    gain : float, default 0
        The charge for each unit of time. It is ignored under a discount.
    discount : float, optional
        A factor per unit time, from 0 to 1.

    Returns
    -------
    values : ndarray
        The new value of each state.
    policy : ndarray
        The action that attains it, numbered as in `Solution.policy`. A tie goes to the first.

    Raises
    ------
    InputError
        If `values` has the wrong length or is not finite, or `discount` is out of range.

    Examples
    --------
    A good machine (state 0) wears half the time. A worn one runs on for 4 a period, or is replaced for 5.

    >>> from sojourn.mdp import SMDP, bellman
    >>> process = SMDP.from_pairs([0, 1, 1], [0, 4, 5], [[0.5, 0.5], [0, 1], [1, 0]])
    >>> values, policy = bellman(process, [0, 0], discount=0.5)
    >>> values.tolist(), policy.tolist()
    ([0.0, 4.0], [0, 0])
    >>> values, policy = bellman(process, values, discount=0.5)
    >>> values.tolist(), policy.tolist()
    ([1.0, 5.0], [0, 1])
    """
    if discount == 1:
        discount, gain = None, 0.0
    check_discount(discount)
    process = valued_at(process, discount)
    sign = -1.0 if process.maximise else 1.0
    cost_values = sign * np.asarray(values, dtype=float)
    if cost_values.shape != (process.state_count,) or not np.isfinite(cost_values).all():
        raise InputError(f"values needs one finite number for each of the {process.state_count} states")
    cost_gain = sign * gain if discount is None else 0.0
    updated, pairs = best_totals(terms_of(process, discount), cost_values, cost_gain)
    return sign * updated, process.action_numbers(pairs)


def best_totals(terms: Terms, values: Array, gain: float = 0.0) -> tuple[Array, Array]:
    """The Bellman step in costs and without checks: each state's new value, and the pair that attains it."""
    totals = terms.process.cost - gain * terms.effective_time + terms.expected_discount * (terms.transition @ values)
    pairs = least_in_groups(totals, terms.process.first_pair)
    return totals[pairs], pairs
