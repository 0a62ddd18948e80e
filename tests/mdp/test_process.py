import attrs
import numpy as np
import pytest
from oracles import KINDS, policy_worth, random_process
from scipy import sparse

from sojourn.mdp import SMDP, Action, InputError, bellman, evaluate, simulate_policy
from sojourn.solvers import solve


@attrs.frozen
class Wear:
    level: int


def wear_actions(state):
    if state.level < 2:
        outcomes = {state: 0.8, Wear(state.level + 1): 0.2}
        yield Action("run", state.level, outcomes, quantities={"uptime": 1})
    if state.level > 0:
        yield Action("replace", 4 if state.level == 1 else 20, {Wear(0): 1}, sojourn=0.5)


def test_an_explored_model_is_looked_up_by_label():
    solution = solve(SMDP.explore(Wear(0), wear_actions))
    assert solution.action(Wear(1)) == "replace" and solution.gain == pytest.approx(4 / 5.5)
    assert solution.rate("uptime") == pytest.approx(5 / 5.5)
    assert solution.time_shares() == pytest.approx([5 / 5.5, 0.5 / 5.5, 0])
    assert solution.to_frame().loc[Wear(1), "action"] == "replace"
    assert solution.to_networkx().number_of_edges() == 4
    assert solution.process.to_networkx()[Wear(1)][Wear(2)]["run"]["probability"] == 0.2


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


def test_the_bellman_step_by_hand():
    values, policy = bellman(SMDP.explore(Wear(0), wear_actions), [0, 10, 20], gain=2)
    assert values == pytest.approx([0, 3, 19]) and list(policy) == [0, 1, 0]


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


def test_a_runaway_model_is_stopped():
    with pytest.raises(InputError, match="more than 50 states"):
        SMDP.explore(0, lambda age: [Action("wait", 0, {age + 1: 1})], max_states=50)
