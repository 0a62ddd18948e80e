"""A Weibull fleet against its assets solved one at a time."""

import numpy as np
import pytest
from timed_models import COSTS

from sojourn.mdp import ConvergenceWarning
from sojourn.models import AgeReplacement, Weibull, WeibullFleet
from sojourn.solvers import solve


def test_a_fleet_matches_its_assets_solved_alone():
    shapes, scales, failures = [0.7, 1, 1.05, 1.5, 4, 9, 2], [1, 2, 3, 1e6, 1e-3, 5, 5], [9, 9, 2, 3, 20, 1e5, 0.5]
    fleet = solve(WeibullFleet(shape=shapes, scale=scales, preventive_cost=1, failure_cost=failures))
    for place, (shape, scale, failure) in enumerate(zip(shapes, scales, failures, strict=True)):
        alone = solve(AgeReplacement(lifetime=Weibull(shape, scale), preventive_cost=1, failure_cost=failure))
        assert fleet.cost_rate[place] == pytest.approx(alone.cost_rate, rel=1e-10)
        assert fleet.replacement_age[place] == pytest.approx(alone.replacement_age or np.inf, rel=1e-8)


def test_a_fleet_says_whether_it_converged():
    fleet = WeibullFleet(shape=[1.5, 2, 4], scale=1, **COSTS)
    result = solve(fleet)
    assert result.converged and 0 < result.error_bound < 1e-9
    with pytest.warns(ConvergenceWarning):
        stopped = solve(fleet, max_iterations=1)
    assert not stopped.converged and stopped.error_bound == np.inf
