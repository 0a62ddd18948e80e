"""A controller that imitates a policy which is known at only some beliefs.

Each node stands for a belief. After a reading it leads to the node whose belief is most like the next one, by

    likeness(b, b') = sum_s sqrt(b(s) b'(s))

which is Bhattacharyya's coefficient. A next belief that is like none gets a new node, which acts as the policy
does at the likest of its beliefs.
"""

import numpy as np

from ....mdp.numerics.arrays import Array
from ....mdp.pomdp.controller import Controller
from .tables import Tables

# Beliefs that are this alike share a node.
SAME_NODE = 0.999
MAX_NODES = 300


def imitation(
    tables: Tables, beliefs: Array, actions: Array, blind_links: Array, room: int
) -> tuple[Array, Controller]:
    """The beliefs of up to `room` nodes, and a controller that takes `actions` at `beliefs` and begins at the first.

    After those it has a node for each action, linked by `blind_links`, which serve where no belief is at all alike.
    """
    room = min(room, MAX_NODES)
    given = min(len(beliefs), room)
    roots, taken = np.zeros((room, tables.state_count)), actions[:given].tolist()
    roots[:given] = np.sqrt(beliefs[:given])
    links: list[Array] = []
    for node, action in enumerate(taken):  # the list grows as the readings lead to further beliefs
        joint = tables.hidden.reading_chances[action] * (tables.arrivals[action] @ roots[node] ** 2)
        chances = joint.sum(axis=1)
        links.append(blind_links[action] - tables.action_count)  # counted from the end
        for reading in np.argsort(-chances)[: np.count_nonzero(chances)]:
            root = np.sqrt(joint[reading] / chances[reading])
            likeness = roots[: len(taken)] @ root * tables.is_open[taken, root.argmax()]
            likest = likeness.argmax()
            if 0 < likeness[likest] < SAME_NODE and len(taken) < room:
                links[node][reading], roots[len(taken)] = len(taken), root
                taken.append(taken[likeness[:given].argmax() if likeness[:given].any() else likest])
            elif likeness[likest] > 0:
                links[node][reading] = likest
    all_links = np.vstack([*links, blind_links - tables.action_count]) % (len(taken) + tables.action_count)
    return roots[: len(taken)] ** 2, Controller(np.r_[taken, np.arange(tables.action_count)], all_links)
