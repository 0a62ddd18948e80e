"""Every solver on actions with a continuous parameter."""

import numpy as np
import pytest
from oracles import SOLVERS

from sojourn.mdp import SMDP, Action, Effects, SearchedAction, evaluate
from sojourn.solvers import solve


def lot_size():
    """Ordering every t costs 8 + t^2 / 2, so the best t is 4 and costs 4 a unit of time."""
    process = SMDP.explore("stock", lambda state: [Action("order", 0, {"stock": 1}, discounting="fixed")])
    return SearchedAction(lambda states, t: Effects(8 + t**2 / 2, t), np.geomspace(0.1, 90, 12)).on(process, "order")


@pytest.mark.parametrize("method", SOLVERS)
def test_a_continuous_action_is_not_tied_to_its_grid(method):
    solution = solve(lot_size(), method=method)
    assert solution.gain == pytest.approx(4, rel=1e-10) and solution.parameter("stock") == pytest.approx(4, rel=1e-5)
    times = np.linspace(3, 6, 30_001)
    discounted = solve(lot_size(), method=method, discount=0.9)
    assert discounted.values[0] == pytest.approx(((8 + times**2 / 2) / (1 - 0.9**times)).min(), rel=1e-8)


@pytest.mark.parametrize("method", SOLVERS)
def test_a_continuous_action_may_change_the_transitions(method):
    def effort(states, chance):
        return Effects(10 + 20 * chance**2, 1.0, np.c_[chance, 1 - chance])

    plain = SMDP.from_pairs([0, 1], [0, 0], [[0, 1], [0.5, 0.5]], action=["run", "mend"])
    process = SearchedAction(effort, [0.01, 0.5, 0.99]).on(plain, "mend")
    chances = np.linspace(0.01, 0.99, 100_001)
    best = ((10 + 20 * chances**2) / (1 + chances)).min()
    assert solve(process, method=method).gain == pytest.approx(best, rel=1e-8)


def test_a_given_setting_can_be_evaluated():
    assert evaluate(lot_size(), {}, parameters={"stock": 2}).gain == pytest.approx(5)
