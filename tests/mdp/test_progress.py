"""Reporting progress, and stopping a solve."""

from types import SimpleNamespace

import pytest
from oracles import random_process

from sojourn.mdp.progress import ProgressDisplay
from sojourn.solvers import solve


def test_progress_is_reported_and_ctrl_c_gets_through():
    def interrupt(iteration, bound):
        if iteration == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(random_process("dense", 0), method="value-iteration", progress=interrupt)


def test_a_log_gets_a_line_only_after_a_quiet_start_and_then_now_and_again(monkeypatch, capsys):
    seconds = 0
    monkeypatch.setattr("sojourn.mdp.progress.time", SimpleNamespace(monotonic=lambda: seconds))
    monkeypatch.setattr("sojourn.mdp.progress.QUIET_SECONDS", 2)
    with ProgressDisplay("Counting", 15) as display:
        for seconds in range(15):
            display.update(seconds)
    assert capsys.readouterr().err.splitlines() == ["Counting: 2 of 15", "Counting: 12 of 15"]
