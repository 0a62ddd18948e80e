"""Stopping problems that no built-in model describes, against every history of observations and a closed form."""

import attrs
import numpy as np
import pytest
from scipy.optimize import brentq

from sojourn.mdp import ConvergenceWarning, Effects, InputError
from sojourn.mdp.pomdp.stopping import StoppingProblem
from sojourn.solvers import solve

STAGES = 8
STATES = 3
STOPPING_COST = 1.0


def random_problem(seed):
    """Survival and transitions differ from stage to stage. The last stage costs so much that all stop before it."""
    random = np.random.default_rng(seed)
    survival = random.uniform(0.8, 1, (STAGES, STATES))
    cost = random.uniform(0.5, 1, (STAGES + 1, STATES)) * [0, 0.3, 1.5]
    cost[-1] = 100
    renewal = np.vstack([1 - survival, np.ones(STATES)])

    def stopping(stages, delays):
        return Effects(STOPPING_COST + delays[:, None] * cost[stages], delays[:, None] * np.ones(STATES))

    return StoppingProblem(
        start=np.array([0.8, 0.15, 0.05]),
        observations=0.5 * np.eye(STATES) + 0.5 * random.dirichlet(np.ones(STATES), STATES),
        survival=survival,
        transitions=0.7 * np.eye(STATES) + 0.3 * random.dirichlet(np.ones(STATES), (STAGES, STATES)),
        renewal=renewal,
        continuing=Effects(cost + STOPPING_COST * renewal, np.ones_like(cost)),
        stopping=stopping,
        stage_length=1.0,
        candidate_delays=None,
        max_gap=1e-7,
    )


def least_average_cost(problem):
    """By backward induction over every history of observations."""
    histories = [problem.start * problem.observations.T]
    for survival, matrix in zip(problem.survival, problem.transitions, strict=True):
        moved = (histories[-1] * survival) @ matrix
        histories.append((moved[:, None] * problem.observations.T).reshape(-1, STATES))

    def excess(gain):
        value = STOPPING_COST * histories[STAGES].sum(axis=1)
        for stage in reversed(range(STAGES)):
            joint = histories[stage]
            continuing = joint @ (problem.continuing.cost[stage] - gain) + value.reshape(len(joint), -1).sum(axis=1)
            value = np.minimum(continuing, STOPPING_COST * joint.sum(axis=1))
        return value.sum()

    return brentq(excess, 0, 10, xtol=1e-14)


@pytest.mark.parametrize("method", [None, "policy-iteration"])
@pytest.mark.parametrize("seed", range(3))
def test_the_bounds_close_on_the_exact_cost(seed, method):
    problem = random_problem(seed)
    solution = solve(problem, method=method)
    rounding = 1e-12
    assert solution.converged
    assert solution.lower_bound - rounding <= least_average_cost(problem) <= solution.upper_bound + rounding
    assert solution.error_bound <= problem.max_gap * solution.upper_bound


def test_a_continuous_delay_is_optimised():
    """A cycle of length t costs 8 + t^2 / 2 whatever is observed, so the best has t = 4 and costs 4 per unit time."""
    length = 3.0
    starts = length * np.arange(4)[:, None] * np.ones(2)

    def accrued(begin, delay):
        return ((begin + delay) ** 2 - begin**2) / 2

    def candidate_delays(gain, stages, beliefs):
        rows = np.flatnonzero(stages == gain // length)
        return rows, np.full(len(rows), gain % length)

    renewal = np.vstack([np.zeros((3, 2)), np.ones(2)])
    problem = StoppingProblem(
        start=np.array([0.5, 0.5]),
        observations=np.array([[0.9, 0.1], [0.2, 0.8]]),
        survival=np.ones((3, 2)),
        transitions=[np.eye(2)] * 3,
        renewal=renewal,
        continuing=Effects(accrued(starts, length) + 8 * renewal, np.full((4, 2), length)),
        stopping=lambda stages, delays: Effects(8 + accrued(starts[stages], delays[:, None]), np.c_[delays, delays]),
        stage_length=length,
        candidate_delays=candidate_delays,
        max_gap=1e-8,
    )
    solution = solve(problem)
    controller = solution.controller
    assert [solution.lower_bound, solution.upper_bound] == pytest.approx([4, 4], rel=1e-8)
    assert controller.delays[controller.node_after([0, 1])] == pytest.approx(4 - length)
    assert solution.chain.rate("cycles") == pytest.approx(1 / 4)


def test_a_solver_that_stops_short_is_warned_of():
    with pytest.warns(ConvergenceWarning, match="raise max_iterations"):
        solution = solve(random_problem(0), method="value-iteration", max_iterations=2)
    assert not solution.converged
    assert solution.lower_bound <= least_average_cost(random_problem(0)) <= solution.upper_bound


@pytest.mark.parametrize("settings", [{"discount": 0.9}, {"horizon": 3}, {"time_limit": 0}])
def test_settings_that_do_not_apply_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        solve(random_problem(0), **settings)


def test_too_few_beliefs_are_refused():
    with pytest.raises(InputError, match="max_beliefs is 2"):
        solve(attrs.evolve(random_problem(0), max_beliefs=2))
