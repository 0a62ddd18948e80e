"""Limits on other quantities, which linear programming takes."""

import numpy as np
import pytest
from oracles import random_process

from sojourn.mdp import (
    SMDP,
    Action,
    ContinuousActions,
    ConvergenceWarning,
    Effects,
    InputError,
    SearchedAction,
    evaluate,
)
from sojourn.models import MultiComponent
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


def one_setting(describe, grid, **keywords):
    process = SMDP.from_pairs([0], [1.0], [[1.0]], action=["set"], quantities={"q": [0.0], "r": [0.0]}, **keywords)
    return SearchedAction(lambda states, x: describe(x), grid).on(process, "set")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("limit", "setting"), [(1.0, 2.0), (0.01, 0.02), (3.0, 4.0)])
def test_a_limit_on_a_convex_problem_gives_one_setting(limit, setting, sign):
    # Orders every t cost 8 / t + t / 2 per unit time, and hold a mean stock of t / 2.
    def orders(t):
        return Effects(sign * (8 + t**2 / 2), t, quantities={"q": t**2 / 2})

    solution = solve(one_setting(orders, np.geomspace(1e-3, 100, 30), maximise=sign < 0), limits={"q": limit})
    assert solution.converged and solution.mixture is None
    assert solution.parameter(0) == pytest.approx(setting, rel=1e-6)
    assert abs(sign * solution.gain - (8 / setting + setting / 2)) <= solution.error_bound


def test_two_limits_and_a_discount_with_a_setting():
    process = one_setting(lambda x: Effects((x - 3) ** 2, 1, quantities={"q": x, "r": x**2}), np.linspace(0, 5, 11))
    solution = solve(process, discount=0.5, limits={"q": 4, "r": 2})
    assert solution.converged and solution.parameter(0) == pytest.approx(1) and solution.value(0) == pytest.approx(8)


def test_where_no_setting_is_optimal_the_bound_covers_randomising():
    process = one_setting(lambda x: Effects(2 - x**2, 1, quantities={"q": x}), np.linspace(0, 1, 11))
    with pytest.warns(ConvergenceWarning, match="no single setting"):
        solution = solve(process, limits={"q": 0.3})
    assert solution.parameter(0) == pytest.approx(0.3)
    assert solution.error_bound == pytest.approx(0.3 - 0.3**2)
    with pytest.raises(InputError, match="the least that any policy gives is"):
        solve(process, limits={"q": -0.5})


def test_candidates_that_ignore_charges_are_refused():
    class Orders(ContinuousActions):
        def effects(self, pairs, parameters):
            return Effects(8 + parameters**2 / 2, parameters, quantities={"q": parameters**2 / 2})

        def candidates(self, prices):
            return np.array([0]), prices.gains

    process = Orders().attach(
        SMDP.from_pairs([0], [1.0], [[1.0]], action=["set"], quantities={"q": [0]}), [(0, "set", 1)]
    )
    with pytest.raises(InputError, match="heeds_charges"):
        solve(process, limits={"q": 1})


def test_states_past_the_age_of_renewal_renew_too():
    def actions(age):
        failing = min(0.02 * (age + 1) ** 2, 1)
        onward = {0: failing, age + 1: 1 - failing} if failing < 1 else {0: 1}
        yield Action("run", cost=3 * failing, next=onward, quantities={"failures": failing})
        yield Action("renew", cost=2, next={0: 1})

    solution = solve(SMDP.explore(0, actions), limits={"failures": 0.05})
    assert [solution.action(age) for age in range(3, 8)] == ["renew"] * 5


@pytest.mark.parametrize("discount", [None, 0.9])
def test_a_slack_limit_on_a_product_lists_nothing(discount, monkeypatch):
    model = MultiComponent(
        wear_chances=[0.1, 0.2, 0.3, 0.4], levels=7, setup_cost=20, replacement_cost=5, failure_cost=50
    )
    listed = solve(model.process().listed(), discount=discount)
    used = listed.amount("replacements")
    monkeypatch.setattr("sojourn.mdp.ProductProcess.listed", lambda _: pytest.fail("the process was listed"))
    monkeypatch.setattr("sojourn.solvers.default_method.SMALL_PRODUCT_ENTRIES", 0)
    solution = solve(model.process(), discount=discount, limits={"replacements": 1.001 * used})
    assert solution.shadow_prices == {"replacements": 0} and solution.amount("replacements") == pytest.approx(used)


@pytest.mark.parametrize("discount", [None, 0.5])
def test_the_shadow_price_is_the_slope_between_two_actions(discount):
    process = SMDP.from_pairs([0, 0], [1, 3], [[1], [1]], quantities={"failures": [0.1, 0], "visits": [0, 1]})
    solution = solve(process, discount=discount, limits={"failures": 0.025, "visits": 10})
    assert solution.shadow_prices == pytest.approx({"failures": 20, "visits": 0})
    assert solution.amount("failures") == pytest.approx(0.025)
