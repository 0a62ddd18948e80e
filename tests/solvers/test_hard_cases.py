"""The kinds of model that users of other libraries report wrong answers for."""

import families
import numpy as np
import pytest
from oracles import SOLVERS
from scipy import sparse

from sojourn.mdp import SMDP, ConvergenceWarning, SojournWarning
from sojourn.solvers import solve

every_solver = pytest.mark.parametrize("method", SOLVERS)


@every_solver
@pytest.mark.parametrize("chance", [1e-9, 1e-14])
def test_rare_switch(method, chance):
    process = SMDP.from_pairs([0, 1], [0, 4], [[1 - chance, chance], [3 * chance, 1 - 3 * chance]])
    assert solve(process, method=method).gain == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("method", [one for one in SOLVERS if one != "fixed-point"])
def test_a_rare_way_out_to_a_cheaper_class_is_taken(method):
    process = SMDP.from_pairs([0, 0, 1], [2, 50, 1], [[1, 0], [1 - 1e-9, 1e-9], [0, 1]])
    solution = solve(process, method=method)
    assert solution.gain == pytest.approx(1) and solution.policy[0] == 1


@every_solver
def test_rare_switch_between_clusters(method):
    rare = 1e-9
    rows = [[0, 1, 0, 0], [1 - rare, 0, rare, 0], [0, 0, 0, 1], [3 * rare, 0, 1 - 3 * rare, 0]]
    solution = solve(SMDP.from_pairs(range(4), [0, 2, 3, 7], rows), method=method)
    assert abs(solution.gain - 2) <= solution.error_bound < 1e-5


@every_solver
def test_periodic_chain_with_a_discount_near_one(method):
    factor = 1 - 1e-8
    solution = solve(SMDP.from_pairs([0, 1], [0, 2], [[0, 1], [1, 0]]), method=method, discount=factor)
    assert solution.converged
    assert solution.values[1] == pytest.approx(2 / (1 - factor) / (1 + factor), rel=1e-7)


@every_solver
def test_ties_everywhere(method):
    rows = np.random.default_rng(0).dirichlet(np.ones(6), 18)
    solution = solve(SMDP.from_pairs(np.repeat(range(6), 3), np.ones(18), rows), method=method, discount=0.9)
    assert solution.converged and solution.values == pytest.approx(10)


@every_solver
def test_zero_gain_counts_as_converged(method):
    solution = solve(SMDP.from_pairs([0, 1], [-0.1, 0.1], [[0.3, 0.7], [0.7, 0.3]]), method=method)
    assert solution.converged and abs(solution.gain) < 1e-14


@every_solver
def test_rows_that_sum_to_one_only_roughly_and_inputs_untouched(method):
    rows = sparse.csr_array(np.full((3, 3), 0.333333))
    cost = np.array([1.0, 2.0, 6.0])
    assert solve(SMDP.from_pairs([2, 1, 0], cost, rows), method=method).gain == pytest.approx(3, rel=1e-9)
    assert (rows.data == 0.333333).all() and list(cost) == [1, 2, 6] and cost.flags.writeable


@every_solver
def test_an_instant_action_that_may_repeat(method):
    process = SMDP.from_pairs([0, 1], [1, 3], [[0, 1], [0.25, 0.75]], sojourn=[2, 0])
    assert solve(process, method=method).gain == pytest.approx((1 + 4 * 3) / 2)


def test_random_sojourns_are_never_silently_discounted_as_fixed():
    def value(**how):
        return solve(SMDP.from_pairs([0], [1], [[1]], sojourn=3, **how), discount=np.exp(-0.1)).values[0]

    with pytest.warns(SojournWarning, match="exactly its mean"):
        assert value() == pytest.approx(1 / (1 - np.exp(-0.3)))
    assert value(discounting="exponential") == pytest.approx(1 / (1 - 1 / 1.3))
    assert value(discounting=lambda factor: [(factor + factor**5) / 2]) == pytest.approx(
        1 / (1 - (np.exp(-0.1) + np.exp(-0.5)) / 2)
    )


@every_solver
def test_a_discount_that_depends_on_the_next_state(method):
    def split(factor):
        return np.array([[0.5 * factor, 0.5 * factor**9], [factor, 0]])

    process = SMDP.from_pairs([0, 1], [1, 10], [[0.5, 0.5], [1, 0]], [5, 1], discounting=split)
    exact = np.linalg.solve(np.eye(2) - split(0.9), [1, 10])
    assert solve(process, discount=0.9, method=method).values == pytest.approx(exact)


@pytest.mark.parametrize("discount", [None, 0.99])
@pytest.mark.parametrize("family", ["chain", "shuffled", "garnet", "components"])
def test_solvers_agree_on_compiled_sizes(family, discount):
    arrays = {
        "chain": lambda: families.chain(200, 30),
        "shuffled": lambda: families.shuffled(families.chain(700, 30)),
        "garnet": lambda: families.garnet(12_000),
        "components": lambda: families.components(4, 6),
    }[family]()
    process = SMDP.from_pairs(*arrays)
    default = solve(process, discount=discount)
    assert default.method == ("fixed-point" if family in ("chain", "shuffled") else "modified-policy-iteration")
    cost, transition = arrays[1:3]
    if discount is None:
        totals = cost + transition @ default.values - default.gain
    else:
        totals = cost + discount * (transition @ default.values)
    assert totals.reshape(process.state_count, -1).min(axis=1) == pytest.approx(default.values, abs=1e-6)
    other = solve(process, discount=discount, method="policy-iteration")
    assert other.converged and default.converged
    if discount is None:
        assert other.gain == pytest.approx(default.gain, rel=1e-8)
    else:
        assert other.values == pytest.approx(default.values, rel=1e-8)


def test_a_slow_large_process_falls_back_on_exact_evaluation():
    size = 3000
    state = np.arange(size)
    steps = np.r_[np.maximum(state - 1, 0), np.minimum(state + 1, size - 1)]
    walk = sparse.coo_array((np.full(2 * size, 0.5), (np.r_[state, state], steps)))
    solution = solve(SMDP.from_pairs(state, state, walk))
    assert solution.converged and solution.gain == pytest.approx((size - 1) / 2)


def test_running_out_of_iterations_is_loud():
    with pytest.warns(ConvergenceWarning, match="max_iterations"):
        solution = solve(SMDP.from_pairs(*families.garnet(50)), method="value-iteration", max_iterations=2)
    assert not solution.converged and "NOT CONVERGED" in repr(solution)
