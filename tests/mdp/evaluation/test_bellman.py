"""The Bellman step."""

import pytest
from wear import Wear, wear_actions

from sojourn.mdp import SMDP, bellman


def test_the_bellman_step_by_hand():
    values, policy = bellman(SMDP.explore(Wear(0), wear_actions), [0, 10, 20], gain=2)
    assert values == pytest.approx([0, 3, 19]) and list(policy) == [0, 1, 0]
