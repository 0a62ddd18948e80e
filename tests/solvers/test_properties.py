"""A quick part of `benchmarks/properties.py`, and the chains that are too large for its exact reference."""

import families
import numpy as np
import pytest
from oracles import SOLVERS
from properties import faults, judged
from scipy import sparse

from sojourn.mdp import SMDP, Action, ConvergenceWarning, InputError, bellman, evaluate
from sojourn.solvers import solve


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_no_answer_is_outside_its_bound_and_none_is_refused(first):
    assert [fault for seed in range(first, first + 40) for fault in faults(seed)] == []


def test_an_answer_outside_its_bound_is_noticed():
    solution = solve(SMDP.from_pairs([0], [1], [[1]]))
    assert not judged("", solution, [1], slice(None)) and judged("", solution, [1 + 1e-9], slice(None))


def admission_queue(size, arriving=0.6, serving=0.1, price=50):
    """Admit freely, or pay to let few in."""
    state = np.arange(size).repeat(2)
    up = np.tile([arriving, 0.05], size) * (state < size - 1)
    down = serving * (state > 0)
    targets = np.clip(np.r_[state + 1, state - 1, state], 0, size - 1)
    matrix = sparse.coo_array((np.r_[up, down, 1 - up - down], (np.tile(np.arange(2 * size), 3), targets)))
    return SMDP.from_pairs(state, state + np.tile([0, price], size), matrix), up, down


def gain_by_detailed_balance(process, up, down, pairs):
    logs = np.r_[0, np.cumsum(np.log(up[pairs][:-1] / down[pairs][1:]))]
    return np.average(process.cost[pairs], weights=np.exp(logs - logs.max()))


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize("size", [120, 2500])
def test_queues_with_strong_drift_reach_the_best_threshold(size, method):
    process, up, down = admission_queue(size)
    thresholds = [2 * np.arange(size) + (np.arange(size) >= level) for level in range(30)]
    solution = solve(process, method=method)
    assert solution.converged
    assert solution.gain == pytest.approx(min(gain_by_detailed_balance(process, up, down, one) for one in thresholds))


def test_a_queue_too_large_for_decimals_is_solved_by_the_default(monkeypatch):
    monkeypatch.setattr("sojourn.mdp.evaluation.precise.MOST_ENTRIES", 0)
    for price in (50, 900):
        process, up, down = admission_queue(1000, price=price)
        solution = solve(process)
        assert solution.converged
        assert solution.gain == pytest.approx(gain_by_detailed_balance(process, up, down, solution.pairs))


@pytest.mark.parametrize("size, turn", [(200, 140), (200, 150), (3000, 2165)])
def test_a_policy_that_nearly_splits_the_chain_is_evaluated_rightly(size, turn):
    process, up, down = admission_queue(size)
    actions = (np.arange(size) < turn).astype(int)  # toward one end or the other
    found, truth = (
        evaluate(process, actions),
        gain_by_detailed_balance(process, up, down, 2 * np.arange(size) + actions),
    )
    assert found.gain == pytest.approx(truth, rel=1e-9)
    assert found.time_shares() @ process.cost[found.pairs] == pytest.approx(truth, rel=1e-9)


@pytest.mark.parametrize("discount", [None, 0.9999])
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_slowly_mixing_sheet_satisfies_the_plain_bellman_equation(discount, shuffled):
    arrays = families.workshop(45)
    process = SMDP.from_pairs(*(families.shuffled(arrays) if shuffled else arrays))
    solution = solve(process, discount=discount)
    stepped, _ = bellman(process, solution.values, gain=solution.gain or 0, discount=discount)
    assert solution.converged and process.structure["fronts"] is not None
    assert stepped == pytest.approx(solution.values, abs=1e-7)
    assert solution.time_shares() @ process.cost[solution.pairs] == pytest.approx(solution.rate(process.cost))


def test_every_way_of_building_gives_a_canonical_matrix():
    def actions(wear):
        yield Action("run", wear, [(min(wear + step, 4), 1 / 3) for step in (2, 1, 0)])
        yield Action("replace", 5, [(0, 0.5), (0, 0.5)])

    repeated = sparse.csr_array(([0.25, 0.5, 0.25, 1], [1, 0, 1, 0], [0, 3, 4]), (2, 2))
    built = [
        SMDP.explore(0, actions),
        SMDP.from_pairs([0, 1], [1, 2], repeated),
        SMDP.from_pairs([1, 0], [1, 2], repeated),
        SMDP.from_arrays([[1], [2]], [repeated], layout="mdptoolbox"),
    ]
    for process in built:
        matrix = process.transition
        assert sparse.csr_array((matrix.data, matrix.indices, matrix.indptr)).has_canonical_format
        assert solve(process).gain == pytest.approx(solve(process, method="value-iteration").gain)
    assert repeated.nnz == 4


def test_recurrent_classes_are_blamed_only_where_they_are_the_reason():
    rows, quantities = [[0, 1, 0], [0, 0, 1], [0, 1, 0], [0, 0, 1], [0, 0, 1], [0, 1, 0]], {"q": [0, 0, 1, 0, 0, 0]}
    process = SMDP.from_pairs([0, 0, 1, 1, 2, 2], [0, 0, 0, 9, 1, 9], rows, quantities=quantities)
    assert solve(process, discount=1 - 1e-9, limits={"q": 5e8}).converged
    with pytest.warns(ConvergenceWarning, match="mixes recurrent classes"):
        solve(process, limits={"q": 0.5})
    with pytest.raises(InputError, match="the least that any policy gives is 0"):
        solve(process, limits={"q": -1})
