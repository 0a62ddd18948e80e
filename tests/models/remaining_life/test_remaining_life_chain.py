"""The chain on forecasts, against a simulation of its own definition."""

import attrs
import numpy as np
import pytest

from sojourn.models.remaining_life.chain import RemainingLifeChain
from sojourn.models.remaining_life.process import Inspections, age_process
from sojourn.solvers import solve

PATHS = 200_000


@pytest.fixture(scope="module")
def prognosis():
    """The remaining life is gamma with a scale of 0.5."""
    from scipy import stats

    means, cells = np.geomspace(0.05, 40, 120), np.linspace(0, 1, 5)
    failing = np.diff(stats.gamma.cdf(cells, 2 * means[:, None], scale=0.5), axis=1)
    start = np.isclose(means, means[np.searchsorted(means, 10)])
    return RemainingLifeChain(
        step=1,
        means=means,
        deviations=np.sqrt(means / 2),
        failing=failing,
        start=start,
        weight_ages=[0],
        log_weights=[0],
    )


def paths(prognosis):
    """Each unit's state at each inspection, or -1 once it has failed, and its life."""
    random = np.random.default_rng(0)
    outcomes = np.cumsum(np.c_[prognosis.failing, prognosis.moves], axis=1)
    states, lives = [np.full(PATHS, prognosis.start.argmax())], np.zeros(PATHS)
    while len(alive := np.flatnonzero(states[-1] >= 0)):
        drawn = (outcomes[states[-1][alive]] < random.random((len(alive), 1))).sum(axis=1)
        lives[alive] = len(states) - 1 + (drawn + 0.5) * prognosis.cell
        states.append(np.full(PATHS, -1))
        states[-1][alive] = np.maximum(drawn - prognosis.cells, -1)
    return np.array(states), lives


def test_the_chain_keeps_the_mean_and_the_spread_that_it_was_given(prognosis):
    chances, times = prognosis.endings
    middle = (prognosis.means > 4) & (prognosis.means < 12)
    means = chances[middle] @ times
    assert means == pytest.approx(prognosis.means[middle], rel=0.02)
    assert np.sqrt(chances[middle] @ times**2 - means**2) == pytest.approx(prognosis.deviations[middle], rel=0.06)


@pytest.mark.parametrize("accident_rate", [0, 0.01])
def test_the_solved_costs_are_those_of_weighted_paths(prognosis, accident_rate):
    prognosis = attrs.evolve(prognosis, accident_rate=accident_rate)
    weighted = prognosis.reweighted(np.array([5.0, 15.0]), np.array([1.0, -1.0]))
    inspections = Inspections(prognosis=weighted, preventive_cost=1, failure_cost=10, anytime=True)
    states, lives = paths(prognosis)
    weights = weighted.weight(lives)
    if accident_rate:
        lives = np.minimum(lives, np.random.default_rng(1).exponential(1 / accident_rate, PATHS))

    def cost(planned):
        return weights @ np.where(planned < lives, 1, 10) / (weights @ np.minimum(planned, lives))

    solution = solve(inspections.process())
    steps = np.arange(min(len(states), inspections.count))[:, None]
    due = steps + inspections.delays(solution.policy)[steps, states[: len(steps)]]
    assert cost(np.where(states[: len(steps)] >= 0, due, np.inf).min(axis=0)) == pytest.approx(solution.gain, rel=0.01)
    blind, ages = age_process(inspections)
    assert solve(blind).gain == pytest.approx(min(map(cost, ages[1:40])), rel=0.01)
    assert weighted.mean_life == pytest.approx(np.average(lives, weights=weights), rel=0.005)
