"""A three-state model of wear, small enough to solve by hand."""

import attrs

from sojourn.mdp import Action


@attrs.frozen
class Wear:
    level: int


def wear_actions(state):
    if state.level < 2:
        outcomes = {state: 0.8, Wear(state.level + 1): 0.2}
        yield Action("run", state.level, outcomes, quantities={"uptime": 1})
    if state.level > 0:
        yield Action("replace", 4 if state.level == 1 else 20, {Wear(0): 1}, sojourn=0.5)
