"""Processes that are not valid."""

import numpy as np
import pytest

from sojourn.mdp import SMDP, InputError


@pytest.mark.parametrize(
    "arguments, named",
    [
        (([0], [1], [[0, 1]]), "state 1 has no action"),
        (([0], [np.nan], [[1]]), "has cost nan"),
        (([0], [1], [[0.9]]), "sum to 0.9"),
        (([0, 1], [1, 1], [[1.5, -0.5], [0, 1]]), "probability -0.5"),
        (([0], [1], [[np.nan]]), "probability nan"),
        (([0], [1], [[1]], -1), "sojourn -1"),
        (([0, 1], [1, 1], [[0, 1], [1, 0]], 0), "action 0 in state 0, action 0 in state 1"),
        (([0, 2], [1, 1], [[0, 1], [1, 0]]), "state 2 is out of range"),
        (([0, 1], [1, 1, 1], [[0, 1], [1, 0]]), "cost has shape"),
    ],
)
def test_bad_processes_are_refused_by_name(arguments, named):
    with pytest.raises(InputError, match=named):
        SMDP.from_pairs(*arguments)
