"""Age, opportunity and block replacement against closed forms, plain quadrature and simulation."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import SOLVERS
from scipy import integrate, special, stats

from sojourn.mdp import InputError, SojournWarning
from sojourn.models import AgeReplacement, BlockReplacement, Experts, Exponential, Gamma, Lifetime, Lognormal, MinimalRepair, OpportunityReplacement, RenewalFunction, RepairLimit, Weibull, WeibullFleet
from sojourn.solvers import solve

COSTS = {"preventive_cost": 1, "failure_cost": 10}


class TwoHumps(Lifetime):
    """A weak minority fails near age 1 and the rest near age 10."""

    def log_survival(self, age):
        parts = Weibull(8, 1).log_survival(age), Weibull(8, 10).log_survival(age)
        early = 0.1 * np.expm1(parts[0]) + 0.9 * np.expm1(parts[1])
        return np.where(early > -0.5, np.log1p(np.maximum(early, -0.5)), np.log(0.9) + parts[1])

    def log_density(self, age):
        return np.logaddexp(np.log(0.1) + Weibull(8, 1).log_density(age), np.log(0.9) + Weibull(8, 10).log_density(age))


LIFETIMES = {
    "weibull": Weibull(2.5, 3e5),
    "sharp": Weibull(40, 2e-4),
    "falling": Weibull(0.5, 7),
    "flat": Exponential(3),
    "gamma": Gamma(3.5, 2),
    "narrow gamma": Gamma(400, 1),
    "lognormal": Lognormal(1, 0.6),
    "wide lognormal": Lognormal(0, 2),
    "uniform": stats.uniform(0, 4),
    "shifted": stats.expon(2, 5),
    "loglogistic": stats.fisk(4, scale=9),
    "two humps": TwoHumps(),
}


def models_of(lifetime):
    age = AgeReplacement(lifetime=lifetime, **COSTS)
    mean = age.lifetime.mean
    repair = MinimalRepair(cost=lambda z: 0.5 + z / mean, replacement_chance=lambda z: 1 - 0.6 * np.exp(-z / mean))
    return {
        "age": age,
        "discounted": attrs.evolve(age, discount_rate=0.7 / mean),
        "cycles": attrs.evolve(age, cycles=6),
        "opportunity": OpportunityReplacement(lifetime=lifetime, opportunity_rate=5 / mean, **COSTS),
        "repair": OpportunityReplacement(lifetime=lifetime, opportunity_rate=5 / mean, repair=repair, **COSTS),
        "block": BlockReplacement(lifetime=lifetime, credibility=0.9, **COSTS),
    }


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["age", "discounted", "cycles", "opportunity", "repair", "block"])
@pytest.mark.parametrize("name", LIFETIMES)
def test_the_optimum_is_global_and_simulation_confirms_it(name, kind):
    models = models_of(LIFETIMES[name])
    model, result = models[kind], solve(models[kind])
    ages = models["age"].lifetime.mean * np.geomspace(0.01, 10, 150)
    assert result.converged and result.error_bound < 1e-5 * result.cost_rate
    assert model.cost_curve(ages).min() >= result.cost_rate * (1 - 1e-8)
    age = np.inf if result.replacement_age is None else result.replacement_age
    assert model.cost_curve(age) == pytest.approx(result.cost_rate, rel=1e-8)
    for policy, cost in [(result, result.cost_rate), (ages[90], model.cost_curve(ages[90]))]:
        run = model.simulate(policy, samples=30_000, horizon=ages[90])
        assert run.cost_rate == pytest.approx(cost, abs=4.5 * run.standard_error + 1e-3 * cost)


@pytest.mark.parametrize("method", SOLVERS)
def test_every_solver_solves_every_model(method):
    for model in models_of(Gamma(3.5, 2)).values():
        best, other = solve(model), solve(model, method=method)
        assert other.converged and other.cost_rate == pytest.approx(best.cost_rate, rel=1e-9)
        assert other.replacement_age == pytest.approx(best.replacement_age, rel=1e-6)


@pytest.mark.parametrize("kind", ["age", "discounted", "cycles", "opportunity", "block"])
@settings(max_examples=5, deadline=None, derandomize=True, database=None)
@given(time=st.integers(-9, 9), money=st.integers(-6, 9), shape=st.floats(1.5, 6))
def test_units_only_rescale_the_answer(kind, time, money, shape):
    plain = solve(models_of(Weibull(shape, 1))[kind])
    scaled = models_of(Weibull(shape, 10.0**time))[kind]
    scaled = solve(attrs.evolve(scaled, preventive_cost=10.0**money, failure_cost=10.0 ** (money + 1)))
    assert scaled.cost_rate * 10.0 ** (time - money) == pytest.approx(plain.cost_rate, rel=1e-8)
    assert scaled.replacement_age / 10.0**time == pytest.approx(plain.replacement_age, rel=1e-6)


@pytest.mark.parametrize(
    "ours, theirs",
    [
        (Weibull(1.7, 3), stats.weibull_min(1.7, scale=3)),
        (Gamma(0.4, 3), stats.gamma(0.4, scale=3)),
        (Lognormal(1, 0.7), stats.lognorm(0.7, scale=np.e)),
        (Exponential(3), stats.expon(scale=3)),
    ],
)
def test_lifetimes_match_scipy_and_hold_in_the_far_tail(ours, theirs):
    ages, levels = np.geomspace(1e-3, 60, 20), np.array([1e-25, 0.3, 20, 5000])
    assert ours.log_survival(ages) == pytest.approx(theirs.logsf(ages))
    assert ours.hazard(ages) == pytest.approx(theirs.pdf(ages) / theirs.sf(ages))
    assert (ours.mean, ours.variance) == pytest.approx(theirs.stats(), rel=1e-10)
    assert -ours.log_survival(ours.age_at(levels)) == pytest.approx(levels, rel=1e-9, abs=0)
    sample = theirs.rvs(300, random_state=1)
    fitted = theirs.dist(*theirs.dist.fit(sample, floc=0))
    assert type(ours).from_sample(sample).survival(ages) == pytest.approx(fitted.sf(ages), abs=1e-4)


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


@pytest.mark.parametrize("shape", [0.2, 0.5, 0.9, 1, 1.3, 2, 30])
def test_renewal_function_matches_the_gamma_series(shape):
    times, terms = shape * np.array([1e-4, 0.05, 0.7, 1.01, 3.3, 12]), shape * np.arange(1, 600)[:, None]
    renewals = RenewalFunction(Gamma(shape, 1))
    assert renewals(times) == pytest.approx(special.gammainc(terms, times).sum(axis=0), rel=5e-7)
    assert renewals.density(times) == pytest.approx(stats.gamma.pdf(times, terms).sum(axis=0), rel=2e-6)


def test_experts_give_the_lifetime_the_credibility_and_the_corollary():
    experts = Experts(failure_times=[1, 2, 4], confidence=[0.9, 0.95, 1], distribution="lognormal")
    stated = BlockReplacement(lifetime=Lognormal(np.log(2), np.log(2) * np.sqrt(2 / 3)), credibility=0.855, **COSTS)
    assert solve(BlockReplacement(experts=experts, **COSTS)).cost_rate == pytest.approx(solve(stated).cost_rate)
    balanced = BlockReplacement(
        lifetime=Gamma(2, 1),
        preventive_cost=1,
        failure_cost=3,
        credibility=0.75,
        credibility_by_experience=lambda years: 1 - np.exp(-years / 5),
    )
    result = solve(balanced)
    assert result.balancing_credibility == pytest.approx(0.75) and result.replacement_age is None
    assert result.balanced_cost_rate == pytest.approx(2) == result.run_to_failure_cost_rate
    assert result.experience_needed == pytest.approx(5 * np.log(4))


def test_the_horizon_spread_of_a_poisson_stream():
    run = AgeReplacement(lifetime=Exponential(2), **COSTS).simulate(None, horizon=50, seed=3)
    assert run.totals["failures"].mean == pytest.approx(25, abs=0.4) and run.totals["cost"].sd == pytest.approx(
        50, 0.05
    )
    assert run == AgeReplacement(lifetime=Exponential(2), **COSTS).simulate(None, horizon=50, seed=3)


def test_a_fleet_matches_its_assets_solved_alone():
    shapes, scales, failures = [0.7, 1, 1.05, 1.5, 4, 9, 2], [1, 2, 3, 1e6, 1e-3, 5, 5], [9, 9, 2, 3, 20, 1e5, 0.5]
    fleet = solve(WeibullFleet(shape=shapes, scale=scales, preventive_cost=1, failure_cost=failures))
    for place, (shape, scale, failure) in enumerate(zip(shapes, scales, failures, strict=True)):
        alone = solve(AgeReplacement(lifetime=Weibull(shape, scale), preventive_cost=1, failure_cost=failure))
        assert fleet.cost_rate[place] == pytest.approx(alone.cost_rate, rel=1e-10)
        assert fleet.replacement_age[place] == pytest.approx(alone.replacement_age or np.inf, rel=1e-8)


@pytest.mark.parametrize(
    "build, cause",
    [
        (lambda: Weibull(2, -1), "scale is -1"),
        (lambda: AgeReplacement(lifetime=Exponential(1), cycles=1, **COSTS), "infinite"),
        (lambda: AgeReplacement(lifetime=Weibull(0.3, 1), cycles=3, **COSTS), "infinite"),
        (lambda: AgeReplacement(lifetime=Weibull(2, 1), cycles=2.5, **COSTS), "whole number"),
        (lambda: AgeReplacement(lifetime=stats.norm(1, 1), **COSTS), "below zero"),
        (lambda: AgeReplacement(lifetime=stats.poisson(3), **COSTS), "continuous"),
        (lambda: AgeReplacement(lifetime=stats.lomax(0.8), **COSTS), "no finite mean"),
        (lambda: OpportunityReplacement(lifetime=Gamma(2, 1), opportunity_rate=-2, **COSTS), "opportunity_rate is -2"),
        (lambda: BlockReplacement(lifetime=Gamma(2, 1), credibility=1.2, **COSTS), "credibility is 1.2"),
        (lambda: BlockReplacement(experts=Experts(failure_times=[3, 3]), **COSTS), "no spread"),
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
