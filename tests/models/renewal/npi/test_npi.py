import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import SOLVERS

from sojourn.mdp import InputError
from sojourn.models import AgeReplacement, NPIReplacement, Weibull
from sojourn.solvers import solve

COSTS = {"preventive_cost": 1, "failure_cost": 10}
PAPER = [4, 6, 10, 11, 15]


def test_censored_survival_matches_coolen_and_yan():
    model, ages = NPIReplacement(failures=[3, 6, 8, 9], censored=[4, 7], **COSTS), [1.5, 3.5, 5, 6.5, 7.5, 8.5, 9.5]
    assert 35 * model.lower_survival(ages) == pytest.approx([30, 25, 24, 18, 16, 8, 0])
    assert 35 * model.upper_survival(ages) == pytest.approx([35, 30, 30, 24, 24, 16, 8])


@pytest.mark.parametrize("criterion", [{}, {"opportunity_rate": 0.8}, {"cycles": 1}])
@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    failures=st.lists(st.integers(1, 12), min_size=1, max_size=12),
    censored=st.lists(st.integers(1, 12), max_size=5),
    bound=st.sampled_from([None, 12, 13, 90]),
    failure_cost=st.floats(1.1, 40),
)
def test_what_must_always_hold(criterion, failures, censored, bound, failure_cost):
    rest = {"preventive_cost": 1, "failure_cost": failure_cost, **criterion}
    model = NPIReplacement(failures=failures, censored=censored, upper_bound=bound, **rest)
    result, ages = solve(model), np.linspace(0.01, bound or max(failures + censored), 500)
    assert (model.cost_curve(ages, "lower") <= model.cost_curve(ages, "upper") * (1 + 1e-12)).all()
    assert result.converged and result.lower.cost_rate <= result.upper.cost_rate
    for side in ("lower", "upper"):
        assert model.cost_curve(ages, side).min() >= getattr(result, side).cost_rate * (1 - 1e-10)
    # Ties are the limit of close values, with censorings after failures; and units of time only rescale.
    apart = 1e6 * (np.array(failures) - 1e-9 * np.arange(1, len(failures) + 1)), 1e6 * np.array(censored)
    rest |= {"opportunity_rate": 0.8e-6} if "opportunity_rate" in criterion else {}
    scaled = solve(NPIReplacement(failures=apart[0], censored=apart[1], upper_bound=bound and 1e6 * bound, **rest))
    assert 1e6 * scaled.upper.cost_rate == pytest.approx(result.upper.cost_rate, rel=1e-6)


@pytest.mark.parametrize("criterion", [{}, {"opportunity_rate": 2}, {"opportunity_rate": 0.05}, {"cycles": 1}])
@pytest.mark.parametrize("bound", [None, 17, 500])
def test_simulation_and_every_solver_confirm_both_bounds(criterion, bound):
    model = NPIReplacement(failures=PAPER, censored=[5, 10], upper_bound=bound, **criterion, **COSTS)
    result = solve(model)
    run = result.simulate(samples=50_000)
    for ours, drawn in [(result.lower, run.lower), (result.upper, run.upper)]:
        assert drawn.cost_rate == pytest.approx(ours.cost_rate, abs=4 * drawn.standard_error + 1e-12)
    for method in SOLVERS:
        assert solve(model, method=method).lower.cost_rate == pytest.approx(result.lower.cost_rate)


def test_prevention_stops_paying_at_the_critical_bound():
    # (5 * 10 + 1) / (46 + r) meets the lower cost of 0.25 at r = 158.
    assert solve(NPIReplacement(failures=PAPER, **COSTS)).critical_upper_bound == pytest.approx(158)
    below, above = (solve(NPIReplacement(failures=PAPER, upper_bound=r, **COSTS)).lower for r in (157, 159))
    assert below.pays and below.just_before and not above.pays and above.cost_rate == pytest.approx(51 / 205)
    dear = solve(NPIReplacement(failures=PAPER, preventive_cost=12, failure_cost=10))
    assert dear.upper.replacement_age is None and "does not pay" in repr(dear)


def test_adaptive_use_adds_a_failure_or_a_censoring():
    model = NPIReplacement(failures=PAPER, **COSTS)
    assert solve(model.updated(2, failed=True)).lower.cost_rate == pytest.approx(0.5)
    assert list(model.updated(4, failed=False).censored) == [4] and len(model.failures) == 5


def test_a_large_sample_closes_on_the_true_optimum():
    lifetime = Weibull(2, 1)
    result = solve(NPIReplacement(failures=lifetime.sample(100_000, np.random.default_rng(0)), **COSTS))
    truth = solve(AgeReplacement(lifetime=lifetime, **COSTS)).cost_rate
    assert (result.lower.cost_rate, result.upper.cost_rate) == pytest.approx((truth, truth), rel=0.015)


@pytest.mark.parametrize(
    "data, cause",
    [
        ({"failures": []}, "no observations"),
        ({"failures": [3, -1]}, "entry 2"),
        ({"failures": [3, np.nan]}, "entry 2"),
        ({"failures": [3, "x"]}, "entry 2"),
        ({"failures": [3], "upper_bound": 2}, "upper_bound is 2"),
    ],
)
def test_impossible_data(data, cause):
    with pytest.raises(InputError, match=cause):
        NPIReplacement(**data, **COSTS)
