"""The total cost until absorption, against every policy in exact fractions."""

import itertools
from fractions import Fraction

import networkx
import numpy as np
import pytest
from oracles import SOLVERS
from scipy import sparse

from sojourn.mdp import SMDP, Action, ConvergenceWarning, InputError, bellman, evaluate, simulate_policy
from sojourn.solvers import solve


def solved(matrix, right):
    rows = [[*row, last] for row, last in zip(matrix, right, strict=True)]
    for column in range(len(rows)):
        pivot = next(place for place in range(column, len(rows)) if rows[place][column])
        rows[column], rows[pivot] = rows[pivot], rows[column]
        lead = rows[column] = [entry / rows[column][column] for entry in rows[column]]
        rows = [row if row is lead else [a - row[column] * b for a, b in zip(row, lead, strict=True)] for row in rows]
    return [row[-1] for row in rows]


def exact_totals(rows, costs):
    """One policy's totals, infinite where it may pay for ever. None if a loop that is not free has no positive cost."""
    graph = networkx.DiGraph((i, j) for i, row in enumerate(rows) for j, chance in enumerate(row) if chance)
    totals = {}
    for members in map(sorted, networkx.attracting_components(graph)):
        if not any(costs[i] for i in members):
            totals |= dict.fromkeys(members, Fraction(0))
            continue
        balance = [[rows[i][j] - (i == j) for i in members] for j in members[1:]]
        shares = solved([[Fraction(1)] * len(members), *balance], [1] + [0] * len(balance))
        if sum(share * costs[i] for share, i in zip(shares, members, strict=True)) <= 0:
            return None
        totals |= dict.fromkeys({*members, *networkx.ancestors(graph, members[0])}, np.inf)
    rest = [i for i in range(len(rows)) if i not in totals]
    found = solved([[(i == j) - rows[i][j] for j in rest] for i in rest], [costs[i] for i in rest])
    totals |= dict(zip(rest, found, strict=True))
    return [totals[i] for i in range(len(rows))]


def random_rows(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 6))
    states = [0, *np.repeat(np.arange(1, size), random.integers(1, 4, size - 1)).tolist()]
    rows, costs = [[Fraction(j == 0) for j in range(size)]], [Fraction(0)]
    for _ in states[1:]:
        weights = [0] * size
        for target in random.choice(size, random.integers(1, 3)):
            weights[target] += int(random.choice([1, 2, 3, 10**9 if seed % 3 == 0 else 5]))
        rows.append([Fraction(weight, sum(weights)) for weight in weights])
        costs.append(Fraction(int(random.choice([-1, 0, 0, 0, 1, 2, 7]))) * Fraction(2) ** (30 * (seed % 5 - 2)))
    return states, rows, costs


def check_against_enumeration(seed):
    states, rows, costs = random_rows(seed)
    process = SMDP.from_pairs(states, np.array(costs, float), np.array(rows, float))

    def totals_of(pairs):
        return exact_totals([rows[pair] for pair in pairs], [costs[pair] for pair in pairs])

    every = [totals_of(pairs) for pairs in itertools.product(*map(process.pairs_in, range(process.state_count)))]
    best = None if None in every else [min(column) for column in zip(*every, strict=True)]
    method = SOLVERS[seed // 3 % len(SOLVERS)]
    if best is None or np.inf in best:
        with pytest.raises(InputError, match=r"(infinite|undefined).*state \d|state \d is infinite"):
            solve(process, discount=1, method=method)
        return False
    solution = solve(process, discount=1, method=method)
    assert solution.converged
    for exact in (best, totals_of(solution.pairs)):
        errors = [abs(Fraction(value) - one) for value, one in zip(solution.values, exact, strict=True)]
        assert max(errors) <= solution.error_bound
    slack = 1e-9 * (abs(solution.values).max() + abs(process.cost).max())
    assert evaluate(process, solution.policy, discount=1).values == pytest.approx(solution.values, abs=slack)
    assert bellman(process, solution.values, discount=1)[0] == pytest.approx(solution.values, abs=slack)
    return True


def test_random_processes_are_answered_within_the_bound_or_refused_with_reason():
    answered = [check_against_enumeration(seed) for seed in range(150)]
    assert 30 < sum(answered) < 140


def listed(**actions):
    return SMDP.explore(next(iter(actions)), {**actions, "gone": [Action("rest", rates={})]}.get)


@pytest.mark.parametrize("exit_cost, value, action", [(-5, -5, "leave"), (5, 0, "back")])
def test_a_free_loop_is_left_only_if_that_pays(exit_cost, value, action):
    process = listed(
        a=[Action("wait", 0, {"a": 1}), Action("on", 0, {"b": 1})],
        b=[Action("back", 0, {"a": 1}), Action("leave", exit_cost, {"gone": 1})],
    )
    solution = solve(process, discount=1)
    assert (solution.value("a"), solution.action("b")) == (pytest.approx(value), action)
    assert evaluate(process, solution.policy, discount=1).value("a") == pytest.approx(value)


@pytest.mark.parametrize("back, word", [(-1, "undefined"), (-1.001, "infinite")])
def test_a_loop_that_does_not_cost_is_refused_by_name(back, word):
    process = listed(
        a=[Action("leave", 3, {"gone": 1}), Action("buy", 1, {"b": 1})], b=[Action("sell", back, {"a": 1})]
    )
    with pytest.raises(InputError, match=f"is {word}: .* action 'buy' in state 'a'"):
        solve(process, discount=1)


def test_a_policy_that_pays_for_ever_has_no_total():
    process = listed(a=[Action("leave", 3, {"gone": 1}), Action("stay", 1, {"a": 1})])
    assert evaluate(process, {"a": {"leave": 0.5, "stay": 0.5}}, discount=1).value("a") == pytest.approx(4)
    with pytest.raises(InputError, match="returns for ever to state 'a'"):
        evaluate(process, {"a": "stay"}, discount=1)


@pytest.mark.parametrize("free", [False, True])
def test_a_long_random_walk_has_its_closed_form(free):
    size = 3000
    inner = np.arange(1, size)
    places = np.r_[0, inner, inner, size], np.r_[0, inner - 1, inner + 1, size]
    steps = sparse.csr_array((np.r_[1, np.full(2 * len(inner), 0.5), 1], places))
    states = np.arange(size + 1)
    cost = (states == size - 1) / 2 if free else np.r_[0, np.ones(len(inner)), 0]
    exact = np.r_[states[:-1] / size, 0] if free else states * (size - states)
    solution = solve(SMDP.from_pairs(states, cost, steps), discount=1)
    assert solution.converged and abs(solution.values - exact).max() <= solution.error_bound


def test_a_saving_beyond_the_first_policys_sight_is_found_or_owned_up_to():
    process = listed(a=[Action("sell", -1, {"gone": 1}), Action("keep", -1e-11, {"a": 1 - 1e-12, "gone": 1e-12})])
    assert solve(process, discount=1).value("a") == pytest.approx(-10, rel=1e-9)
    with pytest.warns(ConvergenceWarning, match="ran out of iterations"):
        early = solve(process, discount=1, max_iterations=1)
    assert not early.converged and abs(early.value("a") + 10) <= early.error_bound


def test_rewards_are_simulated_until_absorption():
    process = SMDP.from_pairs([0, 1], [1, 0], rates=[[0, 0.001], [0, 0]], cost_per_time=[2, 0], maximise=True)
    solution = solve(process, discount=1)
    total = simulate_policy(solution, samples=1000).totals["cost"]
    assert solution.value(0) == pytest.approx(2001)
    assert (total.mean, total.sd) == pytest.approx((2001, 2000), rel=0.15)
