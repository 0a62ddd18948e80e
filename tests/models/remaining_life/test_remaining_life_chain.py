"""The chain on forecasts, against a simulation of its own definition."""

import attrs
import numpy as np
import pytest

from sojourn.models.remaining_life.age_policy import age_process
from sojourn.models.remaining_life.chain import RemainingLifeChain
from sojourn.models.unit.model import UnitModel
from sojourn.models.unit.process import UnitCosts
from sojourn.solvers import solve

PATHS = 200_000


@pytest.fixture(scope="module")
def chain():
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


def paths(chain):
    """Each unit's state at each inspection, or -1 once it has failed, and its life."""
    random = np.random.default_rng(0)
    outcomes = np.cumsum(np.c_[chain.failing, chain.moves], axis=1)
    states, lives = [np.full(PATHS, chain.start.argmax())], np.zeros(PATHS)
    while len(alive := np.flatnonzero(states[-1] >= 0)):
        drawn = (outcomes[states[-1][alive]] < random.random((len(alive), 1))).sum(axis=1)
        lives[alive] = len(states) - 1 + (drawn + 0.5) * chain.cell
        states.append(np.full(PATHS, -1))
        states[-1][alive] = np.maximum(drawn - chain.cells, -1)
    return np.array(states), lives


def test_the_chain_keeps_the_mean_and_the_spread_that_it_was_given(chain):
    chances, times = chain.endings
    middle = (chain.means > 4) & (chain.means < 12)
    means = chances[middle] @ times
    assert means == pytest.approx(chain.means[middle], rel=0.02)
    assert np.sqrt(chances[middle] @ times**2 - means**2) == pytest.approx(chain.deviations[middle], rel=0.06)


@pytest.mark.parametrize("accident_rate, every", [(0, 1), (0.01, 1), (0.01, 3)])
def test_the_solved_costs_are_those_of_weighted_paths(chain, accident_rate, every):
    chain = attrs.evolve(chain, accident_rate=accident_rate)
    weighted = chain.reweighted(np.array([5.0, 15.0]), np.array([1.0, -1.0]))
    decisions, costs = attrs.evolve(weighted.decisions(anytime=True), every=every), UnitCosts(1, [10], 0.05)
    states, lives = paths(chain)
    weights = weighted.weight(lives)
    if accident_rate:
        lives = np.minimum(lives, np.random.default_rng(1).exponential(1 / accident_rate, PATHS))

    def cost(planned, inspections=0):
        paid = np.where(planned < lives, 1, 10) + 0.05 * inspections
        return weights @ paid / (weights @ np.minimum(planned, lives))

    solution = solve(decisions.process(costs))
    seen = states[::every][: weighted.steps // every]
    inspection = np.arange(len(seen))[:, None]
    due = np.where(seen >= 0, every * inspection + decisions.delays(solution.policy)[inspection, seen], np.inf)
    inspections = (np.logical_and.accumulate(np.isinf(due)) & (every * (inspection + 1) < lives)).sum(axis=0)
    assert cost(due.min(axis=0), inspections) == pytest.approx(solution.gain, rel=0.01)
    blind, ages = age_process(weighted, costs, anytime=True)
    assert solve(blind).gain == pytest.approx(min(map(cost, ages[1:40])), rel=0.01)
    assert weighted.mean_life == pytest.approx(np.average(lives, weights=weights), rel=0.005)


def test_the_chains_own_longer_interval_is_its_steps_joined_one_by_one(chain):
    unit = attrs.evolve(chain, accident_rate=0.01, weight_ages=[5, 15], log_weights=[1, -1]).unit_model
    own, joined = unit.inspected_every(3), UnitModel.inspected_every(unit, 3)
    rows = np.arange(own.rows)
    assert own.totals(rows) == pytest.approx(joined.totals(rows), abs=1e-9)
    # The chain drops moves of a probability below 1e-8, which the weights can make e ** 2 times as large.
    assert abs(own.move_matrices(rows) - joined.move_matrices(rows)).max() < 1e-6
