"""Advice on competing failure modes, against quadrature and against simulation of the true fleet."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize

from sojourn.advice import advise, advise_groups
from sojourn.advice.report import write_report
from sojourn.mdp import InputError, SojournWarning
from sojourn.models import Weibull
from sojourn.models.phm.competing import CompetingHazards, FailureMode
from sojourn.models.phm.unit_model import from_lattice
from sojourn.models.unit.process import KeepOrReplace, UnitCosts
from sojourn.records import read_records
from sojourn.solvers import solve

COSTS = {"preventive_cost": 1, "failure_cost": 9, "mode_costs": {"seal": 2}}
WORSENING = 0.15  # the chance, in each unit of time, that a good unit turns bad
TRUTH = CompetingHazards(
    lifetime=Weibull(3, 14),
    multipliers=[1, 12],
    failure_cost=9,
    other_modes=(FailureMode(Weibull(0.8, 25), np.ones(2), 2.0),),
    preventive_cost=1,
    inspection_interval=1,
    transitions=[[1 - WORSENING, WORSENING], [0, 1]],
)


def with_modes(table, modes):
    """Lives are matched to their modes by name, whatever order the reader puts them in."""
    records = read_records(table)
    return attrs.evolve(records, modes=np.where(records.failed, modes[records.units.astype(int)], "").astype(object))


def plain_fleet(size, seed=0, coast_factor=1.0):
    random = np.random.default_rng(seed)
    coast = random.random(size) < 0.5
    seal = 2500 * random.weibull(0.7, size)
    wear = 1000 * random.weibull(4, size) * np.where(coast, coast_factor, 1)
    end = random.uniform(300, 3000, size)
    age = np.minimum(np.minimum(seal, wear), end)
    table = pd.DataFrame({"unit": np.arange(size), "age": age, "event": np.where(age < end, "failure", "running")})
    return with_modes(table.assign(site=np.where(coast, "coast", "inland")), np.where(seal < wear, "seal", "wear"))


def monitored_lives(size, random):
    """The age at which each unit turns bad, and those at which each mode would strike."""
    turns = random.geometric(WORSENING, size).astype(float)
    draw, before = random.standard_exponential(size), (turns / 14) ** 3
    wear = 14 * np.where(draw < before, draw, before + (draw - before) / 12) ** (1 / 3)
    return turns, wear, 25 * random.weibull(0.8, size)


@pytest.fixture(scope="module")
def monitored():
    random = np.random.default_rng(1)
    turns, wear, seal = monitored_lives(2500, random)
    end = random.uniform(2, 40, len(wear))
    age = np.minimum(np.minimum(wear, seal), end)
    rows = [
        (unit, start, min(start + 1, last), int(start + 1 >= last and last < end[unit]), float(start >= turns[unit]))
        for unit, last in enumerate(age)
        for start in range(int(np.ceil(last)))
    ]
    table = pd.DataFrame(rows, columns=["unit", "start", "stop", "failed", "bad"])
    return with_modes(table, np.where(seal < wear, "seal", "wear"))


def true_rates(replacement_ages):
    """The cost, and the failures of wear and of the seal, per unit time, by simulating a million true lives."""
    turns, wear, seal = monitored_lives(1_000_000, np.random.default_rng(2))
    good, bad = (np.inf if age is None else age for age in replacement_ages)
    planned = np.where(good < turns, good, np.maximum(turns, bad))
    length = np.minimum(planned, np.minimum(wear, seal))
    amounts = np.where(length == wear, 9, np.where(length == seal, 2, 1)), length == wear, length == seal
    return [one.sum() / length.sum() for one in amounts]


def test_the_joint_life_and_each_modes_cost_agree_with_quadrature():
    advice = advise(plain_fleet(1500), **COSTS)
    lives = {name: one.hazard.lifetime() for name, one in advice.fit.modes.items()}
    assert (lives["seal"].shape, lives["wear"].shape) == pytest.approx((0.7, 4), rel=0.1)

    def alive(age):
        return float(lives["seal"].survival(age) * lives["wear"].survival(age))

    def rates(until):
        seal, wear = (integrate.quad(lambda t, m=m: m.hazard(t) * alive(t), 0, until)[0] for m in lives.values())
        return np.array([alive(until) + 2 * seal + 9 * wear, seal, wear]) / integrate.quad(alive, 0, until)[0]

    best = optimize.minimize_scalar(lambda age: rates(age)[0], bounds=(100, 2000))
    assert advice.to_dict()["age_replacement_age"] == pytest.approx(best.x, rel=1e-5)
    for key, cost, until in (("failure_rate", "age", best.x), ("run_to_failure_rate", "run_to_failure", 4000)):
        found = advice.baselines[cost], advice.modes["seal"][key], advice.modes["wear"][key]
        assert found == pytest.approx(rates(until), rel=1e-5)
    assert advice.modes["seal"]["prevented"] < 0 < 0.7 < advice.modes["wear"]["prevented"]
    assert "differ in cost" in advice.npi["reason"]


def test_the_backtest_charges_each_failure_its_modes_cost():
    records = plain_fleet(3000)
    complete = records.counted(records.counts * records.failed)
    test = advise(complete, backtest=True, **COSTS).backtest
    spent = np.where(complete.modes == "seal", 2, 9).sum()
    assert test.run_to_failure_cost_rate == pytest.approx(spent / complete.age.sum())
    assert test.foresight_cost_rate == pytest.approx(complete.failures / complete.age.sum())
    assert test.cost_rate == pytest.approx(test.predicted_cost_rate, rel=0.06)


@pytest.mark.parametrize("covariates", ["site", "auto"])
def test_a_fixed_covariate_acts_on_one_mode_alone(covariates):
    advice = advise(plain_fleet(2000, coast_factor=0.5), covariates=covariates, **COSTS)
    effects = {name: abs(*one.coefficients.values()) for name, one in advice.fit.modes.items()}
    assert effects == pytest.approx({"seal": 0, "wear": 4 * np.log(2)}, abs=0.25)
    (inland,), (coast,) = advice.to_dict()["policy"]["replacement_ages"]
    assert inland / coast == pytest.approx(2, rel=0.1)


def test_the_model_with_conditions_agrees_with_simulation():
    result = solve(TRUTH)
    cost, *failures = true_rates(result.replacement_ages)
    assert result.cost_rate == pytest.approx(cost, rel=0.005)
    assert result.actions.lattice.failure_rates(result.delays) == pytest.approx(failures, rel=0.015)
    assert result.run_to_failure_cost_rate == pytest.approx(true_rates([None, None])[0], rel=0.005)
    assert result.age_cost_rate == pytest.approx(true_rates([result.age_replacement_age] * 2)[0], rel=0.005)
    assert result.simulate().cost_rate == pytest.approx(cost, rel=0.01)
    at_inspections = solve(attrs.evolve(TRUTH, variant=2))
    decisions = KeepOrReplace(from_lattice(result.actions.lattice), anytime=False, rejects_new=True)
    costs = UnitCosts(TRUTH.preventive_cost, [TRUTH.failure_cost, TRUTH.other_modes[0].failure_cost])
    assert solve(decisions.process(costs)).gain == pytest.approx(at_inspections.cost_rate)


def test_a_changing_reading_gives_a_policy_that_is_nearly_best_on_the_true_fleet(monitored, tmp_path):
    advice = advise(monitored, covariates="bad", bootstrap=5, sensitivity=True, inspection_cost=0.01, **COSTS)
    cost, wear, seal = true_rates(*advice.to_dict()["policy"]["replacement_ages"])
    assert cost < 1.01 * solve(TRUTH).cost_rate
    assert advice.cost_rate == pytest.approx(cost, rel=0.04)
    assert [advice.modes[name]["failure_rate"] for name in ("wear", "seal")] == pytest.approx([wear, seal], rel=0.12)
    write_report(advice, tmp_path / "advice.html")
    assert "Prevented" in (tmp_path / "advice.html").read_text()

    advice.save_fit(path := tmp_path / "fit.json")
    again = advise(monitored, saved_fit=path, inspection_cost=0.01, **COSTS)
    assert again.cost_rate == advice.cost_rate and again.modes == advice.modes
    saved = json.loads(path.read_text())
    saved["modes"][0]["condition_scores"].pop()
    path.write_text(json.dumps(saved))
    with pytest.raises(InputError, match="a mode does not match"):
        advise(monitored, saved_fit=path, inspection_cost=0.01, **COSTS)


def test_an_unknown_mode_is_refused_with_a_suggestion():
    records = plain_fleet(200)
    with pytest.raises(InputError, match="did you mean 'seal'"):
        advise(records, preventive_cost=1, failure_cost=9, mode_costs={"seel": 2})
    with pytest.raises(InputError, match="no modes are told apart"):
        advise(attrs.evolve(records, modes=None), **COSTS)


def test_grouping_by_what_is_known_only_afterwards_is_refused():
    records = plain_fleet(200)
    with pytest.raises(InputError, match="competing risks"):
        advise_groups(attrs.evolve(records, roles={**records.roles, "mode": "Failure mode"}), "failure mode", **COSTS)
    with pytest.raises(InputError, match="known only once"):
        advise_groups(attrs.evolve(records, outcomes=frozenset({"site"})), "site", **COSTS)

    def marked(blank):
        event = np.where(records.failed, "failure", "running")
        return pd.DataFrame({"age": records.age, "event": event, "crew": np.where(records.failed, "A", blank)})

    with pytest.raises(InputError, match="lose their suspensions"):
        advise_groups(marked(""), "crew", preventive_cost=1, failure_cost=9)
    with pytest.warns(SojournWarning) as caught:
        advise_groups(marked("B"), "crew", preventive_cost=1, failure_cost=9)
    assert "parts the failures" in str(caught[0].message)
    assert all(one.modes["seal"]["failure_cost"] == 2 for one in advise_groups(records, "site", **COSTS).values())
