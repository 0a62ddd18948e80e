"""What holds for every model whose policy is one time."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import SOLVERS
from timed_models import COSTS, LIFETIMES, models_of

from sojourn.models import AgeReplacement, Exponential, Gamma, Weibull
from sojourn.solvers import solve


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["age", "discounted", "cycles", "opportunity", "repair", "block"])
@pytest.mark.parametrize("name", LIFETIMES)
def test_the_optimum_is_global_and_simulation_confirms_it(name, kind):
    models = models_of(LIFETIMES[name])
    model, result = models[kind], solve(models[kind])
    ages = models["age"].lifetime.mean * np.geomspace(0.01, 10, 150)
    assert result.converged and result.error_bound < 1e-5 * result.cost_rate
    assert model.cost_curve(ages).min() >= result.cost_rate * (1 - 1e-8)
    age = np.inf if result.replacement_age is None else result.replacement_age
    assert model.cost_curve(age) == pytest.approx(result.cost_rate, rel=1e-8)
    for policy, cost in [(result, result.cost_rate), (ages[90], model.cost_curve(ages[90]))]:
        run = model.simulate(policy, samples=30_000, horizon=ages[90])
        assert run.cost_rate == pytest.approx(cost, abs=4.5 * run.standard_error + 1e-3 * cost)


@pytest.mark.parametrize("method", SOLVERS)
def test_every_solver_solves_every_model(method):
    for model in models_of(Gamma(3.5, 2)).values():
        best, other = solve(model), solve(model, method=method)
        assert other.converged and other.cost_rate == pytest.approx(best.cost_rate, rel=1e-9)
        assert other.replacement_age == pytest.approx(best.replacement_age, rel=1e-6)


@pytest.mark.parametrize("kind", ["age", "discounted", "cycles", "opportunity", "block"])
@settings(max_examples=3, deadline=None, derandomize=True, database=None)
@given(time=st.integers(-9, 9), money=st.integers(-6, 9), shape=st.floats(1.5, 6))
def test_units_only_rescale_the_answer(kind, time, money, shape):
    plain = solve(models_of(Weibull(shape, 1))[kind])
    scaled = models_of(Weibull(shape, 10.0**time))[kind]
    scaled = solve(attrs.evolve(scaled, preventive_cost=10.0**money, failure_cost=10.0 ** (money + 1)))
    assert scaled.cost_rate * 10.0 ** (time - money) == pytest.approx(plain.cost_rate, rel=1e-8)
    assert scaled.replacement_age / 10.0**time == pytest.approx(plain.replacement_age, rel=1e-6)


def test_the_horizon_spread_of_a_poisson_stream():
    run = AgeReplacement(lifetime=Exponential(2), **COSTS).simulate(None, horizon=50, seed=3)
    assert run.totals["failures"].mean == pytest.approx(25, abs=0.4) and run.totals["cost"].sd == pytest.approx(
        50, 0.05
    )
    assert run == AgeReplacement(lifetime=Exponential(2), **COSTS).simulate(None, horizon=50, seed=3)
