"""A duration for processes whose sojourns are exponential or fractional, against the matrix exponential."""

import numpy as np
import pytest
from scipy.linalg import expm

from sojourn.mdp import SMDP, Action, InputError, SojournWarning
from sojourn.solvers import solve


@pytest.mark.parametrize("rate", [0, 0.3])
@pytest.mark.parametrize("seed", range(4))
def test_a_chain_in_continuous_time(seed, rate):
    random = np.random.default_rng(seed)
    rates = random.exponential(size=(4, 4)) * 10.0 ** random.uniform(-1, 1, (4, 1)) * (1 - np.eye(4))
    at_start, per_time, terminal = random.uniform(0, 3, (3, 4))
    process = SMDP.from_pairs(range(4), at_start, rates=rates, cost_per_time=per_time)
    generator = np.zeros((5, 5))
    generator[:4] = np.c_[rates - np.diag(rates.sum(axis=1) + rate), per_time + rates @ at_start]
    exact = at_start + (expm(2.5 * generator) @ np.r_[terminal, 1])[:4]
    solution = solve(process, duration=2.5, discount_rate=rate, terminal=terminal)
    assert solution.converged and abs(solution.values - exact).max() <= solution.error_bound <= 1.001e-4 * exact.max()


def test_repairing_stops_paying_near_the_end():
    """A repair for 2 saves a loss of 1 per unit time, so it pays while more than 2 are left."""

    def actions(state):
        if state == "failed":
            yield Action("leave", cost_per_time=1, rates={})
            yield Action("repair", 2, {"good": 1}, sojourn=0)
        else:
            yield Action("run", rates={})

    solution = solve(SMDP.explore("failed", actions), duration=5)
    assert solution.value("failed") == pytest.approx(2)
    assert [solution.action("failed", time) for time in (0, 2.9, 3.1)] == ["repair", "repair", "leave"]


def test_fixed_and_exponential_sojourns_together():
    """After a fixed delay of 0.5, costs accrue until an exponential time with mean 1."""
    actions = {
        "waiting": Action("wait", 0, {"running": 1}, sojourn=0.5, discounting="fixed"),
        "running": Action("run", cost_per_time=1, rates={"done": 1}),
        "done": Action("rest", rates={}),
    }
    solution = solve(SMDP.explore("waiting", lambda state: [actions[state]]), duration=1.7)
    assert abs(solution.value("waiting") - (1 - np.exp(-1.2))) <= solution.error_bound < 1e-4


def test_the_unit_of_time_does_not_matter():
    def process(unit):
        return SMDP.from_pairs([0, 0], [3, 4], [[1], [1]], sojourn=[2 * unit, 3 * unit], discounting="fixed")

    whole, tenths = solve(process(1), duration=8), solve(process(0.1), duration=0.75)
    assert whole.value(0) == tenths.value(0) == 4 + 4 + 3
    assert [whole.action(0, time) for time in range(8)] == [tenths.action(0, time / 10) for time in range(8)]


def test_sojourns_that_a_duration_cannot_use():
    with pytest.warns(SojournWarning, match="exactly its mean"):
        solve(SMDP.from_pairs([0], [1], [[1]], sojourn=2), duration=3)
    with pytest.raises(InputError, match="multiples of one step"):
        solve(SMDP.from_pairs([0, 0], [1, 1], [[1], [1]], sojourn=[1, np.pi], discounting="fixed"), duration=3)
    with pytest.raises(InputError, match="only its expected discount"):
        solve(SMDP.from_pairs([0], [1], [[1]], discounting=lambda factor: [factor]), duration=3)
