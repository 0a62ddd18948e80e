"""A finite-state controller made from a policy that is known at only some beliefs: its policy graph.

Each node stands for a belief. After an observation it leads to the node whose belief is most similar to the next
belief, by Bhattacharyya's coefficient:

    similarity(b, b') = sum_s sqrt(b(s) b'(s))

A next belief that is close to no node gets a new one, which takes the policy's action at the most similar belief.
"""

import numpy as np

from ....mdp.numerics.arrays import Array
from ....mdp.pomdp.controller import Controller
from .tables import Tables

# Beliefs that are this similar share a node.
SAME_NODE = 0.999
MAX_NODES = 300


def policy_graph(
    tables: Tables, beliefs: Array, actions: Array, blind_links: Array, room: int
) -> tuple[Array, Controller]:
    """The beliefs of up to `room` nodes, and a controller that takes `actions` at `beliefs` and begins at the first.

    After those it has a node for each action, linked by `blind_links`, which serve where no belief is at all similar.
    """
    room = min(room, MAX_NODES)
    given = min(len(beliefs), room)
    roots, taken = np.zeros((room, tables.state_count)), actions[:given].tolist()
    roots[:given] = np.sqrt(beliefs[:given])
    links: list[Array] = []
    for node, action in enumerate(taken):  # the list grows as the observations lead to further beliefs
        joint = tables.pomdp.reading_chances[action] * (tables.arrivals[action] @ roots[node] ** 2)
        probabilities = joint.sum(axis=1)
        links.append(blind_links[action] - tables.action_count)  # counted from the end
        for observation in np.argsort(-probabilities)[: np.count_nonzero(probabilities)]:
            root = np.sqrt(joint[observation] / probabilities[observation])
            similarity = roots[: len(taken)] @ root * tables.available[taken, root.argmax()]
            closest = similarity.argmax()
            if 0 < similarity[closest] < SAME_NODE and len(taken) < room:
                links[node][observation], roots[len(taken)] = len(taken), root
                taken.append(taken[similarity[:given].argmax() if similarity[:given].any() else closest])
            elif similarity[closest] > 0:
                links[node][observation] = closest
    all_links = np.vstack([*links, blind_links - tables.action_count]) % (len(taken) + tables.action_count)
    return roots[: len(taken)] ** 2, Controller(np.r_[taken, np.arange(tables.action_count)], all_links)
