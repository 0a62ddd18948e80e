"""Reading a solution."""

import pytest
from wear import Wear, wear_actions

from sojourn.mdp import SMDP
from sojourn.solvers import solve


def test_an_explored_model_is_looked_up_by_label():
    solution = solve(SMDP.explore(Wear(0), wear_actions))
    assert solution.action(Wear(1)) == "replace" and solution.gain == pytest.approx(4 / 5.5)
    assert solution.rate("uptime") == pytest.approx(5 / 5.5)
    assert solution.time_shares() == pytest.approx([5 / 5.5, 0.5 / 5.5, 0])
    assert solution.to_frame().loc[Wear(1), "action"] == "replace"
    assert solution.to_networkx().number_of_edges() == 4
    assert solution.process.to_networkx()[Wear(1)][Wear(2)]["run"]["probability"] == 0.2
