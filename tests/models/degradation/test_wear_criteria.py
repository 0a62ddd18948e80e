"""A discount and a limit for the wear model, against renewal sums that share nothing with its grid."""

import attrs
import numpy as np
import pytest
from exact_wear import gauss
from scipy import optimize, special

from sojourn.mdp import InputError
from sojourn.models import Units, WearReplacement
from sojourn.solvers import solve

MODEL = WearReplacement(
    shape_per_time=0.5,
    scale=1,
    failure_level=20,
    inspection_interval=4,
    preventive_cost=10,
    failure_cost=80,
    inspection_cost=0.3,
)


def life(threshold, rate):
    """The discounted cost, time and failures of a life that is replaced from this wear. Wear never falls, so the
    inspections passed are those at which it is below the threshold, and its density there is gamma."""
    levels, weights = gauss(np.linspace(0, threshold, 41))
    counts = np.arange(1, 60)[:, None]
    density = np.exp(special.xlogy(2 * counts - 1, levels) - levels - special.gammaln(2 * counts) - 4 * rate * counts)
    levels, visits = np.r_[0, levels], np.r_[1, weights * density.sum(axis=0)]
    times, spans = gauss(np.linspace(0, 4, 9))
    time = (special.gammainc(times / 2, 20 - levels[:, None]) * np.exp(-rate * times)) @ spans
    inspected = np.exp(-4 * rate) * special.gammainc(2, 20 - levels)
    failures = visits @ (1 - inspected - rate * time)
    planned = visits @ inspected - visits[1:].sum()
    return 80 * failures + 10 * planned + 0.3 * visits @ inspected, visits @ time, failures


def cost_rate(threshold, rate):
    cost, time, _ = life(threshold, rate)
    return cost / time


def failure_rate(threshold):
    _, time, failures = life(threshold, 0)
    return failures / time


def threshold_for(limit):
    return optimize.brentq(lambda threshold: failure_rate(threshold) - limit, 1, 19)


@pytest.mark.parametrize("rate", [0.01, 0.2])
def test_the_discounted_optimum(rate):
    best = optimize.minimize_scalar(cost_rate, bounds=(5, 19.9), args=(rate,))
    result = solve(MODEL, discount_rate=rate)
    assert result.converged and abs(result.cost_rate - best.fun) <= result.error_bound
    assert result.present_value == pytest.approx(best.fun / rate, rel=1e-4)
    run = result.simulate(samples=50_000)
    assert abs(run.cost_rate - best.fun) < 4 * run.standard_error


@pytest.mark.parametrize(("limit", "rate"), [(2e-4, 0), (1e-6, 0), (3e-5, 0.05)])
def test_a_limit_gives_the_threshold_with_that_failure_rate(limit, rate):
    result = solve(MODEL, discount_rate=rate, limits={"failures": limit})
    assert result.converged and abs(result.cost_rate - cost_rate(threshold_for(limit), rate)) <= result.error_bound
    assert "applies to the long-run rate" in result.headline(Units())
    # The printed threshold needs no randomising. What it exceeds the limit by is worth less than the error bound.
    (price,) = result.shadow_prices.values()
    assert abs(failure_rate(result.wear_limit) - limit) * price <= 2 * result.error_bound
    slope = (cost_rate(threshold_for(0.99 * limit), rate) - cost_rate(threshold_for(1.01 * limit), rate)) / (
        0.02 * limit
    )
    assert price == pytest.approx(slope, rel=0.1)  # the price is that of the nearest grid point


@pytest.mark.parametrize("rate", [0, 0.05])
def test_a_loose_limit_costs_nothing_and_an_impossible_one_is_refused(rate):
    loose = solve(MODEL, discount_rate=rate, limits={"failures": 1})
    assert loose.shadow_prices == {"failures": 0} and loose.to_dict()["limit_cost"] == 0
    with pytest.raises(InputError, match=r"least that any policy gives is 1\.08\d*e-08"):  # 21 exp(-20) / 4
        solve(MODEL, discount_rate=rate, limits={"failures": 1e-9})


def test_a_limit_may_randomise_the_first_interval():
    model = attrs.evolve(MODEL, inspection_interval=[4, 24], inspection_cost=3)
    results = (solve(model, limits={"failures": limit}) for limit in np.geomspace(3e-4, 1e-3, 5))
    result = next(one for one in results if one.first_intervals)
    assert "with probability" in result.tables(Units())[0].rows[0][1]
    run = result.simulate()
    assert abs(run.cost_rate - result.cost_rate) < 4 * run.standard_error
