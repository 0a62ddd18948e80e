import numpy as np
import pytest
from scipy import stats

from sojourn.models.degradation.grid import gamma_on_grid
from sojourn.models.degradation.paths import WearPaths


def test_the_filter_gives_the_joint_normal_density():
    paths = WearPaths(start=0.1, start_spread=0.2, pace=1, pace_spread=0.3, volatility=0.4, noise=0.1, log_power=0.3)
    ages, readings = np.array([0.1, 0.25, 0.7, 0.8]), np.array([0.2, 0.1, 0.9, 0.8])
    clock = ages ** np.exp(0.3)
    covariance = 0.04 + 0.09 * np.outer(clock, clock) + 0.16 * np.minimum.outer(clock, clock) + 0.01 * np.eye(4)
    tracked = paths.track(list(np.arange(4)[:, None]), ages, readings)
    assert tracked.log_density.sum() == pytest.approx(
        stats.multivariate_normal(0.1 + clock, covariance).logpdf(readings)
    )


def test_a_gamma_amount_on_a_grid_keeps_its_mean():
    grid, shapes = np.linspace(0, 60, 31) ** 1.2, np.array([0.05, 1, 30])
    assert gamma_on_grid(shapes, np.full(3, 0.7), grid) @ grid == pytest.approx(0.7 * shapes)
