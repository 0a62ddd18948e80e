"""Advice within a limit on failures, against closed forms and simulated lives."""

import json
from argparse import ArgumentParser
from types import SimpleNamespace

import life_data
import numpy as np
import pytest
from fleets import COSTS, TRUTH
from scipy import stats

from sojourn.advice import advise
from sojourn.advice.kinds.degradation import DegradationModel
from sojourn.advice.policy import best_policy
from sojourn.advice.report import write_report
from sojourn.advice.rules.costs import Costs
from sojourn.cli.options import add_safety
from sojourn.mdp import InputError
from sojourn.models import AgeReplacement, Units, Weibull
from sojourn.models.remaining_life.chain import RemainingLifeChain
from sojourn.records.simulated import simulate_records
from sojourn.solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")


def weibull_lives(shape=3):
    return life_data.lives(life_data.draw(np.random.default_rng(0), 80, shape, 100), [True] * 80)


def test_by_age_the_advice_is_that_of_the_limited_model(tmp_path):
    advice = advise(weibull_lives(), max_failure_rate=1 / 2000, backtest=True, bootstrap=2, **COSTS)
    model = AgeReplacement(lifetime=Weibull(advice.fit.shape, advice.fit.scale), **COSTS)
    facts, expected = json.loads(json.dumps(advice.to_dict())), solve(model, limits={"failures": 1 / 2000})
    assert facts["age_replacement_age"] == pytest.approx(expected.replacement_age)
    assert facts["limit_cost"] == pytest.approx(expected.limit_cost, rel=1e-5)
    assert facts["failure_rate"] <= 1 / 2000
    assert advice.policy.early_rate(1e4) == pytest.approx(expected.cost_rate)
    write_report(advice, tmp_path / "page.html", units=Units("years"))
    assert "The limit of one failure in 2,000 years costs" in (tmp_path / "page.html").read_text()


def test_a_loose_limit_changes_nothing_and_an_impossible_one_is_refused():
    free, loose = (advise(weibull_lives(), max_failure_rate=limit, **COSTS) for limit in (None, 1))
    assert (loose.cost_rate, loose.limit_cost, free.limit_cost) == (free.cost_rate, 0, None)
    with pytest.raises(InputError, match="the least that can be had"):
        advise(weibull_lives(0.8), max_failure_rate=1e-4, **COSTS)
    with pytest.raises(InputError, match="maximum failure rate is -1"):
        advise(weibull_lives(), max_failure_rate=-1, **COSTS)


def test_by_condition_simulated_lives_have_the_predicted_cost_and_failures():
    advice = advise(simulate_records(TRUTH, 150, longest=150), covariates="risk", max_failure_rate=0.002, **COSTS)
    assert advice.limit_cost > 0 and advice.failure_rate == pytest.approx(0.002, rel=0.05)
    assert advice.policy.early_rate(1e4) == pytest.approx(advice.cost_rate, rel=0.02)


def test_the_modes_share_the_limit():
    lives, costs = life_data.competing(np.random.default_rng(0)), {"preventive_cost": 1, "failure_cost": 3}
    advice = advise(lives, mode_costs={"seal": 8}, max_failure_rate=0.0105, **costs)
    rates = {name: mode["failure_rate"] for name, mode in advice.modes.items()}
    assert advice.limit_cost > 0 and sum(rates.values()) == pytest.approx(0.0105)
    planned = 1 / advice.policy.figures.mean_cycle - 0.0105
    assert advice.cost_rate == pytest.approx(planned + 8 * rates["seal"] + 3 * rates["wear"])


def test_for_repaired_units_each_repair_counts():
    advice = advise(life_data.repaired(np.random.default_rng(0)), max_failure_rate=0.0005, **COSTS)
    age = advice.to_dict()["age_replacement_age"]
    assert (age / advice.fit.scale) ** advice.fit.shape / age == pytest.approx(0.0005)
    assert advice.cost_rate == pytest.approx(1 / age + 10 * 0.0005)
    assert "The limit of" in advice.headline(Units())


def test_by_wear_the_cost_is_that_of_the_replacements_and_failures():
    means = np.geomspace(0.05, 40, 40)
    prognosis = RemainingLifeChain(
        step=1,
        means=means,
        deviations=np.sqrt(means / 2),
        failing=np.diff(stats.gamma.cdf(np.linspace(0, 1, 5), 2 * means[:, None], scale=0.5), axis=1),
        start=np.arange(40) == 30,
        weight_ages=[0],
        log_weights=[0],
    )
    unread = {"sensors": SimpleNamespace(columns=()), "conditions": [], "stated_limit": None}
    model = DegradationModel(SimpleNamespace(prognosis=prognosis, interval=1, oldest=20, **unread))
    free = best_policy(model, Costs(**COSTS))
    policy = best_policy(model, Costs(**COSTS, max_failure_rate=free.failure_rate / 3))
    assert policy.constraint.cost.extra > 0 and policy.failure_rate <= free.failure_rate / 3
    assert policy.figures.cost_rate == pytest.approx(1 / policy.figures.mean_cycle + 9 * policy.failure_rate)
    assert policy.early_rate(1e9) == pytest.approx(policy.figures.cost_rate, rel=1e-4)


def test_the_option_takes_a_number_or_a_fraction():
    parser = ArgumentParser()
    add_safety(parser)
    assert [parser.parse_args(["--max-failure-rate", x]).max_failure_rate for x in ("0.02", "1/50")] == [0.02, 0.02]
    with pytest.raises(SystemExit):
        parser.parse_args(["--max-failure-rate", "1/0"])
