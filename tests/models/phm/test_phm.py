from pathlib import Path

import attrs
import numpy as np
import pytest
from oracles import SOLVERS
from scipy import optimize, stats

from sojourn.mdp import ConvergenceWarning, InputError
from sojourn.models import AgeReplacement, Exponential, Gamma, Lognormal, ProportionalHazards, Weibull, load_model
from sojourn.models.phm.remaining_life import remaining_life
from sojourn.solvers import solve

PAPER = load_model(Path(__file__).parents[3] / "examples" / "makis-jardine.toml")
WEARING = ProportionalHazards(
    lifetime=Weibull(2, 1),
    preventive_cost=1,
    failure_cost=9,
    inspection_interval=0.2,
    multipliers=[0.5, 2, 9],
    transitions=[[0.8, 0.15, 0.05], [0, 0.7, 0.3], [0, 0, 1]],
)
RECOVERING = [[0.7, 0.2, 0.1], [0.6, 0.2, 0.2], [0.5, 0.1, 0.4]]
CHANGES = {
    "monotone": {},
    "recovering": {"transitions": RECOVERING},
    "falling": {"lifetime": Weibull(0.7, 4), "multipliers": [0.1, 2, 30]},
    "flat": {"lifetime": Exponential(3)},
    "humped": {"lifetime": Lognormal(0, 0.7), "transitions": RECOVERING},
    "bounded": {"lifetime": stats.uniform(0, 1.5)},
    "duds": {"lifetime": Gamma(1.2, 2), "multipliers": [0.2, 1, 60], "start": [0.6, 0.2, 0.2]},
    "misleading start": {
        "multipliers": [0.5, 1, 400],
        "transitions": [[0, 0, 1], [0, 1, 0], [0, 0, 1]],
        "start": [0.5, 0.5, 0],
        "inspection_interval": 0.05,
    },
    "by age": {"transitions": lambda age: [[1 / (1 + age), age / (1 + age), 0], [0.1, 0.6, 0.3], [0, 0, 1]]},
    "by age group": {"transitions": [np.eye(3), RECOVERING], "transition_ages": [0, 0.4]},
    "cheap failure": {"failure_cost": 0.5},
    "one interval": {"inspection_interval": 50},
}


def brute_force(model, end=30, points=400):
    """The optimality equations on a fine grid of delays, by bisection on the gain."""
    interval, size = model.inspection_interval, len(model.multipliers)
    steps, points = int(end / interval) + 1, points * (100 if interval > 1 else 1)
    ages = interval * (np.arange(steps)[:, None] + np.linspace(0, 1, points + 1) ** 2)
    hazard = np.minimum(-model.lifetime.log_survival(ages), 1e6)
    alive = np.exp(-(hazard - hazard[:, :1])[:, None] * model.multipliers[:, None])
    time = np.cumsum(np.diff(ages)[:, None] * (alive[..., 1:] + alive[..., :-1]) / 2, axis=-1)
    time = np.concatenate([np.zeros((steps, size, 1)), time], axis=-1)
    delays = slice(None) if model.variant == 1 else slice(1)

    def excess(gain):
        value = np.full(size, model.preventive_cost)
        for step in reversed(range(steps)):
            failing = model.failure_cost * (1 - alive[step]) - gain * time[step]
            keep = failing[:, -1] + alive[step, :, -1] * (model._transitions.at(step) @ value)
            value = np.minimum(keep, (failing + model.preventive_cost * alive[step])[:, delays].min(axis=1))
        return model.actions.lattice.start @ value

    return optimize.brentq(excess, 0, 1000)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", [1, 2])
@pytest.mark.parametrize("name", CHANGES)
def test_the_optimum_matches_brute_force_and_simulation(name, variant):
    model = attrs.evolve(WEARING, variant=variant, **CHANGES[name])
    result = solve(model)
    assert result.converged and result.cost_rate == pytest.approx(brute_force(model), rel=1e-4)
    assert result.cost_rate <= result.age_cost_rate * (1 + 1e-9) <= result.run_to_failure_cost_rate * (1 + 2e-9)
    facts = result.to_dict()
    cost = model.preventive_cost + (model.failure_cost - model.preventive_cost) * facts["failure_share"]
    assert cost / facts["mean_cycle"] == pytest.approx(result.cost_rate)
    policies = [(result, result.cost_rate), (result.age_replacement_age, result.age_cost_rate)]
    for policy, cost in [*policies, (None, result.run_to_failure_cost_rate)]:
        run = model.simulate(policy, samples=40_000, horizon=1)
        assert run.cost_rate == pytest.approx(cost, abs=4.5 * run.standard_error)


@pytest.mark.parametrize("variant", [1, 2])
@pytest.mark.parametrize("method", SOLVERS)
def test_every_solver_agrees(method, variant):
    for name in ("monotone", "recovering", "duds"):
        model = attrs.evolve(WEARING, variant=variant, **CHANGES[name])
        result, best = solve(model, method=method), solve(model)
        assert result.converged and result.cost_rate == pytest.approx(best.cost_rate, rel=1e-9)
        assert [a or 0 for a in result.replacement_ages] == pytest.approx([a or 0 for a in best.replacement_ages])


def test_table_one():
    rows = solve(PAPER, method="fixed-point", start=5).iterates
    assert [row.cost_rate for row in rows[:3]] == pytest.approx([8.243563, 8.132136, 8.132031], abs=1e-6)
    assert rows[0].replacement_ages == pytest.approx([1.25, 1.25 / np.exp(0.5)])
    assert [row.inspections for row in rows[:2]] == [[2, 1], [3, 2]]
    assert (rows[-1].mean_cycle, rows[-1].failure_share) == pytest.approx((0.836067, 0.899462), abs=1e-6)


def test_the_control_limit_verdict():
    assert solve(WEARING).control_limit_is_optimal and solve(attrs.evolve(WEARING, variant=2)).control_limit_is_optimal
    recovering = attrs.evolve(
        WEARING,
        lifetime=Weibull(2.5, 1),
        failure_cost=6,
        inspection_interval=0.05,
        multipliers=[1, 6],
        transitions=[[0.8, 0.2], [0.9, 0.1]],
    )
    assert not solve(recovering).control_limit_is_optimal
    assert not solve(attrs.evolve(WEARING, **CHANGES["falling"])).control_limit_is_optimal


@pytest.mark.parametrize("variant", [1, 2])
def test_a_replacement_age_beyond_the_horizon_is_still_given(variant):
    result = solve(attrs.evolve(WEARING, multipliers=[0.001, 2, 9], variant=variant))
    crossing = result.cost_rate / (8 * 0.001 * 2)
    assert crossing > result.facts()["horizon"]
    assert result.replacement_ages[0] == pytest.approx(crossing, abs=1e-9 if variant == 1 else 0.11)


@pytest.mark.parametrize("lifetime", [Weibull(3, 1), Lognormal(0, 0.5), Weibull(0.35, 1)])
def test_one_condition_is_age_replacement(lifetime):
    result = solve(
        attrs.evolve(WEARING, lifetime=lifetime, multipliers=[1], transitions=[[1]], inspection_interval=0.03)
    )
    plain = solve(AgeReplacement(lifetime=lifetime, preventive_cost=1, failure_cost=9))
    assert abs(result.cost_rate - plain.cost_rate) <= result.error_bound + 1e-11 < 1e-6
    assert result.age_cost_rate == pytest.approx(plain.cost_rate)
    assert result.replacement_ages[0] == pytest.approx(plain.replacement_age)


def test_a_cut_horizon_warns_and_its_bound_holds():
    model = attrs.evolve(WEARING, **CHANGES["recovering"], failure_cost=2, inspection_interval=0.02)
    with pytest.warns(ConvergenceWarning, match="followed only to age"):
        cut = solve(attrs.evolve(model, max_states=90))
    assert abs(cut.cost_rate - solve(model).cost_rate) <= cut.error_bound


def test_remaining_life_with_one_condition_is_the_weibull_s():
    lattice = attrs.evolve(WEARING, multipliers=[1], transitions=[[1]], inspection_interval=0.01).actions.lattice
    ages = np.array([0, 0.513, 2])
    mean, quantiles = remaining_life(lattice, ages, np.zeros(3, int), (0.05, 0.95))
    assert mean == pytest.approx(np.sqrt(np.pi) * np.exp(ages**2) * stats.norm.sf(ages * np.sqrt(2)), rel=1e-4)
    assert quantiles == pytest.approx(np.sqrt(ages[:, None] ** 2 - np.log([0.95, 0.05])) - ages[:, None], rel=0.01)


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"transitions": [[1, 0], [0, 1]]}, "2 rows for 3 multipliers"),
        ({"transitions": [[1, 0, 0], [0, 1.2, -0.2], [0, 0, 1]]}, "row 2"),
        ({"multipliers": [1, 0, 2]}, "entry 2 of multipliers"),
        ({"start": [0.5, 0.2, 0.2]}, "sums to 0.9"),
        ({"variant": 3}, "variant is 3"),
        ({"inspection_interval": 1e-12}, "longer interval"),
    ],
)
def test_impossible_parameters(changes, cause):
    with pytest.raises(InputError, match=cause):
        solve(attrs.evolve(WEARING, **changes))
