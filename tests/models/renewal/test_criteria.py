"""A discount and a limit on failures, against closed forms, quadrature and simulation."""

from math import exp, inf, log, pi, sqrt

import pytest
from scipy import integrate, optimize, special, stats

from sojourn.mdp import ConvergenceWarning, InputError
from sojourn.models import (
    AgeReplacement,
    BlockReplacement,
    MinimalRepair,
    NPIReplacement,
    OpportunityReplacement,
    RepairLimit,
    Units,
    Weibull,
    WeibullFleet,
)
from sojourn.models.files.reading import parse_model
from sojourn.models.files.template import template
from sojourn.solvers import solve

COSTS = {"preventive_cost": 1, "failure_cost": 10}
UNIT = {"lifetime": Weibull(2, 1), **COSTS}


def rayleigh(age):
    """The chance of failing before this age, and the mean time alive."""
    return 1 - exp(-(age**2)), sqrt(pi) / 2 * special.erf(age)


@pytest.mark.parametrize("limit", [0.2, 1e-4])
@pytest.mark.parametrize("model", [AgeReplacement(**UNIT), OpportunityReplacement(opportunity_rate=inf, **UNIT)])
def test_a_limit_that_binds_gives_the_age_with_that_failure_rate(model, limit):
    age = optimize.brentq(lambda age: rayleigh(age)[0] / rayleigh(age)[1] - limit, 1e-6, 1, xtol=1e-15)
    cost_rate = 1 / rayleigh(age)[1] + 9 * limit
    result = solve(model, limits={"failures": limit})
    assert result.converged and result.failure_rate <= limit * (1 + 1e-11)
    assert (result.replacement_age, result.cost_rate) == pytest.approx((age, cost_rate), rel=1e-7)
    assert result.to_dict()["limit_cost"] == pytest.approx(cost_rate - solve(model).cost_rate)
    assert "more than the cheapest policy without it" in result.headline(Units())


def test_a_loose_limit_costs_nothing():
    result = solve(AgeReplacement(**UNIT, max_failure_rate=5))
    assert result.limit_cost == 0 and result.replacement_age == pytest.approx(0.33645, rel=1e-4)


def test_the_limit_is_on_the_long_run_rate_under_a_discount():
    result = solve(AgeReplacement(**UNIT, discount_rate=0.5), limits={"failures": 0.2})
    failed, time = rayleigh(result.replacement_age)
    assert result.converged and failed / time == pytest.approx(0.2)
    run = result.simulate()
    assert abs(run.cost_rate - result.cost_rate) < 4 * run.standard_error


def test_where_the_hazard_falls_again_the_best_single_age_comes_with_its_gap():
    life = stats.lognorm(1)

    def failure_rate(age):
        return life.cdf(age) / integrate.quad(life.sf, 0, age)[0]

    model = AgeReplacement(lifetime=life, preventive_cost=1, failure_cost=3)
    with pytest.warns(ConvergenceWarning, match="no single setting"):
        result = solve(model, limits={"failures": 0.5})
    assert result.replacement_age == pytest.approx(optimize.brentq(lambda age: failure_rate(age) - 0.5, 0.1, 1))
    assert 0 < result.error_bound < result.limit_cost


def test_an_impossible_limit_is_refused_with_the_least_rate():
    with pytest.raises(InputError, match=r"the least that any policy gives is 0\.5;"):
        solve(AgeReplacement(lifetime=Weibull(1, 2), **COSTS), limits={"failures": 0.4})
    # Taking every opportunity, a cycle ends at the rate 1 by opportunity, and otherwise by failure.
    time = integrate.quad(lambda age: exp(-age - age**2), 0, inf)[0]
    with pytest.raises(InputError, match=f"gives is {1 / time - 1:.9f}"[:-2]):
        solve(OpportunityReplacement(opportunity_rate=1, **UNIT), limits={"failures": 0.1})


@pytest.mark.parametrize("factor", [0.95, 0.1])
def test_discounted_opportunities_without_waiting_are_age_replacement(factor):
    by_age = solve(AgeReplacement(**UNIT, discount_rate=-log(factor)))
    for model in AgeReplacement(**UNIT), OpportunityReplacement(opportunity_rate=inf, **UNIT):
        result = solve(model, discount=factor)
        assert result.replacement_age == pytest.approx(by_age.replacement_age)
        assert result.present_value == pytest.approx(by_age.cost_rate / -log(factor), rel=1e-10)
        assert result.mean_cycle == pytest.approx(rayleigh(result.replacement_age)[1])


def test_discounted_periodic_replacement_with_repairs():
    def present_value(age):
        repairs = integrate.quad(lambda t: 0.25 * 2 * t * exp(-0.2 * t), 0, age)[0]
        return (repairs + exp(-0.2 * age)) / (1 - exp(-0.2 * age))

    best = optimize.minimize_scalar(present_value, bounds=(1, 5))
    result = solve(
        OpportunityReplacement(opportunity_rate=inf, repair=MinimalRepair(cost=0.25), discount_rate=0.2, **UNIT)
    )
    assert result.present_value == pytest.approx(best.fun, rel=1e-9)


@pytest.mark.parametrize("limits", [None, {"failures": 0.15}])
def test_discounted_opportunities_with_repairs_agree_with_simulation(limits):
    repair = RepairLimit(cost_mean=0.3, cost_sd=0.1, limit=0.4, limit_decay=0.4)
    result = solve(OpportunityReplacement(opportunity_rate=5, repair=repair, **UNIT), discount=0.6, limits=limits)
    run = result.simulate()
    assert result.converged and abs(run.cost_rate - result.cost_rate) < 4 * run.standard_error
    assert result.error_bound < 1e-8 * result.cost_rate
    assert limits is None or result.failure_rate == pytest.approx(0.15)


@pytest.mark.parametrize("name", ["age", "opportunity"])
def test_the_keys_in_the_template_solve(name):
    text = template(name).replace("# failures =", "failures =").replace("# discount_rate =", "discount_rate =")
    facts = solve(model := parse_model(text)).to_dict()
    assert facts["failure_rate"] <= model.max_failure_rate * (1 + 1e-11)
    assert facts["present_value"] == pytest.approx(facts["cost_rate"] / model.discount_rate)


@pytest.mark.parametrize("asked", [{"discount": 0.9}, {"limits": {"failures": 0.1}}, {"horizon": 3}])
def test_other_models_refuse(asked):
    others = BlockReplacement(**UNIT), NPIReplacement(failures=[1, 2], **COSTS), WeibullFleet(shape=2, scale=1, **COSTS)
    for model in others:
        with pytest.raises(InputError, match=f"takes no {next(iter(asked))}"):
            solve(model, **asked)


@pytest.mark.parametrize(
    ("asked", "words"),
    [({"discount": 1}, "infinite"), ({"discount": 0.5}, "only one"), ({"limits": {"wear": 1}}, "only 'failures'")],
)
def test_bad_criteria_are_refused(asked, words):
    with pytest.raises(InputError, match=words):
        solve(AgeReplacement(**UNIT, discount_rate=0.1), **asked)
