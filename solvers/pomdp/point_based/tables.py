"""A POMDP under one criterion, as arrays by action and state, and the linear equations that guide the search.

The search always works with discounted totals, v = c + b P v. For the long-run average it uses a vanishing discount,
b = 1 / (1 + r tau) with a small rate r. It does the same for an undiscounted total, and it raises a discount
rate that would be lost in rounding. That only chooses the beliefs and the controller. The bounds that are reported come
from the true criterion.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab, splu

from ....mdp.evaluation.equation import terms_of
from ....mdp.numerics.arrays import Array, Sparse
from ....mdp.pairs.discounting import KnownDiscounting
from ....mdp.pomdp.process import HiddenProcess

# The cost of an action that is not available. It is finite so that a probability of zero cancels it.
UNAVAILABLE = 1e150
# The vanishing discount rate, per mean sojourn. It leaves ten digits for the differences between values.
VANISHING_RATE = 1e-6
# The search discounts the mean sojourn by at least this much, and any sojourn that takes time by the second.
LEAST_MEAN_DISCOUNTING = 1e-8
LEAST_DISCOUNTING = 1e-13
# Equations with fewer entries than the first are factorised. So are those below the second, if iteration fails.
DIRECT_ENTRIES = 20_000
FALLBACK_ENTRIES = 400_000
KRYLOV_STEPS = 300
KRYLOV_TOLERANCE = 1e-9


class Tables:
    """The arrays that both bounds use, indexed by action and then state.

    Attributes
    ----------
    cost, sojourn, factor : array
        The cost, the mean sojourn, and the expected discount over it that the search uses.
    moves, discounted : list of sparse arrays
        The transitions of each action, without and with that discount.
    stacked : sparse array
        `discounted` as one matrix, action after action.
    arrivals : list of sparse arrays
        The transposes of `discounted`, which take a belief one step on.
    total_to_answer : float
        What turns a total of the search into the user's criterion. For the average it is the vanishing rate.
    can_observe : array
        Whether each action can be followed by each observation.
    """

    def __init__(self, pomdp: HiddenProcess, discount: float | None, is_total: bool = False) -> None:
        process = pomdp.process
        self.pomdp = pomdp
        self.discount = discount
        self.terms = terms_of(process, discount)
        factor = self.terms.expected_discount
        self.total_to_answer = 1.0
        if discount is None:
            rate = VANISHING_RATE / process.sojourn.mean()
            factor = 1 / (1 + rate * process.sojourn)
            self.total_to_answer = 1.0 if is_total else rate
        elif (mean := self.terms.effective_time.mean()) < LEAST_MEAN_DISCOUNTING:
            self.total_to_answer = LEAST_MEAN_DISCOUNTING / mean
            factor = 1 / (1 + self.total_to_answer * self.terms.effective_time)
        factor = np.minimum(factor, 1 - LEAST_DISCOUNTING * (process.sojourn > 0))
        self.available = pomdp.pairs >= 0
        self.cost = np.where(self.available, process.cost[pomdp.pairs], UNAVAILABLE)
        self.sojourn = process.sojourn[pomdp.pairs]
        self.factor = factor[pomdp.pairs]
        self.moves = pomdp.by_action(self.terms.transition)
        self.discounted = pomdp.by_action(sparse.csr_array(sparse.diags_array(factor) @ self.terms.transition))
        self.stacked = sparse.vstack(self.discounted, format="csr")
        self.arrivals = [sparse.csr_array(move.T) for move in self.discounted]
        self.can_observe = np.asarray(pomdp.reading_chances.any(axis=2))
        self.action_count, self.state_count = self.cost.shape

    def discounting(self, by_pair: Callable[[Array], Array]) -> KnownDiscounting | None:
        """The true discounting of another process. `by_pair` gives its amounts from those by action and state."""
        if self.discount is None:
            return None
        terms, pairs = self.terms, self.pomdp.pairs
        return KnownDiscounting(by_pair(terms.expected_discount[pairs]), by_pair(terms.effective_time[pairs]))

    def default_links(self, vectors: Array) -> Array:
        """For each action and observation, the best column of `vectors` if nothing was known before the action."""
        by_action = zip(self.pomdp.reading_chances, self.arrivals, self.available, strict=True)
        return np.array(
            [((probabilities * (move @ known)) @ vectors).argmin(axis=1) for probabilities, move, known in by_action]
        )


def discounted_total(factors: list[Sparse], amounts: Array, guess: Array | None = None) -> Array:
    """An estimate of x in x = amounts + M x, where M is the product of `factors`. No bound rests on its accuracy."""
    size = len(amounts)
    entries = sum(factor.nnz for factor in factors)
    scale = abs(amounts).max()
    if scale == 0:
        return np.zeros(size)
    if entries > DIRECT_ENTRIES:

        def left_side(vector: Array) -> Array:
            return np.asarray(vector - reduce(lambda moved, factor: factor @ moved, reversed(factors), vector))

        # A sparse first residual, as from a single starting state, would break the iteration down at once.
        first = np.linspace(1, 2, size) if guess is None else guess / scale
        operator = LinearOperator((size, size), left_side, dtype=float)
        found, failed = bicgstab(operator, amounts / scale, first, rtol=KRYLOV_TOLERANCE, maxiter=KRYLOV_STEPS)
        if np.isfinite(found).all() and (not failed or entries > FALLBACK_ENTRIES):
            return np.asarray(found * scale)
    matrix = sparse.eye_array(size) - reduce(lambda left, right: left @ right, factors)
    return np.asarray(splu(sparse.csc_array(matrix)).solve(amounts))
