"""Processes from a function of the state."""

import pytest

from sojourn.mdp import SMDP, Action, InputError


def test_a_runaway_model_is_stopped():
    with pytest.raises(InputError, match="more than 50 states"):
        SMDP.explore(0, lambda age: [Action("wait", 0, {age + 1: 1})], max_states=50)
