"""A discount and a limit on failures, against closed forms, quadrature and simulation."""

from math import exp, inf, pi, sqrt

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from sojourn.mdp import ConvergenceWarning, InputError
from sojourn.models import (
    AgeReplacement,
    BlockReplacement,
    Gamma,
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
from sojourn.models.lifetimes.competing import CompetingRisks
from sojourn.models.phm.competing import CompetingHazards, FailureMode
from sojourn.models.renewal.age.competing import CompetingAgeReplacement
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
    def present_value(age):
        failing = integrate.quad(lambda t: 2 * t * exp(-(t**2)) * factor**t, 0, age)[0]
        lasting = exp(-(age**2)) * factor**age
        return (10 * failing + lasting) / (1 - failing - lasting)

    best = optimize.minimize_scalar(present_value, bounds=(0.1, 2), options={"xatol": 1e-10})
    least = best.fun
    for model in AgeReplacement(**UNIT), OpportunityReplacement(opportunity_rate=inf, **UNIT):
        result = solve(model, discount=factor)
        assert result.replacement_age == pytest.approx(best.x, rel=1e-5)  # the optimum is flat
        assert result.present_value == pytest.approx(least, rel=1e-9)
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
    run = model.simulate(facts["replacement_age"])  # from drawn lives, which know nothing of the solver
    assert (
        abs(facts["present_value"] - run.cost_rate / model.discount_rate) < 4 * run.standard_error / model.discount_rate
    )


@pytest.mark.parametrize("asked", [{"discount": 0.9}, {"limits": {"failures": 0.1}}, {"horizon": 3}])
def test_other_models_refuse(asked):
    others = NPIReplacement(failures=[1, 2], **COSTS), WeibullFleet(shape=2, scale=1, **COSTS)
    for model in others:
        with pytest.raises(InputError, match=f"takes no {next(iter(asked))}: it"):
            solve(model, **asked)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"discount": 1}, "infinite"),
        ({"discount": 0}, "above 0"),
        ({"limits": {"wear": 1}}, "only 'failures'"),
        ({"limits": {"failures": 0}}, "above zero"),
        ({"horizon": 3}, "give a duration"),
        ({"duration": 3, "terminal": 1}, "no horizon or terminal"),
    ],
)
def test_bad_criteria_are_refused(asked, words):
    with pytest.raises(InputError, match=words):
        solve(AgeReplacement(**UNIT), **asked)


def erlang_renewals(time):
    """The renewal function of a gamma life of shape 2 and scale 1."""
    return time / 2 - (1 - exp(-2 * time)) / 4


ERLANG = BlockReplacement(lifetime=Gamma(2, 1), **COSTS)


@pytest.mark.parametrize("rate", [0.3, 3.0])
def test_discounted_block_replacement(rate):
    def present_value(interval):
        failures = (1 - exp(-rate * interval)) / (2 * rate) - (1 - exp(-(rate + 2) * interval)) / (2 * (rate + 2))
        return (10 * failures + exp(-rate * interval)) / (1 - exp(-rate * interval))

    best = optimize.minimize_scalar(present_value, bounds=(0.1, 40), options={"xatol": 1e-10})
    result = solve(ERLANG, discount_rate=rate)
    assert abs(result.cost_rate - rate * best.fun) <= result.error_bound + 1e-12
    assert result.run_to_failure_cost_rate == pytest.approx(rate * present_value(1e3), rel=1e-10)
    assert result.model.cost_curve(50.0) == pytest.approx(rate * present_value(50), rel=1e-8)
    run = result.simulate()
    assert abs(run.cost_rate - result.cost_rate) < 4 * run.standard_error


@pytest.mark.parametrize("limit", [0.15, 0.01])
def test_block_replacement_within_a_limit(limit):
    def cost_rate(limit):
        interval = optimize.brentq(lambda time: erlang_renewals(time) / time - limit, 1e-4, 1, xtol=1e-15)
        return 1 / interval + 10 * limit

    result = solve(ERLANG, limits={"failures": limit})
    assert result.cost_rate == pytest.approx(cost_rate(limit), rel=1e-8)
    slope = (cost_rate(limit * (1 - 1e-4)) - cost_rate(limit * (1 + 1e-4))) / (2e-4 * limit)
    # The price is found to about the square root of the tolerance of the cost.
    assert result.shadow_prices == {"failures": pytest.approx(slope, rel=1e-4)}


def test_a_discount_with_failure_modes():
    modes, costs, rate = (Weibull(3, 1), Weibull(1.2, 4)), (6, 30), 0.7

    def cost_rate(age):
        def alive(time):
            return exp(-rate * time - time**3 - (time / 4) ** 1.2)

        def spending(time):
            return alive(time) * (costs[0] * 3 * time**2 + costs[1] * 0.3 * (time / 4) ** 0.2)

        return (alive(age) + integrate.quad(spending, 0, age)[0]) / integrate.quad(alive, 0, age)[0]

    least = optimize.minimize_scalar(cost_rate, bounds=(0.1, 2), options={"xatol": 1e-10}).fun
    by_age = CompetingAgeReplacement(lifetime=CompetingRisks(modes), preventive_cost=1, failure_costs=np.array(costs))
    assert solve(by_age, discount_rate=rate).cost_rate == pytest.approx(least, rel=1e-8)
    monitored = CompetingHazards(
        lifetime=modes[0],
        failure_cost=costs[0],
        other_modes=(FailureMode(modes[1], np.ones(1), costs[1]),),
        preventive_cost=1,
        multipliers=[1],
        transitions=[[1]],
        inspection_interval=0.1,
    )
    # A step's failures are shared among the modes in 16 pieces, with an error of the order of (0.1 / 16) ** 2.
    assert solve(monitored, discount_rate=rate).cost_rate == pytest.approx(least, rel=4e-5)
    for asked in {"discount_rate": rate, "limits": {"failures": 0.3}}, {"discount_rate": rate, "duration": 2}:
        one, other = (solve(model, **asked) for model in (by_age, monitored))
        assert (one.total_cost or one.cost_rate) == pytest.approx(other.total_cost or other.cost_rate, rel=2e-4)
