import json

import attrs
import numpy as np
import pytest
from exact_wear import gamma_by_lattice, gamma_by_renewal_sums, wiener_by_quadrature

from sojourn.mdp import ConvergenceWarning, InputError
from sojourn.models import WearReplacement
from sojourn.solvers import solve

LIFE = 40
REFERENCE_ERROR = 1e-7  # relative


def wear(kind="gamma", spread=0.3, **changes):
    """`spread` is the standard deviation of the wear at the mean life, as a share of the failure level."""
    if kind == "gamma":
        growth = {"shape_per_time": 1 / (spread**2 * LIFE), "scale": 20 * spread**2}
    else:
        growth = {"drift": 20 / LIFE, "volatility": 20 * spread / LIFE**0.5}
    usual = {"inspection_interval": 4, "preventive_cost": 10, "failure_cost": 80, "inspection_cost": 0.3}
    return WearReplacement(**{"failure_level": 20} | usual | growth | changes)


def assert_within_bound(result, exact):
    assert result.converged
    assert abs(result.cost_rate - exact) <= result.error_bound + REFERENCE_ERROR * exact
    assert result.error_bound <= 1.001 * result.model.grid_tolerance * exact


@pytest.mark.parametrize("spread", np.geomspace(0.004, 5, 16))
def test_the_bound_holds_from_nearly_certain_to_very_jumpy_gamma_wear(spread):
    random = np.random.default_rng(int(1000 * spread))
    model = wear(
        spread=spread,
        inspection_interval=random.uniform(5, 30),
        failure_cost=10 ** random.uniform(1.3, 4),
        inspection_cost=random.uniform(0, 2),
    )
    result = solve(model)
    limits, rates = gamma_by_renewal_sums(model, cells=3000)
    assert_within_bound(result, rates.min())
    assert_within_bound(result, np.interp(result.wear_limit, limits, rates))  # what the limit given really costs


@pytest.mark.parametrize(("spread", "intervals"), [(0.02, 13), (0.2, 6), (1, 30), (0.2, [5, 10, 20])])
def test_the_bound_holds_for_wiener_wear(spread, intervals):
    model = wear("wiener", spread, inspection_interval=intervals)
    assert_within_bound(solve(model), wiener_by_quadrature(model))


def test_a_choice_of_intervals_shortens_them_as_the_wear_grows():
    model = wear(inspection_interval=[16, 4, 8])
    result = solve(model)
    assert_within_bound(result, gamma_by_lattice(model, cells=3000))
    assert [action for _, _, action in result.bands] == [16, 8, 4, "replace"]
    assert [band["next_inspection"] for band in json.loads(json.dumps(result.to_dict()))["schedule"]] == [
        16,
        8,
        4,
        None,
    ]


def test_a_finer_tolerance_is_met():
    model = wear(grid_tolerance=3e-6)
    assert_within_bound(solve(model), gamma_by_renewal_sums(model)[1].min())


@pytest.mark.parametrize("kind", ["gamma", "wiener"])
def test_certain_wear_is_replaced_at_the_last_inspection_before_failure(kind):
    result = solve(wear(kind, 1e-8, inspection_interval=7))
    assert_within_bound(result, (10 + 5 * 0.3) / 35)


def test_a_cheap_failure_is_awaited():
    result = solve(wear("wiener", failure_cost=5, inspection_cost=0))
    assert result.wear_limit is None and "only at failure" in str(result)
    assert_within_bound(result, 5 / LIFE)


def test_units_do_not_matter():
    model = wear()
    scaled = attrs.evolve(
        model,
        shape_per_time=model.shape_per_time / 1e7,
        inspection_interval=4e7,
        scale=model.scale * 1e-6,
        failure_level=20e-6,
    )
    assert solve(scaled).cost_rate == pytest.approx(solve(model).cost_rate / 1e7, rel=1e-6, abs=0)


@pytest.mark.parametrize("kind", ["gamma", "wiener"])
def test_simulated_paths_confirm_the_cost_and_the_failures(kind):
    result = solve(wear(kind, 0.6, inspection_interval=[10, 25], failure_cost=20))
    run = result.simulate(samples=60_000)
    assert run.cost_rate == pytest.approx(result.cost_rate, abs=4 * run.standard_error)
    failure_rate = result.failure_probability / result.mean_cycle
    assert run.totals["failures"].mean == pytest.approx(failure_rate * run.horizon, rel=0.08)


def test_any_limit_can_be_simulated():
    model = wear()
    run = model.simulate(17, samples=30_000, horizon=1)
    assert run.cost_rate == pytest.approx(np.interp(17, *gamma_by_renewal_sums(model)), abs=4 * run.standard_error)
    with pytest.raises(InputError, match="which interval"):
        wear(inspection_interval=[2, 4]).simulate(17)


def test_a_solver_that_stops_early_leaves_no_bound():
    with pytest.warns(ConvergenceWarning):
        result = solve(wear(), method="value-iteration", max_iterations=2)
    assert not result.converged and result.to_dict()["error_bound"] is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"drift": 1}, "has shape_per_time, scale, drift; give"),
        ({"scale": None}, "has shape_per_time; give"),
        ({"inspection_interval": [4, 0]}, "entry 2 of inspection_interval is 0"),
        ({"inspection_interval": []}, "1 or more numbers"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        wear(**changes)
