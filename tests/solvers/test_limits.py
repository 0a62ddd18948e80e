"""Limits on other quantities, which linear programming takes."""

import numpy as np
import pytest
from oracles import random_process

from sojourn.mdp import SMDP, Action, ConvergenceWarning, InputError, evaluate
from sojourn.solvers import solve


def risky(state):
    yield Action("risk", 1, {0: 1}, quantities={"failures": 0.1})
    yield Action("guard", 6, {0: 1}, sojourn=2, discounting="fixed")


def test_a_limit_gives_the_randomised_policy_worked_by_hand():
    # Risking a share s of the time gives 0.1 s failures and costs s + 3 (1 - s).
    solution = solve(SMDP.explore(0, risky), limits={"failures": 0.025})
    assert solution.converged and solution.gain == pytest.approx(2.5)
    assert solution.rate("failures") == pytest.approx(0.025)
    assert solution.chances(0) == pytest.approx({"risk": 0.4, "guard": 0.6})


@pytest.mark.parametrize("discount", [None, 0.9])
def test_no_sampled_policy_within_the_limit_is_cheaper(discount):
    random = np.random.default_rng(0)
    for seed in range(5):
        plain = random_process("dense", seed)
        wear = random.random(plain.pair_count)
        dynamics = {"transition": plain.transition, "sojourn": plain.sojourn, "discounting": "fixed"}
        process = SMDP.from_pairs(plain.pair_states, plain.cost, quantities={"wear": wear}, **dynamics)
        wearing = SMDP.from_pairs(plain.pair_states, wear, **dynamics)
        sampled = []
        for _ in range(40):
            sizes = np.diff(plain.first_pair)
            policy = {state: dict(enumerate(random.dirichlet(np.full(size, 0.3)))) for state, size in enumerate(sizes)}
            worths = [evaluate(one, policy, discount=discount) for one in (process, wearing)]
            sampled.append([one.values[0] if discount else one.gain for one in worths])
        costs, wears = np.array(sampled).T
        solution = solve(process, discount=discount, limits={"wear": float(np.median(wears))})
        assert solution.converged
        assert solution.history[-1] <= costs[wears <= np.median(wears)].min() + 1e-9


def test_impossible_and_unattainable_limits_say_so():
    with pytest.raises(InputError, match="no policy keeps within"):
        solve(SMDP.explore(0, risky), limits={"failures": -1})
    apart = SMDP.from_pairs(
        [0, 0, 1, 1], [0, 9, 2, 9], [[1, 0], [0, 1], [0, 1], [1, 0]], quantities={"q": [1, 1, 0, 1]}
    )
    with pytest.warns(ConvergenceWarning, match="recurrent classes"):
        assert not solve(apart, limits={"q": 0.5}).converged
