"""The sampler of inspected lives, against the distribution of the gamma process."""

import numpy as np
import pytest
from scipy import integrate, stats

from sojourn.models.degradation.growth import GammaGrowth
from sojourn.models.degradation.simulation import InspectedLives

LIVES = 50_000


@pytest.mark.parametrize("rate", [0, 0.2])
def test_the_present_cost_of_a_life_that_is_run_to_failure(rate):
    def discounted_survival(age):
        return np.exp(-rate * age) * stats.gamma.cdf(5, 2 * age, scale=0.5)

    inspections = discounted_survival(1.5 * np.arange(1, 40)).sum()
    failure = 1 - rate * integrate.quad(discounted_survival, 0, 60)[0]
    growth = GammaGrowth(shape_per_time=2, scale=0.5)
    sampler = InspectedLives(growth, 5, np.array([np.inf]), np.array([1.5, 0]), (1, 10), 2, discount_rate=rate)
    cost = sampler.draw(np.full(LIVES, np.inf), np.random.default_rng(0)).present_cost
    assert cost.mean() == pytest.approx(10 * failure + 2 * inspections, abs=4 * cost.std() / np.sqrt(LIVES))
