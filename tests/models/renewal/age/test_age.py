"""Age replacement against closed forms."""

import attrs
import numpy as np
import pytest
from scipy import special, stats
from timed_models import COSTS, TwoHumps

from sojourn.mdp import InputError
from sojourn.models import AgeReplacement, Exponential, Weibull
from sojourn.solvers import solve


def test_uniform_lifetime_has_its_closed_form():
    result = solve(AgeReplacement(lifetime=stats.uniform(0, 1), **COSTS))
    assert result.replacement_age == pytest.approx((np.sqrt(19) - 1) / 9, rel=1e-10)
    assert result.failure_share == pytest.approx(result.replacement_age)
    assert result.run_to_failure_cost_rate == pytest.approx(20)


def test_the_later_hump_wins_when_failures_are_cheap():
    dear, cheap = (solve(AgeReplacement(lifetime=TwoHumps(), preventive_cost=1, failure_cost=c)) for c in (500, 10))
    assert dear.replacement_age < 1 < 5 < cheap.replacement_age


@pytest.mark.parametrize("shape", [1.02, 1.2, 3])
def test_one_cycle_has_its_closed_form(shape):
    result = solve(AgeReplacement(lifetime=Weibull(shape, 1), cycles=1, **COSTS))
    hazard, order = 1 / (9 * shape), 1 - 1 / shape
    assert result.replacement_age == pytest.approx(hazard ** (1 / shape), rel=1e-9)
    cost = 10 * special.gamma(order) * special.gammainc(order, hazard) + np.exp(-hazard) / hazard ** (1 / shape)
    assert result.cost_rate == pytest.approx(cost, rel=1e-9)


def test_many_cycles_tend_to_the_renewal_criterion():
    renewal = AgeReplacement(lifetime=Weibull(2, 1), **COSTS)
    gaps = [solve(attrs.evolve(renewal, cycles=k)).cost_rate - solve(renewal).cost_rate for k in (100, 10_000)]
    assert gaps[0] == pytest.approx(100 * gaps[1], rel=0.02) and 0 < gaps[0] < 0.05


def test_exponential_cycles_have_a_closed_form():
    result = solve(AgeReplacement(lifetime=Exponential(1), cycles=3, preventive_cost=10, failure_cost=10))
    assert result.replacement_age is None and result.cost_rate == pytest.approx(10 * 3 / 2, rel=1e-10)


@pytest.mark.parametrize(
    "build, cause",
    [
        (lambda: AgeReplacement(lifetime=Exponential(1), cycles=1, **COSTS), "infinite"),
        (lambda: AgeReplacement(lifetime=Weibull(0.3, 1), cycles=3, **COSTS), "infinite"),
        (lambda: AgeReplacement(lifetime=Weibull(2, 1), cycles=2.5, **COSTS), "whole number"),
        (lambda: AgeReplacement(lifetime=stats.norm(1, 1), **COSTS), "below zero"),
        (lambda: AgeReplacement(lifetime=stats.poisson(3), **COSTS), "continuous"),
        (lambda: AgeReplacement(lifetime=stats.lomax(0.8), **COSTS), "no finite mean"),
    ],
)
def test_impossible_parameters_name_their_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        solve(build())
