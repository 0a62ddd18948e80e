"""Models offer candidate settings, and the solver chooses among them."""

from unittest import mock

import numpy as np
import pytest
from timed_models import COSTS, TwoHumps

from sojourn.mdp import SMDP, ContinuousActions, Effects, InputError, Prices, action_search
from sojourn.models import AgeReplacement, NPIReplacement, Weibull
from sojourn.solvers import solve
from sojourn.solvers.action_settings import improve_settings

FAILURES = [4, 6, 10, 11, 15]


def at_gain(process, gain):
    return Prices(process, None, np.array([gain]), np.zeros(1))


@pytest.mark.parametrize("criterion", [{}, {"opportunity_rate": 2}, {"cycles": 1}])
@pytest.mark.parametrize("gain", [0.01, 0.8, 50])
def test_npi_offers_one_age_in_each_piece_and_the_solver_takes_the_best(criterion, gain):
    process = NPIReplacement(failures=FAILURES, **criterion, **COSTS).process()
    _, ages = process.continuous.candidates(at_gain(process, gain))
    assert len(ages) == len(FAILURES)
    assert (ages >= [0, *FAILURES[:-1]]).all() and (ages <= FAILURES).all()
    cycles = [process.continuous.cycle(np.array([age])) for age in ages]
    best = np.argmin([cycle.cost[0] - gain * cycle.sojourn[0] for cycle in cycles])
    adjusted, _ = improve_settings(at_gain(process, gain), None)
    assert adjusted.parameters[-1] == ages[best]


def test_finite_cycles_offer_every_local_optimum_and_the_solver_takes_the_best():
    chosen = {}
    for failure_cost in (10, 500):
        model = AgeReplacement(lifetime=TwoHumps(), cycles=20, preventive_cost=1, failure_cost=failure_cost)
        process = model.process()
        _, ages = process.continuous.candidates(at_gain(process, 1.0))
        assert ages.min() < 1 < 2 < ages.max()
        chosen[failure_cost] = solve(model).replacement_age
        assert chosen[failure_cost] == ages[model.cost_curve(ages).argmin()]
    assert chosen[500] < 1 < chosen[10]


@pytest.mark.parametrize("method", ["fixed-point", "policy-iteration"])
@pytest.mark.parametrize(
    "model",
    [NPIReplacement(failures=FAILURES, **COSTS), AgeReplacement(lifetime=Weibull(2, 1), cycles=3, **COSTS)],
    ids=["npi", "cycles"],
)
def test_without_improved_settings_a_model_does_not_find_its_optimum(model, method, monkeypatch):
    best = solve(model, method=method).cost_rate
    monkeypatch.setattr("sojourn.solvers.action_settings.with_settings", lambda process, *settings: process)
    monkeypatch.setattr("sojourn.solvers.action_settings.NOISE", 1e6)  # so that the solver stops at once
    assert solve(model, method=method).cost_rate > 1.1 * best


def test_the_core_searches_a_slope_once_if_the_gain_cannot_move_it():
    with mock.patch.object(action_search, "slope_minima", wraps=action_search.slope_minima) as scan:
        assert solve(AgeReplacement(lifetime=Weibull(2, 1), cycles=3, **COSTS)).solution.iterations > 1
        assert scan.call_count == 1
        solve(AgeReplacement(lifetime=Weibull(2, 1), **COSTS))
        assert scan.call_count > 2


class Listed(ContinuousActions):
    """Offers the same candidates at any prices. With a sign of -1 its amounts are rewards."""

    def __init__(self, pairs, parameters, sign=1):
        self.pairs = np.array(pairs)
        self.parameters = np.array(parameters, float)
        self.sign = sign

    def effects(self, pairs, parameters):
        return Effects(self.sign * (1 + pairs + parameters**2), parameters)

    def candidates(self, prices):
        return self.pairs, self.parameters

    def on_a_ring(self):
        ring = np.roll(np.eye(3), 1, axis=1)
        process = SMDP.from_pairs([0, 1, 2], np.ones(3), ring, discounting="fixed", maximise=self.sign < 0)
        return self.attach(process, [(state, 0, 50.0) for state in range(3)])


@pytest.mark.parametrize("discount", [None, 0.7])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("grouped", [True, False])
def test_improving_settings_takes_the_least_residual_of_each_pair_in_any_order(discount, sign, grouped):
    random = np.random.default_rng(0)
    pairs = random.integers(3, size=300)
    actions = Listed(np.sort(pairs) if grouped else pairs, random.uniform(0.1, 5, 300), sign)
    gains = np.full(3, 4.0) if discount is None else None
    prices = Prices(actions.on_a_ring(), discount, gains, np.array([5.0, 30, 12]))
    residuals, _ = prices.residuals(actions.pairs, actions.effects(actions.pairs, actions.parameters))
    expected = [actions.parameters[np.where(actions.pairs == pair, residuals, np.inf).argmin()] for pair in range(3)]
    adjusted, improves = improve_settings(prices, np.arange(3))
    assert improves and adjusted.parameters.tolist() == expected


def test_a_candidate_that_is_not_finite_is_refused_though_it_would_lose():
    process = Listed([0, 1, 1], [1, 1, np.nan]).on_a_ring()
    with pytest.raises(InputError, match="state 1 has effects that are not finite"):
        solve(process)
