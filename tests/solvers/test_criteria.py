"""Limits, finite horizons, continuous actions and product structure."""

import numpy as np
import pytest
from oracles import SOLVERS, random_process

from sojourn.mdp import SMDP, Action, ConvergenceWarning, Effects, InputError, ProductProcess, SearchedAction, evaluate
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
        arrays = plain.pair_states, plain.cost, plain.transition, plain.sojourn
        process = SMDP.from_pairs(*arrays, quantities={"wear": wear}, discounting="fixed")
        wearing = SMDP.from_pairs(arrays[0], wear, *arrays[2:], discounting="fixed")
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


@pytest.mark.parametrize("kind", ["dense", "instant"])
def test_finite_horizons_match_plain_recursion(kind):
    process = random_process(kind, 2)
    whole = np.ceil(process.sojourn)
    process = SMDP.from_pairs(process.pair_states, process.cost, process.transition, whole, discounting="fixed")
    rows, terminal = process.transition.toarray(), np.arange(process.state_count) * 1.0

    def worth(state, left, steps):
        if left <= 0:
            return terminal[state]
        return min(
            process.cost[pair]
            + 0.9 ** whole[pair] * sum(p * worth(j, left - steps[pair], steps) for j, p in enumerate(rows[pair]) if p)
            for pair in range(*process.first_pair[state : state + 2])
        )

    states = range(process.state_count)
    by_decisions = solve(process, horizon=3, discount=0.9, terminal=terminal)
    assert by_decisions.values == pytest.approx([worth(one, 3, np.ones(len(whole))) for one in states])
    assert by_decisions.schedule.shape == (3, process.state_count)
    by_time = solve(process, duration=3, discount=0.9, terminal=terminal)
    assert by_time.values == pytest.approx([worth(one, 3, whole) for one in states])


def test_terminal_costs_and_stages_go_by_label():
    def actions(state):
        yield Action("wait", 0, {state: 1})
        yield Action("clean", 1, {"clean": 1})

    process = SMDP.explore("dirty", actions)
    for terminal in ({"dirty": 5}, lambda state: 5 * (state == "dirty")):
        solution = solve(process, horizon=3, discount=0.9, terminal=terminal)
        assert [solution.action("dirty", stage) for stage in range(3)] == ["wait", "wait", "clean"]


def lot_size():
    """Ordering every t costs 8 + t^2 / 2, so the best t is 4 and costs 4 a unit of time."""
    process = SMDP.explore("stock", lambda state: [Action("order", 0, {"stock": 1}, discounting="fixed")])
    return SearchedAction(lambda states, t: Effects(8 + t**2 / 2, t), np.geomspace(0.1, 90, 12)).on(process, "order")


@pytest.mark.parametrize("method", SOLVERS)
def test_a_continuous_action_is_not_tied_to_its_grid(method):
    solution = solve(lot_size(), method=method)
    assert solution.gain == pytest.approx(4, rel=1e-10) and solution.parameter("stock") == pytest.approx(4, rel=1e-5)
    times = np.linspace(3, 6, 30_001)
    discounted = solve(lot_size(), method=method, discount=0.9)
    assert discounted.values[0] == pytest.approx(((8 + times**2 / 2) / (1 - 0.9**times)).min(), rel=1e-8)


@pytest.mark.parametrize("method", SOLVERS)
def test_a_continuous_action_may_change_the_transitions(method):
    def effort(states, chance):
        return Effects(20 * chance**2, 1.0, np.c_[chance, 1 - chance])

    plain = SMDP.from_pairs([0, 1], [0, 0], [[0, 1], [0.5, 0.5]], action=["run", "mend"])
    process = SearchedAction(
        lambda s, c: Effects(10 + effort(s, c).cost, 1.0, effort(s, c).transition), [0.01, 0.5, 0.99]
    )
    chances = np.linspace(0.01, 0.99, 100_001)
    best = ((10 + 20 * chances**2) / (1 + chances)).min()
    assert solve(process.on(plain, "mend"), method=method).gain == pytest.approx(best, rel=1e-8)


def test_a_given_setting_can_be_evaluated():
    assert evaluate(lot_size(), {}, parameters={"stock": 2}).gain == pytest.approx(5)


@pytest.mark.parametrize("discount", [None, 0.95])
def test_a_product_solves_as_its_listing_does(discount):
    random = np.random.default_rng(1)
    parts = [
        SMDP.from_pairs(
            np.repeat(range(size), actions),
            random.random(size * actions),
            random.dirichlet(np.ones(size), size * actions),
            quantities={"wear": random.random(size * actions)},
        )
        for size, actions in [(3, 2), (4, 3), (2, 2)]
    ]
    product = ProductProcess(parts, shared_cost=0.3)
    unlisted = solve(product, discount=discount, method="modified-policy-iteration")
    listed = solve(product.listed(), discount=discount, method="policy-iteration")
    assert unlisted.process is product and (unlisted.policy == listed.policy).all()
    assert unlisted.history[-1] == pytest.approx(listed.history[-1])
    assert unlisted.action((2, 1, 0)) == listed.action((2, 1, 0))
    assert unlisted.rate("wear") == pytest.approx(listed.rate("wear"))
    assert unlisted.time_shares() == pytest.approx(listed.time_shares())


def test_progress_is_reported_and_ctrl_c_gets_through():
    def interrupt(iteration, bound):
        if iteration == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(random_process("dense", 0), method="value-iteration", progress=interrupt)
