"""Lives that no smooth family describes."""

import json

import numpy as np
import pandas as pd
import pytest
from life_data import draw, lives

from sojourn.advice import advise
from sojourn.mdp import SojournWarning
from sojourn.models.lifetimes.piecewise import PiecewiseExponential
from sojourn.records.survival.piecewise import piecewise_lifetime

COSTS = {"preventive_cost": 1, "failure_cost": 8}
TRUTH = PiecewiseExponential([0, 40, 45], [0.001, 0.1, 0.01])


def stepped(size):
    random = np.random.default_rng(0)
    entry, end = random.uniform(0, 30, size), random.uniform(30, 300, size)
    life = TRUTH.age_at(random.exponential(size=size) - TRUTH.log_survival(entry))
    return lives(np.minimum(life, end), life < end, entry=entry, noise=random.normal(size=size))


def test_the_mean_is_the_closed_form():
    reached = np.exp(-np.array([0, 0.04, 0.54]))
    assert TRUTH.mean == pytest.approx(-np.diff(np.r_[reached, 0]) @ (1 / TRUTH.hazards), rel=1e-9)


def test_the_pieces_are_recovered_under_late_entry():
    found = piecewise_lifetime(stepped(4000))
    assert abs(found.ages[:, None] - TRUTH.ages).min(axis=1).max() < 0.5  # no step lies away from a true one
    # The tolerance is three standard errors for the first piece's 100 failures.
    assert found.hazard([20, 42, 100]) == pytest.approx(TRUTH.hazards, rel=0.3)


def test_auto_warns_and_replaces_just_before_the_jump_and_the_fit_can_be_saved(tmp_path):
    records = stepped(1500)
    with pytest.warns(SojournWarning, match="does not match the records"):
        advice = advise(records, covariates="auto", **COSTS)
    assert advice.to_dict()["age_replacement_age"] == pytest.approx(40, abs=0.5)
    failing = -np.expm1(-0.04)
    # About 37 failures come before the jump, so their fifth of the cost has a standard error of 3.5% of the whole.
    assert advice.cost_rate == pytest.approx((1 + 7 * failing) / (failing / 0.001), rel=0.1)
    advice.save_fit(tmp_path / "fit.json")
    assert json.loads((tmp_path / "fit.json").read_text())["format"] == 3
    assert advise(records, saved_fit=tmp_path / "fit.json", **COSTS).cost_rate == advice.cost_rate


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_a_smooth_life_stays_smooth_without_a_warning(family):
    random = np.random.default_rng(0)
    ages = draw(random, 1000) if family == "weibull" else random.lognormal(4, 0.5, 1000)
    advice = advise(lives(ages, ages > 0), covariates="auto", **COSTS)
    assert advice.to_dict()["policy"]["distribution"] == family and not advice.warnings


@pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
def test_the_forecast_does_not_spread_the_jump_over_the_ages_before_it(tmp_path):
    records = pd.DataFrame({"unit": [f"new {number}" for number in range(50)], "age": 1.0, "event": "running"})
    advise(stepped(600), covariates="auto", **COSTS).save_fit(tmp_path / "fit.json")
    advice = advise(records, saved_fit=tmp_path / "fit.json", horizon=2000, **COSTS)
    failures, planned = (advice.forecast[name]["mean"] for name in ("failures", "planned"))
    # Each position has about 50 lives, and the one that the horizon cuts short adds at most 2% to the share.
    assert failures / (failures + planned) == pytest.approx(advice.to_dict()["failure_share"], rel=0.04)
