"""Two ways to show a POMDP policy: the tree of its first observations, and what it does if one keeps coming."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ...mdp import HiddenProcess, HiddenSolution
from ...mdp.numerics.arrays import Array

LONGEST_RUN = 200  # observations to follow before giving up on a change of action
SHOWN_CHANGES = 3


class History(NamedTuple):
    """The numbers of the first observations, their probability, and the number of the action that follows.

    Histories of one length are laid end to end between 0 and 1, each within the one that it extends, from `offset`.
    """

    readings: tuple[int, ...]
    chance: float
    offset: float
    action: int


def action_name(pomdp: HiddenProcess, action: int) -> str:
    """The name of an action. A bare number would be taken for a count or an observation."""
    name = str(pomdp.actions[action])
    return f"action {name}" if name.isdigit() else name


def first_histories(policy: HiddenSolution, decisions: int, least_probability: float) -> Iterator[History]:
    """Every history of the first `decisions` decisions that has at least this probability."""
    pomdp, controller = policy.hidden, policy.controller
    waiting: list[tuple[tuple[int, ...], Array, float, int]] = [((), pomdp.start, 0.0, 0)]
    while waiting:
        readings, joint, offset, node = waiting.pop()
        action = int(controller.actions[node])
        yield History(readings, float(joint.sum()), offset, action)
        if len(readings) + 1 == decisions:
            continue
        for observation in range(len(pomdp.readings)):
            following = pomdp.update(joint, action, observation)
            if following.sum() >= least_probability:
                waiting.append(((*readings, observation), following, offset, controller.links[node, observation]))
            offset += float(following.sum())


def run_in_words(policy: HiddenSolution, observation: int) -> str:
    """The actions if every observation is this one, such as "run (3 times), then replace, ...".

    It is empty if the first action cannot give that observation.
    """
    pomdp, controller = policy.hidden, policy.controller
    belief, nodes, possible = pomdp.start, [0], True
    while possible and len(nodes) < LONGEST_RUN:
        joint = pomdp.update(belief, controller.actions[nodes[-1]], observation)
        if possible := bool(joint.any()):
            belief = joint / joint.sum()
            nodes.append(int(controller.links[nodes[-1], observation]))
    if len(nodes) == 1:
        return ""
    runs = [(action_name(pomdp, action), len(list(run))) for action, run in groupby(controller.actions[nodes])]
    words = [f"{action} ({count} times)" if count > 1 else action for action, count in runs]
    if not possible and len(runs) <= SHOWN_CHANGES:
        return f"{', then '.join(words)}, after which that reading cannot come"
    action, count = runs[-1]
    # A node that comes twice in the last run closes a loop, which the same observation never leaves.
    words[-1] = f"{action} every time" if len(set(nodes[-count:])) < count else f"{action} (at least {count} times)"
    return ", then ".join(words[:SHOWN_CHANGES]) + (", ..." if len(words) > SHOWN_CHANGES else "")
