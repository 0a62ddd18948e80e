"""`auto` on simulated fleets of every kind, judged on other units of the same kind."""

import functools
import json

import numpy as np
import pandas as pd
import pytest
import worn_fleets as kinds
from commands import sojourn
from fleets import COSTS
from worn_fleets import fleet, trial

from sojourn.advice import advise
from sojourn.mdp import InputError, SojournWarning
from sojourn.records import read_records
from sojourn.records.prognostics.moments import Outcomes, fit_moments

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
UNSEEN_UNITS = 300
NOMINAL_COVERAGE = 0.9
# Two kinds are known to miss it. These are the manual's figures, which `benchmarks/advice.py` measures on other seeds.
KNOWN_COVERAGE = {kinds.ragged: 0.86, kinds.defect: 0.94}


def expected_coverage(kind):
    return KNOWN_COVERAGE.get(kind, NOMINAL_COVERAGE)


def coverage_error(found, fitted_lives):
    """The standard error of one fit's coverage. Its intervals rest on one sample of units, and are tried on another."""
    return found["unit_sd"] * np.sqrt(1 / fitted_lives + 1 / UNSEEN_UNITS)


@functools.cache
def advised(kind, units=100, **how):
    seen = fleet(kind, units, seed=1, **how)
    return advise(seen.tables, covariates="auto", **COSTS), seen


@functools.cache
def unseen(kind, **how):
    return fleet(kind, UNSEEN_UNITS, seed=2, **how)


@pytest.mark.parametrize(
    "kind, fitted, inspected",
    [
        (kinds.wall, {}, {}),
        (kinds.wall, {"units": 30}, {}),
        (kinds.wall, {"units": 40}, {"interval": 6}),
        (kinds.crack, {}, {}),
        (kinds.sensors, {}, {}),
        (kinds.sensors, {"units": 150, "watched": 2000, "late": 0.3}, {}),
        (kinds.sensors, {}, {"irregular": True}),
        (kinds.loaded, {}, {}),
        (kinds.regimes, {}, {}),
        (kinds.faults, {}, {}),
        (kinds.ragged, {}, {}),
    ],
)
def test_wear_is_followed_and_every_figure_holds_on_other_units(kind, fitted, inspected):
    (advice, seen), others = advised(kind, **fitted, **inspected), unseen(kind, **inspected)
    found = trial(advice, seen, others)
    one_failure = 9 / UNSEEN_UNITS
    assert advice.policy.model.name == "wear" and advice.converged
    assert found["cost"] < min(1.25, found["alarm"] + one_failure)
    assert found["predicted"] == pytest.approx(found["cost"], abs=0.05 + one_failure)
    assert found["said"] == pytest.approx(found["age"], rel=0.2)
    assert found["error"] < 0.85
    assert found["covered"] == pytest.approx(
        expected_coverage(kind), abs=3 * coverage_error(found, advice.records.failures)
    )


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="with wild readings, regression covers only about 86%")
def test_the_intervals_have_their_nominal_coverage_under_wild_readings():
    samples = [fleet(kinds.ragged, 100, seed) for seed in (3, 4, 5)]
    fits = [advised(kinds.ragged), *((advise(one.tables, covariates="auto", **COSTS), one) for one in samples)]
    found = pd.DataFrame([trial(advice, seen, unseen(kinds.ragged)) for advice, seen in fits]).mean()
    assert found["covered"] == pytest.approx(NOMINAL_COVERAGE, abs=2 * coverage_error(found, 100 * len(fits)))


@pytest.mark.parametrize("kind", [kinds.sudden, kinds.defect, kinds.hazardous])
def test_failures_that_come_with_little_warning_are_priced(kind):
    advice, seen = advised(kind, 200)
    found = trial(advice, seen, unseen(kind))
    assert found["cost"] < 0.95 * found["age"] and found["predicted"] == pytest.approx(found["cost"], rel=0.25)
    assert found["covered"] == pytest.approx(expected_coverage(kind), abs=3 * coverage_error(found, 200))


def test_readings_that_say_nothing_give_the_age_policy():
    advice, seen = advised(kinds.silent)
    assert advice.cost_rate == pytest.approx(advise(seen.events, **COSTS).cost_rate)
    assert "The readings say no more than age does" in str(advice).replace("\n", " ")


def test_a_limit_and_a_condition_are_noticed_and_named():
    limit = advised(kinds.wall)[0].to_dict()["policy"]["failure_limit"]
    assert limit == {"reading": "thickness", "level": pytest.approx(6, abs=0.1), "rising": False, "stated": False}
    found, seen = advised(kinds.loaded)
    assert found.to_dict()["policy"]["conditions"] == ["load"]
    assert advise(seen.tables, conditions="load", **COSTS).cost_rate == pytest.approx(found.cost_rate)


def test_a_small_fleet_gets_wider_intervals_and_a_wider_margin():
    records = read_records(*unseen(kinds.sensors).tables)
    rows = np.arange(0, len(records.life), 5)
    widths, margins = [], []
    small = [advise(fleet(kinds.sensors, 15, seed).tables, covariates="auto", **COSTS).policy for seed in (3, 4)]
    for policies in (small, [advised(kinds.sensors)[0].policy]):
        ends = [one.model.remaining_life(one.model.states(records, rows, records.start[rows]))[1] for one in policies]
        widths.append(np.diff(ends).mean())
        margins.append(np.mean([records.age - np.minimum(one.replay(records), records.age) for one in policies]))
    assert widths[0] > widths[1] and margins[0] > margins[1]


def test_lives_that_nearly_all_go_on_do_not_lengthen_each_other_without_end():
    random, size = np.random.default_rng(0), 2000
    forecast = random.uniform(1, 2, size)
    life = random.exponential(50, size) * random.choice([0.02, 1], size, p=[0.05, 0.95])
    outcomes = Outcomes(forecast, np.minimum(life, 2), life < 2, np.arange(size), np.ones(size))
    assert fit_moments(outcomes, np.full(size, 50.0), 0.01)[0].means.max() < 100


def test_a_stated_limit_needs_no_failure():
    seen = fleet(kinds.wall, 40, seed=1, watched=600)
    seen = kinds.Fleet(seen.events.query("event == 'running'"), seen.inspections, seen.lives)
    readings = seen.inspections[seen.inspections.unit.isin(seen.events.unit)]
    advice = advise(readings, failure_limit="thickness<=6", **COSTS)
    found = trial(advice, seen, unseen(kinds.wall))
    assert advice.fit is None and found["cost"] < 1.25 and found["error"] < 0.7
    assert found["covered"] == pytest.approx(NOMINAL_COVERAGE, abs=3 * coverage_error(found, len(seen.events)))
    latest = readings.groupby("unit").thickness.last()[advice.units.unit]
    assert np.corrcoef(latest, advice.units.remaining_life)[0, 1] > 0.7


@pytest.mark.parametrize(
    "limit, message",
    [
        ("thickness", "write it as"),
        ("thicknes<=6", "thickness"),
        ("thickness>=6", "check its side"),
        ("thickness>=60", "do not move toward"),
    ],
)
def test_a_wrong_limit_is_refused_with_its_cause(limit, message):
    with pytest.raises(InputError, match=message):
        advise(advised(kinds.wall)[1].tables, failure_limit=limit, **COSTS)


def test_a_named_reading_that_foretells_failure_gives_advice_and_a_warning(tmp_path):
    for name, table in zip(("events", "readings"), advised(kinds.crack)[1].tables, strict=True):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    run = sojourn("advise --covariates length --preventive-cost 1 --failure-cost 10 --json", *tmp_path.iterdir())
    assert run.json["fit"]["coefficients"]["length"] > 0 and run.json["cost_rate"] < run.json["baselines"]["age"]


def test_without_readings_a_lognormal_life_is_used_where_it_fits_clearly_better():
    lives = pd.DataFrame({"age": np.random.default_rng(0).lognormal(5, 0.4, 500), "event": 1})
    life = advise(lives, covariates="auto", **COSTS).to_dict()["policy"]["lifetime"]
    assert life == {
        "distribution": "lognormal",
        "mu": pytest.approx(5, abs=0.06),
        "sigma": pytest.approx(0.4, abs=0.04),
    }


@pytest.mark.parametrize("kind", [kinds.wall, kinds.loaded])
def test_later_readings_cannot_change_an_earlier_forecast(kind):
    policy, (events, readings) = advised(kind)[0].policy, unseen(kind).tables
    later = (readings.age > 400).to_numpy()[:, None] & ~readings.columns.isin(["unit", "age"])
    forecasts = []
    for table in (readings, readings.mask(later, 7.0)):
        records = read_records(events, table)
        forecasts.append(policy.model.estimate.expected_life(records, np.arange(len(records.life))))
    early = records.start <= 400
    assert forecasts[0][early] == pytest.approx(forecasts[1][early]) and (forecasts[0] != forecasts[1])[~early].any()


def test_the_costs_are_in_order_at_any_cost_ratio_and_variant(tmp_path):
    (fitted, seen), path = advised(kinds.faults), tmp_path / "fit.json"
    fitted.save_fit(path)
    rates = {}
    for failure_cost, variant in [(1.5, 1), (10, 1), (10, 2), (300, 1)]:
        advice = advise(seen.tables, saved_fit=path, preventive_cost=1, failure_cost=failure_cost, variant=variant)
        assert advice.cost_rate < advice.baselines["age"] <= advice.baselines["run_to_failure"]
        rates[failure_cost, variant] = advice.cost_rate
    assert rates[1.5, 1] < rates[10, 1] < rates[10, 2] < rates[300, 1]


@pytest.mark.parametrize("kind", [kinds.wall, kinds.loaded])
def test_a_saved_model_of_wear_gives_the_same_decisions_or_is_refused(kind, tmp_path):
    advice, path = advised(kind)[0], tmp_path / "fit.json"
    advice.save_fit(path)
    running = fleet(kind, 30, seed=5, watched=900).tables
    applied = advise(running, saved_fit=path, **COSTS)
    records = read_records(*running)
    assert applied.cost_rate == advice.cost_rate and len(applied.units) > 20
    assert (applied.policy.replay(records) == advice.policy.replay(records)).all()
    saved = json.loads(path.read_text())
    for part in ("gauges", "forecaster", "moments", "prognosis"):
        for key, value in saved[part].items():
            if isinstance(value, list) and len(value) > 1 and key not in ("kernels", "conditions"):
                path.write_text(json.dumps(saved | {part: saved[part] | {key: value[1:]}}))
                with pytest.raises(InputError, match="damaged"):
                    advise(running, saved_fit=path, **COSTS)


def test_a_saved_fit_warns_of_readings_that_it_never_saw(tmp_path):
    advised(kinds.sensors)[0].save_fit(tmp_path / "fit.json")
    events, readings = fleet(kinds.sensors, 5, seed=5, watched=500).tables
    with pytest.warns(SojournWarning, match="far outside the fit's range of s0"):
        advise((events, readings.assign(s0=readings.s0 + 100)), saved_fit=tmp_path / "fit.json", **COSTS)
