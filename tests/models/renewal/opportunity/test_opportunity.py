"""Opportunity replacement against closed forms, plain quadrature and simulation."""

import numpy as np
import pytest
from scipy import integrate
from timed_models import COSTS

from sojourn.mdp import InputError, SojournWarning
from sojourn.models import (
    AgeReplacement,
    Exponential,
    Gamma,
    MinimalRepair,
    OpportunityReplacement,
    RepairLimit,
    Weibull,
)
from sojourn.solvers import solve


def test_frequent_opportunities_tend_to_age_replacement():
    age = solve(AgeReplacement(lifetime=Weibull(2, 1), **COSTS))
    for rate in (1e7, np.inf):
        result = solve(OpportunityReplacement(lifetime=Weibull(2, 1), opportunity_rate=rate, **COSTS))
        assert (result.cost_rate, result.replacement_age) == pytest.approx((age.cost_rate, age.replacement_age), 1e-6)


def test_theorem_one_holds_at_the_optimum():
    rule = RepairLimit(cost_mean=300, cost_sd=60, cost_per_age=0.3, limit=377, limit_decay=0.00041)
    lifetime, rate = Weibull(2, 1012.2), 1 / 450
    costs = {"preventive_cost": 1000, "failure_cost": 1200}
    result = solve(OpportunityReplacement(lifetime=lifetime, opportunity_rate=rate, repair=rule, **costs))
    ages = result.replacement_age + np.linspace(0, 6000, 20_001)
    chance, spent = rule.outlook(ages)
    weight = np.exp(-integrate.cumulative_simpson(chance * lifetime.hazard(ages) + rate, x=ages, initial=0))
    marginal = np.average((200 * chance + spent) * lifetime.hazard(ages), weights=weight * np.r_[0.5, np.ones(20_000)])
    assert marginal == pytest.approx(result.cost_rate, rel=1e-6)


def periodic(cost, lifetime):
    repair = MinimalRepair(cost=cost)
    return solve(OpportunityReplacement(lifetime=lifetime, opportunity_rate=np.inf, repair=repair, **COSTS))


def test_periodic_minimal_repair_has_its_closed_forms():
    constant = periodic(4, Weibull(3, 2))
    assert constant.replacement_age == pytest.approx(2 * (1 / (4 * 2)) ** (1 / 3)) and constant.saving is None
    # Boland: with c(z) = z the repairs cost 3 T^4 / 32, so T^4 = 32 / 9. The function takes one age at a time.
    assert periodic(lambda age: max(age, 0), Weibull(3, 2)).replacement_age == pytest.approx((32 / 9) ** 0.25)
    with pytest.warns(SojournWarning, match="for ever"):
        flat = periodic(4, Exponential(2))
    assert flat.replacement_age is None and flat.cost_rate == pytest.approx(2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rate", [2.0, np.inf])
def test_a_repair_rule_with_a_step(rate):
    repair = MinimalRepair(cost=0.5, replacement_chance=lambda age: 0.0 if age < 0.7 else 1.0)
    result = solve(OpportunityReplacement(lifetime=Weibull(2, 1), opportunity_rate=rate, repair=repair, **COSTS))
    run = result.simulate(samples=20_000)
    assert run.cost_rate == pytest.approx(result.cost_rate, abs=4 * run.standard_error)
    if rate == np.inf:
        assert (result.replacement_age, result.cost_rate) == pytest.approx((0.7, (1 + 0.5 * 0.49) / 0.7))


def test_a_constant_replacement_chance_is_age_replacement_of_a_longer_life():
    # Beichelt, and with a random cost Berg et al.: each forced replacement comes with q / p repairs.
    repair = MinimalRepair(
        cost=2, replacement_chance=0.25, draw_cost=lambda ages, random: random.gamma(2, 1, len(ages))
    )
    model = OpportunityReplacement(lifetime=Weibull(2, 1), opportunity_rate=np.inf, repair=repair, **COSTS)
    plain, result = solve(AgeReplacement(lifetime=Weibull(2, 2), preventive_cost=1, failure_cost=16)), solve(model)
    assert (result.cost_rate, result.replacement_age) == pytest.approx((plain.cost_rate, plain.replacement_age))
    run = result.simulate(samples=50_000)
    assert run.cost_rate == pytest.approx(plain.cost_rate, abs=4 * run.standard_error)


@pytest.mark.parametrize(
    "build, cause",
    [
        (lambda: OpportunityReplacement(lifetime=Gamma(2, 1), opportunity_rate=-2, **COSTS), "opportunity_rate is -2"),
        (
            lambda: OpportunityReplacement(
                lifetime=Gamma(2, 1), opportunity_rate=2, repair=MinimalRepair(cost=1, replacement_chance=1.5), **COSTS
            ),
            "replacement_chance is 1.5",
        ),
    ],
)
def test_impossible_parameters_name_their_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        solve(build())
