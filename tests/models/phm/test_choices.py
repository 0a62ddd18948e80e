"""The choices that the model leaves to the solver, and what the result reports about them."""

import itertools

import attrs
import numpy as np
import pytest
from oracles import SOLVERS

from sojourn.mdp import ConvergenceWarning
from sojourn.models import Exponential, ProportionalHazards, Weibull
from sojourn.models.formatting import Units
from sojourn.models.phm.age_policy import AgeBaseline
from sojourn.models.phm.unit_model import from_lattice
from sojourn.models.unit.process import KeepOrReplace, UnitCosts
from sojourn.solvers import solve

WEARING = ProportionalHazards(
    lifetime=Weibull(2, 1),
    preventive_cost=1,
    failure_cost=9,
    inspection_interval=0.2,
    multipliers=[0.5, 9],
    transitions=[[0.8, 0.2], [0, 1]],
)
# Condition 0 has the lower multiplier of the two starting conditions, but stays as it is. Condition 1 runs in, to a
# far lower hazard. So it pays to reject a new unit in condition 0, and to trust one in condition 1.
RUNNING_IN = ProportionalHazards(
    lifetime=Exponential(1),
    preventive_cost=1,
    failure_cost=30,
    inspection_interval=0.25,
    multipliers=[2, 2.5, 0.2],
    transitions=[[1, 0, 0], [0, 0, 1], [0, 0, 1]],
    start=[0.4, 0.6, 0],
)


def enumerated_optimum(variant):
    """The least cost rate of RUNNING_IN, and its two ages, over a replacement age for each starting condition.

    A unit's path is fixed by its first condition and its hazard is constant in each step, so the sums are exact.
    """
    interval = RUNNING_IN.inspection_interval
    ages = [*np.arange(0, 10, interval / 5 if variant == 1 else interval), np.inf]

    def cycle(first_hazard, later_hazard, age):
        first, later = min(age, interval), max(age - interval, 0)
        lasts_first, lasts_later = np.exp(-first_hazard * first), np.exp(-later_hazard * later)
        length = (1 - lasts_first) / first_hazard + lasts_first * (1 - lasts_later) / later_hazard
        return np.array([30 - 29 * lasts_first * lasts_later, length])

    staying = {age: cycle(2, 2, age) for age in ages}
    improving = {age: cycle(2.5, 0.2, age) for age in ages}
    rates = {}
    for first, second in itertools.product(ages, ages):
        cost, length = 0.4 * staying[first] + 0.6 * improving[second]
        if length > 0:
            rates[first, second] = cost / length
    best = min(rates, key=rates.get)
    return rates[best], best


@pytest.mark.parametrize("variant", [1, 2])
@pytest.mark.parametrize("method", SOLVERS)
def test_the_solver_chooses_which_new_unit_to_trust(method, variant):
    cost_rate, ages = enumerated_optimum(variant)
    assert ages == (0, np.inf)
    result = solve(attrs.evolve(RUNNING_IN, variant=variant), method=method)
    assert result.converged and result.cost_rate == pytest.approx(cost_rate, rel=1e-9)
    assert result.solution.action("new") == "install, trusting condition 1"
    assert result.delays[0, :2].tolist() == [0, np.inf]
    assert (1 + 29 * result.failure_share) / result.mean_cycle == pytest.approx(cost_rate, rel=1e-9)


@pytest.mark.parametrize("variant", [1, 2])
def test_the_process_alone_holds_the_optimum(variant):
    model = attrs.evolve(RUNNING_IN, variant=variant)
    cost_rate, _ = enumerated_optimum(variant)
    assert solve(model.process()).gain == pytest.approx(cost_rate, rel=1e-9)
    decisions = KeepOrReplace(from_lattice(model.actions.lattice), anytime=False, rejects_new=True)
    solution = solve(decisions.process(UnitCosts(model.preventive_cost, [model.failure_cost])))
    assert solution.gain == pytest.approx(cost_rate, rel=1e-9)
    assert decisions.delays(solution.policy)[0, :2].tolist() == [0, np.inf]


def test_a_trusted_copy_is_offered_delays_within_its_first_step():
    model = attrs.evolve(WEARING, start=[0.5, 0.5], inspection_interval=5)
    result = solve(model)
    assert result.replacement_ages == pytest.approx(result.cost_rate / (8 * 2 * model.multipliers))


def test_one_starting_condition_needs_no_copy():
    model = attrs.evolve(WEARING, start=[0, 1])
    process, lattice = model.process(), model.actions.lattice
    assert process.state_count == 1 + (lattice.steps + 1) * lattice.size
    assert [process.action_label(pair) for pair in range(3)] == ["install", "keep", "replace"]


def test_more_starting_conditions_than_a_byte_can_number():
    size = 140
    start = np.full(size, 1 / size)
    model = attrs.evolve(WEARING, multipliers=np.ones(size), transitions=np.eye(size), start=start)
    alike = attrs.evolve(WEARING, multipliers=[1], transitions=[[1]])
    assert solve(model).cost_rate == pytest.approx(solve(alike).cost_rate, rel=1e-9)
    assert model.process().action_label(size - 1) == "install, trusting condition 139"


def test_the_age_baseline_offers_every_dip_and_the_solver_takes_the_lowest():
    model = attrs.evolve(WEARING, variant=2, inspection_interval=0.05, transitions=[[0, 1], [1, 0]])
    result = solve(model)
    inspections = model.actions.lattice.ages[1:]
    costs = model.cost_curve(inspections)
    assert len(AgeBaseline(model.actions).settings(result.age_cost_rate)) > 1
    assert result.age_replacement_age == inspections[costs.argmin()]
    assert result.age_cost_rate == pytest.approx(costs.min(), rel=1e-12)


@pytest.mark.parametrize("method", SOLVERS)
def test_a_saving_within_the_error_is_zero(method):
    result = solve(attrs.evolve(WEARING, failure_cost=0.5), method=method)
    assert result.saving == 0 and result.saving_against_age == 0
    assert result.headline(Units()).startswith("Never replace")


def test_a_policy_worse_than_its_baselines_shows_a_negative_saving():
    with pytest.warns(ConvergenceWarning):
        result = solve(WEARING, method="fixed-point", start=1e-3, max_iterations=1)
    assert result.saving_against_age == 1 - result.cost_rate / result.age_cost_rate < 0
    assert result.saving == 1 - result.cost_rate / result.run_to_failure_cost_rate < 0
    assert "more than running to failure" in result.headline(Units())


def test_an_age_baseline_that_did_not_converge_counts():
    def hurry_the_baseline(process, **options):
        return solve(process, **options, max_iterations=1 if process.state_count == 1 else None)

    with pytest.warns(ConvergenceWarning):
        result = WEARING.answer(hurry_the_baseline)
    assert result.solution.converged and not result.converged and not result.to_dict()["converged"]
    assert "best age policy" in result.evidence()
    assert result.saving_against_age > 0
