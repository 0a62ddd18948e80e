"""The keep-or-replace process, against closed forms, the exact PHM solution and a simulation written here."""

import attrs
import numpy as np
import pytest
from scipy import integrate, optimize

from sojourn.models import Exponential, Gamma, ProportionalHazards, Weibull
from sojourn.models.phm.competing import CompetingHazards, FailureMode
from sojourn.models.phm.unit_model import from_lattice
from sojourn.models.unit.process import CYCLES, FAILURES, INSPECTIONS, PLANNED, KeepOrReplace, UnitCosts
from sojourn.models.unit.tabulation import from_lifetimes
from sojourn.solvers import solve

MONITORED = ProportionalHazards(
    lifetime=Weibull(2, 1),
    preventive_cost=1,
    failure_cost=9,
    inspection_interval=0.05,
    variant=2,
    multipliers=[0.5, 2, 9],
    transitions=[[0.8, 0.15, 0.05], [0, 0.7, 0.3], [0, 0, 1]],
)
RECOVERING = [[0.7, 0.2, 0.1], [0.6, 0.2, 0.2], [0.5, 0.1, 0.4]]
COSTS = UnitCosts(1, [9])
# With cells of a 32nd of a step and lives of 30 steps, the error is of the order of (1 / 1000) ** 2.
CELL_ERROR = 1e-5


def at_inspections(model, **options):
    return KeepOrReplace(from_lattice(model.actions.lattice), anytime=False, rejects_new=True, **options)


def test_two_modes_cost_what_the_renewal_formula_gives():
    def survival(age):
        return np.exp(-((age / 30) ** 3) - age / 200)

    def cost_rate(age):
        time = integrate.quad(survival, 0, age)[0]
        accidents = time / 200
        return (survival(age) + 4 * accidents + 10 * (1 - survival(age) - accidents)) / time

    decisions = KeepOrReplace(from_lifetimes([Weibull(3, 30), Exponential(200)], 1.0), anytime=True)
    solution = solve(decisions.process(UnitCosts(1, [10, 4])))
    best = optimize.minimize_scalar(cost_rate, bounds=(1, 60))
    # A step has one share for each mode. Near the best age, the mean cost of a failure rises by 0.2 within a step.
    # Replacing part of the way through it misprices at most an eighth of that, on the 2% that fail in the step.
    assert solution.gain == pytest.approx(best.fun, rel=0.2 / 8 * 0.02)
    assert solution.rate(PLANNED) + solution.rate(FAILURES) == pytest.approx(solution.rate(CYCLES))


def test_minimal_repair_has_the_closed_form_optimum():
    """With H(T) = (T / s) ** 2, the best age is s sqrt(c_p / c_r), and costs 2 sqrt(c_p c_r) / s."""
    unit = from_lifetimes([Weibull(2, 21)], 1.0, last_age=100, repaired=True)
    solution = solve(KeepOrReplace(unit, anytime=True).process(UnitCosts(9, [4])))
    assert solution.gain == pytest.approx(12 / 21, rel=1e-9)
    assert 1 / solution.rate(CYCLES) == pytest.approx(31.5)


def test_an_older_repaired_unit_is_worth_less_even_if_none_is_ever_replaced():
    """A tight crew prices replacement out of reach, and then ranks the units by these values."""
    unit = from_lifetimes([Weibull(2, 21)], 1.0, last_age=40, repaired=True)
    decisions = KeepOrReplace(unit, anytime=True)
    solution = solve(decisions.process(UnitCosts(1e9, [4])))
    # Failures so far are H(t), so the relative value of a unit of age t is g t - c_r H(t), plus a constant.
    ages = unit.ages[unit.ages <= unit.ages[-1] - 1]
    values = solution.values[1 : 1 + len(ages)]
    # The rows end less than a step apart, where the hazard differs from the last row's by 2 / 21 ** 2 a step.
    assert values - values[0] == pytest.approx(solution.gain * ages - 4 * (ages / 21) ** 2, abs=4 * 2 / 21**2)


@pytest.mark.parametrize("every", [1, 3])
def test_a_constant_hazard_runs_to_failure_and_pays_for_each_inspection_that_it_reaches(every):
    decisions = KeepOrReplace(from_lifetimes([Exponential(10)], 0.5), anytime=False, every=every)
    solution = solve(decisions.process(UnitCosts(5, [7], inspection=0.01)))
    inspections = 1 / np.expm1(every * 0.5 / 10)  # in a life
    # One unit in a million outlives the tables, and is then no longer inspected.
    assert solution.rate(INSPECTIONS) == pytest.approx(inspections / 10, rel=1e-5)
    assert solution.gain == pytest.approx((7 + 0.01 * inspections) / 10, rel=1e-6)


def test_a_unit_that_outlives_short_tables_still_has_its_whole_life():
    unit = from_lifetimes([Exponential(10)], 1.0, last_age=3)
    solution = solve(KeepOrReplace(unit, anytime=True).process(UnitCosts(5, [7])))
    assert 1 / solution.rate(CYCLES) == pytest.approx(10, rel=1e-9)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"transitions": RECOVERING},
        {"transitions": [RECOVERING, MONITORED.transitions[0]], "transition_ages": [0, 0.3]},
        {"lifetime": Weibull(0.7, 4), "multipliers": [0.1, 2, 30]},
        {"lifetime": Gamma(1.2, 0.5), "multipliers": [0.2, 1, 200], "start": [0.6, 0.2, 0.2]},
    ],
    ids=["worsening", "recovering", "changing with age", "falling hazard", "bad from new"],
)
def test_a_lattice_gives_the_exact_solution_of_variant_2(changes):
    model = attrs.evolve(MONITORED, **changes)
    decisions, exact = at_inspections(model), solve(model)
    solution = solve(decisions.process(COSTS))
    assert solution.gain == pytest.approx(exact.cost_rate, rel=1e-9)
    assert solution.rate(FAILURES) / solution.rate(CYCLES) == pytest.approx(exact.failure_share, rel=1e-9)


def test_finer_cells_give_the_exact_solution_of_variant_1():
    model = attrs.evolve(MONITORED, variant=1)
    decisions = KeepOrReplace(from_lattice(model.actions.lattice, cells=32), anytime=True)
    assert solve(decisions.process(COSTS)).gain == pytest.approx(solve(model).cost_rate, rel=CELL_ERROR)


def test_fewer_inspections_cost_more_until_age_alone_decides():
    costs = [solve(at_inspections(MONITORED, every=every).process(COSTS)).gain for every in (1, 2, 4, 24)]
    assert (np.diff(costs) > 0).all()
    assert costs[-1] == pytest.approx(solve(MONITORED).age_cost_rate)


@pytest.mark.parametrize("spares_inspection", [False, True])
def test_inspecting_every_third_step_costs_what_simulated_lives_do(spares_inspection):
    decisions = at_inspections(MONITORED, every=3, spares_inspection=spares_inspection)
    solution = solve(decisions.process(UnitCosts(1, [9], inspection=0.05)))
    delays, random, lives = decisions.delays(solution.policy), np.random.default_rng(0), 400_000
    cost, length, due = np.zeros(lives), np.zeros(lives), np.full(lives, np.inf)
    alive, conditions, step = np.arange(lives), np.zeros(lives, int), 0
    while len(alive):
        if step % 3 == 0:
            seen = np.isinf(due[alive])
            cost[alive[seen]] += 0.05 * (step > 0)
            due[alive[seen]] = step + delays[step // 3, conditions[seen]]
        replaced = due[alive] == step
        failure = np.sqrt((0.05 * step) ** 2 + random.exponential(size=len(alive)) / MONITORED.multipliers[conditions])
        ended = replaced | (failure < 0.05 * (step + 1))
        cost[alive[ended]] += np.where(replaced, 1, 9)[ended]
        length[alive] = np.where(replaced, 0.05 * step, failure)
        alive, conditions, step = alive[~ended], conditions[~ended], step + 1
        conditions = (random.random((len(alive), 1)) > np.cumsum(MONITORED.transitions[0], axis=1)[conditions]).sum(1)
    error = np.std(cost - solution.gain * length) / length.mean() / np.sqrt(lives)
    assert cost.sum() / length.sum() == pytest.approx(solution.gain, abs=4 * error)


def test_other_costs_reuse_the_process_and_the_lattice():
    decisions = at_inspections(MONITORED)
    assert decisions.process(COSTS).transition is decisions.process(UnitCosts(2, [5])).transition

    def competing(preventive_cost, first, second):
        shared = attrs.asdict(MONITORED, recurse=False) | {"preventive_cost": preventive_cost, "failure_cost": first}
        return CompetingHazards(**shared, other_modes=(FailureMode(Exponential(5), np.ones(3), second),))

    model = competing(1, 9, 3)
    repriced = model.at_costs(2, [5, 20])
    assert repriced.actions.lattice is model.actions.lattice
    assert solve(repriced).cost_rate == pytest.approx(solve(competing(2, 5, 20)).cost_rate, rel=1e-12)
    assert solve(at_inspections(model).process(UnitCosts(2, [5, 20]))).gain == pytest.approx(solve(repriced).cost_rate)
