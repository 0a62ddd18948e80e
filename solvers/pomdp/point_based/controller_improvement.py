"""Evaluating a finite-state controller, and improving it link by link.

Let m(n, s) be the discounted number of visits to node n and state s. The flow along the link from n on observation o is

    flow(j) = q(o | a(n), j) sum_s m(n, s) b(s, a(n)) p(j | s, a(n))

Moving that link from one node to another saves flow . (alpha_old - alpha_new), to first order. Links are moved to the
best of the present nodes, and of new ones that are backed up at the largest flows. A change is kept only if the whole
controller then costs less.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....mdp.numerics.arrays import Array
from ....mdp.pomdp.controller import Controller
from .tables import KRYLOV_TOLERANCE, UNAVAILABLE, Tables, discounted_total

# The flows at which new nodes are tried, and the number of those that are kept.
TRIED_FLOWS = 120
NEW_NODES = 16
# If moving all the links does not help, only these shares of them are moved, the most promising first.
MOVED_SHARES = (1.0, 0.25, 0.05)

# A backup: from a belief, alpha vectors (a column each) and default links, to an action, links and a new vector.
BackUp = Callable[[Array, Array, Array], tuple[int, Array, Array]]


class EvaluatedController(NamedTuple):
    """A controller, the estimated alpha vector of each node, and its cost from the initial belief."""

    controller: Controller
    vectors: Array
    cost: float


def evaluate_controller(tables: Tables, controller: Controller, guess: Array | None = None) -> EvaluatedController:
    """Estimate a controller's costs."""
    available = tables.available[controller.actions]
    totals = discounted_total(
        list(controller.factors(tables.pomdp, tables.discounted)),
        (tables.cost[controller.actions] * available).ravel(),
        None if guess is None else (guess * available).ravel(),
    )
    vectors = np.where(available, totals.reshape(available.shape), UNAVAILABLE)
    return EvaluatedController(controller, vectors, float(vectors[0] @ tables.pomdp.start))


def improve_links(tables: Tables, present: EvaluatedController, back_up: BackUp) -> EvaluatedController:
    """A better controller, or `present` itself if none is found."""
    controller, vectors, _ = present
    nodes, observations, flows = _flows(tables, controller)
    # The way in from the initial belief is one more link, which is given the last place.
    flows = np.vstack([flows, tables.pomdp.start])
    targets = np.append(controller.links[nodes, observations], 0)
    old_costs = (flows * vectors[targets]).sum(axis=1)

    columns = np.ascontiguousarray(vectors.T)
    defaults = tables.default_links(columns)
    new = []
    for link in np.argsort(-flows.sum(axis=1))[:TRIED_FLOWS]:
        action, links, vector = back_up(flows[link] / flows[link].sum(), columns, defaults)
        # A node may lead only to nodes whose actions are available, and some observation may have no such node.
        if vector[tables.available[action]].max() < np.sqrt(UNAVAILABLE):
            new.append((flows[link] @ vector - old_costs[link], action, links, vector))
    new = sorted(new, key=lambda node: node[0])[:NEW_NODES]
    actions = np.array([*controller.actions, *(node[1] for node in new)])
    all_links = np.vstack([controller.links, *(node[2] for node in new)])
    vectors = np.vstack([vectors, *(node[3] for node in new)])

    costs = flows @ vectors.T
    savings = old_costs - costs.min(axis=1)
    promising = np.argsort(-savings)[: np.count_nonzero(savings > 0)]
    for count in dict.fromkeys(int(np.ceil(share * len(promising))) for share in MOVED_SHARES):
        moved = targets.copy()
        moved[promising[:count]] = costs[promising[:count]].argmin(axis=1)
        all_links[nodes, observations] = moved[:-1]
        kept, trial = Controller(actions, all_links).reachable_from(moved[-1], tables.can_observe)
        if (better := evaluate_controller(tables, trial, vectors[kept])).cost < present.cost:
            return better
    return present


def _flows(tables: Tables, controller: Controller) -> tuple[Array, Array, Array]:
    """The node, the observation and the flow of each link that is used."""
    move, link = controller.factors(tables.pomdp, tables.discounted)
    entry = np.zeros(move.shape[0])
    entry[: tables.state_count] = tables.pomdp.start
    visits = discounted_total([link.T, move.T], entry)
    visits *= visits > KRYLOV_TOLERANCE * visits.max()  # the rest is the error of the estimate
    arrivals = (move.T @ visits).reshape(-1, tables.state_count)
    probabilities = tables.pomdp.reading_chances
    totals = np.array([probabilities[action] @ row for action, row in zip(controller.actions, arrivals, strict=True)])
    nodes, observations = np.nonzero(totals > 0)
    return nodes, observations, arrivals[nodes] * probabilities[controller.actions[nodes], observations]
