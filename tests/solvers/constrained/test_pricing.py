"""The price at which a limit is met, against closed forms and enumeration."""

import numpy as np
import pytest

from sojourn.solvers.constrained.pricing import Response, price_within_limit


@pytest.mark.parametrize("limit", [3.0, 1.9, 0.01])
def test_a_smooth_problem_meets_its_limit(limit):
    def respond(price):  # the least of 8 / t + (1 + price) t / 2
        t = 4 / np.sqrt(1 + price)
        return Response(price, 8 / t + t / 2, t / 2, t)

    found, gap = price_within_limit(respond, limit)
    assert found.amount <= limit and found.answer == pytest.approx(min(4, 2 * limit), rel=1e-6)
    assert gap <= 1e-8 * found.cost


@pytest.mark.parametrize("seed", range(5))
def test_among_a_few_policies_the_gap_is_what_randomising_saves(seed):
    amounts = np.sort(np.random.default_rng(seed).uniform(0.1, 1, 30))
    costs = 1 / amounts

    def respond(price):
        best = np.argmin(costs + price * amounts)
        return Response(price, costs[best], amounts[best], best)

    found, gap = price_within_limit(respond, 0.5)
    assert found.cost == costs[amounts <= 0.5].min()
    assert found.cost - gap == pytest.approx(np.interp(0.5, amounts, costs))
    found, gap = price_within_limit(respond, 0.05)
    assert (found.amount, gap) == (amounts[0], np.inf)


def test_a_loose_tolerance_still_finds_the_cheapest_of_many_close_policies():
    amounts = np.linspace(0.1, 4, 120)
    costs = 10 / amounts

    def respond(price):
        best = np.argmin(costs + price * amounts)
        return Response(price, costs[best], amounts[best], best)

    for limit in np.linspace(0.3, 3.5, 23):
        assert price_within_limit(respond, limit, tolerance=1e-4)[0].cost == costs[amounts <= limit].min()
