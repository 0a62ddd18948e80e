"""The pessimistic bound: plans, and the controller that is made of them.

A plan is an action, and a plan to follow after each reading. Its cost from each state is a vector (an alpha vector),

    alpha(s) = c(s, a) + sum_j b(s, a) p(j | s, a) sum_o q(o | a, j) alpha_o(j)

and the best of a set of plans costs U(belief) = min over alpha of belief . alpha. A backup makes the best such plan
for one belief, its witness (Pineau, Gordon and Thrun, 2003). Linking each plan to those that are best after its
witness closes the set into a finite controller. The controller's own costs then replace the plans' where they are
less, which does the work of many backups (Hansen, 1998).

Closing can fail for good when the future is hardly discounted: the newest plan is then the best at every belief, only
because it puts off a bad ending for longest. `imitate` makes a controller in another way, from a policy over beliefs.
"""

import numpy as np

from ....mdp.numerics.arrays import Array
from ....mdp.pomdp.controller import Controller
from . import kernels
from .controller_improvement import costed, polished
from .policy_graph import imitation
from .tables import Tables

# The most plans, and the most entries in the chain of a controller with that many nodes.
MAX_PLANS = 6_000
MAX_CHAIN_ENTRIES = 20_000_000
# A new plan must save this share of the cost. Less is rounding.
LEAST_SAVING = 1e-13
# A walk ends when the future is worth this share of the present, or after so many steps.
WALK_WORTH = 0.01
WALK_STEPS = 60


class Plans:
    """A set of plans, and the `best` controller so far."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        hidden = tables.hidden
        readings = hidden.reading_chances
        node_entries = max(
            int((chances > 0).sum(axis=0)[move.indices].sum())
            for move, chances in zip(tables.moves, readings, strict=True)
        )
        capacity = 2 * tables.action_count + min(MAX_PLANS, MAX_CHAIN_ENTRIES // node_entries)
        self._vectors = np.zeros((tables.state_count, capacity))
        self._witnesses = np.zeros((capacity, tables.state_count))
        self._actions = np.zeros(capacity, int)
        self._last_used = np.zeros(capacity, int)
        self._closings = 0
        self._random = np.random.default_rng(0)
        self.backups = 0

        # The first plans repeat one action for as long as it is open.
        self.count: int = tables.action_count
        actions = np.arange(self.count)
        after = readings.argmax(axis=2)  # a state that gives each reading, and so has the actions that are open then
        links = np.where(
            np.take_along_axis(tables.is_open, after, axis=1), actions[:, None], tables.is_open.argmax(axis=0)[after]
        )
        self._default_links = self._first_links = links
        self._actions[: self.count] = actions
        self._witnesses[: self.count] = tables.is_open / tables.is_open.sum(axis=1, keepdims=True)
        blind, vectors, _ = costed(tables, Controller(actions, links))
        self._vectors[:, : self.count] = vectors.T
        kept, controller = blind.entered_at(self._best(hidden.start), tables.can_read)
        self.best = costed(tables, controller, vectors[kept])
        self._is_polished = False

    @property
    def is_full(self) -> bool:
        """Whether there is no room for another plan."""
        return self.count == len(self._actions)

    def costs(self, beliefs: Array) -> Array:
        """U at each row of `beliefs`."""
        return np.asarray((beliefs @ self._vectors[:, : self.count]).min(axis=-1))

    def certain_costs(self) -> Array:
        """U where each state in turn is certain."""
        return np.asarray(self._vectors[:, : self.count].min(axis=1))

    def improve(self, belief: Array, floors: Array) -> None:
        """Back up at a belief, and keep the plan if it is better. `floors[action, state]` bound the actions' costs."""
        action, links, vector = self._back_up(belief, floors @ belief, self._vectors, self.count, self._default_links)
        self._last_used[links] = self._closings
        self._keep_if_better(belief, action, vector)

    def _keep_if_better(self, belief: Array, action: int, vector: Array) -> None:
        costs = belief @ self._vectors[:, : self.count]
        best = int(costs.argmin())
        if self.is_full or belief @ vector >= costs[best] - LEAST_SAVING * abs(costs[best]):
            self._last_used[best] = self._closings
            return
        if (vector > self._vectors[:, best]).any():
            best = self.count
            self.count += 1
        self._vectors[:, best] = vector
        self._witnesses[best] = belief
        self._actions[best] = action
        self._last_used[best] = self._closings

    def walk(self) -> list[Array]:
        """The beliefs along one random path of the best plans, from the first belief."""
        tables = self._tables
        path, worth = [tables.hidden.start], 1.0
        while worth > WALK_WORTH and len(path) < WALK_STEPS:
            action = self._actions[self._best(path[-1])]
            joint = tables.hidden.reading_chances[action] * (tables.arrivals[action] @ path[-1])
            chances = joint.sum(axis=1)
            total = chances.sum()
            if total == 0:
                break
            reading = np.searchsorted(chances.cumsum(), total * self._random.random(), side="right")
            path.append(joint[reading] / chances[reading])
            worth *= total
        return path

    def close(self) -> None:
        """Link the plans into a controller, keep it if it is the best so far, and drop the plans that are not used."""
        tables, start = self._tables, self._tables.hidden.start
        self._default_links = tables.default_links(self._vectors[:, : self.count])
        plans = [self._best(start)]
        nodes = {plans[0]: 0}
        links = []
        for plan in plans:  # the list grows as the links reach further plans
            action = self._actions[plan]
            only = np.where(np.arange(tables.action_count) == action, -np.inf, np.inf)
            following = self._back_up(self._witnesses[plan], only, self._vectors, self.count, self._default_links)[1]
            following[~tables.can_read[action]] = plan
            for other in following.tolist():
                if other not in nodes:
                    nodes[other] = len(plans)
                    plans.append(other)
            links.append([nodes[other] for other in following.tolist()])
        members = np.array(plans)
        controller = Controller(self._actions[members], np.array(links))
        promised = self._vectors[:, members].T
        closed = costed(tables, controller, promised)
        if closed.cost < self.best.cost:
            self.best, self._is_polished = closed, False
        vectors = closed.vectors
        better = ((vectors - promised) * self._witnesses[members]).sum(axis=1) < 0
        self._vectors[:, members[better]] = vectors[better].T
        self._last_used[members] = self._closings
        self._drop_unused()

    def polish(self, floors: Array) -> None:
        """Try to improve the best controller link by link, unless that has already failed."""

        def back_up(belief: Array, vectors: Array, defaults: Array) -> tuple[int, Array, Array]:
            return self._back_up(belief, floors @ belief, vectors, vectors.shape[1], defaults)

        if not self._is_polished and len(self.best.vectors) < len(self._actions):
            before = self.best
            self.best = polished(self._tables, before, back_up)
            self._is_polished = self.best is before

    def imitate(self, beliefs: Array, actions: Array) -> None:
        """Try a controller that acts as is done at these beliefs. If it is the best so far, its nodes become plans."""
        tables = self._tables
        room = len(self._actions) - tables.action_count
        witnesses, whole = imitation(tables, beliefs, actions, self._first_links, room)
        kept, controller = whole.entered_at(0, tables.can_read)
        if (trial := costed(tables, controller)).cost < self.best.cost:
            self.best, self._is_polished = trial, False
            for node, vector in zip(kept, trial.vectors, strict=True):
                if node < len(witnesses):
                    self._keep_if_better(witnesses[node], whole.actions[node], vector)

    def _drop_unused(self) -> None:
        keep = self._last_used[: self.count] >= self._closings - (not self.is_full)
        # These see to it that every belief still has a plan whose action is open.
        keep[self._default_links] = True
        keep[self._vectors[:, : self.count].argmin(axis=1)] = True
        kept = np.flatnonzero(keep)
        self._default_links = (keep.cumsum() - 1)[self._default_links]
        self.count = len(kept)
        self._vectors[:, : self.count] = self._vectors[:, kept]
        for array in (self._witnesses, self._actions, self._last_used):
            array[: self.count] = array[kept]
        self._closings += 1

    def _best(self, belief: Array) -> int:
        return int((belief @ self._vectors[:, : self.count]).argmin())

    def _back_up(
        self, belief: Array, floors: Array, vectors: Array, count: int, defaults: Array
    ) -> tuple[int, Array, Array]:
        tables, readings = self._tables, self._tables.hidden.reading_chances
        links, vector = np.empty(readings.shape[1], np.int64), np.empty(tables.state_count)
        moves = tables.stacked.indptr, tables.stacked.indices, tables.stacked.data
        plans = vectors, count, defaults
        steps = readings.size * count + tables.stacked.nnz
        action = kernels.back_up(steps, belief, floors, tables.cost, *moves, readings, *plans, links, vector)
        self.backups += 1
        return action, links, vector
