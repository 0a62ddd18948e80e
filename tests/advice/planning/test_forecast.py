"""The forecast and the spares, against closed forms and the policies' own long-run figures."""

import attrs
import numpy as np
import pandas as pd
import pytest
from fleets import COSTS
from life_data import repaired
from monitored import advised, applied, simple, worn
from scipy import stats

from sojourn.advice import advise
from sojourn.advice.planning.plan import FitOrigin, Plan
from sojourn.advice.planning.settings import PlanSettings
from sojourn.advice.policy import best_policy
from sojourn.advice.rules.simple import AgeLimit
from sojourn.mdp import InputError, SojournWarning
from sojourn.records import read_records

EXACT = FitOrigin(fitted=False, holds_shape=False)


@pytest.fixture(autouse=True)
def fewer_futures(monkeypatch):
    monkeypatch.setattr("sojourn.advice.planning.plan.USUAL_WORK", 600_000)


def plan_of(policy, records, **settings):
    """With the model taken as true."""
    period = policy.model.interval or 10
    return Plan([applied(policy, records).on_window(period)], [EXACT], period, PlanSettings(**settings))


@pytest.fixture(scope="module")
def exponential():
    """Twenty failures, and 100 units in service."""
    return pd.DataFrame({"age": [50.0, 30], "event": ["failure", "running"], "count": [20, 100]})


def test_with_the_error_of_the_fit_a_constant_hazard_gives_a_negative_binomial(exponential):
    forecast = advise(exponential, shape=1, horizon=100, interval=50, **COSTS).forecast
    expected = 100 * 100 * 20 / 4000
    law = stats.nbinom(20, 20 / (20 + expected))
    assert forecast["failures"] == pytest.approx({"mean": expected, "p05": law.ppf(0.05), "p95": law.ppf(0.95)}, abs=2)
    assert forecast["planned"]["p95"] == 0
    assert forecast["cost"]["mean"] == pytest.approx(10 * forecast["failures"]["mean"])
    assert sum(one["cost"]["mean"] for one in forecast["periods"]) == pytest.approx(forecast["cost"]["mean"])


def test_a_saved_fit_says_that_it_allows_for_chance_alone_and_its_spares_are_poissons(exponential, tmp_path):
    advise(exponential, shape=1, **COSTS).save_fit(tmp_path / "fit.json")
    options = {"horizon": 60, "lead_time": 14, "service_level": 0.87}
    advice = advise(exponential[1:], saved_fit=tmp_path / "fit.json", **options, **COSTS)
    assert not advice.forecast["includes_error_of_fit"]
    assert advice.spares["later"] == advice.spares["for_failures"] == stats.poisson(100 * 14 / 200).ppf(0.87)


def test_the_error_of_the_shape_widens_a_forecast_past_the_ages_seen_as_the_delta_method_says():
    lives = 1000 * np.random.default_rng(0).weibull(2, 3000)
    young = pd.DataFrame({"age": lives.clip(max=250).round(), "event": np.where(lives < 250, "failure", "running")})
    young = young.value_counts().reset_index()
    advice = advise(young, preventive_cost=1, failure_cost=1.01, horizon=250, interval=25)
    failures, fit = advice.forecast["failures"], advice.fit
    # The log of H(500) - H(250) moves with the log shape, and is otherwise known as well as the count of failures is.
    slope = fit.shape * np.log(2) * 2**fit.shape / (2**fit.shape - 1)
    spread = np.sqrt((1 + slope**2) / fit.records.failures + 1 / failures["mean"])
    assert np.log(failures["p95"] / failures["p05"]) / (2 * 1.645) == pytest.approx(spread, rel=0.2)


def policies():
    hazards = advised(covariates="log1p(iron)")
    yield "hazards", hazards.policy, hazards.records
    for name, options in {
        "age": {},
        "at inspections": {"covariates": "log1p(iron)", "variant": 2},
        "limited": {"covariates": "log1p(iron)", "max_failure_rate": 0.7 * hazards.failure_rate},
    }.items():
        yield name, advised(**options).policy, hazards.records
    by_mode = advised(modes=True, covariates="log1p(iron)")
    dear_seal = attrs.evolve(by_mode.policy.costs, mode_costs={"seal": 40})
    yield "modes", best_policy(by_mode.policy.model, dear_seal), by_mode.records
    log = repaired(np.random.default_rng(0), 40)
    log = attrs.evolve(log, in_service=~log.failed)
    yield "repairs", advise(log, preventive_cost=1, failure_cost=3).policy, log
    policy, fleet = worn("wall")
    yield "wear", policy, read_records(*fleet.tables)


def test_far_ahead_every_kind_of_policy_costs_what_it_predicts():
    for name, policy, records in policies():
        figures = policy.figures
        forecast = plan_of(policy, records, horizon=40 * figures.mean_cycle).forecast()
        late = forecast["periods"][len(forecast["periods"]) // 3 :]
        time = forecast["units"] * (late[-1]["end"] - late[0]["begin"])
        assert sum(one["cost"]["mean"] for one in late) / time == pytest.approx(figures.cost_rate, rel=0.03), name
        if not policy.model.repaired:
            never = sum(one["run_to_failure"]["cost"]["mean"] for one in late) / time
            assert never == pytest.approx(figures.run_to_failure_cost_rate, rel=0.03), name


def test_a_simple_rule_that_never_replaces_plans_nothing():
    forecast = plan_of(simple(AgeLimit(np.inf)), advised().records, horizon=50).forecast()
    assert forecast["planned"]["mean"] == 0
    assert forecast["failures"]["mean"] == pytest.approx(forecast["run_to_failure"]["failures"]["mean"], rel=0.02)


def test_the_units_due_now_are_in_the_first_period_and_its_spares():
    advice = advised(covariates="log1p(iron)")
    plan = plan_of(advice.policy, advice.records, horizon=0.01, lead_time=0.01)
    assert plan.forecast()["planned"]["p05"] == plan.spares(0)["now"] == advice.due("replace now") > 0


def test_with_no_unit_in_service_it_says_that_there_is_no_forecast(exponential):
    with pytest.warns(SojournWarning, match="nothing to forecast"):
        assert advise(exponential[:1], shape=2, horizon=10, **COSTS).forecast is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"horizon": 0}, "the horizon"),
        ({"horizon": 1e9}, "too much to simulate"),
        ({"capacity": 0}, "the capacity"),
        ({"capacity": 2, "budget": 5}, "not both"),
        ({"budget": 0.5}, "cannot pay for a planned replacement"),
        ({"capacity": 2, "max_failure_rate": 0.1}, "one or the other"),
        ({"service_level": 0.9}, "need a lead time"),
        ({"lead_time": 5, "service_level": 95}, "such as 0.95"),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused(exponential, options, cause):
    with pytest.raises(InputError, match=cause):
        advise(exponential, shape=1, **options, **COSTS)


def test_a_shape_that_the_records_hardly_settle_gives_no_future_that_they_rule_out():
    lives = pd.DataFrame({"age": [900.0, 1010, 700, 950, 1000, 1100], "event": ["failure"] * 2 + ["running"] * 4})
    with pytest.warns(SojournWarning):
        forecast = advise(lives, horizon=500, **COSTS).forecast
    # Over six lives there was no failure before 900, so new units can hardly fail several times each by 500.
    assert forecast["failures"]["mean"] < 1
