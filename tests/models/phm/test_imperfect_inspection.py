"""Noisy readings, against the plain model, the age policy, every history of readings, and simulation."""

import json

import attrs
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from sojourn.mdp import ConvergenceWarning, InputError
from sojourn.models import ProportionalHazards, Units, Weibull
from sojourn.solvers import solve

PLAIN = ProportionalHazards(
    lifetime=Weibull(3, 1),
    preventive_cost=1,
    failure_cost=5,
    inspection_interval=0.1,
    variant=2,
    multipliers=[1, 4, 12],
    transitions=[[0.7, 0.25, 0.05], [0, 0.7, 0.3], [0, 0, 1]],
)
NOISY = attrs.evolve(PLAIN, readings=[[0.8, 0.2], [0.45, 0.55], [0.1, 0.9]])
SETTINGS = [
    {"variant": 2},
    {"variant": 1, "discount_rate": 0.6},
    {"variant": 1, "start": [0.8, 0, 0.2], "multipliers": [1, 4, 900]},  # bad new units are rejected
]


@pytest.mark.parametrize("settings", SETTINGS)
def test_exact_readings_give_the_plain_answer_and_useless_ones_the_age_policy(settings):
    model = attrs.evolve(PLAIN, **settings)
    plain = solve(model)
    exact = solve(attrs.evolve(model, readings=np.eye(3)))
    useless = solve(attrs.evolve(model, readings=[[0.3, 0.7]] * 3))
    assert [exact.lower_bound, exact.upper_bound] == pytest.approx([plain.cost_rate] * 2, rel=1e-8)
    assert [useless.lower_bound, useless.upper_bound] == pytest.approx([plain.age_cost_rate] * 2, rel=1e-8)
    assert useless.replacement_ages_by_reading == pytest.approx([plain.age_replacement_age] * 2, rel=1e-4)
    assert "the same as the best age policy" in useless.headline(Units())


def by_every_history(model, depth):
    """The least cost rate of variant 2 with a Weibull(3, 1) baseline, by recursion over all histories."""
    interval, multipliers, readings = model.inspection_interval, model.multipliers, model.readings
    ages = interval * np.arange(depth + 1)
    lasting = np.exp(-np.diff(ages**3)[:, None] * multipliers)
    time = [
        [quad(lambda t, m=m, a=a: np.exp(-m * (t**3 - a**3)), a, a + interval)[0] for m in multipliers]
        for a in ages[:-1]
    ]
    histories = [model.start * readings.T]
    for step in range(depth):
        moved = (histories[-1] * lasting[step]) @ model.transitions[0]
        histories.append((moved[:, None] * readings.T).reshape(-1, len(multipliers)))

    def excess(gain):
        value = model.preventive_cost * histories[depth].sum(axis=1)
        for step in reversed(range(depth)):
            keep = histories[step] @ (model.failure_cost * (1 - lasting[step]) - gain * np.array(time[step]))
            keep += value.reshape(len(keep), -1).sum(axis=1)
            value = np.minimum(keep, model.preventive_cost * histories[step].sum(axis=1))
        return value.sum()

    return brentq(excess, 0, 100, xtol=1e-13)


@pytest.mark.parametrize("max_gap", [0.5, 1e-6])
@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_hold_the_exact_cost(seed, max_gap):
    random = np.random.default_rng(seed)
    size = 2 + seed
    model = attrs.evolve(
        PLAIN,
        failure_cost=3,
        multipliers=np.geomspace(1, 15, size),
        transitions=0.7 * np.eye(size) + 0.3 * random.dirichlet(np.ones(size), size),
        start=random.dirichlet(np.ones(size)),
        readings=random.dirichlet(np.ones(3), size),
        max_gap=max_gap,
    )
    exact = by_every_history(model, depth=10)  # by age 1, even the best condition is past its control limit
    result = solve(model)
    assert result.converged
    assert result.lower_bound - 1e-11 <= exact <= result.cost_rate + 1e-11
    assert result.error_bound <= max_gap * result.cost_rate


@pytest.mark.parametrize("settings", SETTINGS)
def test_simulated_conditions_and_readings_give_the_cost(settings):
    result = solve(attrs.evolve(NOISY, **settings))
    run = result.simulate(seed=1, samples=100_000, horizon=0.1)
    assert abs(run.cost_rate - result.cost_rate) < 4 * run.standard_error
    assert result.known_cost_rate < result.lower_bound <= result.upper_bound < result.age_cost_rate
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["lower_bound"] == result.lower_bound


def test_decide_gives_the_belief_by_bayes_rule_and_the_action():
    result = solve(NOISY)
    first = np.array([0.7, 0.25, 0.05]) * [0.2, 0.55, 0.9]
    second = (first * np.exp(-0.007 * NOISY.multipliers)) @ NOISY.transitions[0] * [0.2, 0.55, 0.9]
    decision = result.decide([0, 1, 1])
    assert decision.belief == pytest.approx(second / second.sum())
    assert (decision.action, decision.replacement_age) == ("replace", pytest.approx(0.2))
    assert result.decide([0, 0]).action == "keep"
    overdue = result.decide([0] * 400)
    assert overdue.replacement_age == pytest.approx(39.9)
    assert overdue.belief.sum() == pytest.approx(1)


def test_a_wide_gap_is_reported():
    model = attrs.evolve(NOISY, inspection_interval=0.04, failure_cost=2, max_beliefs=400, max_gap=1e-9)
    with pytest.warns(ConvergenceWarning, match="raise max_beliefs"):
        result = solve(model)
    assert not result.converged
    assert "NOT CONVERGED" in result.evidence()


@pytest.mark.parametrize(
    ("readings", "message"),
    [([[1, 0], [0, 1]], "2 rows for 3"), ([[1, 0], [0.5, 0.4], [0, 1]], "row 2 .* sums to 0.9"), ([1, 0], "a row for")],
)
def test_a_bad_matrix_is_refused(readings, message):
    with pytest.raises(InputError, match=message):
        attrs.evolve(PLAIN, readings=readings)


def test_bad_histories_and_policies_that_need_the_condition_are_refused():
    result = solve(attrs.evolve(PLAIN, readings=np.eye(3)))
    for readings, message in [([], "give a list"), ([0, 3], "give 0 to 2"), ([0, 2, 0], "no chance")]:
        with pytest.raises(InputError, match=message):
            result.decide(readings)
    with pytest.raises(InputError, match="needs the condition"):
        NOISY.simulate([0.5, 0.3, 0.2])


def test_a_time_limit_or_an_interrupt_gives_the_bounds_so_far(monkeypatch):
    whole = solve(NOISY)
    with pytest.warns(ConvergenceWarning, match="allow more time"):
        hurried = solve(NOISY, time_limit=1e-9)

    def second_round(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("sojourn.solvers.pomdp.stopping.refinement._best_of", second_round)
    with pytest.warns(ConvergenceWarning, match="allow more time"):
        interrupted = solve(NOISY)
    assert hurried.timed_out
    for early in (hurried, interrupted):
        assert early.lower_bound < whole.lower_bound <= whole.upper_bound <= early.upper_bound
