"""Advice on repaired units, on failures found at inspections, and on few failures or none."""

import json
from itertools import pairwise

import attrs
import numpy as np
import pandas as pd
import pytest

from sojourn.advice import advise
from sojourn.advice.report import write_report
from sojourn.mdp import InputError, SojournWarning
from sojourn.models import AgeReplacement, ProportionalHazards, Units, Weibull
from sojourn.records import read_records
from sojourn.solvers import solve

COSTS = {"preventive_cost": 1, "failure_cost": 8}
REPAIR_COSTS = {"preventive_cost": 10, "failure_cost": 2}


def repaired(shape, units=60, seed=0):
    """Each span between repairs is a life that enters late. Units on the coast fail twice as often."""
    random, rows = np.random.default_rng(seed), []
    for unit in range(units):
        end, coast = random.uniform(500, 2000), unit % 2
        ages = 400 * (np.cumsum(random.standard_exponential(200)) / (1 + coast)) ** (1 / shape)
        edges = np.r_[0, ages[ages < end], end]
        for start, stop in pairwise(edges):
            rows.append((start, stop, "failure" if stop < end else "running", coast, random.random(), unit))
    table = pd.DataFrame(rows, columns=["entry", "age", "event", "coast", "load", "unit"])
    records = read_records(table.drop(columns="unit"))
    unit_by_age = dict(zip(table.age, table.unit.astype(str), strict=True))
    return attrs.evolve(records, units=np.array([unit_by_age[age] for age in records.age], object), repaired=True)


def page(advice, folder):
    json.dumps(advice.to_dict(), allow_nan=False)
    write_report(advice, folder / "advice.html")
    return (folder / "advice.html").read_text()


def test_repaired_units_are_replaced_at_the_age_of_the_closed_form(tmp_path):
    records = repaired(2)
    advice = advise(records, bootstrap=5, sensitivity=True, **REPAIR_COSTS)
    shape, scale = advice.fit.shape, advice.fit.scale
    best = scale * (10 / ((shape - 1) * 2)) ** (1 / shape)
    assert shape == pytest.approx(2, rel=0.1)
    assert advice.to_dict()["age_replacement_age"] == pytest.approx(best)
    assert advice.cost_rate == pytest.approx((10 + 2 * (best / scale) ** shape) / best)
    assert advice.baselines["run_to_failure"] is None and advice.bootstrap["saving"] is None
    units = advice.units
    assert len(units) == 60 and np.allclose(units.replace_in, np.maximum(best - units.age, 0))
    late = scale * ((units.age / scale) ** shape - np.log(0.05)) ** (1 / shape) - units.age
    assert np.allclose(units.remaining_life_high, late)
    assert "Time to next failure" in page(advice, tmp_path) and not advice.npi["applies"]
    advice.save_fit(tmp_path / "fit.json")
    assert advise(records, saved_fit=tmp_path / "fit.json", **REPAIR_COSTS).cost_rate == advice.cost_rate
    with pytest.raises(InputError, match="repaired and ran on"):
        advise(records, backtest=True, **REPAIR_COSTS)


@pytest.mark.parametrize(("shape", "held", "covariates"), [(0.6, None, ()), (0.6, None, "coast"), (1, 1, ())])
def test_repaired_units_that_do_not_worsen_are_never_replaced(shape, held, covariates, tmp_path):
    records = repaired(shape)
    advice = advise(records, shape=held, covariates=covariates, bootstrap=3, **REPAIR_COSTS)
    oldest = records.age.max()
    assert advice.cost_rate == pytest.approx(2 * 1.5 * (oldest / 400) ** shape / oldest, rel=0.15)
    same = pytest.approx(advice.cost_rate, rel=1e-15, abs=0)  # the classes' shares add up to 1 only within rounding
    assert advice.baselines == {"run_to_failure": same, "age": same}
    assert set(advice.units.decision) == {"keep"} and "never replace" in page(advice, tmp_path)


def test_repaired_units_take_only_covariates_that_stay_the_same():
    advice = advise(repaired(2), covariates="auto", **REPAIR_COSTS)
    (inland,), (coast,) = advice.to_dict()["policy"]["replacement_ages"]
    assert (inland, coast) == pytest.approx((400 * 5**0.5, 400 * 2.5**0.5), rel=0.1)
    assert coast < advice.to_dict()["age_replacement_age"] < inland
    with pytest.raises(InputError, match="load changes as a unit ages"):
        advise(repaired(2), covariates="load", **REPAIR_COSTS)


def test_each_mode_of_a_repaired_unit_has_its_own_cost(tmp_path):
    records = repaired(2)
    sealed = np.random.default_rng(0).random(len(records.age)) < np.exp(-records.age / 1000)
    records = attrs.evolve(records, modes=np.where(records.failed, np.where(sealed, "seal", "wear"), "").astype(object))
    advice = advise(records, mode_costs={"seal": 0.5}, **REPAIR_COSTS)
    ages = np.linspace(100, 3000, 30_000)
    seal, wear = ((ages / one.scale) ** one.shape for one in advice.fit.modes.values())
    assert advice.cost_rate == pytest.approx(((10 + 0.5 * seal + 2 * wear) / ages).min())
    assert advice.modes["wear"]["run_to_failure_rate"] is None and "Failure modes" in page(advice, tmp_path)


def test_found_failures_are_not_taken_to_have_happened_when_they_were_found(tmp_path):
    life = 1000 * np.random.default_rng(0).weibull(2.5, 3000)
    records = read_records(pd.DataFrame({"age": 500 * np.ceil(life / 500), "event": "failure"}))
    records = attrs.evolve(records, failed_after=records.age - 500)
    advice = advise(records, bootstrap=3, **COSTS)
    best = solve(AgeReplacement(lifetime=Weibull(2.5, 1000), **COSTS))
    assert advice.cost_rate == pytest.approx(best.cost_rate, rel=0.04)
    assert "only found later" in advice.npi["reason"] and "Turnbull" in page(advice, tmp_path)
    with pytest.raises(InputError, match="only found later"):
        advise(records, backtest=True, **COSTS)


@pytest.mark.parametrize("covariates", ["bad", "auto"])
def test_found_failures_with_a_changing_reading_give_the_true_cost(covariates):
    random, size = np.random.default_rng(0), 2000
    turns, draw = random.geometric(0.2, size), random.standard_exponential(size)
    before = (turns / 10) ** 2
    found = np.ceil(10 * np.where(draw < before, draw, before + (draw - before) / 8) ** 0.5).astype(int)
    rows = [
        (unit, start, start + 1, int(start + 1 == last), float(start >= turns[unit]))
        for unit, last in enumerate(found)
        for start in range(last)
    ]
    records = read_records(pd.DataFrame(rows, columns=["unit", "start", "stop", "failed", "bad"]))
    advice = advise(attrs.evolve(records, failed_after=records.age - 1), covariates=covariates, **COSTS)
    chain = {"multipliers": [1, 8], "transitions": [[0.8, 0.2], [0, 1]], "inspection_interval": 1}
    truth = solve(ProportionalHazards(lifetime=Weibull(2, 10), **chain, **COSTS))
    assert advice.policy.model.name == "hazards" and not advice.warnings
    assert advice.cost_rate == pytest.approx(truth.cost_rate, rel=0.05)
    assert advice.baselines["run_to_failure"] == pytest.approx(truth.run_to_failure_cost_rate, rel=0.03)


@pytest.mark.parametrize("covariates", [(), "auto"])
def test_with_no_failure_the_advice_rests_on_the_lower_bound(covariates, tmp_path):
    ages = np.linspace(300, 900, 12)
    with pytest.warns(SojournWarning):
        table = pd.DataFrame({"age": ages, "event": "running"})
        advice = advise(table, shape=2.5, covariates=covariates, bootstrap=5, **COSTS)
    bound = ((ages**2.5).sum() / np.log(10)) ** (1 / 2.5)
    assert advice.cost_rate == pytest.approx(solve(AgeReplacement(lifetime=Weibull(2.5, bound), **COSTS)).cost_rate)
    assert "lower bound" in advice.headline(Units()) and advice.bootstrap is None
    page(advice, tmp_path)
    advice.save_fit(tmp_path / "fit.json")
    assert "lower bound" in advise(table, saved_fit=tmp_path / "fit.json", **COSTS).headline(Units())


@pytest.mark.parametrize("covariates", [(), "auto"])
def test_a_fit_that_does_not_exist_gives_no_advice_until_the_shape_is_held(covariates):
    table = pd.DataFrame({"age": [200, 350, 500, 640, 800], "event": ["running"] * 4 + ["failure"]})
    with pytest.raises(InputError, match="--shape"):
        advise(table, covariates=covariates, **COSTS)
    with pytest.warns(SojournWarning):
        advice = advise(table, covariates=covariates, shape=2, bootstrap=20, **COSTS)
    assert advice.fit.scale == pytest.approx(np.sqrt((table.age**2).sum()))
    assert any("resamples could not be fitted" in one for one in advice.warnings)


def test_a_failed_check_of_fit_is_passed_on():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"age": np.r_[60 * random.weibull(3, 80), 1000 * random.weibull(5, 220)], "event": "failure"})
    with pytest.warns(SojournWarning):
        advice = advise(table, **COSTS)
    assert sum("does not match the records" in one for one in advice.warnings) == 1
