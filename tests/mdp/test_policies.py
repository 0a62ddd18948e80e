"""Evaluating and simulating a given policy."""

import numpy as np
import pytest
from oracles import KINDS, policy_worth, random_process
from wear import Wear, wear_actions

from sojourn.mdp import SMDP, InputError, evaluate, simulate_policy


def test_any_policy_can_be_evaluated():
    process = SMDP.explore(Wear(0), wear_actions)
    assert evaluate(process, {Wear(1): "run"}).gain == pytest.approx(25 / 10.5)
    assert evaluate(process, [0, 0, 0]).gain == pytest.approx(25 / 10.5)
    with pytest.raises(InputError, match="did you mean 'replace'"):
        evaluate(process, {Wear(1): "replce"})
    with pytest.raises(InputError, match=r"no action for state Wear\(level=1\)"):
        evaluate(process, {})


@pytest.mark.parametrize("kind", KINDS)
def test_evaluation_shares_and_simulation_agree_with_dense_arithmetic(kind):
    for seed in range(4):
        process = random_process(kind, seed)
        policy = evaluate(process, np.zeros(process.state_count, int))
        exact = policy_worth(process, process.first_pair[:-1])
        assert policy.gains == pytest.approx(exact)
        assert policy.time_shares().sum() == pytest.approx(1)
        assert policy.long_run_chain.visits(0) @ process.cost[policy.pairs] == pytest.approx(exact[0])
        run = simulate_policy(policy, samples=200_000)
        assert abs(run.cost_rate - exact[0]) <= 4.5 * run.standard_error + 1e-9
