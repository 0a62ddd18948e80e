"""The checks on a hidden process, and following its policy."""

import pytest

from sojourn.mdp import SMDP, HiddenProcess, InputError
from sojourn.solvers import solve

PART = SMDP.from_pairs(
    state=[0, 0, 1, 1],
    action=["keep", "renew"] * 2,
    cost=[0, 3, 2, 3],
    transition=[[0.9, 0.1], [1, 0], [0, 1], [1, 0]],
    states=["sound", "cracked"],
)
TEST = [[0.8, 0.2, 0], [0.2, 0.8, 0]]


def test_the_belief_follows_bayes_rule():
    solution = solve(HiddenProcess(PART, TEST, reading_names=["pass", "fail", "never"]), discount=0.9)
    assert solution.follow() == ({"sound": 1, "cracked": 0}, "keep")
    assert solution.follow(["fail"]).belief["cracked"] == pytest.approx(0.1 * 0.8 / (0.1 * 0.8 + 0.9 * 0.2))
    assert solution.follow(["fail", "fail"]).action == "renew"
    assert solution.follow(["fail"] * 3).belief["sound"] == 1
    with pytest.raises(InputError, match=r"reading 2 is 'fial'.*'fail'"):
        solution.follow(["pass", "fial"])
    with pytest.raises(InputError, match="reading 1 is 'never', which cannot follow"):
        solution.follow(["never"])


@pytest.mark.parametrize(
    "readings, start, message",
    [
        ([[0.8, 0.1], [0.2, 0.8]], None, "state 'sound' after action 'keep'"),
        ([[1.5, -0.5], [0.2, 0.8]], None, "from 0 to 1"),
        ([[1, 0]], None, "a row for each state"),
        ([[1, 0], [1]], None, "rows of one length"),
        ({"keep": TEST}, None, "no matrix for the action 'renew'"),
        (lambda action, state: state, None, "return a mapping"),
        (TEST, [0.5, 0.4], "start is"),
        (TEST, {"broken": 1}, "broken"),
    ],
)
def test_bad_input_is_named(readings, start, message):
    with pytest.raises(InputError, match=message):
        HiddenProcess(PART, readings, start=start)


def test_states_that_look_alike_need_the_same_actions():
    process = SMDP.from_pairs([0, 1, 1], [0, 2, 3], [[0.9, 0.1], [0, 1], [1, 0]], action=["keep", "keep", "renew"])
    with pytest.raises(InputError, match="only one has the action 'renew'"):
        HiddenProcess(process, TEST)
