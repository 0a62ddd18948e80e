"""The master problem of column generation: the cheapest feasible mixture of a few policies.

The simplex method solves it in exact fractions.

With cost C(i) and amounts Q(i, k) for policy i, and an overrun u(k) that is allowed at a prohibitive penalty,

    minimise    sum_i share(i) C(i) + sum_k penalty(k) u(k)
    subject to  sum_i share(i) Q(i, k) + slack(k) - u(k) = limit(k),    sum_i share(i) = 1,    all unknowns >= 0

A solver in floating point treats amounts that differ in the seventh digit as equal, and policies may differ by no more.
"""

from fractions import Fraction

import attrs
import numpy as np

from ...mdp import InputError
from ...mdp.numerics.arrays import Array

# Less than any float. A limit that a policy meets exactly is then not given the price of an overrun.
NUDGE = Fraction(1, 2**1200)


@attrs.frozen(eq=False)
class Mixture:
    """Each policy's share, the mixture's cost without penalties, and each limit's overrun and dual price."""

    shares: Array
    cost: float
    overruns: Array
    prices: Array


def best_mixture(costs: Array, amounts: Array, limits: Array, penalties: Array) -> Mixture:
    """`amounts` is [policy, limit]. Bland's rule chooses the pivots, so the search always ends."""
    count, size = amounts.shape
    identity = np.eye(size + 1, size)
    table = _exact(np.c_[np.r_[amounts.T, np.ones((1, count))], identity, -identity, np.r_[limits, 1]])
    table = np.vstack([table, _exact(np.r_[costs, np.zeros(size), penalties, 0])])
    table[:size, -1] += NUDGE
    # The first policy alone, with a slack or an overrun for each limit, is a mixture to start from.
    basis = np.r_[count + np.arange(size) + size * (amounts[0] > limits), 0]
    for row in reversed(range(size + 1)):
        _pivot(table, row, basis[row])
    while len(gaining := np.flatnonzero(table[-1, :-1] < 0)):
        column = gaining[0]
        rows = np.flatnonzero(table[:-1, column] > 0)
        row = int(min(rows, key=lambda row: (table[row, -1] / table[row, column], basis[row])))
        _pivot(table, row, column)
        basis[row] = column
    unknowns = _exact(np.zeros(count + 2 * size))
    unknowns[basis] = table[:-1, -1]
    return Mixture(
        shares=unknowns[:count].astype(float),
        cost=float(unknowns[:count] @ _exact(costs)),
        overruns=unknowns[count + size :].astype(float),
        prices=table[-1, count : count + size].astype(float),
    )


def infeasible(names: list[str], limits: Array, mixture: Mixture) -> InputError:
    """The error for constraints that no mixture satisfies."""
    if len(names) == 1:
        return beyond_reach(names[0], limits[0], limits[0] + mixture.overruns[0])
    return InputError(
        f"no policy keeps within the limits {dict(zip(names, limits.tolist(), strict=True))}; loosen them"
    )


def beyond_reach(name: str, limit: float, least: float) -> InputError:
    """The error for one infeasible constraint, with the least amount that any policy attains."""
    return InputError(
        f"no policy keeps within the limits: {name} may be {limit:.10g}, and the least that any policy gives is "
        f"{least:.10g}; loosen it"
    )


def _exact(numbers: Array) -> Array:
    return np.asarray(np.frompyfunc(Fraction, 1, 1)(numbers))


def _pivot(table: Array, row: int, column: int) -> None:
    scaled = table[row] / table[row, column]
    table -= np.outer(table[:, column], scaled)
    table[row] = scaled
