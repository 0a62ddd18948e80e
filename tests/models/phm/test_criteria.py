"""A discount and a limit on failures, against integrals of the real events, enumeration and simulation."""

from itertools import product

import attrs
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import linprog, minimize

from sojourn.mdp import InputError
from sojourn.models import ProportionalHazards, Units, Weibull, load_model
from sojourn.solvers import solve

INTERVAL = 0.25
MODEL = ProportionalHazards(
    lifetime=Weibull(2, 1),
    preventive_cost=1,
    failure_cost=5,
    inspection_interval=INTERVAL,
    multipliers=[1, 3],
    transitions=[[0.7, 0.3], [0, 1]],
)


def cycle(ages, rate):
    """The cost, time and failures of a cycle that replaces each condition at its age, all discounted at `rate`."""
    alive, totals = np.array([1.0, 0.0]), np.zeros(3)
    for begin in np.arange(0, max(ages) + INTERVAL, INTERVAL):
        for condition, multiplier in enumerate(MODEL.multipliers):
            end = np.clip(ages[condition], begin, begin + INTERVAL)

            def lasting(age, multiplier=multiplier, begin=begin):
                return np.exp(-multiplier * (age**2 - begin**2) - rate * (age - begin))

            failing = quad(lambda age, multiplier=multiplier: 2 * multiplier * age * lasting(age), begin, end)[0]
            replaced = ages[condition] < begin + INTERVAL
            cost = 5 * failing + replaced * lasting(end)
            totals += alive[condition] * np.array([cost, quad(lasting, begin, end)[0], failing])
            alive[condition] *= 0 if replaced else lasting(end)
        alive = alive @ MODEL.transitions[0]
    return totals


def cost_rate(ages, rate):
    cost, time, _ = cycle(ages, rate)
    return cost / time


def failure_rate(ages):
    _, time, failures = cycle(ages, 0)
    return failures / time


WHOLE_AGES = list(product(INTERVAL * np.arange(1, 6), repeat=2))


@pytest.mark.parametrize("variant", [1, 2])
def test_the_discounted_optimum(variant):
    rate = 0.8
    result = solve(attrs.evolve(MODEL, variant=variant), discount=np.exp(-rate))
    if variant == 1:
        least = minimize(cost_rate, [0.6, 0.2], args=(rate,), method="Nelder-Mead", options={"xatol": 1e-6}).fun
    else:
        least = min(cost_rate(ages, rate) for ages in WHOLE_AGES)
    assert result.cost_rate == pytest.approx(least, rel=1e-8)
    assert result.present_value == pytest.approx(least / rate, rel=1e-8)
    assert result.control_limit_is_optimal
    assert result.failure_rate == pytest.approx(failure_rate(result.replacement_ages))
    assert result.age_cost_rate == pytest.approx(cost_rate([result.age_replacement_age] * 2, rate))
    assert result.run_to_failure_cost_rate == pytest.approx(cost_rate([6, 6], rate))
    run = result.simulate(samples=100_000, horizon=0.1)
    assert abs(run.cost_rate - least) < 4 * run.standard_error


@pytest.mark.parametrize("rate", [0, 0.8])
def test_variant_1_meets_a_limit_by_moving_its_ages(rate):
    limit = 0.35
    result = solve(attrs.evolve(MODEL, discount_rate=rate), limits={"failures": limit})
    within = {"type": "ineq", "fun": lambda ages: limit - failure_rate(ages)}
    least = minimize(cost_rate, [0.35, 0.1], args=(rate,), constraints=within, tol=1e-11).fun
    assert result.converged
    assert result.cost_rate == pytest.approx(least, rel=1e-6)
    assert failure_rate(result.replacement_ages) == pytest.approx(limit)
    assert result.limit_cost == pytest.approx(least - solve(attrs.evolve(MODEL, discount_rate=rate)).cost_rate, 1e-4)


@pytest.mark.parametrize("rate", [0, 0.8])
def test_variant_2_meets_a_limit_by_a_random_choice(rate):
    limit = 0.35
    result = solve(attrs.evolve(MODEL, variant=2, discount_rate=rate), limits={"failures": limit})
    cost, time, _ = np.array([cycle(ages, rate) for ages in WHOLE_AGES]).T
    _, real_time, failures = np.array([cycle(ages, 0) for ages in WHOLE_AGES]).T
    blend = linprog(cost, A_ub=[failures - limit * real_time], b_ub=[0], A_eq=[time], b_eq=[1])
    assert result.cost_rate == pytest.approx(blend.fun, rel=1e-7)
    assert result.failure_rate == pytest.approx(limit)
    assert len(result.random_choices) == 1
    assert (result.delays[4:-1] == 0).all()  # units that are already overdue are replaced too
    run = result.simulate(samples=100_000, horizon=0.1)
    assert abs(run.cost_rate - blend.fun) < 4 * run.standard_error


def test_a_loose_limit_costs_nothing_and_an_impossible_one_is_refused():
    result = solve(MODEL, limits={"failures": 10})
    assert result.limit_cost == 0
    assert "costs nothing" in result.headline(Units())
    with pytest.raises(InputError, match="no policy keeps within"):
        solve(attrs.evolve(MODEL, variant=2), limits={"failures": 0.01})


def test_a_file_takes_both_keys(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(
        'model = "phm"\ninspection_interval = 0.25\ndiscount_rate = 0.8\nlimits = {failures = 0.35}\n'
        'costs = {preventive = 1, failure = 5}\nlifetime = {distribution = "weibull", shape = 2, scale = 1}\n'
        "condition = {multipliers = [1, 3], transitions = [[0.7, 0.3], [0, 1]]}\n"
    )
    facts = solve(load_model(path)).to_dict()
    assert facts["present_value"] == pytest.approx(cost_rate(facts["replacement_ages"], 0.8) / 0.8)
    assert facts["failure_rate"] == pytest.approx(0.35)
    assert facts["limit_cost"] > 0


@pytest.mark.parametrize("rate", [0, 0.8])
@pytest.mark.parametrize("variant", [1, 2])
def test_the_shadow_price_is_the_slope_of_the_cost(variant, rate):
    model = attrs.evolve(MODEL, variant=variant, discount_rate=rate)
    tighter, result, looser = (solve(model, limits={"failures": limit}) for limit in (0.3499, 0.35, 0.3501))
    slope = (tighter.cost_rate - looser.cost_rate) / 0.0002
    assert result.to_dict()["shadow_prices"] == {"failures": pytest.approx(slope, rel=1e-3)}
