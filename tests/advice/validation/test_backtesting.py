import numpy as np
import pandas as pd
import pytest
import worn_fleets as kinds
from fleets import COSTS, DATA, TRUTH, needs_data, noisy

from sojourn.advice import advise
from sojourn.advice.rules.costs import Costs
from sojourn.advice.validation.aalen_johansen import AalenJohansen, Lives
from sojourn.advice.validation.backtesting import _fold
from sojourn.mdp import SojournWarning
from sojourn.models import AgeReplacement, Weibull
from sojourn.records import read_records, simulate_records
from sojourn.records.histories.reshaping import fold_counts
from sojourn.records.survival.settings import FitSettings


def test_suspensions_and_late_entry_do_not_bias_the_replay():
    random, lifetime, size = np.random.default_rng(0), Weibull(3, 1), 200_000
    life, entry = lifetime.sample(size, random), random.random(size) * (random.random(size) < 0.6)
    end = entry + random.exponential(0.5, size)
    seen = life > entry
    lives = Lives(entry[seen], np.minimum(life, end)[seen], (life < end)[seen], (0, 2.2))
    for age in (0.5, np.inf):
        truth = AgeReplacement(lifetime=lifetime, **COSTS).cost_curve(age)
        assert AalenJohansen(lives, age).rate(np.ones(seen.sum()), Costs(**COSTS)) == pytest.approx(truth, rel=0.015)


def test_folds_part_units_and_keep_a_position_s_lives_together():
    frame = pd.DataFrame(
        {"unit": list("aabbcdefg"), "age": [9, 2, 8, 3, 4, 5, 6, 7, 1], "event": 1, "count": [1] * 8 + [13]}
    )
    held = fold_counts(read_records(frame), 0)
    assert (held.sum(axis=0) == [1] * 8 + [13]).all() and (held[:, 0] == held[:, 1]).all() and np.ptp(held[:, -1]) == 1


def test_a_fold_learns_nothing_from_the_units_that_it_holds_out():
    events, readings = noisy(simulate_records(TRUTH, 300, longest=200, seed=1))
    records = read_records(events, readings)
    held = fold_counts(records, 0)[0]
    theirs = readings.unit.astype(str).isin(records.units[held > 0])
    spoilt = readings.assign(risk=readings.risk.mask(theirs, 9), other=readings.other + 5 * theirs)
    settings = FitSettings(covariates="auto")
    before, after = (
        _fold(one, settings, None, Costs(**COSTS), None, held) for one in (records, read_records(events, spoilt))
    )
    assert before.predicted_cost_rate == after.predicted_cost_rate
    assert (before.planned["policy"] != after.planned["policy"]).any()


def test_the_backtest_reports_the_alarm_and_the_remaining_life():
    advice = advise(kinds.fleet(kinds.wall, 50).tables, covariates="auto", backtest=True, **COSTS)
    test = advice.backtest
    assert test.recommended == "policy" and test.alarm["reading"] == "thickness" and 6 < test.alarm["limit"] < 7
    assert test.foresight_cost_rate < test.alarm_cost_rate < test.age_cost_rate
    assert test.remaining_life_error < 0.7 * test.age_remaining_life_error and 0.8 < test.remaining_life_coverage < 0.98


def test_a_policy_that_loses_to_an_alarm_is_not_recommended():
    tables = kinds.fleet(kinds.wall, 80, watched=4000).tables
    advice = advise(tables, covariates="other", backtest=True, **COSTS)
    rule, latest = advice.to_dict()["policy"]["rule"], tables[1].groupby("unit").thickness.min()
    assert advice.backtest.recommended == "alarm" and advice.cost_rate == advice.backtest.alarm_cost_rate
    assert "Replace when thickness falls to" in str(advice) and "not recommended" in " ".join(str(advice).split())
    assert ((advice.units.decision == "replace now").to_numpy() == (latest[advice.units.unit] <= rule["limit"])).all()


def test_named_covariates_whose_lives_are_wrong_say_so():
    with pytest.warns(SojournWarning, match="not to be trusted"):
        advise(kinds.fleet(kinds.sensors, 150).tables, covariates="s0,s1,s2,s3", **COSTS)


@needs_data
def test_the_turbofan_targets():
    test = advise(sorted((DATA / "turbofan").iterdir()), covariates="auto", backtest=True, **COSTS).backtest
    assert test.foresight_cost_rate == pytest.approx(1 / 206.31)
    assert test.cost_rate <= (1.07 + 0.09 * test.failures) * test.foresight_cost_rate and test.failures <= 1
    assert test.remaining_life_error < 0.77 * test.age_remaining_life_error and test.remaining_life_coverage > 0.85


@needs_data
def test_the_lasers_are_ranked_by_how_near_each_is_to_its_limit():
    events, readings = (pd.read_csv(DATA / "lasers" / f"{name}.csv") for name in ("events", "inspections"))
    units = advise((events, readings), covariates="auto", **COSTS).units
    latest = readings.groupby(readings.unit.astype(str)).last().iloc[:, -1][units.unit]
    assert latest.corr(pd.Series(range(12), latest.index), method="spearman") < -0.95
    assert (units.decision == "keep").sum() >= 9
