"""Processes from arrays indexed by state and action."""

import numpy as np
import pytest
from scipy import sparse

from sojourn.mdp import SMDP, InputError, evaluate
from sojourn.solvers import solve


def test_arrays_in_the_layouts_of_other_libraries():
    # Puterman's two-state example, with rewards.
    reward, cube = np.array([[5, 10], [-1, -np.inf]]), np.array([[[0.5, 0.5], [0, 1]], [[0, 1], [0.5, 0.5]]])
    by_action = cube.transpose(1, 0, 2)
    for process in (
        SMDP.from_arrays(reward, cube, layout="quantecon", maximise=True),
        SMDP.from_arrays(reward, by_action, layout="mdptoolbox", maximise=True),
        SMDP.from_arrays(reward, [sparse.csr_matrix(one) for one in by_action], maximise=True),
    ):
        solution = solve(process, discount=0.95)
        assert solution.values == pytest.approx([-60 / 7, -20]) and list(solution.policy) == [0, 0]
    with pytest.raises(InputError, match="fits both layouts"):
        SMDP.from_arrays(reward, cube)
    per_step = SMDP.from_arrays(np.arange(8.0).reshape(2, 2, 2), by_action, layout="mdptoolbox")
    assert list(per_step.cost) == [0.5, 5, 3, 6.5]


def test_numbered_actions_keep_their_numbers():
    process = SMDP.from_arrays([[np.inf, 3, 1]], [[[1], [1], [1]]])
    assert list(solve(process).policy) == [2] and evaluate(process, [1]).gain == 3
