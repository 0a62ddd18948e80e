"""Backward induction over decisions and over time."""

import numpy as np
import pytest
from oracles import random_process

from sojourn.mdp import SMDP, Action
from sojourn.solvers import solve


@pytest.mark.parametrize("kind", ["dense", "instant"])
def test_finite_horizons_match_plain_recursion(kind):
    process = random_process(kind, 2)
    whole = np.ceil(process.sojourn)
    process = SMDP.from_pairs(process.pair_states, process.cost, process.transition, whole, discounting="fixed")
    rows, terminal = process.transition.toarray(), np.arange(process.state_count) * 1.0

    def worth(state, left, steps):
        if left <= 0:
            return terminal[state]
        return min(
            process.cost[pair]
            + 0.9 ** whole[pair] * sum(p * worth(j, left - steps[pair], steps) for j, p in enumerate(rows[pair]) if p)
            for pair in range(*process.first_pair[state : state + 2])
        )

    states = range(process.state_count)
    by_decisions = solve(process, horizon=3, discount=0.9, terminal=terminal)
    assert by_decisions.values == pytest.approx([worth(one, 3, np.ones(len(whole))) for one in states])
    assert by_decisions.schedule.shape == (3, process.state_count)
    by_time = solve(process, duration=3, discount=0.9, terminal=terminal)
    assert by_time.values == pytest.approx([worth(one, 3, whole) for one in states])


def test_terminal_costs_and_stages_go_by_label():
    def actions(state):
        yield Action("wait", 0, {state: 1})
        yield Action("clean", 1, {"clean": 1})

    process = SMDP.explore("dirty", actions)
    for terminal in ({"dirty": 5}, lambda state: 5 if state == "dirty" else 0):
        solution = solve(process, horizon=3, discount=0.9, terminal=terminal)
        assert [solution.action("dirty", stage) for stage in range(3)] == ["wait", "wait", "clean"]
