"""The lower bound: an ordinary process over a finite set of beliefs.

The belief after an action and an observation is seldom in the set. But the set holds the corners of the simplex, the
beliefs that are certain of one state, so every belief can be interpolated:

    next belief = sum_i w_i belief_i,    w >= 0

Let the process move to belief i with probability w_i. That is the POMDP with some extra information revealed, so its
least cost is a lower bound, whatever the weights (Lovejoy, 1991). The weights are chosen to make the bound tight.
Beliefs are added where interpolation loses most, as judged by the upper bound U:

    loss = U(next belief) - sum_i w_i U(belief_i)
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....mdp import SMDP
from ....mdp.numerics.arrays import Array, Sparse
from . import kernels
from .tables import UNAVAILABLE, Tables, discounted_total
from .upper_bound import AlphaVectors

# The most beliefs besides the corners, and the most entries that their rows may take before any interpolation.
MAX_BELIEFS = 20_000
MAX_ENTRIES = 20_000_000
# Beliefs that agree to this many decimals count as one, and smaller probabilities are left out of a new one.
DECIMALS = 12
# The most steps of policy iteration in a round, and the relative saving below which an action is not changed.
POLICY_STEPS = 8
LEAST_SAVING = 1e-13


class Successor(NamedTuple):
    """A belief that follows another: its discounted probability, and that times the loss of interpolating it."""

    belief: Array
    probability: float
    loss: float


class BeliefSet:
    """The process over beliefs. The corners come first, and the initial belief is next.

    Attributes
    ----------
    count : int
        The number of beliefs.
    values, visits : array
        The estimated least cost from each belief, and its discounted number of visits from the initial belief.
    q_values : array
        The cost of each action in each state, if the next state is then revealed: a lower bound on its true cost.
    """

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        states, actions = tables.state_count, tables.action_count
        room = max(1, min(MAX_BELIEFS, MAX_ENTRIES // (states * actions)))
        self._capacity = states + room
        self._points = np.zeros((states, room))
        self._excess = np.zeros(room)  # each point's value above its interpolation between the corners
        self._upper_values = np.zeros(self._capacity)  # U at each belief
        self._numbers: dict[bytes, int] = {}
        self._cost = np.zeros((self._capacity, actions))
        self._factor = np.zeros((self._capacity, actions))
        self._cost[:states], self._factor[:states] = tables.cost.T, tables.factor.T
        # Under a discount, states count for less in the next belief if their sojourns are longer. A factor of zero
        # ends the process, and any next belief will then do.
        self._weights = np.ones_like(tables.factor)
        if tables.discount is not None:
            self._weights = np.maximum(tables.terms.expected_discount[tables.pomdp.pairs], kernels.LEAST_PROBABILITY)
        weighted = [(move.T * weights) for move, weights in zip(tables.moves, self._weights, strict=True)]
        self._predict = sparse.vstack(weighted, format="csr")
        by_state = np.arange(states * actions).reshape(actions, states).T.ravel()
        self._rows = sparse.vstack(tables.moves, format="csr")[by_state]
        self._rows.resize((states * actions, self._capacity))
        self._changed: dict[int, tuple[Array, Array]] = {}  # rows that are not yet in the matrix, by pair
        self.values = np.zeros(self._capacity)
        self.visits = np.zeros(self._capacity)
        self.q_values = tables.cost
        self.first: int = states
        self.count: int = states
        self.interpolations = 0
        self._policy = np.zeros(self._capacity, int)
        self._policy[:states] = tables.cost.argmin(axis=0)
        self._append(tables.pomdp.start)

    def belief(self, number: int) -> Array:
        """The probability of each state in the belief with this number."""
        if number >= self.first:
            return self._points[:, number - self.first].copy()
        return np.where(np.arange(self.first) == number, 1.0, 0.0)

    def find_or_add(self, belief: Array, alphas: AlphaVectors) -> int | None:
        """The number of this belief, which is added if it is new; None if there is no room for it."""
        rounded = belief.round(DECIMALS)
        if np.count_nonzero(rounded) == 1:
            return int(rounded.argmax())
        number = self._numbers.get(rounded.tobytes())
        if number is None and self.count < self._capacity:
            kept = belief * (rounded > 0)
            number = self._append(kept / kept.sum())
            self._numbers[rounded.tobytes()] = number
            self._upper_values[number] = alphas.costs(belief)
        return number

    def update_upper_values(self, alphas: AlphaVectors) -> None:
        """Bring U up to date at every belief."""
        self._upper_values[: self.first] = alphas.corner_costs()
        self._upper_values[self.first : self.count] = alphas.costs(self._points[:, : self.count - self.first].T)

    def refine(self, number: int, alphas: AlphaVectors) -> list[Successor]:
        """Interpolate again after a belief's best action, until the best stays the same. Returns its successors."""
        tables, belief = self._tables, self.belief(number)
        predicted = self._predicted(belief)
        cost, factor = self._cost[number], self._factor[number]
        ahead = np.array([self.values[columns] @ shares for columns, shares in self._rows_of(number)])
        fresh: dict[int, tuple[Array, Array]] = {}
        while (action := int((cost + factor * ahead).argmin())) not in fresh:
            joint = tables.pomdp.reading_chances[action] * predicted[action]
            joint = joint[joint.sum(axis=1) > 0]
            shares, worth = np.zeros(self.count), np.empty(len(joint))
            points = self.count - self.first
            steps = joint.size * (points + kernels.MAX_PIVOTS)
            kernels.interpolate(steps, joint, self._points, points, self._excess, self._upper_values, shares, worth)
            self.interpolations += 1
            fresh[action] = joint, worth
            if (tighter := shares @ self.values[: self.count]) > ahead[action]:
                ahead[action] = tighter
                columns = np.flatnonzero(shares)
                self._changed[number * tables.action_count + action] = columns, shares[columns]
        self._policy[number] = action
        if number >= self.first:
            self.values[number] = cost[action] + factor[action] * ahead[action]
            self._excess[number - self.first] = self.values[number] - belief @ self.values[: self.first]
        joint, worth = fresh[action]
        probabilities, losses = joint.sum(axis=1), alphas.costs(joint) - worth
        return [
            Successor(row / probability, factor[action] * probability, factor[action] * loss)
            for row, probability, loss in zip(joint, probabilities, losses, strict=True)
        ]

    def estimate(self) -> float:
        """Update `values`, `visits` and `q_values` by policy iteration. Returns the initial belief's value."""
        rows, count, tables = self._matrix(), self.count, self._tables
        numbers = np.arange(count)
        cost, factor, policy = self._cost[:count], self._factor[:count], self._policy[:count]
        for _ in range(POLICY_STEPS):
            chosen = rows[numbers * tables.action_count + policy]
            chosen.data *= np.repeat(factor[numbers, policy], np.diff(chosen.indptr))
            values = discounted_total([chosen], cost[numbers, policy], self.values[:count])
            self.values[:count] = values
            totals = cost + factor * (rows @ values).reshape(cost.shape)
            better = totals.min(axis=1) < totals[numbers, policy] - LEAST_SAVING * abs(values)
            if not better.any():
                break
            policy[better] = totals.argmin(axis=1)[better]
        self.visits[:count] = discounted_total([chosen.T], (numbers == self.first).astype(float))
        corners = values[: self.first]
        self._excess[: count - self.first] = values[self.first :] - corners @ self._points[:, : count - self.first]
        self.q_values = tables.cost + (tables.stacked @ corners).reshape(tables.cost.shape)
        return float(values[self.first])

    def most_visited(self, count: int) -> tuple[Array, Array]:
        """The initial belief and up to `count` others that the policy visits most, as rows, and their actions."""
        others = np.argsort(-self.visits[: self.count])[:count]
        numbers = [self.first, *others[(others != self.first) & (self.visits[others] > 0)].tolist()]
        return np.array([self.belief(number) for number in numbers]), self._policy[numbers]

    def means(self, amounts: Array) -> Array:
        """Amounts by action and state, as their means by belief and action."""
        return np.hstack([amounts, amounts @ self._points[:, : self.count - self.first]]).T

    def extremes(self, amounts: Array) -> Array:
        """The same, with the largest amount among the states that a belief allows in place of the mean."""
        allowed = self._points[:, : self.count - self.first] > 0
        columns = np.broadcast_to(amounts[:, :, None], (len(amounts), *allowed.shape))
        return np.hstack([amounts, columns.max(axis=1, where=allowed, initial=-np.inf)]).T

    def available(self) -> Array:
        """Whether each belief has each action."""
        return self._cost[: self.count] < UNAVAILABLE / 2

    def is_uncertain(self) -> Array:
        """Whether each belief allows more than one state."""
        states = np.count_nonzero(self._points[:, : self.count - self.first], axis=0)
        return np.concatenate([np.zeros(self.first, bool), states > 1])

    def process(self, cost: Array, sojourn: Array) -> SMDP:
        """The beliefs as an ordinary process under the true discount, with these amounts by belief and action."""
        available = self.available()
        discounting = self._tables.discounting(lambda amounts: self.means(amounts)[available])
        rows = self._matrix()[np.flatnonzero(available)]
        return SMDP.from_pairs(
            available.nonzero()[0], cost[available], rows, sojourn[available], discounting=discounting
        )

    def _predicted(self, belief: Array) -> Array:
        """The belief after each action, before its observation. It is zero if the action is not available."""
        predicted = (self._predict @ belief).reshape(self._tables.cost.shape)
        return np.asarray(predicted / (self._weights @ belief)[:, None])

    def _append(self, belief: Array) -> int:
        """Add a belief whose actions all reveal the next state."""
        number, tables = self.count, self._tables
        self._points[:, number - self.first] = belief
        self._cost[number], self._factor[number] = tables.cost @ belief, tables.factor @ belief
        self._policy[number] = self._cost[number].argmin()
        for action, row in enumerate(self._predicted(belief)):
            columns = row.nonzero()[0]
            self._changed[number * tables.action_count + action] = columns, row[columns]
        self.count += 1
        return number

    def _rows_of(self, number: int) -> list[tuple[Array, Array]]:
        """The next beliefs of each action, and their probabilities."""
        rows, actions = self._rows, self._tables.action_count
        found = []
        for pair in range(number * actions, (number + 1) * actions):
            if pair in self._changed:
                found.append(self._changed[pair])
            else:
                entries = slice(rows.indptr[pair], rows.indptr[pair + 1])
                found.append((rows.indices[entries], rows.data[entries]))
        return found

    def _matrix(self) -> Sparse:
        """The transitions, with a row for each belief and action."""
        if self._changed:
            columns, shares = zip(*self._changed.values(), strict=True)
            ends = np.cumsum([0, *map(len, columns)]).astype(np.int32)
            shape = len(columns), self._capacity
            added = sparse.csr_array((np.concatenate(shares), np.concatenate(columns).astype(np.int32), ends), shape)
            source = np.arange(self.count * self._tables.action_count)
            source[list(self._changed)] = self._rows.shape[0] + np.arange(len(columns))
            self._rows = sparse.vstack([self._rows, added], format="csr")[source]
            self._changed = {}
        rows = self._rows
        return sparse.csr_array((rows.data, rows.indices, rows.indptr), (rows.shape[0], self.count))
