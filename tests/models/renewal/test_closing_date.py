"""A closing date for one unit, against closed forms, simulation of the policy, and the infinite horizon."""

from math import exp, inf

import attrs
import numpy as np
import pytest

from sojourn.mdp import ConvergenceWarning, InputError
from sojourn.models import (
    AgeReplacement,
    BlockReplacement,
    Exponential,
    Gamma,
    MinimalRepair,
    OpportunityReplacement,
    ProportionalHazards,
    RepairLimit,
    WearReplacement,
    Weibull,
)
from sojourn.solvers import solve
from sojourn.solvers.refinement import halving

COSTS = {"preventive_cost": 1, "failure_cost": 5}
UNIT = {"lifetime": Weibull(3, 1), **COSTS}
MONITORED = ProportionalHazards(
    inspection_interval=0.13, multipliers=[1, 4, 12], transitions=[[0.7, 0.25, 0.05], [0, 0.7, 0.3], [0, 0, 1]], **UNIT
)
WORN = WearReplacement(
    shape_per_time=5, scale=0.2, failure_level=1, inspection_interval=0.2, inspection_cost=0.1, **COSTS
)


def assert_within_bound(result, exact):
    assert result.converged and abs(result.total_cost - exact) <= result.error_bound <= 1e-4 * exact * 1.001


@pytest.mark.parametrize("rate", [0, 0.4])
@pytest.mark.parametrize("duration", [0.003, 2.7])
def test_with_a_constant_hazard_failures_are_a_poisson_process(duration, rate):
    result = solve(AgeReplacement(lifetime=Exponential(2), **COSTS), duration=duration, discount_rate=rate)
    assert_within_bound(result, 5 / 2 * (-np.expm1(-rate * duration) / rate if rate else duration))
    assert result.replace_from(duration) == [None]


@pytest.mark.parametrize("duration", [0.9, 3.1, 11])
def test_block_replacement_divides_the_duration_evenly(duration):
    """The renewal function of this gamma life is convex, so equal intervals are best."""

    def cost(count):
        interval = duration / count
        return count - 1 + 10 * count * (interval / 2 - (1 - exp(-2 * interval)) / 4)

    best = min(range(1, 40), key=cost)
    result = solve(BlockReplacement(lifetime=Gamma(2, 1), preventive_cost=1, failure_cost=10), duration=duration)
    assert_within_bound(result, cost(best))
    interval = None if best == 1 else pytest.approx(duration / best, abs=result.solution.stage_length)
    assert result.to_dict()["replacement_age"] == interval


def test_minimal_repair_divides_the_duration_evenly():
    model = OpportunityReplacement(opportunity_rate=inf, repair=MinimalRepair(cost=2), **UNIT)
    assert_within_bound(solve(model, duration=2.3), min(n - 1 + 2 * n * (2.3 / n) ** 3 for n in range(1, 20)))


def test_inspections_are_paid_for_until_closing_and_not_at_it():
    never_fails = attrs.evolve(WORN, failure_level=100)
    for duration, inspections in (0.59, 2), (0.6, 2), (0.601, 3):
        assert solve(never_fails, duration=duration).total_cost == pytest.approx(0.1 * inspections)


def test_one_condition_is_age_replacement_whatever_the_interval():
    by_age = solve(AgeReplacement(**UNIT), duration=1.7)
    monitored = solve(attrs.evolve(MONITORED, multipliers=[1], transitions=[[1]]), duration=1.7)
    assert abs(by_age.total_cost - monitored.total_cost) <= by_age.error_bound + monitored.error_bound


def test_a_bad_new_unit_is_rejected_at_once():
    """Half of the new units would fail at once. Each good one then takes one rejection on average."""
    model = attrs.evolve(MONITORED, multipliers=[0.5, 1e6], transitions=np.eye(2), start=[0.5, 0.5], variant=2)
    result = solve(attrs.evolve(model, lifetime=Weibull(1, 1)), duration=1)
    assert result.replace_from(1) == [None, 0]
    assert_within_bound(result, 1 + 0.5 * (5 + 1))


@pytest.mark.parametrize(
    "model",
    [
        AgeReplacement(**UNIT),
        BlockReplacement(**UNIT),
        OpportunityReplacement(opportunity_rate=4, repair=RepairLimit(cost_mean=0.6, cost_sd=0.2, limit=0.6), **UNIT),
        MONITORED,
        attrs.evolve(MONITORED, variant=2),
        WORN,
        attrs.evolve(WORN, shape_per_time=None, scale=None, drift=1, volatility=0.2, inspection_interval=[0.1, 0.25]),
    ],
    ids=["age", "block", "opportunity", "phm 1", "phm 2", "gamma wear", "wiener wear with a choice of intervals"],
)
def test_a_distant_closing_date_leaves_the_present_value(model):
    """The two answers share no process and no solver. After closing, less than exp(-15) of the value is left."""
    endless, closing = solve(model, discount_rate=3), solve(model, discount_rate=3, duration=5, tolerance=1e-3)
    assert closing.converged
    assert abs(closing.total_cost - endless.present_value) <= closing.error_bound + endless.error_bound / 3 + 1e-5


def test_following_the_policy_costs_what_is_claimed():
    duration, runs = 1.7, 200_000
    result = solve(AgeReplacement(**UNIT), duration=duration)
    times = np.linspace(duration / 400, duration, 400)
    ages = np.array([result.replace_from(time)[0] or inf for time in times])
    random, left, costs = np.random.default_rng(0), np.full(runs, duration), np.zeros(runs)
    while (left > 0).any():
        life, age = random.weibull(3, runs), ages[np.clip(np.rint(left / times[0]).astype(int) - 1, 0, 399)]
        left -= np.minimum(life, age)
        costs += np.where(left > 0, np.where(life < age, 5, 1), 0)
    assert abs(costs.mean() - result.total_cost) < 4 * costs.std() / np.sqrt(runs)


def test_a_grid_that_cannot_be_afforded_says_so(monkeypatch):
    monkeypatch.setattr(halving, "MOST_WORK", 2e6)
    with pytest.warns(ConvergenceWarning, match="finer grid"):
        result = solve(AgeReplacement(**UNIT), duration=1.7)
    assert not result.converged and "NOT CONVERGED" in result.evidence()


def test_what_a_closing_date_does_not_go_with():
    result = solve(AgeReplacement(**UNIT), duration=1)
    for refused, words in [
        (result.simulate, "cannot be simulated"),
        (lambda: result.replace_from(2), "at most 1"),
        (lambda: solve(AgeReplacement(**UNIT, cycles=2), duration=1), "cycles and duration"),
        (lambda: solve(AgeReplacement(**UNIT, max_failure_rate=1), duration=1), "limits cannot be combined"),
        (lambda: solve(attrs.evolve(WORN, inspection_interval=[1, np.pi]), duration=1), "multiples of one step"),
    ]:
        with pytest.raises(InputError, match=words):
            refused()
