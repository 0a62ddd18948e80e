"""Rates and accruing costs, against the generator's own equations, closed forms and a race of exponential clocks."""

import itertools
import pickle

import numpy as np
import pytest
from oracles import SOLVERS
from scipy import sparse

from sojourn.mdp import SMDP, Action, InputError, bellman, evaluate, simulate_policy
from sojourn.models.smdp.model import ListedProcess
from sojourn.solvers import solve

FACTOR = 0.9
ALPHA = -np.log(FACTOR)
STATES = np.array([2, 0, 1, 2, 1, 0])
POLICIES = [list(rows) for rows in itertools.product(*(np.flatnonzero(state == STATES) for state in range(3)))]


def random_chain(seed):
    random = np.random.default_rng(seed)
    rates, cost, per_time = random.exponential(1, (6, 3)), random.normal(1, 2, 6), random.normal(3, 2, 6)
    return rates, cost, per_time, SMDP.from_pairs(STATES, cost, rates=sparse.csr_array(rates), cost_per_time=per_time)


@pytest.mark.parametrize("seed, method", list(enumerate(SOLVERS)))
def test_one_model_solves_the_generators_equations_under_each_criterion(seed, method):
    rates, cost, per_time, process = random_chain(seed)
    gains, values = [], []
    for rows in POLICIES:
        out = rates[rows].sum(axis=1)
        generator = rates[rows] - np.diag(out)
        shares = np.linalg.solve(np.vstack([np.ones(3), generator.T[1:]]), [1, 0, 0])
        gains.append(shares @ (per_time[rows] + out * cost[rows]))
        values.append(np.linalg.solve(ALPHA * np.eye(3) - generator, per_time[rows] + (ALPHA + out) * cost[rows]))
    best = np.min(values, axis=0)
    discounted = solve(process, discount=FACTOR, method=method)
    assert discounted.values == pytest.approx(best)
    assert evaluate(process, discounted.policy, discount=FACTOR).values == pytest.approx(best)
    assert bellman(process, best, discount=FACTOR)[0] == pytest.approx(best)
    assert solve(process, discount=FACTOR, horizon=3, terminal=best).values == pytest.approx(best)
    for same in (process, pickle.loads(pickle.dumps(discounted.process))):
        assert solve(same, method=method).gain == pytest.approx(min(gains))


def test_a_race_of_exponential_clocks_agrees():
    rates, cost, per_time, process = random_chain(7)
    solution = solve(process, discount=FACTOR)
    row_of = np.argsort(STATES, kind="stable")[solution.pairs]
    random, paths = np.random.default_rng(0), 4000
    states, time, total, plain = np.zeros(paths, int), np.zeros(paths), np.zeros(paths), np.zeros(paths)
    while time.min() < 100:
        rows = row_of[states]
        clocks = random.exponential(1 / rates[rows])
        stay, states = clocks.min(axis=1), clocks.argmin(axis=1)
        total += FACTOR**time * (cost[rows] + per_time[rows] * (1 - FACTOR**stay) / ALPHA)
        # The first state's influence has faded by the time of this window.
        within = np.clip(time + stay, 20, 100) - np.clip(time, 20, 100)
        plain += (cost[rows] * ((time > 20) & (time <= 100)) + per_time[rows] * within) / 80
        time += stay
    assert abs(total.mean() - solution.value(0)) < 4 * total.std() / np.sqrt(paths)
    gain, run = evaluate(process, solution.policy).gain, simulate_policy(solution, samples=200_000)
    assert abs(plain.mean() - gain) < 4 * plain.std() / np.sqrt(paths)
    assert abs(run.cost_rate - gain) < 4 * run.standard_error


def test_fixed_sojourns_accrue_too():
    process = SMDP.from_pairs([0], 3, [[1]], 2, cost_per_time=5, discounting="fixed")
    step = 3 + 5 * (1 - FACTOR**2) / ALPHA
    assert solve(process).gain == pytest.approx(6.5)
    assert solve(process, discount=FACTOR).value(0) == pytest.approx(step / (1 - FACTOR**2))
    assert solve(process, discount=FACTOR, duration=4).value(0) == pytest.approx(step * (1 + FACTOR**2))
    assert solve(process, horizon=3).value(0) == pytest.approx(39)
    assert solve(process, discount=0).value(0) == pytest.approx(3)


@pytest.mark.parametrize("rate", [1e-14, 1, 1e14])
def test_a_steady_cost_is_worth_the_same_however_time_is_cut(rate):
    rows = {"transition": [[0, 0], [1, 0]], "rates": [[0, rate], [0, 0]], "sojourn": 1 / rate, "discounting": "fixed"}
    process = SMDP.from_pairs([0, 1], 0, cost_per_time=2, **rows)
    assert solve(process, discount=FACTOR).values == pytest.approx(2 / ALPHA, rel=1e-10)


def test_rates_go_beside_other_kinds_of_sojourn():
    actions = [
        Action("run", rates={1: 0.5}, cost_per_time=1),
        Action("wait", 0, {2: 1}, 3, discounting="fixed", cost_per_time=1),
        Action("mend", 0, {3: 1}, 2, discounting=lambda factor: (factor + factor**3) / 2, cost_per_time=1),
        Action("scrap", 0, {4: 1}, 0),
        Action("rust", 7, rates={}, cost_per_time=1),
    ]
    reached = 0.5 / (0.5 + ALPHA) * FACTOR**3 * (FACTOR + FACTOR**3) / 2
    solution = solve(SMDP.explore(0, actions.__getitem__), discount=FACTOR)
    assert solution.value(0) == pytest.approx(1 / ALPHA + 7 * reached)


def test_a_limit_counts_what_accrues():
    def actions(state):
        if state == "up":
            return Action("run", rates={"down": 1})
        down = {"quantities_per_time": {"downtime": 1}}
        return [Action("slow", rates={"up": 1}, **down), Action("fast", rates={"up": 4}, cost_per_time=10, **down)]

    process = SMDP.explore("up", actions)
    slow, fast = (1 / (ALPHA * (ALPHA + 1 + rate)) for rate in (1, 4))
    solution = solve(process, discount=FACTOR, limits={"downtime": (slow + fast) / 2})
    assert solution.value("up") == pytest.approx(10 * fast / 2)
    assert solve(process, limits={"downtime": 0.35}).gain == pytest.approx(1)
    assert solve(process, discount=FACTOR).rate("downtime") == pytest.approx(0.5)


def test_an_action_with_no_rates_is_paid_for_once_and_never_ends():
    def process(per_time):
        scrap = Action("scrap", -7, rates={}, cost_per_time=per_time)
        return SMDP.explore("old", lambda state: [Action("run", rates={"old": 1}, cost_per_time=3), scrap])

    assert solve(process(2)).gain == pytest.approx(2)
    assert solve(process(2), discount=FACTOR).value("old") == pytest.approx(2 / ALPHA - 7)
    assert evaluate(process(2), {"old": "scrap"}.get, discount=FACTOR).value("old") == pytest.approx(2 / ALPHA - 7)
    assert solve(process(0), discount=1).value("old") == pytest.approx(-7)
    assert solve(process(0), horizon=5, terminal={"old": 1}).value("old") == pytest.approx(-6)
    total = simulate_policy(solve(process(2)), samples=1000, horizon=10).totals["cost"]
    assert (total.p5, total.p95) == pytest.approx((13, 13))
    for criterion in ({"discount": 1}, {"horizon": 5}):
        with pytest.raises(InputError, match=r"old.*infinite"):
            solve(process(2), **criterion)


@pytest.mark.parametrize(
    "given, message",
    [
        ({"rates": {"a": -1}}, "rate -1 to state 'a'"),
        ({"rates": {"a": np.nan}}, "rate nan"),
        ({"rates": {"a": 1e-320}}, "rates that sum to"),
        ({"rates": 3}, "rates = 3"),
        ({"rates": {"a": 1}, "next": {"a": 1}}, "leave out next"),
        ({"rates": {"a": 1}, "sojourn": 2}, "leave out next, sojourn"),
        ({"rates": {"a": 1}, "cost_per_time": np.inf}, "cost_per_time inf"),
        ({"next": {}}, "sum to 0"),
        ({}, "give next or rates"),
    ],
)
def test_bad_actions_are_refused_by_name(given, message):
    with pytest.raises(InputError, match=f"action 'go' in state 'a'.*{message}"):
        SMDP.explore("a", lambda state: Action("go", **given))


@pytest.mark.parametrize(
    "given, message",
    [
        ({}, "give transition or rates"),
        ({"rates": [[1]], "sojourn": 2}, "leave out sojourn"),
        ({"rates": [[1]], "transition": [[1]]}, "row 0 has both"),
        ({"rates": [[1]], "cost_per_time": [1, 2]}, "cost_per_time has shape"),
    ],
)
def test_bad_arrays_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        SMDP.from_pairs([0], [1], **given)


def test_a_files_discounting_leaves_its_rates_exponential():
    row = {"state": "a", "name": "go", "cost": 1, "rates": {"a": 2}}
    result = solve(ListedProcess(actions=[row], discount=FACTOR, discounting="fixed"))
    assert result.solution.value("a") == pytest.approx(1 + 2 / ALPHA)
    with pytest.raises(InputError, match="leave out sojourn"):
        solve(ListedProcess(actions=[row | {"sojourn": 1}]))


@pytest.mark.parametrize("method", [one for one in SOLVERS if one != "fixed-point"])
def test_every_method_takes_absorbing_states(method):
    rates = [[0, 2, 0], [0, 0, 1], [0, 0, 0], [0, 0, 0]]
    process = SMDP.from_pairs([0, 0, 1, 2], [0, 5, 0, 0], rates=rates, cost_per_time=[1, 1, 3, 2])
    best = min((1 + 2 * 3 / ALPHA) / (2 + ALPHA), 5 + (1 + 2 / ALPHA) / (1 + ALPHA))
    assert solve(process, discount=FACTOR, method=method).values == pytest.approx([best, 3 / ALPHA, 2 / ALPHA])
    assert solve(process, method=method).gains == pytest.approx([2, 3, 2])
