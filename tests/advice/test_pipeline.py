import json
from pathlib import Path

import attrs
import numpy as np
import openpyxl
import pandas as pd
import pytest
from fleets import COSTS, TRUTH, noisy

from sojourn.advice import advise
from sojourn.mdp import InputError, SojournWarning
from sojourn.models import AgeReplacement, Weibull
from sojourn.records import read_records, simulate_records
from sojourn.solvers import solve


@pytest.fixture(scope="module")
def tables():
    return simulate_records(TRUTH, 1500, longest=200, seed=1)


@pytest.fixture(scope="module")
def advice(tables):
    return advise(
        tables, covariates="risk", backtest=True, bootstrap=20, inspection_cost=0.02, sensitivity=True, **COSTS
    )


def true_cost(result):
    """What another model's policy costs on the true one."""
    steps = TRUTH.actions.lattice.steps
    delays = result.delays[np.minimum(np.arange(steps + 1), len(result.delays) - 1)]
    length, share = TRUTH.actions.cycle(TRUTH.process(), delays)
    return (1 + 9 * share) / length


def test_a_known_model_comes_back_with_a_policy_within_two_percent(advice):
    found, best = advice.fit, solve(TRUTH).cost_rate
    assert found.shape == pytest.approx(2.2, abs=3 * found.standard_errors["shape"])
    assert found.coefficients["risk"] == pytest.approx(1, abs=3 * found.standard_errors["coefficients"]["risk"])
    assert found.hazard.lifetime(-found.coefficients["risk"] * found.reference["risk"]).scale == pytest.approx(
        100, rel=0.08
    )
    assert advice.policy.model.estimate.chain.matrices[0] == pytest.approx(TRUTH.transitions[0], abs=0.025)
    assert best <= true_cost(advice.policy.optimum.rules[0].result) <= 1.02 * best
    assert advice.cost_rate <= advice.baselines["age"] <= advice.baselines["run_to_failure"]


def test_the_evidence_agrees_with_the_truth(advice):
    truth, test = solve(TRUTH), advice.backtest
    assert test.cost_rate == pytest.approx(truth.cost_rate, abs=3 * test.standard_error)
    assert test.age_cost_rate == pytest.approx(truth.age_cost_rate, rel=0.1)
    assert test.foresight_cost_rate == pytest.approx(truth.run_to_failure_cost_rate / 10, rel=0.05)
    # A 90% interval is 3.29 standard errors wide.
    error, age_error = (np.ptp(advice.bootstrap[name]) / 3.29 for name in ("saving", "saving_against_age"))
    assert advice.to_dict()["savings"]["run_to_failure"] == pytest.approx(truth.saving, abs=3 * error)
    assert max(error, age_error) < 1 / np.sqrt(advice.records.failures)  # the error of the hazard's level
    assert (np.diff([row["cost_rate"] for row in advice.sensitivity]) > 0).all()
    worth = advice.inspections["worth_rate"] / advice.baselines["age"]
    assert worth == pytest.approx(1 - truth.cost_rate / truth.age_cost_rate, abs=3 * age_error)
    assert json.loads(json.dumps(advice.to_dict(), allow_nan=False))["inspections"] == advice.inspections


def test_decisions_follow_the_policy_and_remaining_life_is_calibrated(advice):
    units, ages = advice.units, advice.policy.optimum.rules[0].result.replacement_ages
    assert (
        set(units.decision) == {"replace now", "replace in", "keep"} and len(units) == advice.records.in_service.sum()
    )
    worst = units[units.condition == 2]
    assert ((worst.decision == "replace now") == (worst.age >= ages[2])).all()
    random = np.random.default_rng(5)
    events, readings = simulate_records(TRUTH, 3000, seed=2)
    now = readings[readings.age == 5 * random.integers(0, 10, 3000)[readings.unit]]
    mean, ends = advice.policy.model.lives[0].remaining_life(now.age.to_numpy(), np.searchsorted([1, 2], now.risk))
    left = events.age.to_numpy()[now.unit] - now.age.to_numpy()
    assert mean.mean() == pytest.approx(left.mean(), rel=0.05)
    assert np.mean((ends[:, 0] < left) & (left < ends[:, 1])) == pytest.approx(0.9, abs=0.025)


def test_later_readings_cannot_change_an_earlier_decision(tables):
    events, readings = noisy(tables)
    policy = advise((events, readings), covariates="smooth(risk, 5),other", **COSTS).policy
    before = policy.replay(read_records(events, readings))
    for cut, change in [(20, 9.0), (35, -9.0), (0, np.nan)]:
        after = policy.replay(
            read_records(events, readings.assign(risk=readings.risk.mask(readings.age > cut, change)))
        )
        early = np.minimum(before, after) <= cut
        assert (before[early] == after[early]).all() and (before != after).any() and (early.any() or not cut)


@pytest.mark.parametrize("covariates", ["risk,other", "auto"])
def test_shifting_or_rescaling_a_covariate_changes_no_decision(tables, covariates):
    events, readings = noisy(tables)
    plain = advise((events, readings), covariates=covariates, **COSTS)
    moved = advise(
        (events, readings.assign(risk=1e4 - 0.01 * readings.risk).sample(frac=1, random_state=0)),
        covariates=covariates,
        **COSTS,
    )
    assert moved.cost_rate == pytest.approx(plain.cost_rate, rel=1e-6)
    assert dict(zip(moved.units.unit, moved.units.decision, strict=True)) == dict(
        zip(plain.units.unit, plain.units.decision, strict=True)
    )


def test_a_fixed_covariate_gives_each_class_its_own_age():
    random, scales = np.random.default_rng(0), {"mild": 100, "harsh": 20}
    site = random.choice(list(scales), 4000)
    life = pd.Series(site).map(scales) * random.weibull(3, 4000)
    advice = advise(pd.DataFrame({"age": life, "event": 1, "site": site}), covariates="site", **COSTS)
    ages = [solve(AgeReplacement(lifetime=Weibull(3, scale), **COSTS)).replacement_age for scale in scales.values()]
    assert np.ravel(advice.to_dict()["policy"]["replacement_ages"]) == pytest.approx(ages, rel=0.05)
    assert advice.cost_rate < 0.9 * advice.baselines["age"]


def test_user_bands_and_age_groups(tables):
    with pytest.warns(SojournWarning, match="little data for condition bands 0"):
        advice = advise(tables, covariates="risk", band_edges=[-5, np.log(4), 2], age_groups=3, variant=2, **COSTS)
    assert advice.policy.model.estimate.chain.matrices.shape == (3, 4, 4) and set(advice.units.condition) == {1, 2, 3}
    assert advice.cost_rate == pytest.approx(solve(attrs.evolve(TRUTH, variant=2)).cost_rate, rel=0.1)


def test_npi_is_shown_beside_an_age_policy():
    random = np.random.default_rng(0)
    ages = random.weibull(3, 300)
    assert advise(pd.DataFrame({"age": ages, "event": 1}), **COSTS).npi["agrees"]
    assert "enter late" in advise(pd.DataFrame({"entry": ages / 9, "age": ages, "event": 1}), **COSTS).npi["reason"]
    with pytest.warns(SojournWarning, match="NPI policies disagree"):
        advise(pd.DataFrame({"age": 1 + random.lognormal(0, 1.5, 300), "event": 1}), **COSTS)


def test_a_saved_fit_gives_the_same_decisions_on_readings_alone(advice, tables, tmp_path):
    advice.save_fit(path := tmp_path / "fit.json")
    # Loops are compiled once they have done enough work, which can move the last digit between two runs.
    pd.testing.assert_frame_equal(
        advise(tables, saved_fit=path, inspection_cost=0.02, **COSTS).units, advice.units, rtol=1e-10, atol=0
    )
    latest = pd.DataFrame({"unit": ["=1+1", "new"], "age": [60, 5], "risk": [3, 0]})
    applied = advise(latest, saved_fit=path, **COSTS)
    assert list(applied.units.decision) == ["replace now", "keep"]
    applied.write_units(tmp_path / "units.xlsx")
    applied.write_units(tmp_path / "units.csv")
    cell = openpyxl.load_workbook(tmp_path / "units.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s") and "\n'=1+1," in (tmp_path / "units.csv").read_text()
    saved = json.loads(path.read_text())
    for damage, cause in [
        ({"format": 4}, "upgrade"),
        ({"shares": [0.2]}, "damaged"),
        ({"hazard": {}}, "damaged"),
        ({"kind": 1}, "not a saved"),
    ]:
        path.write_text(json.dumps(saved | damage))
        with pytest.raises(InputError, match=cause):
            advise(latest, saved_fit=path, **COSTS)


def test_readings_alone_do_not_bring_back_units_that_had_failed(advice, tables, tmp_path):
    advice.save_fit(path := tmp_path / "fit.json")
    with pytest.warns(SojournWarning, match="had ended when the fit was saved"):
        assert set(advise(tables[1], saved_fit=path, **COSTS).units.unit) == set(advice.units.unit)


def test_a_failed_write_leaves_the_old_file(advice, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "fit.json").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space"):
        advice.save_fit(path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_a_fit_saved_in_format_one_still_gives_the_advice_it_gave():
    records = sorted((Path(__file__).parents[2] / "examples").glob("simulated-*.csv"))
    stored = Path(__file__).with_name("fit-format-1.json")
    advice = advise(records, saved_fit=stored, preventive_cost=2000, failure_cost=15000)
    assert advice.cost_rate == pytest.approx(0.6737461021823192) and advice.due("replace now") == 15
