"""The upper bound: a finite-state controller, built backwards from the decisions at the beliefs of a grid.

Each node belongs to a stage k. It holds a delay and, if it continues, a link to a next node for each observation.
At a gain g, the alpha vector of node n holds its relative value in each state z:

    continue:  alpha[n, z] = cost - g time + R_k[z] sum_y P_k[z, y] sum_o O[y, o] alpha[link[n, o], y]
    stop:      alpha[n, z] = cost(d) - g time(d)

A node takes the decision of the lower bound at one belief of the grid. Each observation links it to the node whose
value is least at the belief that follows.
"""

import attrs
import numpy as np

from ....mdp.numerics.arrays import Array
from ....mdp.pomdp.stopping import StoppingController, StoppingProblem
from .belief_grid import BeliefGrid, distinct_rows

# A node may be reached in a state that its own belief rules out. Adding this probability to every state gives every
# observation a link.
LEAST_PROBABILITY = 1e-12
# Beliefs are compared with nodes about this many pairs at a time, which keeps the products in the cache.
BLOCK_PAIRS = 200_000


@attrs.frozen(eq=False)
class StageNodes:
    """The nodes of one stage: `delays[node]`, `links[node, observation]` and `alpha_vectors[node, state]`."""

    delays: Array
    links: Array
    alpha_vectors: Array

    def best_at(self, beliefs: Array) -> Array:
        """The node whose value is least at each belief. Beliefs need not sum to 1."""
        rows = BLOCK_PAIRS // len(self.alpha_vectors) + 1
        nodes = np.empty(len(beliefs), int)
        for first in range(0, len(beliefs), rows):
            nodes[first : first + rows] = (beliefs[first : first + rows] @ self.alpha_vectors.T).argmin(axis=1)
        return nodes


def linked_nodes(
    problem: StoppingProblem, grid: BeliefGrid, delays: list[Array], gain: float
) -> tuple[list[StageNodes], Array]:
    """The nodes of each stage for these delays at the grid's beliefs, and the node after each first observation."""
    continuing, observations = problem.continuing, problem.observations
    layers: list[StageNodes] = []
    for stage in reversed(range(problem.last_stage + 1)):
        beliefs, chosen = grid.beliefs[stage], delays[stage]
        if not len(beliefs):  # the probability of surviving so long underflows, but links need somewhere to lead
            beliefs, chosen = np.ones((1, problem.state_count)), np.zeros(1)
        links = np.zeros((len(beliefs), observations.shape[1]), int)
        if layers:
            joint = problem.next_joint(stage, beliefs[np.isinf(chosen)] + LEAST_PROBABILITY)
            following = layers[-1].best_at(joint.reshape(-1, problem.state_count))
            links[np.isinf(chosen)] = following.reshape(joint.shape[:2])
        examples, node_of_belief = distinct_rows(np.column_stack([chosen, links]))
        chosen, links = chosen[examples], links[examples]

        vectors = np.tile(continuing.cost[stage] - gain * continuing.sojourn[stage], (len(chosen), 1))
        if layers:
            after_move = np.einsum("noy,yo->ny", layers[-1].alpha_vectors[links], observations)
            vectors += problem.survival[stage] * (after_move @ problem.transitions[stage].T)
        stops = np.isfinite(chosen)
        stopping = problem.stopping(np.full(stops.sum(), stage), chosen[stops])
        vectors[stops] = stopping.cost - gain * stopping.sojourn
        layers.append(StageNodes(chosen, links, vectors))
    return layers[::-1], node_of_belief[grid.first]


def reachable_controller(layers: list[StageNodes], first: Array) -> StoppingController:
    """The controller made of the nodes that can be reached from the nodes `first` of stage 0."""
    reached, first = np.unique(first, return_inverse=True)
    parts = []
    count = 0
    for stage, layer in enumerate(layers):
        delays = layer.delays[reached]
        links = np.tile(count + np.arange(len(reached))[:, None], len(first))
        count += len(reached)
        continues = np.isinf(delays) & (stage < len(layers) - 1)
        reached, onward = np.unique(layer.links[reached[continues]], return_inverse=True)
        links[continues] = count + onward.reshape(-1, len(first))
        parts.append((np.full(len(delays), stage), delays, links))
        if not len(reached):
            break
    return StoppingController(first, *(np.concatenate(column) for column in zip(*parts, strict=True)))
