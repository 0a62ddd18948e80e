"""The upper bound: alpha vectors, and the finite-state controller that is made of them.

An alpha vector holds the cost from each state of taking an action a, and then following the policy of another alpha
vector, alpha_o, after each observation o:

    alpha(s) = c(s, a) + sum_j b(s, a) p(j | s, a) sum_o q(o | a, j) alpha_o(j)

A set of them gives the upper bound U(belief) = min over alpha of belief . alpha. A point-based backup makes the best
new vector for one belief, which is called its witness (Pineau, Gordon and Thrun, 2003). Linking each vector to those
that are best after its witness gives a controller. The controller's exact costs then replace the vectors where they
are lower, which does the work of many backups (Hansen, 1998).

With hardly any discount, that controller can stay poor: the newest vector is the best at every belief, only because
it puts off a bad ending for longest. `try_policy_graph` then makes a controller from a policy over beliefs.
"""

import numpy as np

from ....mdp.numerics.arrays import Array
from ....mdp.pomdp.controller import Controller
from . import kernels
from .controller_improvement import evaluate_controller, improve_links
from .policy_graph import policy_graph
from .tables import Tables

# The most alpha vectors, and the most entries in the chain of a controller with that many nodes.
MAX_VECTORS = 6_000
MAX_CHAIN_ENTRIES = 20_000_000
# A new alpha vector must save this share of the cost. Less is rounding.
LEAST_SAVING = 1e-13
# A simulated path ends when the future is worth this share of the present, or after this many steps.
PATH_DISCOUNT = 0.01
PATH_STEPS = 60


class AlphaVectors:
    """A set of alpha vectors, and the `best` controller so far."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        pomdp = tables.pomdp
        observations = pomdp.reading_chances
        node_entries = max(
            int((probabilities > 0).sum(axis=0)[move.indices].sum())
            for move, probabilities in zip(tables.moves, observations, strict=True)
        )
        capacity = 2 * tables.action_count + min(MAX_VECTORS, MAX_CHAIN_ENTRIES // node_entries)
        self._vectors = np.zeros((tables.state_count, capacity))
        self._witnesses = np.zeros((capacity, tables.state_count))
        self._actions = np.zeros(capacity, int)
        self._last_used = np.zeros(capacity, int)
        self._builds = 0
        self._random = np.random.default_rng(0)
        self.backups = 0

        # The first vectors are those of the blind policies, which repeat one action for as long as it is available.
        self.count: int = tables.action_count
        actions = np.arange(self.count)
        after = observations.argmax(axis=2)  # a state that gives each observation, and so its available actions
        links = np.where(
            np.take_along_axis(tables.available, after, axis=1),
            actions[:, None],
            tables.available.argmax(axis=0)[after],
        )
        self._default_links = self._first_links = links
        self._actions[: self.count] = actions
        self._witnesses[: self.count] = tables.available / tables.available.sum(axis=1, keepdims=True)
        blind, vectors, _ = evaluate_controller(tables, Controller(actions, links))
        self._vectors[:, : self.count] = vectors.T
        kept, controller = blind.reachable_from(self._best(pomdp.start), tables.can_observe)
        self.best = evaluate_controller(tables, controller, vectors[kept])
        self._is_local_optimum = False

    @property
    def is_full(self) -> bool:
        """Whether there is no room for another alpha vector."""
        return self.count == len(self._actions)

    def costs(self, beliefs: Array) -> Array:
        """U at each row of `beliefs`."""
        return np.asarray((beliefs @ self._vectors[:, : self.count]).min(axis=-1))

    def corner_costs(self) -> Array:
        """U at each corner of the simplex."""
        return np.asarray(self._vectors[:, : self.count].min(axis=1))

    def improve(self, belief: Array, q_values: Array) -> None:
        """Back up at a belief, and keep the vector if it is better. `q_values[action, state]` are lower bounds."""
        action, links, vector = self._back_up(belief, q_values @ belief, self._vectors, self.count, self._default_links)
        self._last_used[links] = self._builds
        self._keep_if_better(belief, action, vector)

    def _keep_if_better(self, belief: Array, action: int, vector: Array) -> None:
        costs = belief @ self._vectors[:, : self.count]
        best = int(costs.argmin())
        if self.is_full or belief @ vector >= costs[best] - LEAST_SAVING * abs(costs[best]):
            self._last_used[best] = self._builds
            return
        if (vector > self._vectors[:, best]).any():
            best = self.count
            self.count += 1
        self._vectors[:, best] = vector
        self._witnesses[best] = belief
        self._actions[best] = action
        self._last_used[best] = self._builds

    def simulate_path(self) -> list[Array]:
        """The beliefs along one random path of the vectors' policy, from the initial belief."""
        tables = self._tables
        path, worth = [tables.pomdp.start], 1.0
        while worth > PATH_DISCOUNT and len(path) < PATH_STEPS:
            action = self._actions[self._best(path[-1])]
            joint = tables.pomdp.reading_chances[action] * (tables.arrivals[action] @ path[-1])
            probabilities = joint.sum(axis=1)
            total = probabilities.sum()
            if total == 0:
                break
            observation = np.searchsorted(probabilities.cumsum(), total * self._random.random(), side="right")
            path.append(joint[observation] / probabilities[observation])
            worth *= total
        return path

    def build_controller(self) -> None:
        """Link the vectors into a controller, keep it if it is the best so far, and prune the unused vectors."""
        tables, start = self._tables, self._tables.pomdp.start
        self._default_links = tables.default_links(self._vectors[:, : self.count])
        alphas = [self._best(start)]
        nodes = {alphas[0]: 0}
        links = []
        for alpha in alphas:  # the list grows as the links reach further alpha vectors
            action = self._actions[alpha]
            only = np.where(np.arange(tables.action_count) == action, -np.inf, np.inf)
            following = self._back_up(self._witnesses[alpha], only, self._vectors, self.count, self._default_links)[1]
            following[~tables.can_observe[action]] = alpha
            for other in following.tolist():
                if other not in nodes:
                    nodes[other] = len(alphas)
                    alphas.append(other)
            links.append([nodes[other] for other in following.tolist()])
        members = np.array(alphas)
        controller = Controller(self._actions[members], np.array(links))
        backed_up = self._vectors[:, members].T
        built = evaluate_controller(tables, controller, backed_up)
        if built.cost < self.best.cost:
            self.best, self._is_local_optimum = built, False
        vectors = built.vectors
        better = ((vectors - backed_up) * self._witnesses[members]).sum(axis=1) < 0
        self._vectors[:, members[better]] = vectors[better].T
        self._last_used[members] = self._builds
        self._prune()

    def improve_controller(self, q_values: Array) -> None:
        """Try to improve the best controller link by link, unless that has already failed."""

        def back_up(belief: Array, vectors: Array, defaults: Array) -> tuple[int, Array, Array]:
            return self._back_up(belief, q_values @ belief, vectors, vectors.shape[1], defaults)

        if not self._is_local_optimum and len(self.best.vectors) < len(self._actions):
            before = self.best
            self.best = improve_links(self._tables, before, back_up)
            self._is_local_optimum = self.best is before

    def try_policy_graph(self, beliefs: Array, actions: Array) -> None:
        """Try a controller that takes these actions at these beliefs. If it is the best so far, keep its vectors."""
        tables = self._tables
        room = len(self._actions) - tables.action_count
        witnesses, whole = policy_graph(tables, beliefs, actions, self._first_links, room)
        kept, controller = whole.reachable_from(0, tables.can_observe)
        if (trial := evaluate_controller(tables, controller)).cost < self.best.cost:
            self.best, self._is_local_optimum = trial, False
            for node, vector in zip(kept, trial.vectors, strict=True):
                if node < len(witnesses):
                    self._keep_if_better(witnesses[node], whole.actions[node], vector)

    def _prune(self) -> None:
        keep = self._last_used[: self.count] >= self._builds - (not self.is_full)
        # These ensure that every belief still has an alpha vector whose action is available.
        keep[self._default_links] = True
        keep[self._vectors[:, : self.count].argmin(axis=1)] = True
        kept = np.flatnonzero(keep)
        self._default_links = (keep.cumsum() - 1)[self._default_links]
        self.count = len(kept)
        self._vectors[:, : self.count] = self._vectors[:, kept]
        for array in (self._witnesses, self._actions, self._last_used):
            array[: self.count] = array[kept]
        self._builds += 1

    def _best(self, belief: Array) -> int:
        return int((belief @ self._vectors[:, : self.count]).argmin())

    def _back_up(
        self, belief: Array, q_values: Array, vectors: Array, count: int, defaults: Array
    ) -> tuple[int, Array, Array]:
        tables, observations = self._tables, self._tables.pomdp.reading_chances
        links, vector = np.empty(observations.shape[1], np.int64), np.empty(tables.state_count)
        moves = tables.stacked.indptr, tables.stacked.indices, tables.stacked.data
        alphas = vectors, count, defaults
        steps = observations.size * count + tables.stacked.nnz
        action = kernels.back_up(steps, belief, q_values, tables.cost, *moves, observations, *alphas, links, vector)
        self.backups += 1
        return action, links, vector
