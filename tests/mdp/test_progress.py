"""Reporting progress, and stopping a solve."""

import pytest
from oracles import random_process

from sojourn.solvers import solve


def test_progress_is_reported_and_ctrl_c_gets_through():
    def interrupt(iteration, bound):
        if iteration == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(random_process("dense", 0), method="value-iteration", progress=interrupt)
