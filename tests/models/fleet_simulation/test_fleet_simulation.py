"""The simulation of a fleet, against closed forms and against the same fleet solved whole."""

import attrs
import crews
import numpy as np
import pytest

from sojourn.advice.planning.crew import Relaxation
from sojourn.models.fleet_simulation.crew import granted
from sojourn.models.fleet_simulation.kernel import COST, FAILURES, REPLACEMENTS
from sojourn.models.fleet_simulation.simulation import LEVEL, UNPERTURBED, simulate_fleet
from sojourn.models.unit.process import KeepOrReplace, UnitCosts
from sojourn.solvers import solve


def unperturbed(replications):
    return np.tile(UNPERTURBED, (1, replications, 1))


@pytest.fixture(scope="module")
def by_age():
    return crews.ageing(3, 30, (1, 10))


@pytest.mark.parametrize("span", [1.0, 0.37, 2.6])
def test_the_long_run_cost_is_the_gain_at_any_speed(span):
    unit_class = crews.ageing(2, 60, (1, 10), (1, 4, 15, 50), 0.08)
    (cohort,) = crews.cohorts_of([(unit_class, 100)])
    cohort = attrs.evolve(cohort, spans=np.full(100, span))
    tally = simulate_fleet([cohort], [100 / span, 700 / span], unperturbed(20), 0).tally
    process = KeepOrReplace(unit_class.unit, anytime=True).process(unit_class.costs)
    assert tally[0, :, 1, COST].mean() / (100 * 600) == pytest.approx(solve(process).gain, rel=0.015)


@pytest.mark.parametrize("repaired", [False, True])
def test_a_constant_hazard_gives_poisson_failures_with_each_modes_cost(repaired):
    unit_class = crews.solved_class(np.tile([[[0, 0.35, 0.7]]], (40, 1, 1)), [[1]], (1, 2))
    shares = np.tile([0.75, 0.25], (40, 1, 1, 1))
    unit = attrs.evolve(unit_class.unit, mode_shares=shares, repaired=repaired)
    unit_class = attrs.evolve(unit_class, unit=unit, costs=UnitCosts(1, [2, 10]))
    perturbations = unperturbed(4000)
    perturbations[..., LEVEL] = np.log(2)
    tally = simulate_fleet(crews.cohorts_of([(unit_class, 10)]), [0.25, 2.5], perturbations, 0).tally[0]
    for place, length in enumerate((0.25, 2.25)):
        failures, expected = tally[:, place, FAILURES], 10 * 2 * 0.7 * length
        assert (failures.mean(), failures.var()) == pytest.approx((expected, expected), rel=0.07)
        assert tally[:, place, COST].sum() / failures.sum() == pytest.approx(4, rel=0.03)
    assert not tally[..., REPLACEMENTS].any()


def test_slots_go_as_one_claim_after_another_would_take_them():
    random = np.random.default_rng(0)
    replications, gains, uses = random.integers(30, size=300), random.random(300), random.choice([1.0, 2.5, 4.0], 300)
    left, expected = np.full(30, 7.0), np.zeros(300, bool)
    for claim in np.argsort(-gains / uses):
        if uses[claim] <= left[replications[claim]]:
            left[replications[claim]] -= uses[claim]
            expected[claim] = True
    spare = np.full(30, 7.0)
    assert granted(replications, gains, uses, spare).tolist() == expected.tolist()
    assert spare == pytest.approx(left)


def test_no_period_of_any_replication_passes_the_limit(by_age):
    cohorts = crews.cohorts_of([(by_age, 40), (crews.ageing(4, 2, (1, 30)), 5)])  # the second is due within a period
    crew = Relaxation(cohorts, [1.0, 1.0]).priced(3).crew
    planned = simulate_fleet(cohorts, np.arange(1, 41), unperturbed(50), 0, crew).tally[..., REPLACEMENTS]
    assert planned.max() == 3


@pytest.fixture(scope="module")
def small():
    return crews.small_fleets()["2 cheap and 2 dear"]


def test_a_small_fleet_is_run_nearly_as_well_as_it_can_be(small):
    bound, best, by_index, worst_first = crews.against_optimum(small)
    assert bound < best <= by_index < 1.01 * best
    assert worst_first > 1.1 * best


def test_a_simulated_crew_costs_what_its_exact_chain_does_and_its_regret_is_the_excess(small):
    cohorts = crews.cohorts_of(small)
    cohorts = [attrs.evolve(one, ages=np.ones(2)) for one in cohorts]
    priced = Relaxation(cohorts, [1.0, 1.0]).priced(1)
    found = simulate_fleet(cohorts, [20, 320], unperturbed(500), 0, priced.crew)
    exact = crews.against_optimum(small)[2]
    assert found.tally[0, :, 1, COST].mean() / 300 == pytest.approx(exact, rel=0.02)
    assert found.regret[:, 20:].mean() == pytest.approx(exact - priced.unlimited_cost, rel=0.03)


def test_two_hundred_units_cost_within_two_percent_of_the_bound_and_less_than_worst_first():
    classes = [(crews.ageing(3, 30, (1, 4)), 100), (crews.ageing(2.5, 45, (2, 40)), 100)]
    _, priced, ((by_index, _), (worst_first, _)) = crews.against_bound(classes, 0.7, periods=500, replications=20)
    assert priced.price > 0
    assert by_index == pytest.approx(1, abs=0.02)
    assert worst_first > 1.05
